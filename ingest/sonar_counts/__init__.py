"""What the readers of sonar count files share, and the writer of such files.

Start with `marks.py`.
"""
