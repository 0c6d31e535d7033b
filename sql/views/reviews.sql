-- One row for each decision on an event or a pick. The last on each holds.
SELECT
    r.id AS review, -- number of the decision; later ones are higher
    e.name AS event, -- name of the event, or of the pick's event
    r.pick_id AS pick, -- number of the pick, as in `picks`; NULL for a decision on the event
    r.decision AS decision, -- `accepted`, `rejected`, `restored`, or for a pick `replaced`
    r.reason AS reason, -- as given
    u.user_name AS user_name, -- who decided
    iso(u.started_us) AS decided, -- when, UTC
    r.run_id AS run -- the run that added the row
FROM review r
JOIN run u ON u.id = r.run_id
LEFT JOIN pick p ON p.id = r.pick_id
LEFT JOIN event e ON e.id = coalesce(r.event_id, p.event_id)
