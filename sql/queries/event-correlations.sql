-- Every correlation time of one event, whichever end of the pair it is.
-- :event = the largest event; its name
-- One end at a time: `event1 = :event OR event2 = :event` cannot use an index.
SELECT event1, event2, network, station, channel, phase, dt_s, coefficient, weight, run, withdrawn_by_run
FROM (
    SELECT * FROM correlations WHERE event1 = :event UNION ALL SELECT * FROM correlations WHERE event2 = :event
) AS own
ORDER BY event1, event2, station, phase, run, dt_s
