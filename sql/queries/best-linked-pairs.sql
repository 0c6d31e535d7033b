-- The event pairs with the most correlation times.
-- :rows = 20; how many pairs to list
SELECT event1, event2, count(*) AS times, avg(weight) AS mean_weight
FROM correlations
WHERE withdrawn_by_run IS NULL
GROUP BY event1, event2
ORDER BY times DESC, event1, event2
LIMIT :rows
