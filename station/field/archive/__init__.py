"""A season as a Frictionless Data Package, written by an export and unpacked for an import.

Start with `layout.py`.
"""
