"""Run a post-season study from a file or a form, by a method of `station.abundance`.

Start with `run.py`.
"""
