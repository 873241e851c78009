"""The sentences and labels that pages, commands, bulletins and reports share.

Start with `assessment_words.py`.
"""
