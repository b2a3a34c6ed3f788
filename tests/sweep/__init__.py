"""A seeded sweep of relations that need no oracle. Run a long one with `python -m tests.sweep`."""
