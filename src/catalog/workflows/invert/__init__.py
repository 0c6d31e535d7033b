"""`catalog invert`: the minimum 1-D model with its station corrections."""
