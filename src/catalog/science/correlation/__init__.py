"""Differential times from waveforms."""
