"""What anyone may read of a site without signing in. Start with `seasons.py`."""
