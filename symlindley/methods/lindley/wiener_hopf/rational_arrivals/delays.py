"""The law of W as a finite sum, where the cdf of B is piecewise a sum of terms c·x^k·e^(rx).

Then β(s) = Σ e^(−sb)·P_b(s)/M(s) over the breakpoints b, with polynomials P_b and M. With
E = V·M − U·P_0, the transform of the cdf is a geometric series in the delays e^(−sb):

    ω(s)/s = Σ e^(−sd)·G_d(s),    G_0 = c·Π(s − δ_i)·M/E,    G_d = Σ (U·P_b/E)·G_(d−b).

Each G_d is rational, and is inverted by its residues at the zeros of E. Only the delays d ≤ x count
at x. For M/D/1 this is Erlang's formula.

The series solves the delay equation of the cdf in closed form, so the breakpoints need no lattice,
as they do for the ``reflection`` methods, which go cell by cell. It does need a rational A: for any
other the terms have no residues to sum, and the ``general`` method integrates them along rays.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from itertools import zip_longest

import sympy
from flint import acb, acb_poly, arb

from symlindley import limits
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.breakpoints import Breakpoints
from symlindley.methods.lindley.wiener_hopf.rational_arrivals.transform import WaitingTransform
from symlindley.numerics import series
from symlindley.numerics.balls import Cached, ball, per_precision, precision, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import Point, sums_below
from symlindley.numerics.precision import doubling, first_precision, recomputed, rising, rounded_up
from symlindley.numerics.roots.polynomials import ExactPolynomial
from symlindley.numerics.series.expsum import ExpSum


class DelayExpansion(Cached):
    """The cdf and the density, each from the right, at the x that it ``covers``."""

    def __init__(self, omega: WaitingTransform, beta: Breakpoints) -> None:
        self.omega = omega
        self.common = beta.denominator  # M
        parts = {b: _times(omega.u, top) for b, top in beta.numerators.items()}
        undelayed = parts.pop(sympy.S.Zero, [])
        pairs = zip_longest(_times(omega.v, self.common), undelayed, fillvalue=0)
        self.denominator = ExactPolynomial([sympy.expand(a - b) for a, b in pairs])  # E
        self.delayed = parts  # U·P_b by rising b > 0
        self.shortest = next(iter(parts), None)  # the least such b
        self._delays: dict[int, list[sympy.Expr] | None] = {}

    def covers(self, x: sympy.Expr) -> bool:
        """Whether the sum at x is within the limits on its size and on its cancellation."""
        exponent = self._exponent(x)
        if exponent > limits.DELAY_EXPONENT:
            return False
        rounds = self._rounds(x)
        if (delays := self._delays_for(rounds)) is None:
            return False
        terms = len(delays) * self._terms_per_delay(rounds)
        return terms * exponent <= limits.DELAY_WORK

    def cdf(self, x: sympy.Expr) -> arb:
        return self._with_cancellation(x, lambda: self._total(x, density=False))

    def sf(self, x: sympy.Expr) -> arb:
        return self._with_cancellation(x, lambda: 1 - self._total(x, density=False))

    def pdf(self, x: sympy.Expr) -> arb:
        return self._with_cancellation(x, lambda: self._total(x, density=True))

    def _with_cancellation(self, x: sympy.Expr, compute: Callable[[], arb]) -> arb:
        """The value to the working precision, from a higher one.

        The terms alternate, and cancel by at least the size of their largest exponential.
        """
        wanted, before = precision(), arb.pos_inf()
        bits = wanted
        while bits < wanted + 1.5 * self._exponent(x):
            bits *= 2

        def is_sharp_or_stuck(value: arb) -> bool:
            nonlocal before
            is_stuck, before = not value.rad() < before / 2, value.rad()
            return is_stuck or value.rel_accuracy_bits() >= wanted - 24

        precisions = doubling(bits, 2 * limits.PRECISION_BITS - 1)  # to the first at the limit
        return recomputed(compute, precisions, is_sharp_or_stuck)

    def _total(self, x: sympy.Expr, *, density: bool) -> arb:
        total = acb(0)
        for delay, term in self._terms(self._rounds(x)).items():
            if decide.compare(delay, x) > 0:
                break
            function = term.derivative() if density else term
            total += function(ball(x - delay))
        return total.real

    def _exponent(self, x: sympy.Expr) -> float:
        """About the largest |r·x| in a term e^(rx)."""
        with working_precision(64):
            return float(ball(x) * self._largest_rate)

    @functools.cached_property
    def _largest_rate(self) -> float:
        roots = rising(self.denominator.roots, first_precision(1), "the poles of the finite sum")
        return max(float(abs(root.value)) for root in roots)

    def _terms_per_delay(self, rounds: int) -> int:
        return rounds * (len(self.denominator.coefficients) - 1) * max(len(self.delayed), 1)

    def _rounds(self, x: sympy.Expr) -> int:
        """A bound on the factors in a term. Rounding it up lets nearby x share it."""
        if self.shortest is None:
            return 1
        least = decide.floor(x / self.shortest) + 1
        step = 2 ** max(least.bit_length() - 3, 0)  # so it is rounded to three binary digits
        return rounded_up(least, step)

    def _delays_for(self, rounds: int) -> list[sympy.Expr] | None:
        """The sums d of breakpoints below ``rounds`` times the least; None if too many."""
        if self.shortest is None:
            return [sympy.S.Zero]
        if rounds not in self._delays:
            most = limits.DELAY_TERMS // self._terms_per_delay(rounds)
            self._delays[rounds] = sums_below(list(self.delayed), rounds * self.shortest, most)
        return self._delays[rounds]

    @per_precision
    def _terms(self, rounds: int) -> dict[sympy.Expr, ExpSum]:
        """The inverse of each G_d. Its real part is meant: one pole stands for a conjugate pair."""
        delays = self._delays_for(rounds) or []
        terms = {delay: ExpSum() for delay in delays}
        for root in self.denominator.roots():
            order = root.multiplicity
            copies = 1 if root.is_real else 2
            weights = [copies / arb.fac_ui(k) for k in range(rounds * order)]
            for delay, principal in self._principal_parts(root.value, order, rounds, delays):
                polynomial = [c * weight for c, weight in zip(principal, weights, strict=False)]
                terms[delay].terms.append((root.value, polynomial))
        return terms

    def _principal_parts(
        self, pole: acb, order: int, rounds: int, delays: list[sympy.Expr]
    ) -> Iterator[tuple[sympy.Expr, list[acb]]]:
        """For each delay, the coefficients of z^−1, z^−2, … in G_d(pole + z)."""
        length = rounds * order
        shift = acb_poly([pole, 1])
        bottom = _polynomial(self.denominator.coefficients)(shift).coeffs()[order:]

        def divided(top: acb_poly) -> acb_poly:
            """z^order·top/E."""
            local = top(shift)
            return acb_poly(series.quotient([local[k] for k in range(length)], bottom))

        factors = {b: divided(_polynomial(top)) for b, top in self.delayed.items()}
        first = acb_poly.from_roots(self.omega.formulas().zeros) * self.omega.constant()
        # G_d is held as the order of its pole, and its Laurent series from there on.
        arriving: dict[Point, list[tuple[int, acb_poly]]] = {Point(d): [] for d in delays}
        arriving[Point(delays[0])].append((order, divided(first * _polynomial(self.common))))
        for delay in delays:
            parts = arriving.pop(Point(delay))
            depth = max(own for own, _ in parts)
            total = sum((part.left_shift(depth - own) for own, part in parts), acb_poly())
            total = total.truncate(length)
            yield delay, [total[k] for k in range(depth - 1, -1, -1)]
            for b, factor in factors.items():
                if (later := Point(delay + b)) in arriving:
                    arriving[later].append((depth + order, total * factor))


def _times(left: Sequence[sympy.Expr], right: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    return [sympy.S(c) for c in series.product(left, right, len(left) + len(right) - 1)]


def _polynomial(coefficients: Sequence[sympy.Expr]) -> acb_poly:
    return acb_poly([ball(c) for c in coefficients])
