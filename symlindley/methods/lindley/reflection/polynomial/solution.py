"""The polynomial law in balls: certified roots, and one real linear system."""

import sympy
from flint import acb, arb

from symlindley import progress
from symlindley.distributions.base import PolynomialCdf
from symlindley.laws.capabilities import Costs, RootSets, Terms
from symlindley.laws.closed_form import ClosedForm
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.reflection.polynomial import formulas, linear_system
from symlindley.methods.lindley.reflection.polynomial.linear_system import Mode, RootPair
from symlindley.numerics.balls import (
    Ball,
    ball,
    from_fmpq,
    per_precision,
    to_fmpq,
)
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series.expansion import Expansion
from symlindley.numerics.series.expsum import ExpSum

_FEW_POINTS = 24  # an expansion costs about as much as this many sums of exponentials


class PolynomialSolution(Costs, Proved, ClosedForm):
    """The density is a sum of exponentials, with one part for each pair of roots."""

    density_vanishes_at_upper = True  # the first of formulas.conditions

    def __init__(self, mu: sympy.Expr, cdf: PolynomialCdf) -> None:
        self.mu, self.upper, self.degree = mu, cdf.upper, cdf.degree
        self.nus, in_square = exact_constants(mu, cdf)
        self.characteristic = ExactPolynomial(in_square)
        # Bernstein fits and Beta laws lose this much; a miss costs one more solve, never a digit.
        bits_per_degree = min(max(self.degree.bit_length() - 2, 3), 5)
        self.expected_loss = 12 + self.degree * bits_per_degree
        self._points_asked = 0

    @per_precision
    def pairs(self) -> list[RootPair]:
        progress.report("isolating %d pairs of roots", self.degree + 1)
        return [RootPair.from_square(root) for root in self.characteristic.roots()]

    def atom(self) -> arb:
        _, _, atom = self._solved()
        return atom

    def root_sets(self) -> RootSets:
        roots: list[tuple[Ball, int]] = []
        for pair in self.pairs():
            r = acb(pair.r)
            images = [r] if r.is_zero() else [r, -r]
            if not (r.real.is_zero() or r.imag.is_zero()):
                images += [r.conjugate(), -r.conjugate()]
            roots += [(image, pair.multiplicity) for image in images]
        return RootSets("r", {"roots of the characteristic polynomial": roots})

    @per_precision
    def _solved(self) -> tuple[list[list[Mode]], list[arb], arb]:
        """The modes of each pair of roots, the coefficients of their real solutions, and π0."""
        mu, upper, nus = ball(self.mu), ball(self.upper), [ball(nu) for nu in self.nus]
        by_pair = [linear_system.modes_of(pair, mu, nus, upper) for pair in self.pairs()]
        progress.report("solving %d equations", self.degree + 2)
        coefficients, atom = linear_system.solve([mode for modes in by_pair for mode in modes], nus)
        return by_pair, coefficients, atom

    @per_precision
    def parts(self) -> tuple[arb, list[ExpSum]]:
        """π0, and for each pair of roots the sum whose real part it adds to the density."""
        by_pair, coefficients, atom = self._solved()
        remaining = iter(coefficients)
        parts = []
        for modes in by_pair:
            part = ExpSum()
            for mode in modes:
                part += mode.function * sum(next(remaining) * c for c in mode.multipliers)
            parts.append(part)
        return atom, parts

    @per_precision
    def terms(self) -> Terms:
        atom, parts = self.parts()
        halves = [part * 0.5 for part in parts]
        terms = [term for half in halves for term in half.terms + half.conjugate().terms]
        return Terms(atom, ExpSum(terms, distinct=True))

    def pdf(self, x: sympy.Expr) -> arb:
        expansions = self._expansions_if_quicker()
        if expansions is None or compare(x, self.upper) == 0:
            return super().pdf(x)
        density, _ = expansions
        return density(ball(x))

    def cdf(self, x: sympy.Expr) -> arb:
        if (expansions := self._expansions_if_quicker()) is None:
            return super().cdf(x)
        _, integral = expansions
        return self.atom() + integral(ball(x))

    def sf(self, x: sympy.Expr) -> arb:
        if (expansions := self._expansions_if_quicker()) is None:
            return super().sf(x)
        _, integral = expansions
        return 1 - self.atom() - integral(ball(x))

    def _expansions_if_quicker(self) -> tuple[Expansion, Expansion] | None:
        """For many points, one real polynomial is far quicker than all the exponentials."""
        self._points_asked += 1
        return self._expansions() if self._points_asked > _FEW_POINTS else None

    @per_precision
    def _expansions(self) -> tuple[Expansion, Expansion] | None:
        """The Taylor polynomials of the density and of its integral."""
        terms = [term for part in self.parts()[1] for term in part.terms]
        # Further out, the series cancels more bits than the linear system has been allowed.
        density = Expansion.of(terms, ball(self.upper), largest_exponent=self.degree + 8)
        return None if density is None else (density, density.integral())


def exact_constants(
    mu: sympy.Expr, cdf: PolynomialCdf
) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """The ν_j and the characteristic polynomial in r². Fractions go through flint, for speed."""
    inputs = [mu, cdf.upper, *cdf.coefficients]
    if all(value.is_Rational for value in inputs):
        rate, upper, *coefficients = map(to_fmpq, inputs)
        nus = formulas.nu(rate, coefficients, upper)
        in_square = formulas.characteristic(rate, nus)
        return [from_fmpq(nu) for nu in nus], [from_fmpq(c) for c in in_square]
    nus = [sympy.expand(nu) for nu in formulas.nu(mu, cdf.coefficients, cdf.upper)]
    return nus, [sympy.S(c) for c in formulas.characteristic(mu, nus)]
