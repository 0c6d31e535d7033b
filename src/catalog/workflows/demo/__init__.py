"""The demonstration: `molise` and `recordings` simulate a sequence, and `job` takes its files through the chain."""
