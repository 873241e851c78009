"""Analyses that start from a row per fish, survey or tag, in place of summary statistics."""
