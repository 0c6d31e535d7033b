"""`relocate --method master-event`: `job` runs it, `plan` holds what a run resolved, `results` words the outcome."""
