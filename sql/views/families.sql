-- One row for each member of each named set of events. A name means the newest set stored under it.
SELECT
    f.name AS family, -- the name that `--family` takes
    f.kind AS kind, -- `multiplet` (similar waveforms), `swarm` (close in space and time) or `declustered`
    e.name AS event, -- name of the member
    CASE WHEN f.master_event_id = e.id THEN 1 ELSE 0 END AS master, -- 1 for a multiplet's master event, else 0
    f.run_id AS run -- the run that stored the set
FROM family f
JOIN family_member m ON m.family_id = f.id
JOIN event e ON e.id = m.event_id
WHERE f.id IN (SELECT max(id) FROM family GROUP BY name)
