"""A and B on one lattice: W is discrete, and its generating function is (1 − H(1))/(1 − H(z)).

In steps of the lattice, H is the defective law of the walk's first rise above its start, which
``shared.ladder`` gives. W is 0, or such a rise plus a copy of itself.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from flint import arb, arb_poly, fmpq_poly

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.laws.capabilities import Costs, DiscretePart
from symlindley.laws.solution import Multiples, Proved
from symlindley.methods.lindley.wiener_hopf.general.increment import differences
from symlindley.methods.shared.ladder import falls
from symlindley.methods.shared.lundberg import lattice_root
from symlindley.methods.shared.rational_law import RationalLaw
from symlindley.methods.shared.renewal import mass
from symlindley.numerics.balls import Ball, ball, per_precision, to_fmpq
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import lattice_of


@dataclass(frozen=True)
class Lattice:
    """B − A is ``span`` times a whole number, from −``down`` up, with these masses."""

    span: sympy.Expr
    down: int
    masses: tuple[sympy.Expr, ...]

    @classmethod
    def of(cls, A: Distribution, B: Distribution) -> "Lattice | None":
        """None unless both are discrete on a lattice that is within the limit."""
        if not (A.is_discrete() and B.is_discrete()):
            return None
        places, shares = zip(*differences(A, B), strict=True)
        if (found := lattice_of(places, B.support()[1] - A.support()[0])) is None:
            return None
        span, steps = found
        if max(steps) - min(steps) > limits.LATTICE:
            return None
        table = dict(zip(steps, shares, strict=True))
        masses = (table.get(k, sympy.S.Zero) for k in range(min(steps), max(steps) + 1))
        return cls(span, -min(steps), tuple(masses))


class LatticeSolution(DiscretePart, Costs, Proved):
    is_discrete = True
    expected_loss = 32

    def __init__(self, lattice: Lattice) -> None:
        self.lattice, self.span = lattice, lattice.span

    def atom(self) -> arb:
        return self._law().mass_at(0)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return Multiples.between(self.span, low, high)

    def pmf(self, x: sympy.Expr) -> arb:
        n = decide.floor(x / self.span)
        if not decide.is_zero(x - n * self.span):
            return arb(0)
        return self._law().mass_at(n)

    def sf(self, x: sympy.Expr) -> arb:
        return self._law().mass_above(decide.floor(x / self.span))

    def pdf(self, x: sympy.Expr) -> arb:
        return arb(0)

    def transform(self, s: Ball) -> Ball:
        return self._law().at((-s * ball(self.span)).exp())

    def moment(self, k: int) -> arb:
        return self._law().moment(k) * ball(self.span) ** k

    @per_precision
    def decay_rate(self) -> arb:
        steps, down = self._steps(), self.lattice.down
        drift = mass(steps.derivative()) - down
        root = lattice_root(lambda z: steps(z) / z**down, radius=arb.pos_inf(), drift=drift)
        return root / ball(self.span)

    @per_precision
    def _steps(self) -> arb_poly:
        """z^down·E z^X."""
        return arb_poly([ball(q) for q in self.lattice.masses])

    @per_precision
    def _law(self) -> RationalLaw:
        """Of W, in steps of the lattice."""
        returns = falls(self._steps(), self.lattice.down).quotient(self._steps())
        # A return to the start itself only begins the wait for a rise again.
        strict_rises = returns.right_shift(1).left_shift(1)  # without the constant term
        rises = strict_rises * (1 / (1 - returns[0]))
        if (exact := self._rational(rises)) is not None:
            rises = arb_poly(exact)
        return RationalLaw([], arb_poly([1 - mass(rises)]), rises)

    def _rational(self, rises: arb_poly) -> fmpq_poly | None:
        """H, if it is found to be rational. Exact balls can show a tie, as of a median with 1/2.

        1 − H divides z^down·(1 − E z^X). By Gauss's lemma, the lowest coefficient of a whole
        multiple of the latter is a common denominator of a rational H. A divisor of that degree
        with H ≥ 0 and H(1) < 1 holds all zeros outside the unit circle, so it is the factor.
        """
        masses = self.lattice.masses
        if not all(q.is_Rational for q in masses):
            return None
        whole = fmpq_poly([1]).left_shift(self.lattice.down) - fmpq_poly(list(map(to_fmpq, masses)))
        denominator = abs(whole.numer()[0])
        numerators = []
        for coefficient in rises.coeffs():
            numerator = (coefficient * denominator).unique_fmpz()
            if numerator is None or numerator < 0:
                return None
            numerators.append(numerator)
        guess = fmpq_poly(numerators) / denominator
        is_factor = guess.degree() == rises.degree() and guess(1) < 1 and whole % (1 - guess) == 0
        return guess if is_factor else None
