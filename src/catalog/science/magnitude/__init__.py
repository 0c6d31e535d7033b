"""Local and duration magnitudes: laws, measurements on seismograms, averages and calibration."""
