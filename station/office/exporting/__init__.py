"""A season exported in the formats that offices use. Start with `exporter.py`."""
