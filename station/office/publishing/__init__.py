"""Published versions of a season's figures, and what has changed since.

Start with `publications.py`.
"""
