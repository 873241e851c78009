"""Write and unpack a season's archive, which is a Frictionless Data Package.

Start with `layout.py`.
"""
