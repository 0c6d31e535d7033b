-- What each station contributes: its picks, the events that it saw, and its first and last day.
SELECT
    network, station, count(DISTINCT event) AS events,
    count(*) FILTER (WHERE phase = 'P') AS p_picks,
    count(*) FILTER (WHERE phase = 'S') AS s_picks,
    count(polarity) AS polarities,
    substr(min(time), 1, 10) AS first_day,
    substr(max(time), 1, 10) AS last_day
FROM picks
WHERE coalesce(review, '') NOT IN ('rejected', 'replaced')
GROUP BY network, station
ORDER BY events DESC, station, network NULLS FIRST
