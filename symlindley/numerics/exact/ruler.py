"""Whole numbers that stand for exact ones, so that millions of their sums can be merged."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

import sympy
from flint import fmpq_mat, fmpz_mat

from symlindley.numerics.balls import ball, to_fmpq, working_precision
from symlindley.numerics.exact.decide import floor, is_zero, sign, written_out
from symlindley.numerics.exact.points import lattice_of

_BITS = 256  # below the largest value, at which two marks can still be told apart
_MOST_SUMMANDS = 2**24
_MOST_SUBSETS = 2_000
_SQUARE_FREE = 2**30  # SymPy takes every square out of a radicand below this

Terms = dict[sympy.Expr, sympy.Rational]


class Ruler:
    """Marks the values, which are not all zero, so that the mark of a sum is the sum of the marks.

    A number is its mark times ``unit``, to within ``slack`` units. On a lattice there is no slack.
    Else the values are rational combinations of a few constants, and only those are rounded.

    >>> logs = Ruler([sympy.log(2), sympy.log(3), sympy.log(6)])
    >>> logs.marks[0] + logs.marks[1] == logs.marks[2], logs.may_add_up_to(sympy.log(5))
    (True, False)
    """

    def __init__(self, values: Sequence[sympy.Expr]) -> None:
        size = next(value * side for value in values if (side := sign(value)))
        if lattice := lattice_of(values, size):
            self.unit, self.marks = lattice
            self.slack = 0
            return
        # Value i is Σ _rows[i][t]·t/_factor over constants t. _parts clears the rows' denominators.
        denominators = {sympy.denom(sympy.together(sympy.radsimp(value))) for value in values}
        self._factor = sympy.Mul(
            *{denominator.as_content_primitive()[1] for denominator in denominators}
        )
        self._rows = list(map(self._terms, values))
        self._parts = math.lcm(*(c.q for row in self._rows for c in row.values()))
        self.slack = _MOST_SUMMANDS * max(
            int(sum(map(abs, row.values())) * self._parts) for row in self._rows
        )
        with working_precision(128):
            exponent = math.floor(float(ball(size).log_base(2)))
        self.unit = sympy.S(2) ** (exponent - _BITS - self.slack.bit_length())
        scale = self._factor * self._parts * self.unit
        constants = {constant for row in self._rows for constant in row}
        self._basis = {constant: floor(constant / scale) for constant in constants}
        self.marks = [self.mark(value)[0] for value in values]

    def mark(self, x: sympy.Expr) -> tuple[int, bool]:
        """The mark of x, and whether a sum with that mark is x itself."""
        if not self.slack:
            steps = floor(x / self.unit)
            return steps, is_zero(x - steps * self.unit)
        terms = self._terms(x)
        if all(t in self._basis and (c * self._parts).is_Integer for t, c in terms.items()):
            return sum(int(c * self._parts) * self._basis[t] for t, c in terms.items()), True
        return floor(x / self.unit), False

    def is_decided(self) -> bool:
        """Whether it is proved that the values lie on a lattice, or that they lie on none."""
        if not self.slack:
            return True
        rows = [[to_fmpq(row.get(t, sympy.S.Zero)) for t in self._basis] for row in self._rows]
        return _are_independent(self._basis) and fmpq_mat(rows).rank() > 1

    def may_add_up_to(self, x: sympy.Expr) -> bool:
        """False only where it is proved that no sum of the values, with repeats, is x."""
        if not self.slack:
            return self.mark(x)[1]
        terms = self._terms(x)
        if not _are_independent({*terms, *self._basis}):
            return True
        if not self.mark(x)[1]:
            return False
        rows = [[row.get(t, sympy.S.Zero) for t in self._basis] for row in (*self._rows, terms)]
        whole = [[int(c * self._parts) for c in row] for row in rows]
        if fmpz_mat(whole).hnf() != fmpz_mat([*whole[:-1], [0] * len(self._basis)]).hnf():
            return False
        return _may_be_in_cone(whole[:-1], whole[-1])

    def _terms(self, x: sympy.Expr) -> Terms:
        if not x.is_Rational or self._factor != 1:
            x = written_out(sympy.cancel(sympy.radsimp(x) * self._factor))
        return {t: c for t, c in x.as_coefficients_dict().items() if c != 0}


def _may_be_in_cone(rows: list[list[int]], target: list[int]) -> bool:
    """If it is a sum of rows with weights ≥ 0, it is one of independent rows (Carathéodory)."""
    rank = fmpz_mat(rows).rank()
    if math.comb(len(rows), rank) > _MOST_SUBSETS:
        return True
    for chosen in combinations(rows, rank):
        if fmpz_mat(list(chosen)).rank() == rank:
            solved, _ = fmpq_mat([*chosen, target]).transpose().rref()
            if all(solved[k, rank] >= 0 for k in range(rank)):
                return True
    return False


def _are_independent(constants: Collection[sympy.Expr]) -> bool:
    """Whether a theorem shows that they have no rational relation.

    Square roots of square-free numbers have none (Besicovitch). Over the algebraic numbers, neither
    have the powers of π, those of e (Lindemann), or 1 and the logarithms of primes (Baker).
    """
    kinds = set()
    for constant in constants:
        others = [f for f in sympy.Mul.make_args(constant) if f != 1 and not _is_surd(f)]
        if len(others) > 1 or len(sympy.Mul.make_args(constant)) > len(others) + 1:
            return False
        for base, power in (factor.as_base_exp() for factor in others):
            is_log = isinstance(base, sympy.log) and power == 1 and base.args[0].is_prime
            if not (is_log or (base in (sympy.pi, sympy.E) and power.is_Rational)):
                return False
            kinds.add("log" if is_log else base)
    return len(kinds) <= 1


def _is_surd(factor: sympy.Expr) -> bool:
    base, power = factor.as_base_exp()
    return bool(base.is_Integer and power == sympy.S.Half and 0 < base < _SQUARE_FREE)
