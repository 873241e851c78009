"""Import files: read them all, then store them in one transaction. Start with `importer.py`."""
