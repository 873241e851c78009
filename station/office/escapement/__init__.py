"""A season's official escapement, and its ages and sexes. Start with `official.py`."""
