-- Mean pick residual by station and phase: a large one suggests a station delay or a wrong coordinate.
-- One blunder can rule it, so the last two columns leave out the picks that the location gave no weight.
SELECT
    version, network, station, phase, count(*) AS picks, avg(residual_s) AS mean_residual_s,
    count(*) FILTER (WHERE coalesce(weight, 1) > 0) AS picks_used,
    avg(residual_s) FILTER (WHERE coalesce(weight, 1) > 0) AS mean_used_residual_s
FROM residuals
WHERE residual_s IS NOT NULL
GROUP BY version, network, station, phase
ORDER BY version, station, network, phase
