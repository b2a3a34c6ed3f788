"""Markov chains with a geometric tail: van Eenige (1996), chapter 3."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import Any

import sympy

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import as_list, positive, probability, shown
from symlindley.errors import InvalidInputError, NoMethodError, UnstableModelError, abridged
from symlindley.laws.integers import IntegerLaw
from symlindley.laws.law import Law
from symlindley.methods.slotted import ErlangMethod, GeometricTailMethod, LadderMethod
from symlindley.models.base import Model
from symlindley.numerics.balls import Ball
from symlindley.numerics.enclosures import real_if_on_axis
from symlindley.numerics.exact.conversion import NumberLike, checked_digits, exact_integer
from symlindley.numerics.exact.decide import is_zero, known_sign
from symlindley.numerics.number import Accuracy, ComplexNumber, Number
from symlindley.numerics.precision import to_digits
from symlindley.specification import Table

with lazy.imports():
    from symlindley.derivation.derivation import Derivation
    from symlindley.methods.slotted import ErlangStructure, TableStructure, has_unreached_classes


class ChainModel(Model):
    """What the chains share. ``structure`` is the chain as the solvers see it."""

    methods = ("exact", "geometric_tail")

    @functools.cached_property
    def structure(self) -> TableStructure | ErlangStructure:
        raise NotImplementedError

    def law_class(self) -> type[Law]:
        return IntegerLaw

    def roots(self, digits: int = 15) -> tuple[Number | ComplexNumber, ...]:
        """The roots of the characteristic equation inside the unit circle, by falling modulus.

        A multiple root is repeated. There are as many as the largest upward step.
        """
        digits = checked_digits(digits)
        self.require_numbers("roots")
        self._require_negative_drift()

        def root(index: int) -> Ball:
            distinct = self.structure.inner_roots()
            z = [z for z, multiplicity in distinct for _ in range(multiplicity)][index]
            return real_if_on_axis(z)

        return tuple(
            to_digits(functools.partial(root, k), digits, "a root", accuracy=self.root_accuracy())
            for k in range(self.structure.up)
        )

    def require_stable(self) -> None:
        self._require_negative_drift()

    def root_accuracy(self) -> Accuracy:
        """The label of the numbers that ``roots`` gives."""
        return self.structure.root_accuracy()

    def _require_negative_drift(self) -> None:
        raise NotImplementedError


class Chain(ChainModel):
    """A Markov chain on 0, 1, 2, … that moves from i to max(0, i + h) with probability steps[h].

    ``boundary`` replaces the rows of the first states. Each is a list of the probabilities of
    going to 0, 1, 2, …, or a dict from states to probabilities.

    >>> Chain({1: "1/3", -1: "2/3"}).solve(digits=6).pmf(2)
    0.125000
    """

    keywords = ("steps", "boundary")
    assumptions = {"steps": "positive", "boundary": "nonnegative"}
    quantities = ("state",)
    solvers = (LadderMethod, GeometricTailMethod)
    steps: Table
    boundary: tuple[Table, ...] = ()

    def __init__(self, steps: Mapping[int, NumberLike], boundary: Any = ()) -> None:
        if not isinstance(steps, Mapping | Table):
            raise InvalidInputError(
                f"steps must be a dict such as {{1: 1/3, -1: 2/3}}, not {abridged(steps)}."
            )
        is_empty = isinstance(boundary, list | tuple) and not boundary
        rows = [] if is_empty else as_list(boundary, "boundary")
        limits.require_at_most(len(rows), limits.SLOTS, "the number of rows", "Give fewer.")
        self._store(steps=_masses(steps, "the steps", "a step", -limits.SLOTS))
        if rows:
            tables = tuple(
                _masses(row, f"boundary row {i}", f"a state in boundary row {i}", 0)
                for i, row in enumerate(rows)
            )
            self._store(steps=self.steps, boundary=tables)

    @functools.cached_property
    def structure(self) -> TableStructure:
        rows = [_as_dict(row) for row in self.boundary]
        return TableStructure(_as_dict(self.steps), rows)

    def drift(self) -> sympy.Expr:
        """The mean step, exactly."""
        return sympy.Add(*(h * q for h, q in self.steps))

    def transition(self, i: int, j: int) -> sympy.Expr:
        """P(i, j), exactly."""
        start, end = (exact_integer(k, "a state", 0, limits.STATES) for k in (i, j))
        return self.structure.row(start).get(end, sympy.S.Zero)

    def require_stable(self) -> None:
        super().require_stable()
        if self.boundary:  # else every state falls to 0
            has_unreached_classes(self.structure)  # raises if the law is not unique

    def derive(self, digits: int | None = None, **options: Any) -> Derivation:
        self.require_stable()
        if self.boundary and has_unreached_classes(self.structure):
            raise NoMethodError(
                "the chain has closed classes of states that it never reaches from 0, so the "
                "balance equations do not determine its law. Use solve, or let the boundary rows "
                "of those states lead to 0."
            )
        return super().derive(digits, **options)

    def _require_negative_drift(self) -> None:
        lowest_step, _ = self.steps[0]
        if known_sign(self.drift()) in (0, 1) or lowest_step >= 0:
            raise UnstableModelError(
                f"the mean step is {shown(self.drift())}, but a stationary law needs a negative "
                "one. Move probability to the downward steps."
            )


class GIErlangQueue(ChainModel):
    """The GI/E_r/1 queue: interarrival time A, and a service of r phases, each of rate ``rate``.

    The law is that of the number of unfinished phases that an arrival finds.

    >>> from symlindley import Exponential
    >>> GIErlangQueue(Exponential(1), 2, 4).solve(digits=6).mean()
    1.50000
    """

    keywords = ("A", "r", "rate")
    assumptions = {"rate": "positive"}
    quantities = ("phases",)
    solvers = (ErlangMethod, GeometricTailMethod)
    A: Distribution
    r: int
    rate: sympy.Expr

    def __init__(self, A: Distribution, r: int, rate: NumberLike) -> None:
        A = as_distribution(A, "A")
        phases = exact_integer(r, "the number of phases r", 1, limits.SOLVED_PHASES)
        self._store(A=A, r=phases, rate=positive(rate, "the rate of a phase"))

    @functools.cached_property
    def structure(self) -> ErlangStructure:
        return ErlangStructure(self.A, self.r, self.rate)

    def _require_negative_drift(self) -> None:
        gap, service = self.A.mean(), self.r / self.rate
        if gap is not sympy.oo and known_sign(gap - service) in (-1, 0):
            raise UnstableModelError(
                f"the mean service time r/rate is {shown(service)}, which is not below the mean "
                f"interarrival time {shown(gap)}. Raise the rate, or space the arrivals out."
            )


def _as_dict(masses: Table) -> dict[int, sympy.Expr]:
    return {int(place): mass for place, mass in masses}


def _masses(given: Any, what: str, key: str, least: int) -> Table:
    """A law on whole numbers from ``least`` up, rising and without zeros.

    It is given as a dict, or as a list that starts at 0. ``what`` and ``key`` are the words that
    an error uses for it and for one of its numbers.
    """
    if isinstance(given, Mapping | Table):
        entries = dict(given)
    else:
        entries = dict(enumerate(as_list(given, what)))
    masses: dict[int, sympy.Expr] = {}
    for k, q in entries.items():
        place = exact_integer(k, key, least, limits.SLOTS)
        masses[place] = masses.get(place, 0) + probability(q, f"an entry of {what}")
    total = sympy.Add(*masses.values())
    if not is_zero(total - 1):
        raise InvalidInputError(
            f"the probabilities of {what} add up to {shown(total)}, not 1. "
            "Write them as exact fractions, such as 1/3."
        )
    return Table((sympy.Integer(k), q) for k, q in sorted(masses.items()) if not is_zero(q))
