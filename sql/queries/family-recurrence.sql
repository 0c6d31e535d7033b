-- The members of each multiplet and swarm in time order, with the days since the one before.
SELECT
    f.family, f.kind, f.event, f.master, e.time, e.magnitude,
    round(CAST(
        (e.time_us - lag(e.time_us) OVER (PARTITION BY f.family ORDER BY e.time_us, f.event)) / 86400e6 AS numeric
    ), 6) AS days_since_last
FROM families f
JOIN events e ON e.event = f.event
WHERE f.kind <> 'declustered' AND e.time_us IS NOT NULL
ORDER BY min(e.time_us) OVER (PARTITION BY f.family), f.family, e.time_us, f.event
