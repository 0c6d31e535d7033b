-- One row an unbroken trace. The samples stay in the user's files. Files that were replaced or forgotten are not shown.
SELECT
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    iso(w.start_us) AS start_time, -- first sample, UTC
    iso(w.end_us) AS end_time, -- last sample, UTC
    w.sample_rate_hz AS sample_rate_hz, -- samples a second, Hz
    coalesce(m.path, f.path) AS path, -- the file that holds it
    f.size_bytes AS size_bytes, -- size of that file, bytes
    f.fingerprint AS fingerprint, -- changes when the file does
    w.run_id AS run, -- the run that added the row
    w.sample_count AS sample_count, -- number of samples
    f.format AS format -- of the file: `miniseed`, `sac`, ..., or `archive` if it is packed
FROM waveform w
JOIN waveform_file f ON f.id = w.waveform_file_id
JOIN stream s ON s.id = w.stream_id
LEFT JOIN waveform_move m ON m.id = (SELECT max(id) FROM waveform_move WHERE waveform_file_id = f.id)
WHERE m.id IS NULL OR m.path IS NOT NULL
