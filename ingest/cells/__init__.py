"""Interpret the headings and cells of count tables: dates, hours, species and fish.

Start with `headings.py`.
"""
