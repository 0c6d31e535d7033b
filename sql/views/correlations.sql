-- One row a differential time measured on waveforms. Times that wait for an unknown event are not shown.
SELECT
    p.run_id AS run, -- the run that added the row
    e1.name AS event1, -- name of the first event
    e2.name AS event2, -- name of the second event
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    d.phase AS phase, -- `P` or `S`
    d.dt_s AS dt_s, -- travel time 1 minus travel time 2, s, counted from the two origin times below
    d.coefficient AS coefficient, -- correlation coefficient, -1 to 1; NULL unless it is known to be one
    d.weight AS weight, -- the source's weight; large is best
    iso(l.time1_us) AS origin_time1, -- the origin time of event 1 that `dt_s` refers to, UTC
    iso(l.time2_us) AS origin_time2, -- the same for event 2, UTC
    d.coherency AS coherency, -- cross-spectral method: mean coherency over the band, 0 to 1
    d.quality AS quality, -- cross-spectral method: quality of the comparison, 0 to 100
    d.error_s AS error_s, -- cross-spectral method: standard error of `dt_s`, s
    w.run_id AS withdrawn_by_run -- the run that measured it again and refused it; later runs do not use it
FROM differential_time d
JOIN pair p ON p.id = d.pair_id
JOIN pair_link l ON l.pair_id = d.pair_id
JOIN event e1 ON e1.id = l.event1_id
JOIN event e2 ON e2.id = l.event2_id
JOIN stream s ON s.id = d.stream_id
LEFT JOIN time_withdrawal w ON w.pair_id = d.pair_id AND w.number = d.number
WHERE p.kind = 'correlation'
