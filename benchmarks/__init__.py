"""Speed and accuracy measurements, whose results the docs record."""
