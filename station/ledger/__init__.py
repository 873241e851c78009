"""A site's ledger: everything that a file or a person has said, and what follows from it.

The ledger is a set of events, which only grows. The tables of counts, recordings and so on hold
what follows from the events that stand, so any of them can be taken back. See
docs/reference/ledger.md.
"""
