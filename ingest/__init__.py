"""Bytes in, plain records and located problems out."""
