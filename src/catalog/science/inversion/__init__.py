"""The coupled inversion for hypocentres, layer velocities and station corrections. `search` is the way in."""
