"""`catalog correlate`: differential times from waveforms."""
