-- One row for each member of each multiplet, with the figures by which its master was chosen.
SELECT
    f.run_id AS run, -- the run that added the row
    f.name AS family, -- name of the multiplet; `--family` takes the newest of a name
    e.name AS event, -- name of the member
    CASE WHEN f.master_event_id = e.id THEN 1 ELSE 0 END AS master, -- 1 for the master event, else 0
    m.good_count AS good_correlations, -- times with other members whose coefficient reaches the threshold
    m.similarity AS similarity, -- mean over the members that it was compared with
    m.signal_to_noise AS signal_to_noise -- of P, the median over its stations; NULL with no waveforms
FROM multiplet_member m
JOIN family f ON f.id = m.family_id
JOIN event e ON e.id = m.event_id
