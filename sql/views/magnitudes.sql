-- Every magnitude of every event, in each version that holds magnitudes.
SELECT
    v.name AS version, -- name of the version
    e.name AS event, -- name of the event
    m.magnitude AS magnitude, -- magnitude units
    m.magnitude_type AS magnitude_type, -- the scale, as given
    m.error AS error, -- its uncertainty, magnitude units
    m.station_count AS station_count, -- number of stations used
    CASE WHEN m.is_preferred THEN 1 ELSE 0 END AS preferred, -- 1 for the event's magnitude in this version, else 0
    m.author AS author, -- who computed it
    m.agency AS agency, -- their agency
    m.run_id AS run, -- the run that added the row
    m.spread AS spread, -- standard deviation of its station magnitudes, if it was computed here
    c.name AS calibration -- name of the calibration that it was computed with
FROM magnitude m
JOIN version v ON v.id = m.version_id
JOIN event e ON e.id = m.event_id
LEFT JOIN calibration c ON c.id = m.calibration_id
