-- One row for each pick under each location. These are absolute residuals, not double differences.
SELECT
    v.name AS version, -- name of the version
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    p.phase AS phase, -- `P` or `S`; NULL for any other phase
    r.residual_s AS residual_s, -- observed minus predicted time, s
    r.weight AS weight, -- weight of the pick in `rms_s`; large is best
    r.distance_km AS distance_km, -- epicentral distance, km
    r.azimuth_deg AS azimuth_deg, -- from source to station, degrees clockwise from north
    r.takeoff_deg AS takeoff_deg, -- degrees from straight down
    p.id AS pick, -- number of the pick, as in `picks`
    o.run_id AS run, -- the run that added the row
    r.delay_s AS delay_s -- the station delay and terms in the predicted time, s
FROM origin o
JOIN residual r ON r.origin_id = coalesce(o.residuals_origin_id, o.id)
JOIN version v ON v.id = o.version_id
JOIN event e ON e.id = o.event_id
JOIN pick p ON p.id = r.pick_id
JOIN stream s ON s.id = p.stream_id
WHERE o.is_preferred
