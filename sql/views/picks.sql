-- One row a phase reading, as it was given. Reading error, weight code and source weight are different things.
-- Rejected and replaced picks are here too: see `review`.
SELECT
    e.name AS event, -- name of the event; NULL if unassociated
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    p.phase AS phase, -- `P` or `S`; NULL for any other phase
    p.phase_label AS phase_label, -- the label as given: `Pg`, `Sn`, `PmP`, ...
    iso(p.time_us) AS time, -- arrival time, UTC
    p.error_s AS error_s, -- reading error, s
    p.weight_code AS weight_code, -- quality code; 0 is best
    p.source_weight AS source_weight, -- the source's weight; large is best, and negative is hypoDD's flag for important
    p.polarity AS polarity, -- first motion: 1 up, -1 down
    p.onset AS onset, -- `impulsive`, `emergent` or `questionable`
    p.mode AS mode, -- `manual` or `automatic`
    p.author AS author, -- who picked it
    p.agency AS agency, -- their agency
    p.probability AS probability, -- a machine picker's score, 0 to 1
    coalesce(p.priority, 0) AS priority, -- of two picks of one phase at one sensor, the higher is used
    f.path AS source, -- the file that it came from
    p.time_us AS time_us, -- arrival time, microseconds since 1970
    p.id AS pick, -- number of the pick, as in `residuals`
    p.run_id AS run, -- the run that added the row
    NULLIF(r.decision, 'restored') AS review, -- `accepted`, `rejected` or `replaced`, as in `reviews`; else NULL
    r.reason AS review_reason, -- the reason for the last decision
    p.replaces_pick_id AS replaces_pick -- the pick that this one re-picks, or took into an event
FROM pick p
JOIN stream s ON s.id = p.stream_id
LEFT JOIN event e ON e.id = p.event_id
LEFT JOIN file f ON f.id = p.file_id
LEFT JOIN review r ON r.id = (SELECT max(x.id) FROM review x WHERE x.pick_id = p.id)
WHERE p.event_id IS NOT NULL OR NOT EXISTS (SELECT 1 FROM pick c WHERE c.replaces_pick_id = p.id)
