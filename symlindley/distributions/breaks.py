"""The points that quadratures and checks must not smooth over."""

import functools

import sympy

from symlindley.distributions.base import Distribution


@functools.lru_cache(maxsize=64)
def breaks_of(distribution: Distribution) -> list[sympy.Expr]:
    """The finite points at which its cdf may fail to be smooth, in rising order."""
    if distribution.rational_transform() is not None:
        return [sympy.S.Zero]
    ends = [distribution.support()[0], *(piece.high for piece in distribution.pieces())]
    return [end for end in ends if end is not sympy.oo]
