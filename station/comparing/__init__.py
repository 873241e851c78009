"""Years and rivers side by side."""
