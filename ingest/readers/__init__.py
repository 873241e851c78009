"""Read the formats that can be imported, with one module for each.

`ingest.formats` lists them in order. Start with `boat_survey.py`, a short example.
"""
