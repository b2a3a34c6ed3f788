"""Exponential A, any B and p < 1, by a fit with a bound on its error."""
