-- Residuals of the used picks against distance: a trend suggests a wrong velocity, and in S alone a wrong Vp/Vs.
-- :version = the preferred version; the locations to judge by
-- :bin_km = 10; the width of a bin
WITH binned AS (
    SELECT phase, residual_s, floor(distance_km / NULLIF(:bin_km, 0)) * :bin_km AS from_km
    FROM residuals
    WHERE version = :version AND phase IS NOT NULL AND residual_s IS NOT NULL AND coalesce(weight, 1) > 0
)
SELECT
    phase, from_km, count(*) AS picks,
    round(CAST(avg(residual_s) AS numeric), 4) AS mean_residual_s,
    round(CAST(sqrt(avg(residual_s * residual_s)) AS numeric), 4) AS rms_s
FROM binned
WHERE from_km IS NOT NULL
GROUP BY phase, from_km
ORDER BY phase, from_km
