"""Analyse a row per fish, survey or tag, in place of summary statistics.

Start with `two_event.py`.
"""
