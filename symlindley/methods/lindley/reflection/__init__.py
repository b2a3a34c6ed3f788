"""Exact methods for W = max(0, B − A + YW) with exponential A, Y = ±1 and bounded B.

Let A have the rate λ, and let p = P(Y = 1). Since A has no memory, the cdf F of W satisfies

    F'(x) = λ·(F(x) − P(B + YW ≤ x))    for x > 0.

For Y = −1 the right side holds F(b − x), for values b of B: the argument is reflected. For Y = 1
it holds F(x − b), a delay. Past the largest value of B only the delays remain, so there the law
follows interval by interval. These intervals are called cells.

=================  =====================================  =========  ===========================
Package            B                                      p          The law on a cell
=================  =====================================  =========  ===========================
``deterministic``  constant                               any        a sum of exponentials
``polynomial``     its cdf is one polynomial on [0, u]    0          a sum of exponentials
``piecewise``      piecewise polynomial, on a lattice     below 1    a Taylor series
=================  =====================================  =========  ===========================

``deterministic`` and ``piecewise`` share three modules:

- ``opening``: the step that states the model.
- ``transform``: the equation for the transform of W, which fixes the atom and gives the moments.
  It holds for any B, so the fits and grids use it too.
- ``idle``: the idle period.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.lindley.reflection.deterministic import DeterministicMethod
    from symlindley.methods.lindley.reflection.piecewise import PiecewiseMethod
    from symlindley.methods.lindley.reflection.polynomial import PolynomialMethod
    from symlindley.methods.lindley.reflection.transform import TransformEquation

__all__ = ["DeterministicMethod", "PiecewiseMethod", "PolynomialMethod", "TransformEquation"]
