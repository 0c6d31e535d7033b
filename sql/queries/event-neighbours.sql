-- The events that differential times link to one event, with their distances from it on a sphere, the nearest first.
-- :version = the preferred version; the locations to measure between
-- :event = the largest event; its name
WITH times (neighbour, correlated, picked) AS (
    -- One end at a time: `event1 = :event OR event2 = :event` cannot use an index.
    SELECT event2, 1, 0 FROM correlations WHERE event1 = :event AND withdrawn_by_run IS NULL
    UNION ALL SELECT event1, 1, 0 FROM correlations WHERE event2 = :event AND withdrawn_by_run IS NULL
    UNION ALL SELECT event2, 0, 1 FROM pick_differences WHERE event1 = :event
    UNION ALL SELECT event1, 0, 1 FROM pick_differences WHERE event2 = :event
),
links AS (
    SELECT neighbour, sum(correlated) AS correlations, sum(picked) AS pick_differences FROM times GROUP BY neighbour
),
-- An outer join to a view may compute all of it first, so this part reads the tables.
placed AS (
    SELECT
        k.*, b.latitude, b.longitude, b.depth_km, b.depth_km - a.depth_km AS down_km,
        power(sin(radians(b.latitude - a.latitude) / 2), 2)
        + cos(radians(a.latitude)) * cos(radians(b.latitude)) * power(sin(radians(b.longitude - a.longitude) / 2), 2) AS h
    FROM links k
    LEFT JOIN version v ON v.name = :version AND v.id NOT IN (SELECT version_id FROM version_drop)
    LEFT JOIN origin a
        ON a.event_id = (SELECT id FROM event WHERE name = :event) AND a.version_id = v.id AND a.is_preferred
    LEFT JOIN origin b
        ON b.event_id = (SELECT id FROM event WHERE name = k.neighbour) AND b.version_id = v.id AND b.is_preferred
)
SELECT
    neighbour, correlations, pick_differences, latitude, longitude, depth_km,
    round(CAST(sqrt(power(2 * 6371 * asin(sqrt(CASE WHEN h > 1 THEN 1 ELSE h END)), 2) + power(down_km, 2)) AS numeric), 3)
        AS distance_km
FROM placed
ORDER BY distance_km NULLS LAST, neighbour
