"""The polynomial law in balls: certified roots, and one real linear system."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import acb, acb_poly, arb, arb_mat

from symlindley import progress
from symlindley.distributions.base import PolynomialCdf
from symlindley.laws.capabilities import Costs, RootSets, Terms
from symlindley.laws.closed_form import ClosedForm
from symlindley.laws.solution import Proved
from symlindley.methods.lindley.reflection.polynomial import formulas
from symlindley.methods.lindley.reflection.polynomial.formulas import Kind
from symlindley.numerics import series
from symlindley.numerics.balls import (
    Ball,
    NeedsPrecision,
    ball,
    from_fmpq,
    per_precision,
    to_fmpq,
)
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.roots.polynomials import ExactPolynomial, Root
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.expansion import Expansion
from symlindley.numerics.series.expsum import ExpSum

_FEW_POINTS = 24  # an expansion costs about as much as this many sums of exponentials


@dataclass(frozen=True)
class Pair:
    """The roots ±r of (2.14), with Re r ≥ 0 and Im r ≥ 0."""

    r: acb
    kind: Kind
    multiplicity: int


@dataclass(frozen=True)
class _Mode:
    """A solution φ of (2.9)."""

    function: ExpSum
    column: list[acb]  # what the conditions, and last the total mass, make of φ
    phases: list[acb]  # the c for which Re(c·φ) is used


class PolynomialSolution(Costs, Proved, ClosedForm):
    density_vanishes_at_upper = True  # the first of formulas.conditions

    def __init__(self, mu: sympy.Expr, cdf: PolynomialCdf) -> None:
        self.mu, self.upper, self.degree = mu, cdf.upper, cdf.degree
        self.nus, in_square = exact_constants(mu, cdf)
        self.characteristic = ExactPolynomial(in_square)
        # Bernstein fits and Beta laws lose this much; a miss costs one more solve, never a digit.
        self.expected_loss = 12 + self.degree * min(max(self.degree.bit_length() - 2, 3), 5)
        self._points = 0

    @per_precision
    def pairs(self) -> list[Pair]:
        progress.report("isolating %d pairs of roots", self.degree + 1)
        return [_square_root(root) for root in self.characteristic.roots()]

    def atom(self) -> arb:
        return self._solved()[1][-1]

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
    def _solved(self) -> tuple[list[list[_Mode]], list[arb]]:
        """The real solutions for each pair of roots; and their weights, then π0."""
        mu, upper, nus = ball(self.mu), ball(self.upper), [ball(nu) for nu in self.nus]
        bases = [_basis(pair, mu, nus, upper) for pair in self.pairs()]
        progress.report("solving %d equations", self.degree + 2)
        return bases, _solve(bases, [arb(0), *reversed(nus), arb(1)])

    @per_precision
    def parts(self) -> tuple[arb, list[ExpSum]]:
        """π0, and for each pair of roots the sum whose real part it adds to the density."""
        bases, (*weights, atom) = self._solved()
        remaining = iter(weights)
        parts = []
        for basis in bases:
            part = ExpSum()
            for mode in basis:
                part += mode.function * sum(next(remaining) * phase for phase in mode.phases)
            parts.append(part)
        return atom, parts

    @per_precision
    def terms(self) -> Terms:
        atom, parts = self.parts()
        halves = [part * 0.5 for part in parts]
        terms = [term for half in halves for term in half.terms + half.conjugate().terms]
        return Terms(atom, ExpSum(terms, distinct=True))

    def pdf(self, x: sympy.Expr) -> arb:
        table = self._table()
        is_end = compare(x, self.upper) == 0
        return super().pdf(x) if table is None or is_end else table[0](ball(x))

    def cdf(self, x: sympy.Expr) -> arb:
        table = self._table()
        return super().cdf(x) if table is None else self.atom() + table[1](ball(x))

    def sf(self, x: sympy.Expr) -> arb:
        table = self._table()
        return super().sf(x) if table is None else 1 - self.atom() - table[1](ball(x))

    def _table(self) -> tuple[Expansion, Expansion] | None:
        """For many points, one real polynomial is far cheaper than all the exponentials."""
        self._points += 1
        return self._expansions() if self._points > _FEW_POINTS else None

    @per_precision
    def _expansions(self) -> tuple[Expansion, Expansion] | None:
        """Of the density and its integral."""
        terms = [term for part in self.parts()[1] for term in part.terms]
        # Further out, the series cancels more bits than the linear system has been allowed.
        density = Expansion.of(terms, ball(self.upper), most_reach=self.degree + 8)
        return None if density is None else (density, density.integral())


def exact_constants(mu: sympy.Expr, cdf: PolynomialCdf) -> tuple[list[Scalar], list[Scalar]]:
    """The ν_j and the characteristic polynomial in r², in flint's rationals where possible."""
    inputs = [mu, cdf.upper, *cdf.coefficients]
    rational = all(value.is_Rational for value in inputs)
    rate, upper, *coefficients = map(to_fmpq, inputs) if rational else inputs
    nus = formulas.nu(rate, coefficients, upper)
    nus = nus if rational else [sympy.expand(nu) for nu in nus]
    back = from_fmpq if rational else sympy.S
    return [back(nu) for nu in nus], [back(c) for c in formulas.characteristic(rate, nus)]


def _square_root(root: Root) -> Pair:
    square = root.value
    if not root.is_real:
        return Pair(square.sqrt(), Kind.COMPLEX, root.multiplicity)
    if square.real > 0:
        return Pair(acb(square.real.sqrt()), Kind.REAL, root.multiplicity)
    if square.real < 0:
        return Pair(acb(0, (-square.real).sqrt()), Kind.IMAGINARY, root.multiplicity)
    raise NeedsPrecision


def _basis(pair: Pair, mu: arb, nus: list[arb], upper: arb) -> list[_Mode]:
    """Real solutions of (2.9). Any phases give solutions; these keep them independent."""
    r, minus_r = pair.r, -pair.r
    growth = (r * upper).exp()
    weights = formulas.partner_weight(r, mu, nus, upper, growth, pair.multiplicity)
    phase = acb(1 / (abs(growth) + abs(weights[0])).mid()).mid()
    if pair.kind is Kind.IMAGINARY:
        phase = (1 / weights[0].mid().sqrt()).mid()
    basis = []
    for k, column in enumerate(_columns(r, mu, nus, upper, growth, weights)):
        phases = [phase, phase * acb(0, 1)] if pair.kind is Kind.COMPLEX else [phase]
        function = formulas.mode(r, minus_r, weights[: k + 1])
        basis.append(_Mode(function, [*column, function.integral(upper)], phases))
        if pair.kind is Kind.IMAGINARY:
            phase *= acb(0, 1)
    return basis


def _columns(
    r: acb, mu: arb, nus: list[arb], upper: arb, growth: acb, weights: list[acb]
) -> list[list[acb]]:
    """What the conditions make of e^(rx) + q(r)·e^(−rx), and of its derivatives in r."""
    count = len(weights)
    q, rising, falling = weights[0], growth, (-r * upper).exp()
    if count > 1:  # Taylor polynomials in the distance from r carry the derivatives along
        r = acb_poly([r, 1])
        q = acb_poly([weight / math.factorial(k) for k, weight in enumerate(weights)])
        rising *= acb_poly(series.exponential(upper, count))
        falling *= acb_poly(series.exponential(-upper, count))
    ups = formulas.conditions_on(r, mu, nus, rising)
    downs = formulas.conditions_on(-r, mu, nus, falling)
    values = [up + q * down for up, down in zip(ups, downs, strict=True)]
    if count == 1:
        return [values]
    return [[math.factorial(k) * value[k] for value in values] for k in range(count)]


def _solve(bases: list[list[_Mode]], atoms: list[arb]) -> list[arb]:
    """The weights of the real solutions, then π0, from the conditions and total mass."""
    columns = [
        [(phase * value).real for value in mode.column]
        for basis in bases
        for mode in basis
        for phase in mode.phases
    ]
    count = len(columns)
    order = _scattered(count)
    *conditions, mass = zip(*(columns[k] for k in order), atoms, strict=True)
    system = arb_mat([*map(_levelled, conditions), list(mass)])
    try:
        *weights, atom = system.solve(arb_mat([[0]] * count + [[1]]), algorithm="lu").entries()
    except ZeroDivisionError:
        raise NeedsPrecision from None
    placed = dict(zip(order, weights, strict=True))
    return [*(placed[k] for k in range(count)), atom]


def _scattered(count: int) -> list[int]:
    """An order that keeps neighbouring roots apart, in which elimination loses fewer bits."""
    return sorted(range(count), key=lambda k: f"{k // 2:016b}"[::-1])


def _levelled(row: Sequence[arb]) -> list[arb]:
    """Row k grows like r^k. Scaled to one size, rows make far better pivots."""
    size = max(map(arb.abs_upper, row[:-1]))
    factor = (1 / size).mid()
    return [factor * entry for entry in row]
