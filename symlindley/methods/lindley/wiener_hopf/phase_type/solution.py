"""The GI/PH law in balls."""

import functools
import operator

import sympy
from flint import acb, acb_mat, arb, arb_mat, fmpq_mat

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import Costs, KnownValues, RootSets, Terms
from symlindley.laws.closed_form import ClosedForm
from symlindley.methods.lindley.wiener_hopf.phase_type import formulas
from symlindley.methods.shared.kernel import Kernel
from symlindley.numerics import series
from symlindley.numerics.balls import (
    Ball,
    NeedsPrecision,
    ball,
    from_fmpq,
    per_precision,
    to_fmpq,
    working_precision,
)
from symlindley.numerics.enclosures import real_like
from symlindley.numerics.exact.decide import is_zero
from symlindley.numerics.number import Accuracy
from symlindley.numerics.roots.zeros import Zero, exponent
from symlindley.numerics.series.expsum import ExpSum
from symlindley.specification import Table

_EXACT_PHASES = 6  # of A and of B, up to which a rational atom is sought


class RationalSolution(ClosedForm):
    """ω = Q/K, in the letters of :mod:`.formulas`. A subclass finds Q."""

    facts = Accuracy.PROVED

    def __init__(self, A: Distribution, B: Distribution, p: sympy.Expr) -> None:
        beta = B.rational_transform()
        assert beta is not None
        self.A, self.beta, self.p = A, beta, p
        # At p = 0 the kernel has no zeros to find, and only its part N(s)·α(−s) is used.
        self.kernel = Kernel(beta, A, sympy.S.One if p == 0 else p)

    def numerator(self, s: acb, length: int) -> list[acb]:
        """The series of Q."""
        raise NotImplementedError

    def accuracy(self, quantity: str) -> Accuracy:
        return self.A.transform_accuracy()

    def zeros(self) -> list[Zero]:
        return self.beta.poles() if self.p == 0 else self.kernel.left_zeros()

    def root_sets(self) -> RootSets:
        sets = {} if self.p == 0 else {"zeros of the kernel": list(self.zeros())}
        return RootSets("s", {**sets, "poles of the transform of $B$": list(self.beta.poles())})

    def _rational_roots(self) -> tuple[formulas.Roots, formulas.Roots] | None:
        """The poles and the zeros, if they are few and rational. Then the atom is rational too."""
        alpha = self.A.rational_transform()
        if alpha is None or max(alpha.degree, self.beta.degree) > _EXACT_PHASES:
            return None
        zeros = self.beta.exact_poles if self.p == 0 else self.kernel.rational_zeros()
        if not zeros:
            return None
        poles = self.beta.exact_poles
        if not poles or not all(pole.is_Rational for pole, _ in poles):
            return None
        return poles, zeros

    @per_precision
    def terms(self) -> Terms:
        """Of a conjugate pair of terms only the upper one is computed."""
        zeros, terms = self.zeros(), []
        for index, (xi, _) in enumerate(zeros):
            if not xi.imag < 0:
                terms.append(formulas.density_term(self.numerator, zeros, index))
        upper = ExpSum((term for term in terms if term[0].imag > 0), distinct=True)
        if sum(len(c) for _, c in terms + upper.terms) != self.beta.degree:
            raise NeedsPrecision  # a complex ball touches the real axis
        return Terms(self.atom(), ExpSum(terms + upper.conjugate().terms, distinct=True))

    @per_precision
    def _density_and_tail(self) -> tuple[ExpSum, ExpSum]:
        """Sums whose real parts are the density and the tail, with one term for each pair."""
        terms = self.terms().density.terms
        real = [(r.real, [a.real for a in c]) for r, c in terms if r.imag.is_zero()]
        pairs = [(r, [2 * a for a in c]) for r, c in terms if r.imag > 0]
        undecided = [(r, c) for r, c in terms if r.imag.contains(0) and not r.imag.is_zero()]
        density = ExpSum(real + pairs + undecided, distinct=True)
        return density, density.particular_solution(0) * -1

    def pdf(self, x: sympy.Expr) -> arb:
        density, _ = self._density_and_tail()
        return _real_value(density, ball(x))

    def sf(self, x: sympy.Expr) -> arb:
        _, tail = self._density_and_tail()
        return _real_value(tail, ball(x))

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def transform(self, s: Ball) -> Ball:
        value = self.numerator(acb(s), 1)[0] / formulas.monic(self.zeros(), acb(s))
        return real_like(value, s)

    @per_precision
    def decay_rate(self) -> arb:
        return -functools.reduce(arb.max, (xi.real for xi, _ in self.zeros()))


class QueueSolution(KnownValues, Costs, RationalSolution):
    """p = 1: the G/PH/1 queue. Only the density needs more than the product formula."""

    def __init__(self, A: Distribution, B: Distribution) -> None:
        super().__init__(A, B, sympy.S.One)
        limits.require_at_most(
            self.beta.degree,
            limits.SOLVED_PHASES,
            "the number of phases of B",
            "Take fewer phases.",
        )
        idle_share = 1 - B.mean() / A.mean()
        if A.exponential_rate() is not None:
            self.exact_atom = idle_share
        elif roots := self._rational_roots():
            self.exact_atom = formulas.classical_atom(*roots)
        # In heavy traffic a zero nears the one at 0, and its proof divides by their gap thrice.
        self.expected_loss = 3 * _bits_below_one(idle_share) + self.beta.degree.bit_length()

    @per_precision
    def atom(self) -> arb:
        return formulas.classical_atom(self.beta.poles(), self.zeros()).real

    def numerator(self, s: acb, length: int) -> list[acb]:
        return [self.atom() * c for c in formulas.monic_series(self.beta.poles(), s, length)]

    def moment(self, k: int) -> arb:
        return formulas.classical_moments(self.beta.poles(), self.zeros(), k)[k].real


class ReflectedSolution(KnownValues, Costs, RationalSolution):
    """p < 1: a linear system gives Q."""

    def __init__(self, A: Distribution, B: Distribution, Y: Table) -> None:
        super().__init__(A, B, dict(Y).get(sympy.S.One, sympy.S.Zero))
        degree = self.beta.degree
        limits.require_at_most(
            degree,
            limits.REFLECTED_PHASES,
            "the number of phases of B at p < 1",
            "Take fewer phases.",
        )
        self.reflections = [(-y, share) for y, share in Y if y != 1]  # (u, P(Y = −u))
        self.expected_loss = degree * degree.bit_length()
        if self.p != 0:
            self.expected_loss += _bits_below_one(self.p) + _bits_below_one(1 - self.p)
        self._starts_flat = False  # whether the density at 0 is known to be 0
        if A.constant() == 0 and all(is_zero(u) for u, _ in self.reflections):
            # Nothing is ever subtracted: W is a geometric sum of service times.
            top = list(self.beta.numerator) + [sympy.S.Zero] * degree
            b_atom = top[degree]  # P(B = 0), the limit of β at infinity
            b_density = top[degree - 1] - b_atom * self.beta.denominator[degree - 1]  # at 0
            self.exact_atom = b_atom * (1 - self.p) / (1 - self.p * b_atom)
            self._starts_flat = is_zero(b_density)
        else:
            self.exact_atom = self._rational_atom()

    def _rational_atom(self) -> sympy.Expr | None:
        """π0 from the linear system in exact numbers, if that is small and rational."""
        if (roots := self._rational_roots()) is None:
            return None
        second_term = self._exact_second_term if self.p == 0 else None
        rows = formulas.conditions(*roots, self.p, self.reflections, second_term)
        if not all(c.is_Rational for row in rows for c in row):
            return None
        inverse = fmpq_mat([list(map(to_fmpq, row)) for row in rows]).inv()
        return from_fmpq(inverse[self.beta.degree, 0])

    def _exact_second_term(self, s: sympy.Expr, length: int) -> list[sympy.Expr]:
        """The series of N(s)·α(−s), for a rational α."""
        alpha = self.A.rational_transform()
        assert alpha is not None
        top, bottom = (series.shifted(c, -s, length) for c in (alpha.numerator, alpha.denominator))
        mirrored = series.mirrored(series.quotient(top, bottom))
        return series.product(series.shifted(self.beta.numerator, s, length), mirrored, length)

    @per_precision
    def coefficients(self) -> list[acb]:
        """Of Q, as :func:`.formulas.numerator_series` takes them."""
        reflections = [(ball(u), ball(share)) for u, share in self.reflections]
        second_term = self.kernel.function().second_term if self.p == 0 else None
        rows = formulas.conditions(
            self.beta.poles(), self.zeros(), ball(self.p), reflections, second_term
        )
        if all(pole.imag.is_zero() for pole, _ in self.beta.poles()):
            return _solved([[c.real for c in row] for row in rows], arb_mat)
        return _solved(rows, acb_mat)

    def atom(self) -> arb:
        return self.coefficients()[-1].real

    def pdf(self, x: sympy.Expr) -> arb:
        return arb(0) if self._starts_flat and is_zero(x) else super().pdf(x)

    def numerator(self, s: acb, length: int) -> list[acb]:
        return formulas.numerator_series(self.coefficients(), self.beta.poles(), s, length)

    def moment(self, k: int) -> arb:
        return formulas.moments(self.numerator, self.zeros(), k)[k].real


def _real_value(function: ExpSum, x: arb) -> arb:
    """The real part of ``function(x)``, without the tests for symbols that slow it down."""
    total: Ball = 0
    for rate, coefficients in function.terms:
        factor = coefficients[0] if len(coefficients) == 1 else series.horner(coefficients, x)
        total += factor * (rate * x).exp()
    return total.real


def _solved(rows: list[list[Ball]], matrix: type) -> list[acb]:
    """The vector that the first row sends to 1 and the others to 0.

    Columns and rows are scaled first, so that the pivots do not depend on the unit of time.
    """
    units = [(1 / abs(c)).mid() for c in rows[0]]
    scaled = [list(map(operator.mul, row, units)) for row in rows]
    for row in scaled[1:]:
        size = max(abs(c).mid() for c in row)
        row[:] = [c / size for c in row]
    right_side = matrix([[1]] + [[0]] * (len(rows) - 1))
    try:
        solution = matrix(scaled).solve(right_side, algorithm="lu")
    except ZeroDivisionError:
        raise NeedsPrecision from None
    return [acb(c * unit) for c, unit in zip(solution.entries(), units, strict=True)]


def _bits_below_one(share: sympy.Expr) -> int:
    """About −log2 of a number in (0, 1], or 0 if it cancels too far to tell."""
    with working_precision(64):
        size = ball(share)
        return max(0, -exponent(size)) if size > 0 and size.is_finite() else 0
