"""Two stations exchanging a site's ledger, over HTTP or on a drive.

Start with `client.py`; `merging.py` adds the other station's changes.
"""
