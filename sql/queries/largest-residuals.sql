-- The picks that fit worst, to look at again. `catalog review` takes their numbers.
-- :version = the preferred version; the locations to judge by
-- :rows = 20; how many picks to list
SELECT
    pick, event, network, station, phase,
    round(CAST(residual_s AS numeric), 4) AS residual_s,
    round(CAST(weight AS numeric), 3) AS weight,
    round(CAST(distance_km AS numeric), 2) AS distance_km
FROM residuals r
WHERE version = :version AND r.residual_s IS NOT NULL
ORDER BY abs(r.residual_s) DESC, pick
LIMIT :rows
