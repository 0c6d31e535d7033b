-- Every pick of one event in order of arrival, with its travel time, distance and residual.
-- :version = the preferred version; the location to count from
-- :event = the largest event; its name
SELECT
    p.network, p.station, p.channel, coalesce(p.phase_label, p.phase) AS phase, p.time,
    round(CAST((p.time_us - l.time_us) / 1e6 AS numeric), 4) AS travel_time_s,
    p.error_s, p.weight_code, p.polarity,
    round(CAST(r.distance_km AS numeric), 2) AS distance_km,
    round(CAST(r.azimuth_deg AS numeric), 0) AS azimuth_deg,
    round(CAST(r.residual_s AS numeric), 4) AS residual_s,
    round(CAST(r.weight AS numeric), 3) AS weight,
    p.review, p.pick
FROM picks p
LEFT JOIN (SELECT * FROM locations WHERE event = :event AND version = :version) AS l ON l.event = p.event
LEFT JOIN (SELECT * FROM residuals WHERE event = :event AND version = :version) AS r ON r.pick = p.pick
WHERE p.event = :event
ORDER BY p.time_us, p.pick
