"""The law that ``solve`` returns."""

from __future__ import annotations

from contextlib import suppress
from enum import Enum, auto
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self, SupportsIndex

import sympy
from flint import acb, arb

from symlindley import hooks, lazy, limits, migration
from symlindley.errors import InvalidInputError, LimitExceededError, abridged
from symlindley.laws.answers import Answers
from symlindley.laws.arrays import elementwise
from symlindley.laws.choice import Choice
from symlindley.laws.decisions import ROUGH_BITS, Decisions
from symlindley.laws.far_cdf import far_cdf, is_far
from symlindley.laws.guards import NONNEGATIVE, PROBABILITY, transform_range
from symlindley.laws.quantile import LEVEL, QuantileSearch, checked_level
from symlindley.laws.solution import Solution
from symlindley.numerics.balls import Cached, NeedsPrecision, ball, integer_power, working_precision
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.exact.conversion import (
    NumberLike,
    exact,
    exact_integer,
    exact_real,
    require_number,
    rough_floats,
    warn_if_rough,
)
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.source import source
from symlindley.numerics.number import Accuracy, ComplexNumber, Number
from symlindley.numerics.precision import GUARD_BITS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symlindley.hooks import Model, Report

with lazy.imports():
    from symlindley.laws.floats import Floats, draws

SUMMARY = ("atom", "mean", "std", "quantile(1/2)", "quantile(0.95)", "quantile(0.99)")
_OWN_ATTRIBUTES = ("model", "digits", "method", "of", "choice", "_is_chosen")


class _Place(Enum):
    """Of an argument, against the range lower ≤ x < upper in which a solution answers."""

    BELOW = auto()
    INSIDE = auto()
    ABOVE = auto()


class Law(Answers, Cached):
    """A probability law whose every answer has ``digits`` correct significant digits.

    The names have SciPy's meanings. Each answer is a :class:`Number`, with its ``error`` and
    ``accuracy``. A list or an array of arguments gives an array of them.

    >>> from symlindley import Deterministic, Exponential, Lindley
    >>> w = Lindley(A=Exponential(2), B=Deterministic(1), p=0).solve(digits=10)
    >>> w.atom(), w.cdf(w.quantile(0.95))
    (0.3333333333, 0.9500000000)
    """

    model: Model
    _is_chosen = False  # the model picked its method, so the model and the choice determine it

    def __init__(self, model: Model, solution: Solution, digits: int, method: str, of: str) -> None:
        self.model, self.solution, self.digits = model, solution, digits
        self.method, self.of = method, of
        self.choice = Choice(of)

    @cached_property
    def solution(self) -> Solution:  # type: ignore[override]
        """The method's own object. A law from a pickle makes it anew when it is first asked."""
        solution = self.model.chosen(self.choice).solution()
        solution.approximation.aim_at(self.digits)
        return solution

    def __copy__(self) -> Self:
        twin = type(self).__new__(type(self))
        vars(twin).update(vars(self), solution=self.solution)  # else each would solve for itself
        return twin

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        if not self._is_chosen:  # built by hand, around a solution of the caller's
            return super().__reduce_ex__(protocol)
        stored = migration.FORMAT, self.model, self.choice.options(), self.digits
        kept = self._without_caches(vars(self))
        added = {name: value for name, value in kept.items() if name not in _OWN_ATTRIBUTES}
        return restored_law, stored, added or None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if isinstance(state.get("solution"), migration.Retired):  # format 1
            state = {**self._without_caches(state), "_is_chosen": True}
        vars(self).update(state)

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "solution": self.solution}

    def __repr__(self) -> str:
        return f"<law of {self.of} in {self.model!r}, {self.digits} digits>"

    def _repr_latex_(self) -> str:
        return hooks.law_mathematics(self)

    def summary(self) -> tuple[str, ...]:
        """The queries that describe this law best."""
        if self.solution.approximation.offered:
            return self.solution.approximation.offered
        usual = list(SUMMARY)
        if not self.solution.costs.has_quick_quantiles():
            usual = [query for query in usual if not query.startswith("quantile")]
        return (*usual, *self.model.bounds(self))

    def atom(self) -> Number:
        """P(W = 0)."""
        if self.solution.known.exact_atom is not None:
            return self._exactly(self.solution.known.exact_atom, PROBABILITY)
        return self._number("atom", self.solution.atom, PROBABILITY)

    def mass(self) -> Number:
        """P(W < ∞)."""
        if self.solution.known.exact_mass is not None:
            return self._exactly(self.solution.known.exact_mass, PROBABILITY)
        return self._number("mass", self.solution.mass, PROBABILITY)

    def support(self) -> tuple[Number, Number]:
        """The ends of the smallest interval that holds all the mass."""
        return self._exactly(self.solution.lower), self._exactly(self.solution.upper)

    @elementwise
    def cdf(self, x: NumberLike) -> Number:
        """P(W ≤ x)."""
        point, place = self._located(x)
        if place is _Place.BELOW:
            return self._exactly(sympy.S.Zero)
        if place is _Place.ABOVE:
            return self.mass()
        if sign(point) == 0:
            return self.atom()
        if is_far(self.solution, point) and (value := far_cdf(self.solution, point, self.digits)):
            return value
        try:
            return self._at("cdf", self.solution.cdf, point)
        except LimitExceededError:
            if (value := far_cdf(self.solution, point, self.digits)) is None:
                raise
            return value

    @elementwise
    def sf(self, x: NumberLike) -> Number:
        """P(W > x), with all its digits however small it is."""
        point, place = self._located(x)
        if place is _Place.INSIDE:
            return self._at("sf", self.solution.sf, point)
        if place is _Place.BELOW:
            return self._exactly(sympy.S.One)
        if self.solution.known.exact_mass == 1:
            return self._exactly(sympy.S.Zero)
        return self._number("mass", lambda: 1 - self.solution.mass(), PROBABILITY)

    @elementwise
    def pdf(self, x: NumberLike) -> Number:
        """The density beside the atom: at a jump, from the right; at the upper end, from within."""
        if self.solution.discrete_part.is_discrete:
            raise InvalidInputError("this law is discrete, so it has no density. Ask for pmf.")
        point, place = self._located(x)
        upper = self.solution.upper
        if place is _Place.INSIDE:
            return self._at("pdf", self.solution.pdf, point)
        if place is _Place.ABOVE and upper not in (0, sympy.oo) and compare(point, upper) == 0:
            return self._at("pdf", self.solution.pdf, upper)
        return self._exactly(sympy.S.Zero)

    @elementwise
    def pmf(self, x: NumberLike) -> Number:
        """P(W = x)."""
        point = self._argument(x, "x")
        if sign(point) == 0:
            return self.atom()
        discrete_part = self.solution.discrete_part
        if sign(point) < 0 or point is sympy.oo or not discrete_part.atoms_between(point, point):
            return self._exactly(sympy.S.Zero)
        return self._at("pmf", discrete_part.pmf, point)

    @elementwise
    def quantile(self, q: NumberLike) -> Number:
        """The least x with P(W ≤ x) ≥ q."""
        level = checked_level(self._argument(q, LEVEL))
        if sign(level) == 0:
            return self._exactly(self.solution.lower)
        if compare(level, sympy.S.One) == 0:
            return self._exactly(self.solution.upper)
        if self._decisions.is_past_the_mass(level):
            return self._exactly(self.solution.upper, accuracy=self.solution.accuracy("mass"))
        if self._decisions.cdf_is_at_least(sympy.S.Zero, level):
            return self._exactly(self.solution.lower, accuracy=self.solution.accuracy("atom"))
        if (start := self._decisions.plateau_at(level)) is not None:
            return self._exactly(start)
        return self._searched_quantile(level)

    ppf = quantile

    @property
    def floats(self) -> Floats:
        """``cdf``, ``sf``, ``pdf``, ``pmf`` and ``ppf`` for arrays of doubles, quickly."""
        return Floats(self)

    def rvs(self, size: int | tuple[int, ...] | None = None, rng: Any = None) -> Any:
        """Independent draws, as doubles. ``rng`` is a NumPy Generator or a seed."""
        return draws(self, size, rng)

    def moment(self, k: int) -> Number:
        """E W^k."""
        order = exact_integer(k, "the order of a moment", 0, limits.MOMENT)
        if not order:
            return self.mass()
        within = self._support_to_the(order)
        if (known := self.solution.known.exact_moment(order)) is not None:
            return self._exactly(known, within)
        return self._number("moment", lambda: self.solution.moment(order), within)

    def mean(self) -> Number:
        """E W."""
        return self.moment(1)

    def var(self) -> Number:
        """The variance."""
        within = sympy.S.Zero, self._half_width**2
        if (known := self._exact_variance()) is not None:
            return self._exactly(known, within)
        return self._number("moment", self._variance, within)

    def std(self) -> Number:
        """The standard deviation."""
        within = sympy.S.Zero, self._half_width
        if (known := self._exact_variance()) is not None:
            return self._number(
                "moment", lambda: self._standard_deviation(ball(known)), within, self.solution.facts
            )
        return self._number("moment", lambda: self._standard_deviation(self._variance()), within)

    def decay_rate(self) -> Number:
        """The θ for which the tail falls like e^(−θx): 0 if it is heavy, infinite if it ends."""
        return self._number("decay rate", self.solution.decay_rate, NONNEGATIVE)

    @elementwise
    def lst(self, s: NumberLike | complex) -> Number | ComplexNumber:
        """E e^(−sW), for real or complex s. It is infinite at a real s where it diverges."""
        warn_if_rough(rough_floats(s), self.digits)
        point = require_number(exact(s, "s"), "s")
        real, _, is_real = complex_parts(point, "s")
        real = exact_real(real, "s", infinite=is_real)
        if is_real and (sign(real) == 0 or self.solution.upper == 0):
            return self.mass()
        if real is sympy.oo:
            return self.atom()
        if real is -sympy.oo or (sign(real) < 0 and self._diverges(real)):
            if is_real:
                return self._exactly(sympy.oo, accuracy=self.solution.accuracy("decay rate"))
            raise InvalidInputError(
                f"the transform diverges at s = {abridged(source(point))}. "
                "Take a real part above minus the tail's decay rate."
            )
        within = transform_range(sign(real), is_real)
        if is_real:
            return self._number("lst", lambda: self.solution.lst(real).real, within)
        return self._number("lst", lambda: acb(self.solution.lst(point)), within)

    def sampling_bound(self, level: NumberLike = "0.95") -> Number:
        """With confidence ``level``, no value of the cdf is further from the measured system's.

        It takes the values of an Empirical A or B to be independent draws, and needs p < 1. The
        error of the solution itself, ``error_bound``, comes on top.
        """
        return self.model.sampling_bound(self.of, self._argument(level, "the level"))

    def caveat(self) -> str:
        """What the digits do not tell where an input is measured data. Otherwise it is empty."""
        return self.model.caveat()

    def error_bound(self) -> Number:
        """A bound on the absolute error of the cdf that comes from a fit or a grid, rounded up."""
        accuracy = self.solution.accuracy("cdf")
        with working_precision(ROUGH_BITS):
            bound: arb | None = arb(0)
            if accuracy is not Accuracy.PROVED:
                bound = self.solution.approximation.error_bound()
            if bound is None:
                raise InvalidInputError(
                    "this law has no one bound on its cdf. Read the error of each value."
                )
            rounded_up = decimal_text(bound.min(1).upper(), 2, up=True)
            return Number.from_ball(arb(rounded_up), 2, accuracy)

    def plot(
        self,
        kind: str = "cdf",
        ax: Axes | None = None,
        *,
        upto: NumberLike | None = None,
        simulate: bool | NumberLike = False,
        label: str | None = None,
    ) -> Axes:
        """Draw the cdf, density, tail, roots or cycle, and return matplotlib's Axes.

        ``upto`` ends the range of x. ``simulate`` adds a simulation, or one of that many steps.
        """
        return hooks.plot_law(self, kind, ax, upto, simulate, label)

    def verify(self, *, seed: int = 0) -> Report:
        """A report of checks that start from the model's equation, not from the solver."""
        return hooks.verify_law(self, seed)

    def _with_digits(self, digits: int) -> Law:
        """A plain law that shares this one's solution, and so all that it has computed."""
        return Law(self.model, self.solution, digits, self.method, self.of)

    @property
    def _decisions(self) -> Decisions:
        return Decisions(self.solution, self.digits)

    def _searched_quantile(self, level: sympy.Expr) -> Number:
        """Above the atom at zero and below the mass: at a later atom, or else by a search."""
        within = self._support_to_the(1)
        with working_precision(ROUGH_BITS):
            search = QuantileSearch(self.solution, level, bits_for(self.digits) + GUARD_BITS + 4)
        end = self._decisions.decided(search.upper_end, "the range of the quantile")
        if (atom := self._decisions.atom_at(level, end)) is not None:
            return self._exactly(atom, within, self.solution.accuracy_at("quantile", atom))
        search.accuracy = self.solution.accuracy_at("quantile", end)
        if search.accuracy is not Accuracy.PROVED:
            with working_precision(ROUGH_BITS), suppress(NeedsPrecision):
                search()  # a cheap start for the costly steps
        return self._number("quantile", search, within, search.accuracy)

    def _variance(self) -> arb:
        second = self.solution.moment(2)
        if second == arb.pos_inf():
            return second
        return second - integer_power(self.solution.moment(1), 2)

    def _exact_variance(self) -> sympy.Expr | None:
        if compare(self.solution.lower, self.solution.upper) == 0:
            return sympy.S.Zero
        second = self.solution.known.exact_moment(2)
        if second is None or second is sympy.oo:
            return second
        mean = self.solution.known.exact_moment(1)
        return None if mean is None else second - mean**2

    def _diverges(self, s: sympy.Expr) -> bool:
        """Whether E e^(−sW) is infinite, for s < 0."""
        with working_precision(ROUGH_BITS), suppress(NeedsPrecision):
            is_close = ball(-s).overlaps(self.solution.decay_rate())
            if is_close and self.model.diverges_from(-s, self.of):  # balls cannot show a tie
                return True
        return self._decisions.is_at_least(
            lambda: ball(-s), self.solution.decay_rate, "the convergence"
        )

    def _argument(self, value: NumberLike, what: str) -> sympy.Expr:
        point = require_number(exact_real(value, what, infinite=True), what)
        warn_if_rough(rough_floats(value), self.digits)
        return point

    def _located(self, x: NumberLike) -> tuple[sympy.Expr, _Place]:
        point = self._argument(x, "x")
        if compare(point, self.solution.lower) < 0:
            return point, _Place.BELOW
        if compare(point, self.solution.upper) >= 0:
            return point, _Place.ABOVE
        return point, _Place.INSIDE


def complex_parts(point: sympy.Expr, name: str) -> tuple[sympy.Expr, sympy.Expr, bool]:
    """The real and the imaginary part of an argument, and whether the latter is zero."""
    real, imaginary = point.as_real_imag() if point.has(sympy.I) else (point, sympy.S.Zero)
    return real, imaginary, sign(exact_real(imaginary, f"the imaginary part of {name}")) == 0


def restored_law(version: int, model: Model, options: dict[str, Any], digits: int) -> Law:
    """Pickles of laws call this by name, so it keeps its name, place and arguments."""
    migration.require_known(version)
    choice = Choice(**options)
    method = model.chosen(choice)
    law_class = method.law_class or model.law_class()
    law = law_class.__new__(law_class)
    law.model, law.choice, law.digits = model, choice, digits
    law.method, law.of, law._is_chosen = method.name, choice.of, True
    return law
