-- One row for each station of each magnitude calibration.
SELECT
    c.name AS calibration, -- name of the calibration
    NULLIF(s.network, '') AS network, -- network code
    s.station AS station, -- station code
    t.correction AS correction, -- added to the station's magnitudes
    t.error AS error, -- its standard error
    t.reading_count AS reading_count, -- number of events that it rests on
    c.run_id AS run -- the run that added the row
FROM calibration_term t
JOIN calibration c ON c.id = t.calibration_id
JOIN stream s ON s.id = t.stream_id
