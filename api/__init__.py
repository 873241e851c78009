"""The ways in: HTTP routes, web pages, the command line, and the wording that they share.

Start with `app.py` for the service, or `cli/__init__.py` for the command.
"""
