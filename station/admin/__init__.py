"""People, roles, tokens, signing in and backups. Start with `roles.py`."""
