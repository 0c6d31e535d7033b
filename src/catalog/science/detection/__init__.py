"""Finding events: triggers and onsets in seismograms, and the sources that explain them."""
