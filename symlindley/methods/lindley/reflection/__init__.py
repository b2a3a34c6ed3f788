"""Exponential A: equations with a reflected argument, solved on cells."""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.reflection.deterministic import DeterministicMethod
    from symlindley.methods.lindley.reflection.piecewise import PiecewiseMethod
    from symlindley.methods.lindley.reflection.polynomial import PolynomialMethod

__all__ = ["DeterministicMethod", "PiecewiseMethod", "PolynomialMethod"]
