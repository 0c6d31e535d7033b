"""The index of waveform files: filling it, finding and reading traces by it, and keeping it true."""
