-- One row for each event that `detect` found, as it first found it.
SELECT
    e.name AS event, -- name of the event; NULL for a distant one, which is not stored as an event
    d.outcome AS outcome, -- `new` (a candidate), `known` (a bulletin holds it) or `distant` (past the S-P limit)
    iso(d.time_us) AS time, -- origin time by the detector, UTC
    d.station_count AS station_count, -- number of stations that saw it
    d.phase_count AS phase_count, -- number of P and S readings
    NULLIF(s.network, '') AS network, -- network of the first station to see it
    s.station AS station, -- that station
    d.s_minus_p_s AS s_minus_p_s, -- S-P time there: as read, or for a located event as predicted, s
    d.distance_km AS distance_km, -- hypocentral distance from there, km
    d.signal_to_noise AS signal_to_noise, -- median ratio of RMS amplitude after and before its onsets; NULL from picks
    d.time_us AS time_us, -- origin time, microseconds since 1970
    d.run_id AS run -- the run that added the row
FROM detection d
JOIN stream s ON s.id = d.stream_id
LEFT JOIN event e ON e.id = d.event_id
