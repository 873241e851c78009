"""Looking after a whole database: copying, backing up, restoring and checking it."""
