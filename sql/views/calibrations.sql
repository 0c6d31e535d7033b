-- One row a stored magnitude calibration.
SELECT
    c.name AS calibration, -- its name
    c.magnitude_type AS magnitude_type, -- `ML` or `MD`
    c.law AS law, -- JSON: coefficients or distance table, and the way in which amplitudes are taken
    c.run_id AS run -- the run that made it, whose summary has the errors
FROM calibration c
