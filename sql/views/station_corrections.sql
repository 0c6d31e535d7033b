-- Static station corrections: those of a model, from `invert`, and those that `locate --station-terms` added for a
-- version. The whole delay of each pick, source-specific terms included, is `delay_s` in `residuals`.
SELECT
    m.name AS model, -- name of the model, for a correction of a model
    v.name AS version, -- name of the version, for a term of a version
    NULLIF(s.network, '') AS network, -- network code
    s.station AS station, -- station code
    NULLIF(s.location, '') AS location, -- location code of the sensor
    c.phase AS phase, -- `P` or `S`
    c.delay_s AS delay_s, -- added to the predicted time, s: positive where the wave is late
    c.error_s AS error_s, -- its standard error, s
    c.pick_count AS pick_count, -- number of picks that it rests on
    c.run_id AS run -- the run that added the row
FROM station_correction c
JOIN stream s ON s.id = c.stream_id
LEFT JOIN model m ON m.id = c.model_id
LEFT JOIN version v ON v.id = c.version_id
