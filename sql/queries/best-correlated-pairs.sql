-- The event pairs whose waveforms are most alike: candidates for repeating earthquakes.
-- The weights of a dt.cc count as coefficients only if it was ingested with --cc-weight.
-- :min_stations = 3; the fewest stations that a pair must have
-- :rows = 20; how many pairs to list
WITH measured AS (
    SELECT
        CASE WHEN event1 < event2 THEN event1 ELSE event2 END AS event1,
        CASE WHEN event1 < event2 THEN event2 ELSE event1 END AS event2,
        coalesce(network, '') || '.' || station AS station, phase, coefficient, run
    FROM correlations
    WHERE withdrawn_by_run IS NULL
),
-- A time that was measured again counts once, as its latest run has it.
latest AS (
    SELECT *, max(run) OVER (PARTITION BY event1, event2, station, phase) AS last_run FROM measured
)
SELECT
    event1, event2, count(DISTINCT station) AS stations, count(*) AS times,
    round(CAST(avg(coefficient) AS numeric), 4) AS mean_coefficient,
    min(coefficient) AS least_coefficient
FROM latest
WHERE run = last_run AND coefficient IS NOT NULL
GROUP BY event1, event2
HAVING count(DISTINCT station) >= :min_stations
ORDER BY avg(coefficient) DESC, event1, event2
LIMIT :rows
