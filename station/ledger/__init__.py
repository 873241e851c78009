"""A site's ledger: everything that a file or a person has said, and the rows that follow from it.

Start with `events.py`. `import_decisions.py` and `entry_decisions.py` judge once what a file or an
entry changes, `replay.py` applies those decisions, and `writing.py` stores the rows.
See docs/reference/ledger.md.
"""
