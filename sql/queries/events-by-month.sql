-- The number of events in each month that has any, with its largest magnitude and the running total.
SELECT
    substr(time, 1, 7) AS month, count(*) AS events, max(magnitude) AS largest_magnitude,
    sum(count(*)) OVER (ORDER BY substr(time, 1, 7)) AS events_so_far
FROM events
WHERE time IS NOT NULL AND coalesce(review, '') <> 'rejected'
GROUP BY substr(time, 1, 7)
ORDER BY 1
