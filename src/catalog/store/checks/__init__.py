"""What `catalog db check` verifies. The database does the work, and no table comes into Python."""
