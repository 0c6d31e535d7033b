-- One row an event, with its preferred location and magnitude. An event that the preferred version lacks takes the
-- newest location that it has. Rejected events are here too: see `review`.
SELECT
    e.name AS event, -- unique name: the source's id, or `id@time` where another earthquake had that id
    e.source_id AS source_id, -- the id in the source file
    e.event_type AS event_type, -- as the source gave it: `earthquake`, `quarry blast`, ...
    iso(o.time_us) AS time, -- origin time, UTC
    o.latitude AS latitude, -- degrees north
    o.longitude AS longitude, -- degrees east
    o.depth_km AS depth_km, -- km below sea level
    m.magnitude AS magnitude, -- preferred magnitude
    m.magnitude_type AS magnitude_type, -- its scale, as given
    v.name AS version, -- the version that the location comes from
    o.status AS status, -- as in `locations`
    e.description AS description, -- region or remark from the source
    o.time_us AS time_us, -- origin time, microseconds since 1970
    e.run_id AS run, -- the run that added the event
    coalesce(
        (SELECT min(f.mode) FROM origin f WHERE f.event_id = e.id AND f.run_id = e.run_id AND f.is_preferred),
        (
            SELECT min(k.mode) FROM pick k WHERE k.event_id = e.id AND k.run_id = e.run_id
            HAVING count(k.mode) = count(*) AND min(k.mode) = max(k.mode)
        )
    ) AS mode, -- `manual` or `automatic`: that of its first origin, else that of all its first picks
    NULLIF(r.decision, 'restored') AS review, -- `accepted` or `rejected`, as in `reviews`; else NULL
    r.reason AS review_reason -- the reason for the last decision
FROM event e
JOIN _preferred p ON p.event_id = e.id
LEFT JOIN origin o ON o.id = p.origin_id
LEFT JOIN version v ON v.id = o.version_id
LEFT JOIN magnitude m ON m.id = p.magnitude_id
LEFT JOIN review r ON r.id = (SELECT max(x.id) FROM review x WHERE x.event_id = e.id)
