"""Fuzz the readers with seeded mutations. Start with: python -m benchmarks.fuzz --help"""
