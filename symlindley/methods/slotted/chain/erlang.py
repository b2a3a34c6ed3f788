"""The phases that an arrival finds in the GI/E_r/1 queue (van Eenige 1996, section 3.5)."""

import math
from functools import cached_property

import sympy
from flint import acb, acb_poly, arb, arb_poly, fmpq_poly

from symlindley.distributions.base import Distribution
from symlindley.distributions.gamma import Erlang
from symlindley.laws.capabilities import KnownValues
from symlindley.laws.integers import IntegerSolution
from symlindley.methods.shared.kernel import Kernel
from symlindley.methods.shared.rational_law import RationalLaw
from symlindley.methods.slotted.chain.fractions import Ratio, exact_cdf
from symlindley.methods.slotted.chain.structure import Structure
from symlindley.methods.slotted.chain.table import by_falling_modulus
from symlindley.numerics.balls import Ball, NeedsPrecision, ball, per_precision, to_fmpq
from symlindley.numerics.number import Accuracy
from symlindley.numerics.roots.zeros import Zero


class ErlangStructure(Structure):
    """A step is r less the number of Poisson(μ) events between two arrivals."""

    free_rows, down, period = 0, None, 1
    up: int

    def __init__(self, A: Distribution, r: int, rate: sympy.Expr) -> None:
        self.A, self.up, self.rate = A, r, rate
        service = Erlang(r, rate).rational_transform()
        assert service is not None
        self._kernel = Kernel(service, A, sympy.S.One)

    def steps_between(self, low: int, high: int) -> list[arb]:
        mu = ball(self.rate)
        series = self.A.transform_series(mu, self.up - low + 1)
        counts = (self.up - h for h in range(low, high))
        return [series[n].real * (-mu) ** n if n >= 0 else arb(0) for n in counts]

    @per_precision
    def inner_roots(self) -> list[Zero]:
        """With s = μ(z − 1), z^r = α(μ(1 − z)) is the equation of the waiting time's kernel."""
        roots = [(1 + acb(s) / ball(self.rate), m) for s, m in self._kernel.left_zeros()]
        if any(z.contains(0) for z, _ in roots):
            raise NeedsPrecision
        return by_falling_modulus(roots)

    def root_accuracy(self) -> Accuracy:
        return self.A.transform_accuracy()

    def decay_rate(self) -> arb:
        largest = arb(0)
        for z, _ in self.inner_roots():
            largest = largest.max(z.real)
        return -largest.log()

    def exact_pgf(self) -> Ratio | None:
        """For Poisson arrivals or rational roots, where it has rational coefficients."""
        arrivals = self.A.exponential_rate()
        if arrivals is not None and (share := arrivals / self.rate).is_Rational:
            denominator = fmpq_poly([1] + [-to_fmpq(share)] * self.up)
        elif self.rate.is_Rational and (zeros := self._kernel.rational_zeros()):
            factors = (fmpq_poly([1, -to_fmpq(1 + s / self.rate)]) ** m for s, m in zeros)
            denominator = math.prod(factors, start=fmpq_poly([1]))
        else:
            return None
        return fmpq_poly([denominator(1)]), denominator

    def substituted(self, values: dict[sympy.Symbol, sympy.Expr]) -> "ErlangStructure":
        own = {symbol: values[symbol] for symbol in self.A.free_symbols}
        return ErlangStructure(self.A.subs(own), self.up, self.rate.xreplace(values))


class ErlangSolution(KnownValues, IntegerSolution):
    """Π(z) = ∏ (1 − z_k)/(1 − z_k·z), which needs no distinct roots."""

    facts = Accuracy.PROVED

    def __init__(self, structure: ErlangStructure) -> None:
        self.structure = structure
        self.expected_loss = 16 + structure.up

    def accuracy(self, quantity: str) -> Accuracy:
        return self.structure.root_accuracy()

    @cached_property
    def exact_atom(self) -> sympy.Expr | None:  # type: ignore[override]
        return self.exact_cdf(sympy.S.Zero)

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        return exact_cdf(self.structure.exact_pgf(), x)

    def probabilities(self, count: int) -> list[arb]:
        return self._law().masses(count)

    def pmf(self, x: sympy.Expr) -> arb:
        return self._law().mass_at(self.whole(x))

    def sf(self, x: sympy.Expr) -> arb:
        return self._law().mass_above(self.whole(x))

    def cdf(self, x: sympy.Expr) -> arb:
        return 1 - self.sf(x)

    def moment(self, k: int) -> arb:
        return self._law().moment(k)

    def pgf(self, z: Ball) -> Ball:
        return self._law().at(z)

    def decay_rate(self) -> arb:
        return self.structure.decay_rate()

    @per_precision
    def _law(self) -> RationalLaw:
        roots = [z for z, m in self.structure.inner_roots() for _ in range(m)]
        product = acb_poly.from_roots(roots)
        _, *reflected = reversed(product.coeffs())  # those of ∏ (1 − z_k·z), after the 1
        rises = arb_poly([0, *(-c.real for c in reflected)])
        return RationalLaw([], arb_poly([product(acb(1)).real]), rises)
