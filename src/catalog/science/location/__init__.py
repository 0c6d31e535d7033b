"""Absolute locations from arrival times, one event at a time."""
