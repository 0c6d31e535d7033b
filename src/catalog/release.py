"""The release, which is recorded with every run."""

VERSION = "0.3.0"
