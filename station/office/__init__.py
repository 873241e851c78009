"""What is done with a season: assessing, comparing, publishing and exporting it.

Start with `assessment.py`.
"""
