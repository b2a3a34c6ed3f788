"""The polynomial law in balls: certified roots, and one real linear system."""

from dataclasses import dataclass

import sympy
from flint import acb, arb, arb_mat

from symlindley import progress
from symlindley.distributions.base import PolynomialCdf
from symlindley.laws.closed_form import ClosedForm, Terms
from symlindley.methods.polynomial import formulas
from symlindley.methods.polynomial.formulas import Kind
from symlindley.numerics.balls import (
    NeedsPrecision,
    ball,
    from_fmpq,
    per_precision,
    precision,
    to_fmpq,
)
from symlindley.numerics.expsum import ExpSum
from symlindley.numerics.roots import ExactPolynomial, Root
from symlindley.numerics.series import Scalar


@dataclass(frozen=True)
class Pair:
    """The roots ±r of (2.14), with Re r ≥ 0 and Im r ≥ 0."""

    r: acb
    kind: Kind
    multiplicity: int


class PolynomialSolution(ClosedForm):
    density_vanishes_at_upper = True  # the first of formulas.conditions

    def __init__(self, mu: sympy.Expr, cdf: PolynomialCdf) -> None:
        self.mu, self.upper, self.degree = mu, cdf.upper, cdf.degree
        self.nus, in_square = exact_constants(mu, cdf)
        self.characteristic = ExactPolynomial(in_square)
        # Bernstein fits and Beta laws lose this much; a miss costs one more solve, never a digit.
        self.expected_loss = 16 + self.degree * (1 + self.degree.bit_length()) // 2

    @per_precision
    def pairs(self) -> list[Pair]:
        progress.report("isolating %d pairs of roots", self.degree + 1)
        return [_square_root(root) for root in self.characteristic.roots()]

    @per_precision
    def parts(self) -> tuple[arb, list[ExpSum]]:
        """π0, and for each pair of roots the sum whose real part it adds to the density."""
        mu, upper, nus = ball(self.mu), ball(self.upper), [ball(nu) for nu in self.nus]
        bases = [_basis(pair, mu, nus, upper) for pair in self.pairs()]
        progress.report("solving %d equations", self.degree + 2)
        *weights, atom = _solve(formulas.conditions(mu, nus), bases, upper)
        remaining = iter(weights)
        parts = []
        for basis in bases:
            part = ExpSum()
            for mode, phases in basis:
                part += mode * sum(next(remaining) * phase for phase in phases)
            parts.append(part)
        return atom, parts

    @per_precision
    def terms(self) -> Terms:
        atom, parts = self.parts()
        halves = [part * 0.5 for part in parts]
        terms = [term for half in halves for term in half.terms + half.conjugate().terms]
        return Terms(atom, ExpSum(terms, distinct=True))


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


Basis = list[tuple[ExpSum, list[acb]]]  # modes φ, each with the c for which Re(c·φ) is used


def _basis(pair: Pair, mu: arb, nus: list[arb], upper: arb) -> Basis:
    """Real solutions of (2.9). Any phases give solutions; these keep them independent."""
    r, minus_r = pair.r, -pair.r
    growth = (r * upper).exp()
    weights = formulas.partner_weight(r, mu, nus, upper, growth, pair.multiplicity)
    phase = acb(1 / (abs(growth) + abs(weights[0])).mid()).mid()
    if pair.kind is Kind.IMAGINARY:
        phase = (1 / weights[0].mid().sqrt()).mid()
    basis = []
    for k in range(pair.multiplicity):
        phases = [phase, phase * acb(0, 1)] if pair.kind is Kind.COMPLEX else [phase]
        basis.append((formulas.mode(r, minus_r, weights[: k + 1]), phases))
        if pair.kind is Kind.IMAGINARY:
            phase *= acb(0, 1)
    return basis


def _solve(conditions: list[formulas.Condition], bases: list[Basis], upper: arb) -> list[arb]:
    """The weights of the real solutions, then π0, from the conditions and total mass."""
    count = len(conditions)
    columns = []
    for mode, phases in (entry for basis in bases for entry in basis):
        data = [
            *mode.derivatives_at(upper, count),
            *mode.derivatives_at(arb(0), count),
            mode.integral(upper),
        ]
        columns += [[(phase * value).real for value in data] for phase in phases]
    functionals = [
        [*_padded(row.at_upper, count), *_padded(row.at_zero, count), 0] for row in conditions
    ]
    functionals.append([*[0] * (2 * count), 1])
    rows = (arb_mat(functionals) * arb_mat(columns).transpose()).tolist()
    atoms = [*(row.atom for row in conditions), 1]
    system = arb_mat([[*row, atom] for row, atom in zip(rows, atoms, strict=True)])
    # Plain elimination in balls is faster, but loses about ten bits more for each unknown.
    algorithm = "precond" if precision() < 64 * count else "lu"
    try:
        return system.solve(arb_mat([[0]] * count + [[1]]), algorithm=algorithm).entries()
    except ZeroDivisionError:
        raise NeedsPrecision from None


def _padded(values: list[Scalar], length: int) -> list[Scalar]:
    return values + [0] * (length - len(values))
