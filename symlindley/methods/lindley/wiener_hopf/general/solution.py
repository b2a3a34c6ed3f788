"""The law of W where A and B lie on no short lattice. This module says which route answers what.

There are two sources of numbers.

- Pollaczek's integral (``integral``) gives the transform of W for any A and B. It is sharp if W has
  no atoms above zero. Such atoms keep the integrand from decaying, and mostly leave few digits.
- The paths of the random walk (``atomic``) give the whole law in doubles, but only if W has atoms
  above zero. So they serve just where the integral is weak.

The paths are tried first. If they give enough bits, the integral is not computed. Otherwise both
are, and the narrower ball is the answer.

    question            by the paths              by the integral
    π0, moments         yes                       from the Taylor series of I at 0
    transform           only if W is discrete     from I(s)
    cdf, tail           yes                       by inversion
    density             no                        by inversion
    pmf                 visits to x, times π0     no

An inversion takes the first of three routes that applies.

1. If the contour has no rays, the transform has too few digits for a series that cancels. The
   trapezoid rule of ``window`` cancels little.
2. If the cdf has kinks on a lattice and x lies among them, a plain series converges slowly. The
   forked line of ``kinks`` gives all digits.
3. Otherwise the cdf is taken to be smooth near x, and is inverted like any other law's.
"""

import functools
from collections.abc import Sequence

import sympy
from flint import arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import Costs, DiscretePart
from symlindley.laws.inverted import InvertedSolution
from symlindley.methods.lindley.wiener_hopf.general import window
from symlindley.methods.lindley.wiener_hopf.general.atomic import (
    BEATS_INTEGRAL_BITS,
    BEATS_INVERSION_BITS,
    AtomicPart,
)
from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS
from symlindley.methods.lindley.wiener_hopf.general.increment import Increment
from symlindley.methods.lindley.wiener_hopf.general.integral import PollaczekIntegral
from symlindley.methods.lindley.wiener_hopf.general.kinks import ForkedInversion
from symlindley.numerics.balls import Ball, working_precision
from symlindley.numerics.inversion import Transform
from symlindley.numerics.number import Accuracy


class PollaczekSolution(DiscretePart, Costs, InvertedSolution):
    """In each sum over ``visits``, the walk's start at 0 counts as one more visit."""

    facts = Accuracy.PROVED

    def __init__(self, A: Distribution, B: Distribution) -> None:
        self.arrivals, self.service = A, B
        self.is_discrete = A.is_discrete() and B.is_discrete()
        self.increment = Increment(A, B)
        self.integral = PollaczekIntegral(self.increment)
        self._forked = ForkedInversion(self.integral)

    @functools.cached_property
    def atomic(self) -> AtomicPart:
        return AtomicPart(self.increment)

    def decay_rate(self) -> arb:
        return self.increment.decay_rate()

    def atom(self) -> arb:
        with working_precision(self.integral.table_precision()):
            return self.atomic.mean_of(
                by_paths=lambda visits: arb(1),
                by_integral=self.integral.atom,
                enough_bits=BEATS_INTEGRAL_BITS,
            )

    def moment(self, k: int) -> arb:
        if self.increment.B.moment(k + 1) is sympy.oo:
            return arb.pos_inf()
        limits.require_at_most(
            k, limits.INTEGRAL_MOMENT, "the order of a moment by Pollaczek's integral", "Lower it."
        )

        def by_integral() -> arb:
            with working_precision(self.integral.table_precision()):
                return self.integral.moment(k)

        return self.atomic.mean_of(
            by_paths=lambda visits: visits.moment(k),
            by_integral=by_integral,
            enough_bits=BEATS_INTEGRAL_BITS,
        )

    def transform(self, s: Ball) -> Ball:
        def by_integral() -> Ball:
            with working_precision(self.integral.table_precision()):
                return self.integral.transform(s)

        if not self.is_discrete:  # an inversion may ask, and needs values that vary smoothly
            return by_integral()
        return self.atomic.mean_of(
            by_paths=lambda visits: 1 + visits.transform(s),
            by_integral=by_integral,
            enough_bits=BEATS_INTEGRAL_BITS,
        )

    def cdf(self, x: sympy.Expr) -> arb:
        return self.atomic.mean_of(
            by_paths=lambda visits: 1 + visits.up_to(x),
            by_integral=functools.partial(super().cdf, x),
            enough_bits=self._enough_bits_for_cdf(),
        )

    def sf(self, x: sympy.Expr) -> arb:
        return self.atomic.mean_of(
            by_paths=lambda visits: visits.above(x),
            by_integral=functools.partial(super().sf, x),
            enough_bits=self._enough_bits_for_cdf(),
        )

    def pdf(self, x: sympy.Expr) -> arb:
        if self.is_discrete:
            return arb(0)
        if x == 0:
            raise NoMethodError("Pollaczek's integral gives no density at 0. Take a larger x.")
        return super().pdf(x)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return self.atomic.between(low, high)

    def pmf(self, x: sympy.Expr) -> arb:
        return self.atom() * self.atomic.visits_to(x)

    def has_quick_quantiles(self) -> bool:
        """Only a smooth cdf is inverted from few values of the transform."""
        is_smooth = self.increment.delays == {0}
        return (is_smooth and not self.integral.needs_quadrature) or self._paths_give_cdf()

    def has_quick_density(self) -> bool:
        """Where the cdf needs no inversion, the density is far slower than it."""
        return not self._paths_give_cdf()

    def _paths_give_cdf(self) -> bool:
        return self.atomic.has_atoms and self.atomic.has_bits(self._enough_bits_for_cdf())

    def _enough_bits_for_cdf(self) -> int:
        """Those from which the paths are trusted to give a better cdf than an inversion would."""
        if self.atomic.has_atoms and not self.is_discrete and self.integral.has_rays:
            return BEATS_INTEGRAL_BITS  # in spite of the atoms, the inversion may be sharp
        return BEATS_INVERSION_BITS

    def _inverted(self, name: str, transform: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        """The "cdf", "sf" or "pdf" at x. The first two routes give the cdf as 1 − tail."""
        is_density = name == "pdf"
        value: arb | None
        if self.integral.has_rays:
            value = self._forked.value(x, is_density)
        else:
            with working_precision(window.BITS + GUARD_BITS):
                value = self.integral.windowed_inverse(x, is_density)
        if value is not None:
            return 1 - value if name == "cdf" else value
        with working_precision(self.integral.inversion_precision()):
            return super()._inverted(name, transform, x, abscissa)
