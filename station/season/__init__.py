"""A stored season, loaded for the pipeline.

Start with `opening.py`; `results.py` has what commands and routes call.
"""
