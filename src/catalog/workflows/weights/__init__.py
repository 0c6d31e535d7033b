"""Weighting schemes, and statistics of reading errors and residuals."""
