"""Checks that start from the recursion, and share no formula with the solver."""
