"""Exponential A, and B piecewise polynomial with atoms on a lattice."""
