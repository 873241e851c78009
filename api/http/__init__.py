"""The HTTP API, in which a route translates HTTP and calls one function of `station`.

Start with `dependencies.py`, then `tower.py` for typical routes.
"""
