"""`catalog detect`."""
