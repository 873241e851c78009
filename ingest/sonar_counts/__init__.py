"""Interpret the marks in sonar count files for their readers, and write such files.

Start with `marks.py`.
"""
