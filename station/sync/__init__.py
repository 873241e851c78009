"""Two stations exchanging a site's ledger, by link or by drive. See docs/reference/sync.md."""
