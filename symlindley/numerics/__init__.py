"""Exact numbers, balls, the precision loop and roots. Knows nothing of queues."""
