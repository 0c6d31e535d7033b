"""`catalog stats`."""
