"""Warnings about a total: what it leaves out and what it depends on.

Start with `notice.py`, then `checks.py`.
"""
