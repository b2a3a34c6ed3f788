"""Exact numbers: reading, writing, comparing and merging them."""
