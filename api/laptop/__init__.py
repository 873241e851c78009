"""Install, start, stop and upgrade the station on a camp's laptop, without typing.

Start with `installing.py`.
"""
