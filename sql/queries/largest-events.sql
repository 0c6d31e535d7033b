-- The largest events, each with its fault-plane solution if it has one.
-- :rows = 20; how many events to list
SELECT
    e.event, e.time, e.latitude, e.longitude, e.depth_km, e.magnitude, e.magnitude_type, e.event_type,
    m.strike_deg, m.dip_deg, m.rake_deg
FROM events e
LEFT JOIN mechanisms m ON m.event = e.event AND m.preferred = 1
WHERE e.magnitude IS NOT NULL AND coalesce(e.review, '') <> 'rejected'
ORDER BY e.magnitude DESC, e.time_us, e.event
LIMIT :rows
