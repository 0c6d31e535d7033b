"""Local and duration magnitudes: computing, calibrating and comparing them."""
