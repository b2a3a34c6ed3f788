"""Inverts ω where the cdf has kinks, by forking Bromwich's line as Pollaczek's is forked.

Let the delays be multiples of h, and u = e^(−sh). Between the rays of Pollaczek's contour,
ω(s) = E(s)/Q(u), where E varies slowly, and so do the coefficients of the polynomial Q, the factor
of 1 − φ that holds the delays from 0 up. In the series of e^(sx)/Q(u), the terms with a delay of at
most x decay to the left, and the others to the right.
"""

import functools

import sympy
from flint import acb, acb_poly, arb

from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.wiener_hopf.general import delays
from symlindley.methods.lindley.wiener_hopf.general.contour import GUARD_BITS, Contour
from symlindley.numerics.balls import ball, precision, working_precision
from symlindley.numerics.enclosures import box
from symlindley.numerics.exact import decide
from symlindley.numerics.exact.points import lattice_of
from symlindley.numerics.quadrature.cauchy import (
    RATIO,
    Budget,
    Function,
    Path,
    open_path,
    remembered,
    segment,
)

_MOST_TURNS = 600  # radians that e^(sx) turns through below the fork; further out, W is smooth
_MOST_STEPS = 1_000  # x/h
_MOST_DEGREE = 128  # of 1 − φ in u, since it is factored at every node
_EVALUATIONS = 10_000  # on one part of the line


class DelayLattice:
    """The terms of φ, with delays that are whole multiples of ``span``."""

    def __init__(self, alpha: list[delays.Term], beta: list[delays.Term], span: sympy.Expr) -> None:
        self.alpha, self.beta, self.span = alpha, beta, span
        self.steps = [[decide.floor((b.delay - a.delay) / span) for b in beta] for a in alpha]
        self.down = max(0, -min(map(min, self.steps)))
        self.up = max(map(max, self.steps))

    @classmethod
    def of(cls, A: Distribution, B: Distribution) -> "DelayLattice | None":
        """None if W has no kinks, or if they lie on no lattice within the limit."""
        alpha, beta = delays.terms(A), delays.terms(B)
        if not alpha or not beta or (A.atoms() and B.atoms()):
            return None
        longest = beta[-1].delay - alpha[0].delay
        if decide.sign(longest) <= 0:
            return None
        found = lattice_of([b.delay - a.delay for a in alpha for b in beta], longest)
        if found is None or max(found[1]) - min(found[1]) > _MOST_DEGREE:
            return None
        return cls(alpha, beta, found[0])

    def factor(self, s: acb, tolerance: arb) -> tuple[acb_poly, arb]:
        """Q and its error. Dividing 1 − φ by either factor improves the other."""
        alpha = [term.value(-s) * (-s * ball(term.delay)).exp() for term in self.alpha]
        beta = [term.value(s) * (s * ball(term.delay)).exp() for term in self.beta]
        whole = [acb(k == self.down) for k in range(self.down + self.up + 1)]
        for a, row in zip(alpha, self.steps, strict=True):
            for b, step in zip(beta, row, strict=True):
                whole[self.down + step] -= a * b
        error = 4 * sum((c.rad() for c in whole), arb(0))
        whole = [c.mid() for c in whole]
        factor = whole[self.down :]
        forward, backward = acb_poly(whole), acb_poly(whole[::-1])
        size = 2 * sum(map(abs, alpha), arb(0)) * sum(map(abs, beta), arb(0))
        rest = size if self.down else arb(0)
        if not rest < 0.5:
            return acb_poly(factor), arb.pos_inf()
        while rest > tolerance:
            other = _padded(backward // acb_poly(factor[::-1]), self.down + 1)
            factor = _padded(forward // acb_poly([*other[:0:-1], 1]), self.up + 1)
            rest *= size * size
        return acb_poly(factor), error + rest


class ForkedLine:
    """The line for all x up to ``reach``. It keeps what it finds at its nodes, for the next x."""

    def __init__(
        self,
        lattice: DelayLattice,
        contour: Contour,
        origin: arb,
        transform: Function,
        line: arb,
        reach: arb,
    ) -> None:
        self.lattice, self.contour, self.origin = lattice, contour, origin
        self.line, self.reach, self.span = line, reach, ball(lattice.span)
        self.bits = precision() - GUARD_BITS - 16
        self.tolerance = arb(2) ** -self.bits
        ray = contour.rays[0]
        self.tilt = abs(ray.tilt) / 2
        self.fork = acb(line, 1.5 * ray.fork.imag + abs(line - ray.fork.real) / self.tilt).mid()
        self._transform, self._factors = remembered(transform), remembered(self._factors_at)
        self._sides: dict[tuple[int, int, bool], Function] = {}

    def value(self, x: sympy.Expr, density: bool) -> arb | None:
        """The density or the tail at x > 0, or None if x lies too far out for this route."""
        count = decide.floor(x / self.lattice.span) + 1  # of the terms that go left
        if count > _MOST_STEPS or not self.fork.imag * ball(x) < _MOST_TURNS:
            return None
        with working_precision(4 * precision()):  # far along a ray the phase s·x is huge
            place, line = ball(x), self.line

        def integrand(side: int) -> Function:
            key = side, count if side else 0, density
            if key not in self._sides:
                self._sides[key] = remembered(functools.partial(self._part, *key))
            part = self._sides[key]
            return lambda s: part(s) * ((s - line) * place).exp()

        paths = [self._vertical(integrand(0)), *(self._ray(integrand(k), k) for k in (-1, 1))]
        total = sum((path.over_power(0) for path in paths), acb(0))
        return total.imag / arb.pi() * (self.line * ball(x)).exp()

    def _part(self, side: int, count: int, density: bool, s: acb) -> acb:
        """The transform below the fork (side 0), or its terms that go left (−1) or right (1)."""
        outer, constant = (acb(1), (-self.origin).exp()) if density else (-1 / s, arb(1))
        if side == 0:
            return outer * (self._transform(s) - constant)
        slow, u, factor, error = self._factors(s)
        backward = acb_poly(_padded(factor, self.lattice.up + 1)[::-1])
        power = acb_poly([0] * (count - 1 + self.lattice.up) + [1])
        head, error = acb_poly(_padded(power // backward, count)[::-1]), 4 * error * count
        if side < 0:
            return outer * box(slow * head(u) - constant, error * abs(u ** (count - 1)))
        rest = acb_poly((head * factor).coeffs()[count:])
        return -outer * u**count * slow * box(rest(u), error) / factor(u)

    def _factors_at(self, s: acb) -> tuple[acb, acb, acb_poly, arb]:
        """E(s), u, Q and the error of Q."""
        slow = (self.contour.integral(s, residues=False) - self.origin).exp()
        u = (-s * ball(self.lattice.span)).exp()
        return slow, u, *self.lattice.factor(s, self.tolerance / 2**16)

    def _vertical(self, function: Function) -> Path:
        path, budget = Path(), Budget(_EVALUATIONS)
        start, step = acb(self.line), (1 / self.reach).min(self.fork.imag) / 4
        longest = self.bits / 3 / self.reach
        while start.imag < self.fork.imag:
            above = start.imag + step.min(longest)
            end = acb(self.line, self.fork.imag if above * 1.125 > self.fork.imag else above).mid()
            path.panels += segment(function, start, end, self._tolerance(end), budget, arb(1))
            start, step = end, (RATIO - 1) * end.imag
        return path

    def _ray(self, function: Function, side: int) -> Path:
        direction = acb(side * self.tilt, 1) * self.fork.imag / 4

        def point(step: int) -> acb:
            return (self.fork + direction * (RATIO**step - 1)).mid()

        return open_path(function, point, self._tolerance, self._precision, Budget(_EVALUATIONS))

    def _tolerance(self, s: acb) -> arb:
        return self.tolerance / abs(s)

    def _precision(self, s: acb) -> int:
        with working_precision(64):
            phase = float((1 + abs(s) * (self.reach + self.span)).log()) * 1.4427
        return self.bits + GUARD_BITS + 16 + 32 * (int(phase) // 32)


def _padded(polynomial: acb_poly, length: int) -> list[acb]:
    """The centres of the coefficients. Division widens balls far more than it errs."""
    coefficients = [c.mid() for c in polynomial.coeffs()]
    return coefficients + [acb(0)] * (length - len(coefficients))
