-- The versions side by side: how many events each places, their grades, and their mean fit and errors.
-- An error that the data do not bound is stored as nearly 99 km, and would rule a mean. So those of 50 km or more
-- are left out, and their events counted as unbounded.
SELECT
    version, count(*) AS events, count(latitude) AS located,
    count(*) FILTER (WHERE quality = 'A') AS a,
    count(*) FILTER (WHERE quality = 'B') AS b,
    count(*) FILTER (WHERE quality = 'C') AS c,
    count(*) FILTER (WHERE quality = 'D') AS d,
    round(CAST(avg(rms_s) AS numeric), 4) AS mean_rms_s,
    round(CAST(avg(gap_deg) AS numeric), 0) AS mean_gap_deg,
    round(CAST(avg(sigma_horizontal_km) FILTER (WHERE sigma_horizontal_km < 50) AS numeric), 4)
        AS mean_sigma_horizontal_km,
    round(CAST(avg(sigma_depth_km) FILTER (WHERE sigma_depth_km < 50) AS numeric), 4)
        AS mean_sigma_depth_km,
    round(CAST(avg(relative_sigma_depth_km) FILTER (WHERE relative_sigma_depth_km < 50) AS numeric), 4)
        AS mean_relative_sigma_depth_km,
    count(*) FILTER (WHERE sigma_horizontal_km >= 50 OR sigma_depth_km >= 50 OR relative_sigma_depth_km >= 50)
        AS unbounded
FROM locations
GROUP BY version
ORDER BY min(run), version
