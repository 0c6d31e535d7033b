"""`catalog gr`."""
