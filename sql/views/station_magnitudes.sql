-- One row for each amplitude or duration that a computed magnitude rests on. Readings that were averaged, such as two
-- horizontals, share one station magnitude and its weight.
SELECT
    v.name AS version, -- name of the magnitude version
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the reading has one
    s.station AS station, -- station code of the reading
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    x.magnitude AS magnitude, -- the station magnitude, with its correction
    m.magnitude_type AS magnitude_type, -- `ML` or `MD`
    x.magnitude - m.magnitude AS residual, -- station magnitude minus event magnitude
    x.correction AS correction, -- the station correction that was added; NULL if there is none
    x.distance_km AS distance_km, -- hypocentral or epicentral, as the law takes it, km
    x.weight AS weight, -- this reading's share of its station magnitude
    a.amplitude AS amplitude, -- as in `amplitudes`
    a.unit AS unit, -- as in `amplitudes`
    d.duration_s AS duration_s, -- as in `durations`
    m.run_id AS run -- the run that added the row
FROM station_magnitude x
JOIN magnitude m ON m.id = x.magnitude_id
JOIN version v ON v.id = m.version_id
JOIN event e ON e.id = m.event_id
JOIN stream s ON s.id = x.stream_id
LEFT JOIN amplitude a ON a.id = x.amplitude_id
LEFT JOIN duration d ON d.id = x.duration_id
