-- How an origin came about: the event in a version, in that version's parent, and so on back to its source file.
-- :version = the preferred version; where to start
-- :event = the largest event; its name
WITH RECURSIVE
-- The views do not link a version to its parent, so this part reads the tables.
chain (step, id, parent_id, model_id, name) AS (
    SELECT 0, id, parent_id, model_id, name
    FROM version WHERE name = :version AND id NOT IN (SELECT version_id FROM version_drop)
    UNION ALL
    SELECT c.step + 1, v.id, v.parent_id, v.model_id, v.name FROM chain c JOIN version v ON v.id = c.parent_id
)
SELECT
    c.step, l.version, l.event, l.status, l.time, l.latitude, l.longitude, l.depth_km,
    m.name AS model, r.run, r.command, r.finished, o.source
FROM chain c
JOIN locations l ON l.version = c.name AND l.event = :event
JOIN origins o ON o.version = l.version AND o.event = l.event AND o.preferred = 1
JOIN runs r ON r.run = l.run
LEFT JOIN model m ON m.id = c.model_id
ORDER BY c.step
