"""The law of W from Pollaczek's integral: log ω(s) = I(s) − I(0), and log π0 = −I(0)."""

import dataclasses
import functools
import math
from collections.abc import Callable, Sequence

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import Costs, DiscretePart
from symlindley.laws.inverted import InvertedSolution
from symlindley.methods.lindley.wiener_hopf.general import window
from symlindley.methods.lindley.wiener_hopf.general.atomic import (
    INTEGRAL_BITS,
    INVERSION_BITS,
    AtomicPart,
)
from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS, Contour, Line
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.methods.lindley.wiener_hopf.general.kinks import DelayLattice, ForkedLine
from symlindley.methods.lindley.wiener_hopf.general.origin import Origin
from symlindley.numerics import series
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import floor_of_ratio
from symlindley.numerics.inversion import MOST_TERMS, Transform
from symlindley.numerics.number import Accuracy

_AIM = 24  # bits below the working precision
_TRIAL_BITS = 64
_EVALUATIONS = 60_000  # of φ on one part of the contour
_SLOW_EVALUATIONS = 12_000  # if φ needs quadrature


class PollaczekSolution(DiscretePart, Costs, InvertedSolution):
    """Where W has atoms above zero, the sums over the paths of B − A are mostly the sharper."""

    facts = Accuracy.PROVED

    def __init__(self, A: Distribution, B: Distribution) -> None:
        self.increment, self.arrivals, self.service = Increment(A, B), A, B
        self.by_quadrature = any(law.transform_accuracy() != Accuracy.PROVED for law in (A, B))
        self.evaluations = _SLOW_EVALUATIONS if self.by_quadrature else _EVALUATIONS

    @functools.cached_property
    def atomic(self) -> AtomicPart:
        return AtomicPart(self.increment)

    @property
    def is_discrete(self) -> bool:  # type: ignore[override]
        return self.atomic.is_all

    def decay_rate(self) -> arb:
        return self.increment.decay_rate()

    def atom(self) -> arb:
        with working_precision(self._table_precision()):
            return self.atomic.mean_of(lambda visits: arb(1), self._atom, INTEGRAL_BITS)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return self.atomic.between(low, high)

    def pmf(self, x: sympy.Expr) -> arb:
        visits = self.atomic.visits if self.is_discrete else None
        return self.atom() * (visits or self.atomic.walk.atoms).at(x)

    def cdf(self, x: sympy.Expr) -> arb:
        by_integral = functools.partial(super().cdf, x)
        return self.atomic.mean_of(
            lambda visits: 1 + visits.up_to(x), by_integral, self._inversion_bits
        )

    def sf(self, x: sympy.Expr) -> arb:
        by_integral = functools.partial(super().sf, x)
        return self.atomic.mean_of(
            lambda visits: visits.above(x), by_integral, self._inversion_bits
        )

    @per_precision
    def _atom(self) -> arb:
        return (-window.exponent_at_zero(self._contours(0), ball(self.increment.gap))).exp()

    def has_quick_quantiles(self) -> bool:
        """Only a smooth cdf is inverted from few values of the transform."""
        places = {*breaks_of(self.arrivals), *breaks_of(self.service)}
        return (places == {0} and not self.by_quadrature) or self._is_walked

    def has_quick_density(self) -> bool:
        return not self._is_walked

    @property
    def _is_walked(self) -> bool:
        return self.atomic.rises and self.atomic.has_bits(self._inversion_bits)

    @property
    def _inversion_bits(self) -> int:
        may_be_sharp = self.atomic.rises and not self.is_discrete and self._has_rays
        return INTEGRAL_BITS if may_be_sharp else INVERSION_BITS

    def pdf(self, x: sympy.Expr) -> arb:
        if self.is_discrete:
            return arb(0)
        if x == 0:
            raise NoMethodError("Pollaczek's integral gives no density at 0. Take a larger x.")
        return super().pdf(x)

    def moment(self, k: int) -> arb:
        if self.increment.B.moment(k + 1) is sympy.oo:
            return arb.pos_inf()
        limits.require_at_most(
            k, limits.INTEGRAL_MOMENT, "the order of a moment by Pollaczek's integral", "Lower it."
        )
        return self.atomic.mean_of(
            lambda visits: visits.moment(k), lambda: self._moment(k), INTEGRAL_BITS
        )

    def _moment(self, k: int) -> arb:
        with working_precision(self._table_precision()):
            slope = [j * self._coefficient(j, k) for j in range(1, k + 1)]  # of log ω
            return arb(series.to_moments(series.from_logarithmic_derivative(slope))[k])

    def transform(self, s: Ball) -> Ball:
        by_integral = functools.partial(self._transform, s, self._table_precision())
        if not self.is_discrete:  # an inversion may ask, and needs values that vary smoothly
            return by_integral()
        return self.atomic.mean_of(
            lambda visits: 1 + visits.transform(s), by_integral, INTEGRAL_BITS
        )

    def _transform(self, s: Ball, bits: int) -> Ball:
        with working_precision(bits):
            point = acb(s).mid()
            if point.real.is_zero():  # a heavy tail's contour is here, and s must be right of it
                point += (abs(point) * arb(2) ** (16 - precision())).mid()
            value = self._recent()(point.real.man_exp(), point.imag.man_exp())
            # The table is read at the centre of s, whose radius is only that of rounding.
            value *= 1 + arb(0, (acb(s).rad() * 2**8 / abs(point)).abs_upper())
        return real_like(value, s)

    @per_precision
    def _recent(self) -> Callable[..., acb]:
        """ω at exact points. The tail and the density at one x ask for the same ones."""

        @functools.lru_cache(maxsize=MOST_TERMS)
        def at(real: tuple[int, int], imaginary: tuple[int, int]) -> acb:
            point, contours = acb(arb(real), arb(imaginary)), self._contours(0)
            logarithms = [c.integral(point) - self._origin(i) for i, c in enumerate(contours)]
            value = window.reconciled(logarithms).exp()
            if point.real < self._foot().real:
                value /= 1 - self.increment.transform(point)
            return value

        return at

    def _inverted(self, name: str, transform: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        if not self._has_rays:
            with working_precision(window.BITS + GUARD_BITS):
                value = self._faded(name == "pdf", x)
            return 1 - value if name == "cdf" else value
        if (forked := self._forked(name, x)) is not None:
            return forked
        # Plain inversion cancels a third of the table's bits, so it aims no higher than the rest.
        with working_precision(min(precision(), _AIM + 2 * self._cap // 3 - 4)):
            return super()._inverted(name, transform, x, abscissa)

    def _forked(self, name: str, x: sympy.Expr) -> arb | None:
        """The value by a forked line, if W has kinks and x lies among them."""
        if self._kinks is None or x == 0:
            return None
        with working_precision(precision() + _AIM):
            value = self._forked_at(name == "pdf", x, self._table_precision())
        return 1 - value if value is not None and name == "cdf" else value

    def _forked_at(self, density: bool, x: sympy.Expr, bits: int) -> arb | None:
        known = vars(self).setdefault("_balls", {})
        if (key := ("forked", density, x, bits)) not in known:
            with working_precision(bits):
                known[key] = self._along_fork(density, x)
        return known[key]

    def _along_fork(self, density: bool, x: sympy.Expr) -> arb | None:
        if self._kinks is None or not self._contours(0)[0].rays:
            return None
        spans = floor_of_ratio(x, self._kinks.span)
        limits.require_at_most(
            spans, limits.INTEGRAL_REACH, "x over the spacing of the kinks", "Ask at a smaller x."
        )
        octave = max(0, math.ceil(float(ball(x / self._kinks.span).log()) / math.log(2) - 1e-9))
        value = self._forked_line(octave).value(x, density)
        return value if value is not None and value.is_finite() else None  # as at a jump

    @per_precision
    def _forked_line(self, octave: int) -> ForkedLine:
        assert self._kinks is not None
        reach = (ball(self._kinks.span) * arb(2) ** octave).mid()
        # Near the first singularity, so that a far tail keeps its digits.
        rate, step = self.decay_rate().mid(), 1 / reach
        line = step.min(rate / 4) - rate if rate > 0 else step.min(self._foot().imag)
        transform = functools.partial(self._transform, bits=precision())
        contour = self._contours(0)[0]
        return ForkedLine(self._kinks, contour, self._origin(0), transform, line.mid(), reach)

    @functools.cached_property
    def _kinks(self) -> DelayLattice | None:
        return DelayLattice.of(self.increment.A, self.increment.B)

    @functools.cached_property
    def _has_rays(self) -> bool:
        with working_precision(_TRIAL_BITS + GUARD_BITS):
            return Line(self.increment, self._foot(), _TRIAL_BITS, self.evaluations).has_rays()

    @per_precision
    def _faded(self, density: bool, x: sympy.Expr) -> arb:
        return window.inverted(self._contours(0), ball(x), density)

    @property
    def _cap(self) -> int:
        return limits.QUADRATURE_INTEGRAL_BITS if self.by_quadrature else limits.INTEGRAL_BITS

    def _table_precision(self) -> int:
        """Past the cap every precision shares one table."""
        return min(precision() - _AIM, self._cap) + GUARD_BITS

    @per_precision
    def _origin(self, index: int) -> arb:
        return self._contours(0)[index].coefficient(0)

    @per_precision
    def _coefficient(self, k: int, order: int) -> arb:
        return window.reconciled([c.coefficient(k) for c in self._contours(order)])

    @per_precision
    def _foot(self) -> acb:
        if self.increment.is_heavy:
            return acb(0, (0.4375 / ball(self.increment.B.mean())).mid())
        # Not quite half, so that no s that a user would type lies on the contour.
        return acb((-self.increment.decay_rate(4).lower() * arb.pi() / 6).mid())

    @per_precision
    def _lines(self) -> tuple[list[Contour], int]:
        """The contours above the foot, and the bits that they aim at."""
        bits = precision() - GUARD_BITS
        contour = Line(self.increment, self._foot(), bits, self.evaluations).contour()
        if contour is not None:
            return [contour], bits
        with working_precision(window.BITS + GUARD_BITS):
            return self._windowed(), window.BITS

    @per_precision
    def _windowed(self) -> list[Contour]:
        return window.windowed(Line(self.increment, self._foot(), window.BITS, self.evaluations))

    @per_precision
    def _contours(self, order: int) -> list[Contour]:
        contours, bits = self._lines()
        if not self.increment.is_heavy:
            return contours
        with working_precision(bits + GUARD_BITS):
            top = self._foot()
        upward, downward = Origin(self.increment, top, order, bits).paths(self.evaluations)
        return [
            dataclasses.replace(contour, upward=[*upward, *contour.upward], downward=downward)
            for contour in contours
        ]
