-- Fault-plane solutions, one row for each solution and event: a composite has a row for each of its events. Angles
-- follow Aki & Richards.
SELECT
    e.name AS event, -- name of the event
    CASE WHEN l.standing = 1 THEN 1 ELSE 0 END AS preferred, -- 1 for the best of the event's latest solutions of its own, else of its latest composite
    m.event_count AS event_count, -- events whose polarities were pooled; above 1 for a composite
    m.strike_deg AS strike_deg, -- of one nodal plane, clockwise from north, with the plane dipping to the right
    m.dip_deg AS dip_deg, -- its dip, 0 to 90 degrees
    m.rake_deg AS rake_deg, -- its rake, -180 to 180 degrees; 90 is reverse
    m.strike2_deg AS strike2_deg, -- strike of the other nodal plane, degrees
    m.dip2_deg AS dip2_deg, -- its dip, degrees
    m.rake2_deg AS rake2_deg, -- its rake, degrees
    m.p_azimuth_deg AS p_azimuth_deg, -- of the pressure axis, degrees
    m.p_plunge_deg AS p_plunge_deg, -- its plunge, degrees down
    m.t_azimuth_deg AS t_azimuth_deg, -- of the tension axis, degrees
    m.t_plunge_deg AS t_plunge_deg, -- its plunge, degrees down
    m.uncertainty_deg AS uncertainty_deg, -- the rotation (Kagan angle) within which the truth lies at 68 %, degrees
    m.probability AS probability, -- of this solution among the multiple solutions of its polarities, 0 to 1
    m.misfit AS misfit, -- weighted share of the polarities that disagree, 0 to 1
    m.station_distribution_ratio AS station_distribution_ratio, -- 0 to 1; low if the rays lie near the nodal planes
    m.gap_deg AS gap_deg, -- largest azimuthal gap between the polarities, degrees
    m.polarity_count AS polarity_count, -- number of polarities used
    m.quality AS quality, -- `A` (best) to `D`
    m.author AS author, -- who computed an ingested solution
    m.agency AS agency, -- their agency
    v.name AS version, -- the version that gave the rays; NULL if ingested, or if the polarities had their own angles
    CASE WHEN m.is_preferred THEN 1 ELSE 0 END AS best, -- 1 for the most probable of multiple solutions, else 0
    m.id AS mechanism, -- number of the solution, which the rows of a composite share
    m.run_id AS run -- the run that added the row
FROM _live_mechanism l
JOIN mechanism m ON m.id = l.mechanism_id
JOIN event e ON e.id = l.event_id
LEFT JOIN version v ON v.id = m.version_id
