"""A seeded mutation fuzzer for the project's own readers: python -m benchmarks.fuzz --help"""
