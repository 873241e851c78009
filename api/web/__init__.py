"""The web pages, which read through `station` and change things by calling the HTTP API.

Start with `routes.py`, which lists them.
"""
