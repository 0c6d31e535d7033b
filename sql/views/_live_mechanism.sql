-- Internal: each event's mechanisms, less those of dropped versions. Of its own, and of its composites, the latest
-- run's are current.
SELECT
    l.event_id, l.mechanism_id,
    CASE WHEN m.run_id = max(m.run_id) OVER (PARTITION BY l.event_id, m.event_count > 1) THEN 1 ELSE 0 END AS is_current,
    row_number() OVER (
        PARTITION BY l.event_id ORDER BY m.event_count > 1, m.run_id DESC, m.is_preferred DESC, m.id
    ) AS standing
FROM mechanism_event l
JOIN mechanism m ON m.id = l.mechanism_id
WHERE m.version_id IS NULL OR m.version_id NOT IN (SELECT version_id FROM version_drop)
