"""The law whose cdf, tail and density come from its transform by numerical inversion."""

import functools

import sympy
from flint import arb

from symlindley.laws.capabilities import Form, InputTime, Inversion
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.inversion import MOST_TERMS, Transform, inverse
from symlindley.numerics.number import Accuracy

INVERTED = ("cdf", "sf", "pdf", "quantile")


class InvertedSolution(Form, Solution):
    """A method supplies ``atom``, ``transform``, ``moment`` and ``decay_rate``."""

    most_terms = MOST_TERMS
    # The distributions B and A, which tell where the function may have a ripple.
    service: InputTime
    arrivals: InputTime | None = None

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.ESTIMATED

    def inversion(self) -> Inversion:
        return self

    def abscissa(self) -> arb:
        """``transform`` holds right of this. Starting there keeps the digits of a far tail."""
        rate = self.decay_rate()
        return -rate.lower() if rate.is_finite() and rate > 0 else arb(0)

    def sf(self, x: sympy.Expr) -> arb:
        if x == 0:
            return 1 - self.atom()
        return self._inverted("sf", lambda s: (1 - self.transform(s)) / s, x, self.abscissa())

    def cdf(self, x: sympy.Expr) -> arb:
        return self._inverted("cdf", lambda s: self.transform(s) / s, x, arb(0))

    def pdf(self, x: sympy.Expr) -> arb:
        return self._inverted("pdf", lambda s: self.transform(s) - self.atom(), x, self.abscissa())

    @functools.cached_property
    def _unsettled(self) -> dict[tuple[str, sympy.Expr], arb]:
        """Inversions that did not settle. A higher precision would not improve them."""
        return {}

    def _inverted(self, name: str, transform: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        if (name, x) in self._unsettled:
            return self._unsettled[name, x]
        with working_precision(2 * precision()):
            point = ball(x)
        result = inverse(
            transform,
            point,
            abscissa=abscissa,
            ripples=self.ripples(point),
            most_terms=self.most_terms,
        )
        if not result.settled:
            self._unsettled[name, x] = result.value
        return result.value

    def ripples(self, x: arb) -> list[arb]:
        """The frequencies at which an inversion at x must look for a ripple."""
        laws = [self.service]
        if self.arrivals is not None and self.arrivals.rational_transform() is None:
            laws.append(self.arrivals)
        return [ripple for law in laws for ripple in law.ripples(x, precision())]
