"""The law of the busy period. Its atoms are summed exactly, and the rest is inverted."""

import math
from collections.abc import Hashable, Sequence

import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.errors import NoMethodError
from symlindley.laws.capabilities import Costs, DiscretePart, KnownValues
from symlindley.laws.inverted import INVERTED, InvertedSolution
from symlindley.methods.busy_period.priority import expansion, tree
from symlindley.methods.busy_period.priority.atoms import Atoms, atoms_up_to, has_atoms
from symlindley.methods.busy_period.priority.classes import Classes, PriorityClass
from symlindley.methods.busy_period.priority.stability import Stability
from symlindley.methods.shared.measures import density_at
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.exact.points import in_order
from symlindley.numerics.number import Accuracy

_MOST_TERMS = 1_024  # each costs a solution of the whole tree
_QUICK_LAWS = 2  # the most services and switches for which a summary has quantiles


class PrioritySolution(DiscretePart, KnownValues, Costs, InvertedSolution):
    """Two or more classes, or one with a switchover time."""

    most_terms = _MOST_TERMS

    def __init__(self, classes: Classes) -> None:
        self.classes, self.stability = classes, Stability(classes)
        self.overload = self.stability.overload()
        self.facts = self.stability.accuracy  # the mass and infinite moments follow from the load
        self.total_rate = classes[-1].sigma + classes[-1].rate
        self.exact_mass = None if self.overload > 0 else sympy.S.One
        self.lower = in_order([own.shortest for own in classes])[0]
        self.has_atoms = has_atoms(classes)
        self.is_discrete = len(classes) == 1 and all(law.is_discrete() for law in classes[0].laws)
        if not (self.has_atoms and 0 in self._places(sympy.S.Zero)):
            self.exact_atom = sympy.S.Zero

    def accuracy(self, quantity: str) -> Accuracy:
        if self.is_discrete or quantity in ("atom", "pmf"):
            return Accuracy.PROVED
        return Accuracy.ESTIMATED if quantity in INVERTED else self.stability.accuracy

    def transform(self, s: Ball) -> Ball:
        return tree.transform(self._level(), s)

    def mass(self) -> arb:
        return self.transform(arb(0)) if self.overload > 0 else arb(1)

    def exact_moment(self, k: int) -> sympy.Expr | None:
        """Only the top class can make a moment infinite, since the others are interrupted."""
        if self.overload >= 0 or any(law.moment(k) is sympy.oo for law in self.classes[0].laws):
            return sympy.oo
        return None

    def moment(self, k: int) -> arb:
        if self.exact_moment(k) is not None:
            return arb.pos_inf()
        limits.require_at_most(k, limits.PRIORITY_MOMENT, "the order", "Ask for a lower moment.")
        series = expansion.at_zero(self._level(), k + 1)
        return series.poly[k].real * (-1) ** k * math.factorial(k)

    def decay_rate(self) -> arb:
        is_heavy = any(law.decay_rate() == 0 for law in self.classes[0].laws)
        if self.overload == 0 or (self.overload < 0 and is_heavy):
            return arb(0)
        raise NoMethodError(
            "a priority busy period is solved for Re s ≥ 0 only, and its decay rate is not known. "
            "Take such an s, or ask for sf at a large x."
        )

    def has_quick_quantiles(self) -> bool:
        """A quantile takes some twenty inversions, which kinks make ten times as long."""
        laws = [law for own in self.classes for law in own.laws]
        is_smooth = all(law.rational_transform() or law.gamma_parameters() for law in laws)
        return self.is_discrete or (is_smooth and len(laws) <= _QUICK_LAWS)

    def size_hint(self) -> arb:
        if self.exact_moment(1) is None:
            return self.moment(1)
        return ball(self.lower + 1 / self.total_rate)

    def atom(self) -> arb:
        return self.pmf(sympy.S.Zero)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return in_order([x for x in self._places(high) if x != 0 and compare(x, low) >= 0])

    def pmf(self, x: sympy.Expr) -> arb:
        return sum((mass for y, mass in self._atoms(x).items() if compare(x, y) == 0), arb(0))

    def cdf(self, x: sympy.Expr) -> arb:
        steps = sum(self._atoms(x).values(), arb(0))
        if self.is_discrete or compare(x, self.lower) == 0:
            return steps
        return steps + self._inverted(
            "cdf", lambda s: self._continuous_transform(s) / s, x - self.lower, arb(0)
        )

    def sf(self, x: sympy.Expr) -> arb:
        return 1 - self.cdf(x)

    def pdf(self, x: sympy.Expr) -> arb:
        if self.is_discrete:
            return arb(0)
        if compare(x, self.lower) == 0:
            return self._first_density()
        return self._inverted("pdf", self._continuous_transform, x - self.lower, arb(0))

    def _first_density(self) -> arb:
        """Just past the least length, one customer was served and nobody else arrived."""
        total, density = ball(self.total_rate), arb(0)
        for own in self.classes:
            if compare(own.shortest, self.lower) == 0:
                density += ball(own.rate) * _least_density(own)
        # A service of length zero would let its customer arrive unnoticed.
        is_hidden = self.lower != 0 and any(own.B.cdf(0) != 0 for own in self.classes)
        if is_hidden or self._places(self.lower) or not density.is_finite():
            raise NoMethodError("the density at the least length is not known. Take a larger x.")
        return density / total * (-total * ball(self.lower)).exp()

    @per_precision
    def _level(self) -> tree.Level:
        return tree.Level(self.classes)

    @per_precision
    def _atomic_level(self) -> tree.Level:
        return tree.Level(self.classes, atomic=True)

    @per_precision
    def _atoms(self, end: sympy.Expr) -> Atoms:
        return atoms_up_to(self.classes, end) if self.has_atoms else {}

    def _places(self, end: sympy.Expr) -> list[sympy.Expr]:
        with working_precision(64):
            return list(self._atoms(end))

    def _continuous_transform(self, s: acb) -> acb:
        """The transform without its atoms, of the length past the least one."""
        known, key = self._recent(), (s.real.mid().man_exp(), s.imag.mid().man_exp())
        if key not in known or not known[key][0].contains(s):
            if len(known) > 8 * _MOST_TERMS:
                known.clear()
            atoms = tree.transform(self._atomic_level(), s) if self.has_atoms else 0
            known[key] = s, (self.transform(s) - atoms) * (s * ball(self.lower)).exp()
        return known[key][1]

    @per_precision
    def _recent(self) -> dict[Hashable, tuple[acb, acb]]:
        """A quantile's search inverts the cdf and the density from the same points."""
        return {}

    def ripples(self, x: arb) -> list[arb]:
        laws = (law for own in self.classes for law in own.laws)
        return [ripple for law in laws for ripple in law.ripples(x, precision())]


def _least_density(own: PriorityClass) -> arb:
    """Of a switch and a service together, just past the least time that they take."""
    mass, density = _at_lower_end(own.B)
    if own.C is None:
        return density
    switch_mass, switch_density = _at_lower_end(own.C)
    return density * switch_mass + mass * switch_density


def _at_lower_end(law: Distribution) -> tuple[arb, arb]:
    """The mass and the density at the lower end of the support."""
    low = law.support()[0]
    mass = ball(sympy.Add(*(p for x, p in law.atoms()[:1] if compare(x, low) == 0)))
    if law.is_discrete():
        return mass, arb(0)
    return mass, density_at(law, low)
