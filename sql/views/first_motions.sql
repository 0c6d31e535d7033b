-- P polarities that came with their own angles and no times. Those read with an arrival time are in `picks`.
SELECT
    e.name AS event, -- name of the event
    NULLIF(s.network, '') AS network, -- network code, if the source gave one
    s.station AS station, -- station code as the source gave it
    NULLIF(s.location, '') AS location, -- location code
    NULLIF(s.channel, '') AS channel, -- channel code
    m.polarity AS polarity, -- 1 up, -1 down
    m.azimuth_deg AS azimuth_deg, -- from source to station, degrees clockwise from north
    m.takeoff_deg AS takeoff_deg, -- degrees from straight down
    m.distance_km AS distance_km, -- epicentral distance, km
    m.weight_code AS weight_code, -- quality code; 0 is best
    m.onset AS onset, -- `impulsive`, `emergent` or `questionable`
    CASE WHEN m.was_reversed THEN 1 WHEN NOT m.was_reversed THEN 0 END AS was_reversed, -- 1 if the source has corrected it for a reversed station, 0 if it had no need; NULL if it does not say
    m.run_id AS run -- the run that added the row
FROM first_motion m
JOIN event e ON e.id = m.event_id
JOIN stream s ON s.id = m.stream_id
