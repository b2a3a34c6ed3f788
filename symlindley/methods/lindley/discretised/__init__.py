"""Approximations of the wait, for laws of B that no exact method takes.

The recursion maps the cdf of one wait to that of the next. For exponential A, Y = ±1 and
p = P(Y = 1) < 1, this map T contracts in the supremum norm, with some constant c < 1. So any
candidate G obeys

    sup|F_W − G| ≤ sup|TG − G|/(1 − c),

and the error is bounded by a residual that can be computed. At p = 1 there is no such bound.

============  ==========================================  =====================================
Package       Serves                                      The candidate
============  ==========================================  =====================================
``fitted``    exponential A, any B, p < 1                 Chebyshev series, or Bernstein's fit
``measured``  measured data, and tables with many atoms   a tail on a fine grid, in doubles
============  ==========================================  =====================================

They share ``moments``, which gives each moment of W from the lower ones.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.discretised.fitted import BernsteinMethod, FittedMethod
    from symlindley.methods.lindley.discretised.measured import MeasuredMethod

__all__ = ["BernsteinMethod", "FittedMethod", "MeasuredMethod"]
