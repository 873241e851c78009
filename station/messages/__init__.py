"""A day's estimates as a short text, for when nothing else gets through."""
