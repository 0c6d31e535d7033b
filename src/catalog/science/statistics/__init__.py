"""Statistics of a catalogue: completeness, b-values, rates, depths, swarms and declustering."""
