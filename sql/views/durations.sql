-- One row a coda duration, as it was given, or as `catalog magnitude md` measured it.
SELECT
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    d.duration_s AS duration_s, -- length of the coda, s
    iso(d.time_us) AS time, -- the time that it counts from, UTC
    d.run_id AS run -- the run that added the row
FROM duration d
JOIN stream s ON s.id = d.stream_id
LEFT JOIN event e ON e.id = d.event_id
