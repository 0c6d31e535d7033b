-- How well the data fix a model from `invert`: one row for the P and one for the S velocity of each layer.
SELECT
    m.name AS model, -- name of the model
    a.top_km AS top_km, -- top of the layer, km below sea level
    a.phase AS phase, -- `P` or `S`
    a.start_km_s AS start_km_s, -- velocity at the top in the starting model, km/s
    a.velocity_km_s AS velocity_km_s, -- velocity at the top, km/s
    a.error_km_s AS error_km_s, -- its standard error, km/s, for this layering
    a.resolution AS resolution, -- diagonal of the resolution matrix: 1 if the data decide, 0 if the starting model does
    a.rays AS rays, -- number of rays of this wave that pass through the layer
    a.events AS events, -- number of events in the layer
    a.envelope_low_km_s AS envelope_low_km_s, -- least velocity among the starts that fit nearly as well, km/s; NULL from one start
    a.envelope_high_km_s AS envelope_high_km_s, -- the greatest of them, km/s
    CASE WHEN a.resolved THEN 1 ELSE 0 END AS resolved, -- 1 if the velocity is resolved, else 0
    a.reason AS reason, -- why not: `few_rays`, `large_error`, `held_by_ban`, `unsettled` or `start_dependent`
    m.run_id AS run -- the run that made the model
FROM layer_appraisal a
JOIN model m ON m.id = a.model_id
