-- One row for each pair of events that a run of `families` could compare: the similarity matrix.
SELECT
    s.run_id AS run, -- the run that added the row
    e1.name AS event1, -- name of the earlier event
    e2.name AS event2, -- name of the later event
    s.similarity AS similarity, -- mean correlation coefficient at the pair's best stations, -1 to 1
    s.station_count AS station_count -- stations at which the pair has a coefficient
FROM similarity s
JOIN event e1 ON e1.id = s.event1_id
JOIN event e2 ON e2.id = s.event2_id
