"""Factorisations of 1 − p·α(−s)·β(s): for rational B, for rational A, and for any pair."""
