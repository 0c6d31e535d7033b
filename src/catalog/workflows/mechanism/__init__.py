"""First-motion solutions: `gathering` finds the polarities and their rays, and `job` solves and stores."""
