"""Numerical mathematics that knows nothing of queues. Imports point down this table.

=================  =======================================================================
Module or group    Job
=================  =======================================================================
``roots``          roots of polynomials, and zeros of analytic functions
``quadrature``     integrals
``interpolation``  Chebyshev fits of functions
``inversion``      a function's value from its Laplace transform
``series``         truncated power series, and sums of terms c·x^k·e^(rx)
``exact``          exact numbers: reading, writing, comparing and merging them
``precision``      the loops that raise the precision until a result has its digits
``number``         the numbers that users get, with their digits and their error
``formatting``     Python's format specifications, for complex numbers
``decimals``       correctly rounded decimal text
``enclosures``     small operations on a ball that may be real or complex
``balls``          the working precision, and SymPy expressions as Arb's balls
=================  =======================================================================

A ball is a midpoint with a radius: an ``arb`` if real, an ``acb`` if complex. A comparison of balls
is true only if it is certain, so ``not x > 0`` means "not known to be positive", and not x ≤ 0.
"""
