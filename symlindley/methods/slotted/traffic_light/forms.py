"""The pgf of the queue at the cycle's start, from either set of roots."""

from collections.abc import Sequence

from flint import acb, acb_poly, arb, arb_poly

from symlindley.methods.slotted.traffic_light import formulas
from symlindley.methods.slotted.traffic_light.roots import LightRoots, with_conjugates
from symlindley.numerics import series
from symlindley.numerics.balls import ball
from symlindley.numerics.series import taylor
from symlindley.numerics.series.truncated import composed, power


class ProductForm:
    """Π (1 − z_k)/(1 − z_k·z) over the inner roots, for Bernoulli arrivals."""

    def __init__(self, roots: LightRoots) -> None:
        self.roots = roots.inner()
        self.denominator = arb_poly(_with_roots(self.roots).coeffs()[::-1])
        self.complex_denominator = acb_poly(self.denominator)
        self.atom = self.denominator(arb(1))

    def __call__(self, z: acb) -> acb:
        return self.atom / self.complex_denominator(z)

    def at_one(self, length: int) -> list[arb]:
        """The first Taylor coefficients at z = 1."""
        numerator = [self.atom, *[arb(0)] * (length - 1)]
        return series.quotient(numerator, taylor.shifted(self.denominator, arb(1), length))

    def far(self, j: int, *, tail: bool) -> arb:
        """P(X = j) or P(X > j): the term of z_1, with Cauchy's bound on the rest as radius."""
        first, others = self.roots[0].real, with_conjugates(self.roots[1:])
        weight = -self.atom * first / self.denominator.derivative()(1 / first)
        term = weight * first**j
        if tail:
            term *= first / (1 - first)
        if not others:
            return term
        sizes = [abs(z) for z in others]
        second = max(size.upper() for size in sizes)
        circle = (second + (first - second) / 8).mid()  # in 1/z, between the two moduli
        if not second < circle < first:
            return arb.nan()
        bound = self.atom / (first / circle - 1) * circle**j / (1 - circle)
        for size in sizes:
            bound /= 1 - size / circle
        return term + arb(0, bound.abs_upper())


class ZeroForm:
    """(A − Cμ)·b(z)·Y^(A − 1)·Q(z/Y)/(z^A − Y^C), for any arrivals.

    Here b is ``formulas.idle_term``. Q has the zeros ζ/Y(ζ), for the zeros ζ ≠ 1 in the unit disc,
    and Q(1) = 1. Its coefficients are in proportion to the chances that the green slots open with
    an empty queue.
    """

    def __init__(self, roots: LightRoots, pass_through: bool) -> None:
        self.cycle, self.green, self.count = roots.cycle, roots.green, roots.count
        self.pass_through, self.mean = pass_through, ball(roots.count.mean())
        self.slack = ball(formulas.slack(self.cycle, self.green, self.count.mean()))
        monic = _with_roots([self._ratio(z) for z in roots.in_disc()])
        self.Q = monic * (1 / monic(arb(1)))
        self.complex_Q = acb_poly(self.Q)
        none = ball(self.count.pmf(0))
        idle = formulas.idle_term(arb(0), none, self.mean, pass_through)
        self.atom = -self.slack * idle * self.Q[0] / none ** (self.cycle - self.green + 1)

    def __call__(self, z: acb) -> acb:
        Y = self.count.pgf_series(z, 1)[0]
        numerator = formulas.idle_term(z, Y, self.mean, self.pass_through) * Y ** (self.green - 1)
        denominator = formulas.kernel(z, Y, self.cycle, self.green)
        return self.slack * numerator * self.complex_Q(z / Y) / denominator

    def at_one(self, length: int) -> list[arb]:
        """The first Taylor coefficients at z = 1, where the kernel's zero cancels."""
        size, z = length + 1, arb_poly([1, 1])
        arrivals = [arb(1), *self.count.pgf_series(arb(1), size)[1:]]
        Y = arb_poly(arrivals)
        # z/Y − 1, at which the series of Q at 1 is taken.
        shift = arb_poly([0, *series.quotient([z[k] for k in range(size)], arrivals)[1:]])
        numerator = composed(taylor.shifted(self.Q, arb(1), min(length, self.green)), shift, size)
        numerator *= formulas.idle_term(z, Y, self.mean, self.pass_through)
        numerator *= power(Y, self.green - 1, size) * self.slack
        denominator = power(z, self.green, size) - power(Y, self.cycle, size)
        # Both vanish at 1, so their constant terms are dropped.
        return series.quotient(
            taylor.padded(numerator, size)[1:], taylor.padded(denominator, size)[1:]
        )

    def unused(self) -> list[arb]:
        """For each green slot, the mean share of its service that goes unused."""
        return [self.slack * self.Q[k] for k in range(self.green)]

    def _ratio(self, z: acb) -> acb:
        """z/Y(z), which is exactly real if z is."""
        ratio = z / self.count.pgf_series(z, 1)[0]
        return acb(ratio.real) if z.imag.is_zero() else ratio


def _with_roots(roots: Sequence[acb]) -> arb_poly:
    """The monic polynomial with these roots and their conjugates.

    Every other root goes to each half, which spreads them round the origin. Neighbours would give
    huge coefficients that cancel.
    """
    if len(roots) > 1:
        return _with_roots(roots[::2]) * _with_roots(roots[1::2])
    if not roots:
        return arb_poly([1])
    x, y = roots[0].real, roots[0].imag
    return arb_poly([-x, 1] if y.is_zero() else [x * x + y * y, -2 * x, 1])
