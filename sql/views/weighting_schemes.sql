-- One row for each phase and weight code of a defined or fitted scheme. Higher codes are unused.
SELECT
    w.name AS scheme, -- its name, as in `--weights`
    w.phase AS phase, -- `P` or `S`
    w.weight_code AS weight_code, -- 0 is best
    w.max_error_s AS max_error_s, -- reading errors below this, and not below that of the code before, have the code
    w.sigma_s AS sigma_s, -- standard error, s
    CASE WHEN w.is_absolute THEN 'absolute' ELSE 'relative' END AS errors, -- `absolute`, or `relative` if only ratios count
    w.run_id AS run -- the run that added the row
FROM weighting_scheme w
