"""Handle files of any format: text encodings, zips, folders and file names.

Start with `decoding.py`.
"""
