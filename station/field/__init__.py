"""How observations arrive: from the tower, files, sonar review, sync, messages and archives.

Start with `tower/counts.py`.
"""
