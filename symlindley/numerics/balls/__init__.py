"""Arb's balls, and the way to them from exact SymPy expressions. Import from this face only.

- ``context``: the working precision.
- ``caching``: results that are remembered for each precision.
- ``rationals``: conversions between the fractions of SymPy and of flint.
- ``functions``: SymPy's functions on balls, and where each is analytic.
- ``formulas``: encloses a whole expression, with its cases and sums.

>>> import sympy
>>> with working_precision(100):
...     print(ball(sympy.sqrt(2)).str(25, radius=False))
1.414213562373095048801689
"""

from symlindley.numerics.balls.caching import Cached, per_precision
from symlindley.numerics.balls.context import (
    Ball,
    NeedsPrecision,
    precision,
    single_threaded,
    working_precision,
)
from symlindley.numerics.balls.formulas import ANALYTIC, Enclosing, Scope, ball, ball_function
from symlindley.numerics.balls.functions import integer_power
from symlindley.numerics.balls.rationals import (
    from_double,
    from_fmpq,
    midpoint,
    to_fmpq,
    to_fmpq_poly,
    unique_integer,
)

__all__ = [
    "ANALYTIC",
    "Ball",
    "Cached",
    "Enclosing",
    "NeedsPrecision",
    "Scope",
    "ball",
    "ball_function",
    "from_double",
    "from_fmpq",
    "integer_power",
    "midpoint",
    "per_precision",
    "precision",
    "single_threaded",
    "to_fmpq",
    "to_fmpq_poly",
    "unique_integer",
    "working_precision",
]
