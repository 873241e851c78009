"""One reader for each format that can be imported.

`ingest.formats` lists them in order. Start with `boat_survey.py`, a short example.
"""
