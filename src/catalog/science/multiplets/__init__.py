"""Families of events with similar waveforms."""
