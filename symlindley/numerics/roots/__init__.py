"""Roots of polynomials and zeros of functions."""

from symlindley import migration

__getattr__ = migration.retired("ExactPolynomial")
