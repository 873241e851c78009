"""A site's ledger: everything that a file or a person has said, and the rows that follow from it.

Start with `events.py`. `decisions.py` judges once what a file or an entry changes, `replay.py`
applies those decisions, and `writing.py` stores the rows. See docs/reference/ledger.md.
"""
