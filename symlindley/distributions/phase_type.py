"""The time to absorption of a Markov chain: β(s) = α₀ + α(sI − T)⁻¹t, with t = −T·1."""

import graphlib
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy
from flint import fmpq_mat

from symlindley import lazy, limits
from symlindley.distributions import coefficients as exact
from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.coefficients import Coefficients
from symlindley.distributions.parameters import (
    as_list,
    misses_one_by_rounding,
    nonnegative,
    shown,
)
from symlindley.distributions.rational import ErlangMixture, RationalTransform
from symlindley.errors import InvalidDistributionError
from symlindley.numerics.balls import Ball, ball_function, to_fmpq, to_fmpq_poly
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.conversion import NumberLike, exact_real
from symlindley.numerics.exact.decide import is_zero, known_sign

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import choices, double, scale

Row = tuple[sympy.Expr, ...]

_LONGEST_FORMULA = 30  # distinct poles in a cdf that is written out
_MOST_JUMPS = 2_000  # on average; a chain that makes more is sampled from its cdf


class PhaseType(Distribution):
    """A chain starts in phase i with probability alpha[i], and moves at the rates in ``T``.

    What ``alpha`` lacks of 1 is an atom at zero. Phases that add nothing cancel:

    >>> PhaseType([1, 0], [[-3, 1], [0, -2]]).exponential_rate()
    2
    """

    assumptions = {"alpha": "positive", "T": "rates"}
    alpha: Row
    T: tuple[Row, ...]
    _moves: list[dict[int, sympy.Expr]]  # the rates to other phases, where they are not zero
    _exits: list[sympy.Expr]

    def __init__(self, alpha: Iterable[NumberLike], T: Iterable[Iterable[NumberLike]]) -> None:
        start = _initial(alpha)
        rows = as_list(T.tolist() if hasattr(T, "tolist") else T, "PhaseType's T")
        rows = [as_list(row, "each row of PhaseType's T") for row in rows]
        if {len(rows), *map(len, rows)} != {len(start)}:
            widths = " or ".join(map(str, sorted(set(map(len, rows)))[:3]))
            raise InvalidDistributionError(
                f"PhaseType's T is {len(rows)} by {widths}, but alpha has length {len(start)}. "
                "Give a square matrix, with one row for each entry of alpha."
            )
        matrix, moves, exits = zip(*(_row(i, row) for i, row in enumerate(rows)), strict=True)
        _require_absorption(moves, exits)
        self._store(alpha=start, T=matrix)
        vars(self).update(_moves=list(moves), _exits=list(exits))

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        return sympy.S.Zero, sympy.oo if self._reached else sympy.S.Zero

    def pieces(self) -> list[Piece]:
        return self._pieces if self._reached else []

    def rational_transform(self) -> RationalTransform:
        return self._rational

    def sample(self, size: int, rng: "Generator") -> "Floats":
        n = len(self.alpha)
        speeds = np.array([scale(-self.T[i][i]) for i in range(n)])
        steps = np.zeros((n, n + 1))
        for i, moves in enumerate(self._moves):
            for j, rate in moves.items():
                steps[i, j] = double(rate) / speeds[i]
        stays = np.linalg.lstsq(np.eye(n) - steps[:, :n], np.ones(n), rcond=None)
        if stays[2] < n or stays[0].max() > _MOST_JUMPS:
            return super().sample(size, rng)
        steps[:, n] = 1
        # Row i is shifted by i, so that one search serves the draws in every phase.
        levels = (steps.cumsum(axis=1).clip(max=1) + np.arange(n)[:, None]).ravel()
        phases = choices([*self.alpha, 1 - sympy.Add(*self.alpha)], size, rng)
        times, live = np.zeros(size), np.arange(size)
        while len(live := live[phases[live] < n]):
            now = phases[live]
            times[live] += rng.exponential(size=len(live)) / speeds[now]
            place = np.searchsorted(levels, now + rng.random(len(live)), side="right")
            phases[live] = place - now * (n + 1)
        return times

    @cached_property
    def _reached(self) -> list[int]:
        return sorted(_closure([i for i, a in enumerate(self.alpha) if a != 0], self._moves))

    @cached_property
    def _rational(self) -> RationalTransform:
        atom = 1 - sympy.Add(*self.alpha)
        if not any(self._moves[i] for i in self._reached):
            return ErlangMixture([(self._exits[i], (self.alpha[i],)) for i in self._reached], atom)
        try:
            graph = {i: self._moves[i] for i in self._reached}
            order = list(graphlib.TopologicalSorter(graph).static_order())
        except graphlib.CycleError:
            # det(sI − T − tα) = det(sI − T)·(1 − α(sI − T)⁻¹t)
            plain, restarted = self._characteristic(False), self._characteristic(True)
            numerator = exact.combination([(1 + atom, plain), (-1, restarted)])
            return RationalTransform.reduced(numerator, [(plain, 1)])
        factors = exact.irreducible([((-self.T[i][i], sympy.S.One), 1) for i in order])
        numerator = self._without_cycles(order, exact.expanded(factors), atom)
        return RationalTransform(*exact.lowest_terms(numerator, factors))

    def _characteristic(self, restarted: bool) -> Coefficients:
        """det(sI − T), or that of the chain which starts again when it is absorbed."""
        rows = [[self.T[i][j] for j in self._reached] for i in self._reached]
        for row, i in zip(rows, self._reached, strict=True):
            if restarted and self._exits[i] != 0:
                for place, j in enumerate(self._reached):
                    row[place] += self._exits[i] * self.alpha[j]
        if exact.are_rational(*rows):
            return exact.from_flint(fmpq_mat([list(map(to_fmpq, row)) for row in rows]).charpoly())
        return tuple(map(exact.tidy, sympy.Matrix(rows).charpoly(sympy.Dummy()).all_coeffs()[::-1]))

    def _without_cycles(
        self, order: list[int], denominator: Coefficients, atom: sympy.Expr
    ) -> Coefficients:
        """The numerator by back substitution. ``order`` has each phase after those it leads to."""
        rates = [(self.T[i][i], *self._moves[i].values()) for i in order]
        found: dict[int, Any] = {}
        if exact.are_rational(self.alpha, *rates):
            whole = to_fmpq_poly(denominator)
            result = whole * to_fmpq(atom)
            last_use = {j: i for i in order for j in self._moves[i]}
            for i in order:
                total = whole * to_fmpq(self._exits[i])
                for j, rate in self._moves[i].items():  # each can take a megabyte, so none lingers
                    total += (found.pop(j) if last_use[j] == i else found[j]) * to_fmpq(rate)
                found[i] = total / to_fmpq_poly((-self.T[i][i], sympy.S.One))
                if self.alpha[i] != 0:
                    result += found[i] * to_fmpq(self.alpha[i])
            return exact.from_flint(result)
        for i in order:
            terms = [(rate, found[j]) for j, rate in self._moves[i].items()]
            total = exact.combination([(self._exits[i], denominator), *terms])
            found[i] = exact.divided(total, (-self.T[i][i], sympy.S.One))
        return exact.combination([(atom, denominator), *((self.alpha[i], found[i]) for i in order)])

    @cached_property
    def _pieces(self) -> list[Piece]:
        beta, t = self._rational, VARIABLE
        if len(beta.factors) <= _LONGEST_FORMULA and (density := beta.exact_density()):
            return [Piece(*self.support(), 1 + density.particular_solution(0)(t), density(t))]
        above, below = beta.numerator, beta.denominator
        tail = exact.combination([(1, below), (-1, above)])[1:]
        smooth = exact.combination([(1, above), (-beta.atom, below)])
        tail, smooth = ((*top, *[sympy.S.Zero] * (len(below) - len(top))) for top in (tail, smooth))
        cdf = 1 - InverseTransform(t, *tail, *below)
        return [Piece(*self.support(), cdf, InverseTransform(t, *smooth, *below))]


class InverseTransform(sympy.Function):
    """At t, the function whose Laplace transform is N/D. After t come as many coefficients of N
    as of D. It stands for a sum over poles that have no short form.
    """

    def enclosure(self) -> Callable[[Mapping[sympy.Symbol, Ball]], Ball]:
        t, *rest = self.args
        above, below = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])
        ratio, place = (
            RationalTransform.reduced(exact.trimmed(above), [(below, 1)]),
            ball_function(t),
        )

        def enclose(at: Mapping[sympy.Symbol, Ball]) -> Ball:
            x = place(at)
            return real_like(ratio.density()(x), x)

        return enclose


def _initial(alpha: Any) -> Row:
    given = as_list(alpha, "PhaseType's alpha")
    limits.require_at_most(len(given), limits.MATRIX_PHASES, "the number of phases", "Use fewer.")
    start = [nonnegative(a, "each entry of PhaseType's alpha") for a in given]
    total = sympy.Add(*start)
    if misses_one_by_rounding(given, start):
        return tuple(a / total for a in start)
    if known_sign(total - 1) == 1:
        raise InvalidDistributionError(
            f"PhaseType's alpha must sum to 1 or less, not {shown(total)}. Divide each by that sum."
        )
    return tuple(sympy.S.Zero if is_zero(a) else a for a in start)


def _row(i: int, given: list[Any]) -> tuple[Row, dict[int, sympy.Expr], sympy.Expr]:
    """Row i of T, its rates to other phases, and its rate of absorption."""
    zero, what = sympy.S.Zero, "each entry of PhaseType's T"
    row = [
        zero
        if entry is zero or (type(entry) in (int, float) and not entry)
        else exact_real(entry, what)
        for entry in given
    ]
    if known_sign(row[i]) in (0, 1):
        raise _refusal(
            f"its diagonal has {shown(row[i])} in row {i + 1}",
            "Put minus the total rate out of each phase there",
        )
    moves = {j: r for j, r in enumerate(row) if r is not zero and j != i and not is_zero(r)}
    for j, rate in moves.items():
        if known_sign(rate) == -1:
            raise _refusal(
                f"it has {shown(rate)} in row {i + 1}, column {j + 1}",
                "Off the diagonal, give rates of 0 or more",
            )
    if misses_one_by_rounding(given, [rate / -row[i] for rate in moves.values()]):
        row[i] = -sympy.Add(*moves.values())
    leaving = -sympy.Add(row[i], *moves.values())
    if known_sign(leaving) == -1:
        raise _refusal(
            f"row {i + 1} sums to {shown(-leaving)}",
            "Lower its diagonal entry until the sum is 0 or less",
        )
    return tuple(row), moves, zero if is_zero(leaving) else leaving


def _require_absorption(moves: Iterable[Mapping[int, sympy.Expr]], exits: Row) -> None:
    sources: list[list[int]] = [[] for _ in exits]
    for i, row in enumerate(moves):
        for j in row:
            sources[j].append(i)
    absorbed = _closure([i for i, rate in enumerate(exits) if rate != 0], sources)
    if trapped := set(range(len(exits))) - absorbed:
        raise _refusal(
            f"it is singular, as the chain is never absorbed from phase {min(trapped) + 1}",
            "Let each phase lead to a row whose sum is negative",
        )


def _closure(start: list[int], neighbours: Any) -> set[int]:
    seen, waiting = set(start), list(start)
    while waiting:
        fresh = set(neighbours[waiting.pop()]) - seen
        seen |= fresh
        waiting += fresh
    return seen


def _refusal(cause: str, remedy: str) -> InvalidDistributionError:
    return InvalidDistributionError(f"PhaseType's T is not a sub-generator: {cause}. {remedy}.")
