"""Backing up, restoring, copying and checking a whole database. Start with `backups.py`."""
