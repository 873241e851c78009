"""Lengths and dates in, species probabilities out."""
