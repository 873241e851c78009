"""What the crew records: counts and shift logs."""
