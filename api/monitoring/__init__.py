"""What the running service tells its operator: logs and metrics."""
