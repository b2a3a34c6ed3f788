"""The time to absorption of a Markov chain: β(s) = α₀ + α(sI − T)⁻¹t, with t = −T·1."""

import graphlib
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import sympy
from flint import fmpq_mat, fmpq_poly

from symlindley import lazy
from symlindley.distributions import coefficients as exact
from symlindley.distributions import subgenerator
from symlindley.distributions.base import VARIABLE, Distribution, Piece
from symlindley.distributions.coefficients import Coefficients
from symlindley.distributions.rational import ErlangMixture, RationalTransform
from symlindley.distributions.subgenerator import Row
from symlindley.numerics.balls import Ball, Enclosing, Scope, ball_function, to_fmpq, to_fmpq_poly
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.conversion import NumberLike

if TYPE_CHECKING:
    from numpy.random import Generator

    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

    from symlindley.distributions.doubles import choices, double, scale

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
        start = subgenerator.initial_vector(alpha)
        matrix, moves, exits = subgenerator.checked(T, len(start))
        self._store(alpha=start, T=matrix)
        vars(self).update(_moves=moves, _exits=exits)

    def support(self) -> tuple[sympy.Expr, sympy.Expr]:
        upper = sympy.oo if self._reached else sympy.S.Zero
        return sympy.S.Zero, upper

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
        mean_jumps, _, rank, _ = np.linalg.lstsq(np.eye(n) - steps[:, :n], np.ones(n), rcond=None)
        if rank < n or mean_jumps.max() > _MOST_JUMPS:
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
        """The phases that the chain can visit."""
        first = [i for i, a in enumerate(self.alpha) if a != 0]
        return sorted(subgenerator.reachable(first, self._moves))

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
        if exact.are_rational(self.alpha, *rates):
            return self._rational_without_cycles(order, denominator, atom)
        found: dict[int, Coefficients] = {}  # the numerator of the transform from each phase
        for i in order:
            terms = [(rate, found[j]) for j, rate in self._moves[i].items()]
            total = exact.combination([(self._exits[i], denominator), *terms])
            quotient = exact.divided(total, (-self.T[i][i], sympy.S.One))
            assert quotient is not None  # the denominator has this factor for each phase
            found[i] = quotient
        return exact.combination([(atom, denominator), *((self.alpha[i], found[i]) for i in order)])

    def _rational_without_cycles(
        self, order: list[int], denominator: Coefficients, atom: sympy.Expr
    ) -> Coefficients:
        """The same in flint's polynomials. Each can take a megabyte, so it goes at its last use."""
        whole = to_fmpq_poly(denominator)
        result = whole * to_fmpq(atom)
        last_use = {j: i for i in order for j in self._moves[i]}
        found: dict[int, fmpq_poly] = {}
        for i in order:
            total = whole * to_fmpq(self._exits[i])
            for j, rate in self._moves[i].items():
                total += found[j] * to_fmpq(rate)
                if last_use[j] == i:
                    del found[j]
            found[i] = total / to_fmpq_poly((-self.T[i][i], sympy.S.One))
            if self.alpha[i] != 0:
                result += found[i] * to_fmpq(self.alpha[i])
        return exact.from_flint(result)

    @cached_property
    def _pieces(self) -> list[Piece]:
        beta, t = self._rational, VARIABLE
        if len(beta.factors) <= _LONGEST_FORMULA and (density := beta.exact_density()):
            return [Piece(*self.support(), 1 + density.particular_solution(0)(t), density(t))]
        numerator, denominator = beta.numerator, beta.denominator
        # The transforms of the tail and of the density: (1 − β)/s and β − atom.
        tail = exact.combination([(1, denominator), (-1, numerator)])[1:]
        smooth = exact.combination([(1, numerator), (-beta.atom, denominator)])
        cdf = 1 - _inverse_transform(tail, denominator)
        return [Piece(*self.support(), cdf, _inverse_transform(smooth, denominator))]


class InverseTransform(sympy.Function):
    """At t, the function whose Laplace transform is N/D. After t come as many coefficients of N
    as of D. It stands for a sum over poles that have no short form.
    """

    def enclosure(self) -> Enclosing:
        t, *rest = self.args
        numerator, denominator = tuple(rest[: len(rest) // 2]), tuple(rest[len(rest) // 2 :])
        ratio = RationalTransform.reduced(exact.trimmed(numerator), [(denominator, 1)])
        place = ball_function(t)

        def enclose(at: Scope) -> Ball:
            x = place(at)
            return real_like(ratio.density()(x), x)

        return enclose


def _inverse_transform(numerator: Coefficients, denominator: Coefficients) -> sympy.Expr:
    zeros = [sympy.S.Zero] * (len(denominator) - len(numerator))
    return InverseTransform(VARIABLE, *numerator, *zeros, *denominator)
