"""Roots of polynomials and zeros of functions."""
