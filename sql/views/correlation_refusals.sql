-- One row a measurement that `correlate` tried and refused.
SELECT
    p.run_id AS run, -- the run that added the row
    e1.name AS event1, -- name of the first event
    e2.name AS event2, -- name of the second event
    NULLIF(s.network, '') AS network, -- network code, if the traces have one
    s.station AS station, -- station code of the traces
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code; a last letter `H` is both horizontals, and `T` the transverse
    r.phase AS phase, -- `P` or `S`
    r.reason AS reason, -- `low coefficient`, `second peak`, `closure`, `gap`, ...
    r.coefficient AS coefficient -- correlation coefficient, -1 to 1; NULL if the windows were not compared
FROM correlation_refusal r
JOIN pair p ON p.id = r.pair_id
JOIN pair_link l ON l.pair_id = r.pair_id
JOIN event e1 ON e1.id = l.event1_id
JOIN event e2 ON e2.id = l.event2_id
JOIN stream s ON s.id = r.stream_id
