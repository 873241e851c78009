"""What the sonar technician does with stored recordings."""
