-- One row for each member of a multiplet at each sensor: the sizes of P and S in the filtered waveforms.
SELECT
    a.run_id AS run, -- the run that added the row
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the traces have one
    s.station AS station, -- station code of the traces
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- code of the vertical channel
    a.p_counts AS p_counts, -- peak of P on the vertical, counts
    a.s_counts AS s_counts, -- peak of S in the horizontal plane, counts; NULL unless both horizontals are sound
    a.ratio AS p_to_s, -- P over S; NULL if P's signal-to-noise ratio is below 2 or unknown
    a.signal_to_noise AS signal_to_noise -- RMS of the P window over that of one before it
FROM amplitude_ratio a
JOIN event e ON e.id = a.event_id
JOIN stream s ON s.id = a.stream_id
