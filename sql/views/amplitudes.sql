-- One row an amplitude reading, as it was given, or as `catalog magnitude ml` measured it.
SELECT
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    a.amplitude AS amplitude, -- in `unit`
    a.unit AS unit, -- as given; never guessed
    a.amplitude_type AS amplitude_type, -- as given: `AML`, `IAML`, ...
    a.convention AS convention, -- `zero-to-peak` or `peak-to-peak`, if the source says
    a.wood_anderson_gain AS wood_anderson_gain, -- of the simulated instrument, if the source says
    a.distance_km AS distance_km, -- epicentral distance as the source gave it, km
    a.period_s AS period_s, -- period, s
    iso(a.time_us) AS time, -- time of the reading, UTC
    a.run_id AS run, -- the run that added the row
    a.signal_to_noise AS signal_to_noise -- as given; if measured here, the peak over that of the noise before P
FROM amplitude a
JOIN stream s ON s.id = a.stream_id
LEFT JOIN event e ON e.id = a.event_id
