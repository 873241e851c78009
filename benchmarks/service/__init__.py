"""Trials of a running service: load, faults and API conformance.

Start with `load.py`. Run each from the repository root: python -m benchmarks.service.NAME
"""
