"""Charts, drawn on the server by Matplotlib as SVG for pages and reports.

Start with `canvas.py`, which all of them use.
"""
