-- How far each event lies in one version from its place in another, the largest shift first.
-- :second = the preferred version; where the shifts end
-- :first = the parent of :second; where they start
WITH steps AS (
    SELECT
        b.event, b.status,
        radians((a.latitude + b.latitude) / 2) AS latitude_rad,
        b.latitude - a.latitude AS north_deg,
        CASE  -- the short way, across the antimeridian too
            WHEN b.longitude - a.longitude > 180 THEN b.longitude - a.longitude - 360
            WHEN b.longitude - a.longitude < -180 THEN b.longitude - a.longitude + 360
            ELSE b.longitude - a.longitude
        END AS east_deg,
        b.depth_km - a.depth_km AS down_km,
        (b.time_us - a.time_us) / 1e6 AS later_s
    FROM locations a
    JOIN locations b ON b.event = a.event
    WHERE a.version = :first AND b.version = :second AND a.latitude IS NOT NULL AND b.latitude IS NOT NULL
),
-- The lengths of a degree on the WGS84 ellipsoid.
shifts AS (
    SELECT
        *,
        east_deg * (111.41284 * cos(latitude_rad) - 0.0935 * cos(3 * latitude_rad)) AS east_km,
        north_deg * (111.13292 - 0.55982 * cos(2 * latitude_rad) + 0.00117 * cos(4 * latitude_rad)) AS north_km
    FROM steps
)
SELECT
    event, status,
    round(CAST(east_km AS numeric), 4) AS east_km,
    round(CAST(north_km AS numeric), 4) AS north_km,
    round(CAST(down_km AS numeric), 4) AS down_km,
    round(CAST(sqrt(east_km * east_km + north_km * north_km + down_km * down_km) AS numeric), 4) AS shift_km,
    round(CAST(later_s AS numeric), 4) AS later_s
FROM shifts
ORDER BY shift_km DESC NULLS LAST, event
