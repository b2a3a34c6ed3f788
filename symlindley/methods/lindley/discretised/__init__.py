"""Fits and grids, with the bound that the recursion's contraction gives."""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.discretised.fitted import BernsteinMethod, FittedMethod
    from symlindley.methods.lindley.discretised.measured import MeasuredMethod

__all__ = ["BernsteinMethod", "FittedMethod", "MeasuredMethod"]
