"""The law of V = B + yW, where B is independent of the wait W and y is a value of Y.

At y = 1 it is the sojourn time, and A − V is the idle period when that is positive. ``sum_law``
takes the first route that serves:

================  =========================  ==============================================
Class             Needs                      The law of V
================  =========================  ==============================================
``ShiftedSum``    a discrete B               a mixture of shifts of yW
``ServiceAlone``  W = 0                      that of B
``ConvolvedSum``  elementary B and W         a convolution in closed form
``InvertedSum``   y = 1                      the product of the transforms, inverted
================  =========================  ==============================================

A method with a route of its own subclasses ``SumLaw``, and overrides ``WaitMethod.sum_law``.
"""

import math
from collections.abc import Callable, Sequence

import sympy
from flint import acb, arb

from symlindley.distributions.base import Distribution
from symlindley.distributions.breaks import breaks_of
from symlindley.errors import NoMethodError, UnknownAtomsError
from symlindley.laws.inverted import InvertedSolution
from symlindley.laws.solution import Solution, how_many
from symlindley.methods.shared.measures import (
    ZERO,
    density_at,
    has_closed_form,
    is_elementary,
    measure_of,
    measure_of_solution,
    tail_at,
)
from symlindley.numerics.balls import (
    Ball,
    Cached,
    ball,
    per_precision,
    precision,
    working_precision,
)
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.points import in_order, plain
from symlindley.numerics.inversion import SPARE_BITS, Transform
from symlindley.numerics.number import Accuracy, weakest
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.convolution import Measure, within

_MOST_ATOMS = 100_000  # of the wait that are listed; a lattice in heavy traffic has far more
_MOST_SHIFTS = 32  # atoms of B, if each costs a numerical inversion

# How a wait's method finds the law of B + yW, from B, the wait and y.
SumRoute = Callable[[Distribution, Solution, sympy.Expr], "SumLaw"]


def sum_law(B: Distribution, wait: Solution, y: sympy.Expr) -> "SumLaw":
    """B + yW for y ≠ 0, by the most exact route that serves any wait."""
    if B.is_discrete() and not (y == 1 and _needs_many_inversions(B, wait)):
        return ShiftedSum(B, wait, y)
    if wait.upper == 0:
        return ServiceAlone(B, wait, y)
    if has_closed_form(wait) and is_elementary(B):
        return ConvolvedSum(B, wait, y)
    if y != 1:
        raise NoMethodError("B + YW has no closed form here. Use simulate, or take p = 1.")
    return InvertedSum(B, wait, y)


def _needs_many_inversions(B: Distribution, wait: Solution) -> bool:
    """Whether each atom of B would cost an inversion, where one of the product would do."""
    if wait.form.inversion() is None or len(B.atoms()) <= _MOST_SHIFTS:
        return False
    end = B.support()[1]
    atoms = wait.discrete_part.listed_atoms(ZERO, end)
    has_no_atoms = atoms in ((), [])
    return has_no_atoms and wait.accuracy_at("sf", end) != Accuracy.PROVED


def moment_of_sum(
    k: int, first: Callable[[int], Scalar], second: Callable[[int], Scalar]
) -> Scalar:
    """E (U + V)^k from the moments of independent U and V, on balls or exactly."""
    return sum(math.comb(k, j) * first(j) * second(k - j) for j in range(k + 1))


class SumLaw(Cached):
    """The support and the atoms of B + yW. A subclass gives ``_sf`` and ``_pdf`` on the support.

    Every public value is defined for all real x. The density is continuous from the right.
    """

    def __init__(self, B: Distribution, wait: Solution, y: sympy.Expr) -> None:
        self.B, self.wait, self.y = B, wait, y
        self.ends_of_yw = in_order([ZERO, y * wait.upper])  # only one if nobody waits
        self.lower = B.support()[0] + self.ends_of_yw[0]
        self.upper = B.support()[1] + self.ends_of_yw[-1]

    def accuracy(self, quantity: str) -> Accuracy:
        return self.wait.accuracy(quantity)

    def sf(self, x: sympy.Expr) -> arb:
        if compare(x, self.lower) < 0:
            return arb(1)
        return self._sf(x) if compare(x, self.upper) < 0 else arb(0)

    def cdf(self, x: sympy.Expr) -> arb:
        if compare(x, self.upper) >= 0:
            return arb(1)
        side = compare(x, self.lower)
        if side < 0:
            return arb(0)
        return self.pmf(x) if side == 0 else self._cdf(x)

    def below(self, x: sympy.Expr) -> arb:
        """P(B + yW < x)."""
        return self.cdf(x) - self.pmf(x) if compare(x, self.lower) > 0 else arb(0)

    def pdf(self, x: sympy.Expr, from_left: bool = False) -> arb:
        inside = within(x, self.lower, self.upper, from_left)
        return self._pdf(x, from_left) if inside else arb(0)

    def pmf(self, x: sympy.Expr) -> arb:
        shares = (ball(mass) * self._wait_pmf(self._wait_for(x, b)) for b, mass in self.B.atoms())
        return sum(shares, arb(0))

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        """Those in [low, high], rising."""
        found = []
        for b, _ in self.B.atoms():
            ends = in_order([(low - b) / self.y, (high - b) / self.y])
            found += [b + self.y * w for w in self._wait_atoms(ends[0], ends[-1])]
        return in_order(found)

    def breaks(self) -> list[sympy.Expr]:
        """Where the law is known not to be smooth."""
        return [b + w for b in breaks_of(self.B) for w in self.ends_of_yw if w.is_finite]

    def _wait_for(self, x: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
        """The w with b + yw = x."""
        return plain((x - b) / self.y)

    def _wait_atoms(self, low: sympy.Expr, high: sympy.Expr) -> list[sympy.Expr]:
        """Where W may have atoms in [low, high], zero included."""
        if sign(high) < 0:
            return []
        holds_zero = sign(low) <= 0
        atoms = self.wait.discrete_part.atoms_between(ZERO if holds_zero else low, high)
        if how_many(atoms) > _MOST_ATOMS:
            raise UnknownAtomsError("this law has too many atoms there to list. Ask for the cdf.")
        return [ZERO, *atoms] if holds_zero else list(atoms)

    def _wait_pmf(self, w: sympy.Expr) -> arb:
        if sign(w) == 0:
            return self.wait.atom()
        return self.wait.discrete_part.pmf(w) if self._wait_atoms(w, w) else arb(0)

    def _sf(self, x: sympy.Expr) -> arb:
        raise NotImplementedError

    def _cdf(self, x: sympy.Expr) -> arb:
        return 1 - self._sf(x)

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        raise NotImplementedError


class ShiftedSum(SumLaw):
    """B is discrete, so the law is a mixture of shifts of yW."""

    def _sf(self, x: sympy.Expr) -> arb:
        return self._mean_over_b(x, self._wait_above if sign(self.y) > 0 else self._wait_below)

    def _cdf(self, x: sympy.Expr) -> arb:
        if sign(self.y) > 0:
            return self._mean_over_b(x, self._wait_at_most)
        return self._mean_over_b(x, lambda w: self._wait_above(w) + self._wait_pmf(w))

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        wait = self.wait
        if sign(self.y) < 0:  # w falls as x rises
            from_left = not from_left

        def density(w: sympy.Expr) -> arb:
            inside = not wait.discrete_part.is_discrete and within(w, ZERO, wait.upper, from_left)
            return wait.pdf(w) if inside else arb(0)

        return self._mean_over_b(x, density) / abs(ball(self.y))

    def _mean_over_b(self, x: sympy.Expr, value: Callable[[sympy.Expr], arb]) -> arb:
        return sum((ball(mass) * value(self._wait_for(x, b)) for b, mass in self.B.atoms()), arb(0))

    def _wait_above(self, w: sympy.Expr) -> arb:
        if sign(w) < 0:
            return arb(1)
        return self.wait.sf(w) if compare(w, self.wait.upper) < 0 else arb(0)

    def _wait_at_most(self, w: sympy.Expr) -> arb:
        if sign(w) <= 0:
            return self._wait_pmf(w)
        return self.wait.cdf(w) if compare(w, self.wait.upper) < 0 else arb(1)

    def _wait_below(self, w: sympy.Expr) -> arb:
        return self._wait_at_most(w) - self._wait_pmf(w) if sign(w) > 0 else arb(0)


class ConvolvedSum(SumLaw):
    """Both laws are elementary."""

    @per_precision
    def measures(self) -> tuple[Measure, Measure]:
        return measure_of(self.B), measure_of_solution(self.wait).scaled(self.y)

    @per_precision
    def parts(self) -> tuple[Measure, Measure]:
        """Two laws that add up to this one.

        Two unbounded laws are convolved once, which is quicker, unless their rates may coincide.
        """
        B, wait = self.measures()
        if self.wait.upper is sympy.oo and self.B.rational_transform() is not None:
            whole = wait.convolved(B)
            if whole.is_finite():
                return whole, Measure([(ZERO, arb(1))], [])
        return B, wait

    def _sf(self, x: sympy.Expr) -> arb:
        first, second = self.parts()
        return second.mean_of(first.tail, x)

    def _cdf(self, x: sympy.Expr) -> arb:
        first, second = self.parts()
        return second.mean_of(first.cdf, x)

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        if all(compare(x, point) != 0 for point in self.breaks()):
            first, second = self.parts()
            return second.density_of_sum(first, x, from_left)
        # Here the density may vanish, and only the exact value of B's own can show that.
        B, wait = self.measures()
        delayed = Measure([], wait.density).density_of_sum(B, x, from_left)
        return self.wait.atom() * density_at(self.B, x, from_left) + delayed


class ServiceAlone(SumLaw):
    """Nobody waits."""

    def _sf(self, x: sympy.Expr) -> arb:
        return tail_at(self.B, x)

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        return density_at(self.B, x, from_left)


class InvertedSum(SumLaw):
    """W + B is B for those who do not wait. For the rest it has a smoother law, to invert."""

    def __init__(self, B: Distribution, wait: Solution, y: sympy.Expr) -> None:
        super().__init__(B, wait, y)
        self.delayed = _DelayedSojourn(B, wait)

    def accuracy(self, quantity: str) -> Accuracy:
        return weakest(Accuracy.ESTIMATED, self.wait.accuracy("lst"))

    def _sf(self, x: sympy.Expr) -> arb:
        rest = self.delayed.sf(x - self.lower) if compare(x, self.lower) != 0 else arb(1)
        return self._mixture(tail_at(self.B, x), rest)

    def _cdf(self, x: sympy.Expr) -> arb:
        return self._mixture(1 - tail_at(self.B, x), self.delayed.cdf(x - self.lower))

    def _pdf(self, x: sympy.Expr, from_left: bool) -> arb:
        if compare(x, self.lower) != 0:
            return self._mixture(density_at(self.B, x, from_left), self.delayed.pdf(x - self.lower))
        # Inversion fails at the least value of B. There either W is 0, or B is at an atom.
        density = self.wait.atom() * density_at(self.B, x)
        for b, mass in self.B.atoms():
            if compare(b, x) == 0:
                density += ball(mass) * self.wait.pdf(ZERO)
        return density

    def _mixture(self, served_at_once: arb, delayed: arb) -> arb:
        atom = self.wait.atom()
        return atom * served_at_once + (1 - atom) * delayed


class _DelayedSojourn(InvertedSolution):
    """W + B − min B, given that W > 0."""

    def __init__(self, B: Distribution, wait: Solution) -> None:
        self.B, self.wait, self.start = B, wait, B.support()[0]
        self.service = B
        if (inverted := wait.form.inversion()) is not None:
            self.arrivals, self.most_terms = inverted.arrivals, inverted.most_terms

    def atom(self) -> arb:
        return arb(0)

    def transform(self, s: Ball) -> Ball:
        atom, service = self.wait.atom(), self.B.transform(s) * (s * ball(self.start)).exp()
        return (self.wait.transform(s) - atom) / (1 - atom) * service

    def decay_rate(self) -> arb:
        return slowest(self.wait.decay_rate(), self.B.decay_rate())

    def abscissa(self) -> arb:
        if (inverted := self.wait.form.inversion()) is not None:
            return inverted.abscissa().max(super().abscissa())
        return super().abscissa()

    def _inverted(self, name: str, transform: Transform, x: sympy.Expr, abscissa: arb) -> arb:
        """Inversion cancels a third of the transform's bits, and an estimate has only so many."""
        bits = precision()
        if weakest(self.wait.accuracy("lst"), self.B.transform_accuracy()) is not Accuracy.PROVED:
            with working_precision(bits * 3 // 2):
                known = self.transform(acb(1, 3) / ball(x)).rel_accuracy_bits()
            bits = min(bits, max(SPARE_BITS + 2 * known // 3, 2 * SPARE_BITS))
        with working_precision(bits):
            return super()._inverted(name, transform, x, abscissa)


def slowest(*rates: arb) -> arb:
    """The least of some decay rates, which may be infinite."""
    finite = [rate for rate in rates if rate != arb.pos_inf()]
    if not finite:
        return arb.pos_inf()
    least = finite[0]
    for rate in finite[1:]:
        if rate < least:
            least = rate
        elif not least < rate:  # the balls overlap
            least = least.min(rate)
    return least
