-- S minus P at each station, from the earliest of each. It gives a distance with no location and no clock.
-- :event = the largest event; its name
WITH firsts AS (
    SELECT
        network, station,
        min(time_us) FILTER (WHERE phase = 'P') AS p_us,
        min(time_us) FILTER (WHERE phase = 'S') AS s_us
    FROM picks
    WHERE event = :event AND coalesce(review, '') NOT IN ('rejected', 'replaced')
    GROUP BY network, station
)
SELECT network, station, (s_us - p_us) / CAST(1e6 AS double precision) AS s_minus_p_s
FROM firsts
WHERE s_us IS NOT NULL AND p_us IS NOT NULL
ORDER BY s_minus_p_s, station
