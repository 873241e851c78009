"""Test a running service for load, faults and API conformance.

Start with `load.py`. Run each from the repository root: python -m benchmarks.service.NAME
"""
