"""Counts in, daily passage out."""
