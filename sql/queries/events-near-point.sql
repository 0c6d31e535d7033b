-- Well-located events near a point, the nearest first. Distances are on a sphere, and good to 0.6 %.
-- :version = the preferred version; the locations to search
-- :latitude = the latitude of the largest event; degrees north
-- :longitude = the longitude of the largest event; degrees east
-- :radius_km = 10; the greatest epicentral distance
-- :quality = 'A'; the grades to list, such as AB
WITH haversines AS (
    SELECT
        *,
        power(sin(radians(latitude - :latitude) / 2), 2)
        + cos(radians(latitude)) * cos(radians(:latitude)) * power(sin(radians(longitude - :longitude) / 2), 2) AS h
    FROM locations
    WHERE version = :version AND upper(:quality) LIKE '%' || quality || '%'
      AND event NOT IN (SELECT event FROM events WHERE review = 'rejected')
),
distances AS (
    SELECT *, 2 * 6371 * asin(sqrt(CASE WHEN h > 1 THEN 1 ELSE h END)) AS km FROM haversines
)
SELECT event, time, latitude, longitude, depth_km, magnitude, quality, round(CAST(km AS numeric), 3) AS distance_km
FROM distances
WHERE km <= :radius_km
ORDER BY km, time_us
