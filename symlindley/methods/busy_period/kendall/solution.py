"""The busy period of any B: the transform, the moments, and the law by inversion."""

from functools import cached_property

import sympy
from flint import arb

from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.laws.capabilities import Continuous, Costs, KnownValues
from symlindley.laws.inverted import INVERTED, InvertedSolution
from symlindley.methods.busy_period.kendall import formulas
from symlindley.methods.busy_period.kendall.root import KendallRoot
from symlindley.methods.busy_period.kendall.splines import SplineSeries
from symlindley.methods.shared.measures import density_at
from symlindley.numerics.balls import (
    Ball,
    ball,
    from_fmpq,
    midpoint,
    per_precision,
    precision,
    to_fmpq,
    working_precision,
)
from symlindley.numerics.exact.decide import compare, is_zero
from symlindley.numerics.number import Accuracy

_RATIONAL_ORDER = 60  # the highest moment that is kept as a fraction; past it, balls are faster
_SYMBOLIC_ORDER = 4  # and the highest that is kept as any other expression
_MASS_DENOMINATOR = 10**9  # the largest that is tried for P(Π < ∞)


class BusySolution(KnownValues, Costs, InvertedSolution):
    """The atom at zero and the part with a density. A subclass declares the atoms above zero.

    The first service is the whole period if it takes no time, so B's atom at 0 is Π's.
    """

    facts = Accuracy.PROVED
    exact_atom: sympy.Expr

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        self.rate, self.B = rate, B
        self.service = B  # the inversion looks for its ripples
        self.root = KendallRoot(rate, B)
        self.lower = B.support()[0]
        self.exact_atom = sympy.Add(*(mass for value, mass in B.atoms() if is_zero(value)))
        if self.root.mean == 0:
            self.upper = sympy.S.Zero
        if self.root.overload > 0:
            self.exact_mass = self._rational_mass()

    def accuracy(self, quantity: str) -> Accuracy:
        if quantity in ("lst", "mass", "decay rate"):
            return self.B.transform_accuracy()
        return Accuracy.ESTIMATED if quantity in INVERTED else Accuracy.PROVED

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        if quantity == "pmf" or self._splines_at(x) or compare(x, self._density_start) <= 0:
            return Accuracy.PROVED
        return self.accuracy(quantity)

    def transform(self, s: Ball) -> Ball:
        return self.root(s)

    def atom(self) -> arb:
        return ball(self.exact_atom)

    @per_precision
    def mass(self) -> arb:
        return self.root(arb(0))

    def decay_rate(self) -> arb:
        """A tail that holds mass at infinity does not fall to zero."""
        if self.root.mean == 0:
            return arb.pos_inf()
        return arb(0) if self.root.overload >= 0 else -self.root.branch_point()

    def exact_moment(self, k: int) -> sympy.Expr | None:
        if self.root.overload >= 0 or self.B.moment(k) is sympy.oo:
            return sympy.oo
        if k > _RATIONAL_ORDER:
            return None
        service = [self.B.moment(j) for j in range(1, k + 1)]
        if all(value.is_Rational for value in (self.rate, *service)):
            return from_fmpq(formulas.moment(to_fmpq(self.rate), list(map(to_fmpq, service))))
        if k <= _SYMBOLIC_ORDER:
            return formulas.moment(self.rate, service)
        return None

    def moment(self, k: int) -> arb:
        if (known := self.exact_moment(k)) is not None:
            return ball(known)
        return formulas.moment(ball(self.rate), [ball(self.B.moment(j + 1)) for j in range(k)])

    def size_hint(self) -> arb:
        return self.root.time_scale()

    def continuous_transform(self, s: Ball) -> Ball:
        """The transform of the part that has a density."""
        return self.root(s) - self.atom()

    def continuous_mass(self) -> arb:
        """All but the atoms. It holds the mass at infinity."""
        return 1 - self.atom()

    def cdf(self, x: sympy.Expr) -> arb:
        if compare(x, self._density_start) <= 0:
            return self.atom()
        if splines := self._splines_at(x):
            return self.atom() + splines.cdf(x)
        return self.atom() + self._inverted(
            "cdf", lambda s: self.continuous_transform(s) / s, x, arb(0)
        )

    def sf(self, x: sympy.Expr) -> arb:
        if compare(x, self._density_start) <= 0:
            return self.continuous_mass()
        if splines := self._splines_at(x):
            return self.continuous_mass() - splines.cdf(x)
        abscissa = self._tail_abscissa_at(x)
        return self._inverted(
            "sf", lambda s: (self.continuous_mass() - self.continuous_transform(s)) / s, x, abscissa
        )

    def pdf(self, x: sympy.Expr) -> arb:
        if compare(x, self._density_start) <= 0:  # one service, during which nobody comes
            return density_at(self.B, x) * (-ball(self.rate * (1 - self.exact_atom) * x)).exp()
        if splines := self._splines_at(x):
            return splines.pdf(x)
        return self.inverted_density(x)

    def inverted_density(self, x: sympy.Expr) -> arb:
        return self._inverted("pdf", self.continuous_transform, x, self._abscissa_at(x))

    @cached_property
    def _density_start(self) -> sympy.Expr:
        """Where B's density begins, and with it Π's."""
        if not self.B.atoms() or self.B.rational_transform():
            return self.lower
        return next(piece.low for piece in self.B.pieces() if piece.cdf.has(VARIABLE))

    @cached_property
    def _splines(self) -> SplineSeries | None:
        return SplineSeries.of(self.rate, self.exact_atom, self.B)

    def _splines_at(self, x: sympy.Expr) -> SplineSeries | None:
        if self._splines and self._splines.covers(x):
            return self._splines
        return None

    def _abscissa_at(self, x: sympy.Expr) -> arb:
        """The branch point, to well within 1/x. Starting there keeps the digits of a far tail."""
        size = max(0, int(float(ball(x * self.rate).log())))
        with working_precision(max(precision(), 64 * (size // 32 + 2))):
            return self.root.branch_point().upper().min(0)

    def _tail_abscissa_at(self, x: sympy.Expr) -> arb:
        """Above load one the tail holds mass at infinity, so its transform has a pole at 0."""
        return arb(0) if self.root.overload > 0 else self._abscissa_at(x)

    def _rational_mass(self) -> sympy.Expr | None:
        """The mass if it is a short fraction, so that a quantile at that level can be decided."""
        if (beta := self.B.rational_transform()) is None or not self.rate.is_Rational:
            return None
        with working_precision(128):
            mass = self.mass()
            if not mass.is_finite():
                return None
            guess = midpoint(mass).limit_denominator(_MASS_DENOMINATOR)
            if not (guess < 1 and mass.overlaps(ball(guess))):
                return None
        is_root = is_zero(beta.expression(self.rate * (1 - guess)) - guess)
        return guess if is_root else None


class ContinuousBusySolution(Continuous, BusySolution):
    """B has no atom above zero, and so Π has none."""
