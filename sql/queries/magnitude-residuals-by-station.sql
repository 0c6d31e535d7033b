-- Station magnitudes against those of their events: a large mean suggests a site effect or a wrong gain.
-- The two horizontals of a station share one magnitude, which counts once.
WITH one_each AS (
    SELECT DISTINCT version, event, network, station, residual FROM station_magnitudes
),
compared AS (
    SELECT *, count(*) OVER (PARTITION BY version, event) AS stations FROM one_each
)
SELECT
    version, network, station, count(*) AS events,
    round(CAST(avg(residual) AS numeric), 3) AS mean_residual,
    round(CAST(sqrt(avg(residual * residual)) AS numeric), 3) AS rms_residual
FROM compared
WHERE stations > 1
GROUP BY version, network, station
ORDER BY version, station, network NULLS FIRST
