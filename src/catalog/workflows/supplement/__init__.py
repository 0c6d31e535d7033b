"""Publishing a version: `job` runs the command, `database` makes the SQLite copy, and the rest is written from that."""
