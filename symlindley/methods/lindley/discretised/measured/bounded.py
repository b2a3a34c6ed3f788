"""Exponential A and p < 1: a law from the grid, with a bound from the contraction.

Let u be a tail that is constant on cells of width h, S = Tu, and P the mean over each cell. Then
TS − S = K(S − u), where K is the linear part of T, whose kernel is the density g of X. Split
S − u into S − PS and PS − u. The second is the grid's residual. The first has mean zero on each
cell, so its integral is at most γh²/8, with γ = sup g; and g has total variation 2λ. Hence

    sup |S − S_W| ≤ (γλh²/4 + residual + S(end of the grid) + rounding) / (1 − c).
"""

import functools
import math

import numpy as np
import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, Floats, double, scale
from symlindley.laws.capabilities import Approximation, Costs, DiscretePart
from symlindley.laws.solution import Solution
from symlindley.methods.lindley.discretised.measured.atoms import (
    Atoms,
    adjustment,
    atoms_of,
    tail_rate,
)
from symlindley.methods.lindley.discretised.measured.grid import GridMap
from symlindley.methods.lindley.discretised.measured.increment import ExponentialIncrement
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy

_GOAL = 1e-9
_ENOUGH = 1e-7
_SIZES = (2**14, 2**15, 2**16, 2**17, 2**18, 2**19)
_QUICK_SIZE = 2**17
_TAIL_EXPONENT = 27


class BoundedSolution(DiscretePart, Costs, Approximation, Solution):
    facts = Accuracy.PROVED
    is_continuous = True  # since A is exponential
    is_on_grid = True

    def __init__(self, A: Distribution, B: Distribution, p: sympy.Expr) -> None:
        self.A, self.B, self.p, self.exact_rate = A, B, p, A.exponential_rate()
        self.rate, self.share, self.data = scale(self.exact_rate), double(p), atoms_of(B)
        self.upper = B.support()[1] if p == 0 else sympy.oo
        self.X = X = ExponentialIncrement(self.rate, self.data)
        waits = float(X.tail(np.zeros(1))[0]) + X.rounding
        self.gap = 1 - self.share - max(0, 1 - 2 * self.share) * waits - 4 * EPSILON  # 1 − c
        self.step, size = self._layout()
        grid = GridMap(X.cell_tails(self.step, -size, 2 * size), self.share)
        self.u = u = grid.fixed_point()
        self.nodes = np.arange(size) * self.step
        at_nodes = GridMap(X.tail(np.arange(-size, 2 * size, dtype=float) * self.step), self.share)
        tails = at_nodes(u)
        # The atom of u at zero carries the kinks of S. The rest is smooth enough to interpolate.
        self.smooth = tails - (1 - u[0]) * at_nodes.start
        curvature = max(X.peak, -np.diff(u, append=0).min() / self.step) * self.rate * self.step**2
        rounding = X.rounding * (1 + 2 * u[0]) + grid.rounding(u) + at_nodes.rounding(u)
        rounding += 8 * EPSILON * (len(self.data.values) + 64) * u[0]  # G left of zero is near 1
        beyond = abs(tails[-1]) + rounding
        self.slip = float(np.abs(grid(u) - u).max() + beyond + rounding)
        defect = curvature / 4 + self.slip
        error = defect / self.gap + curvature / 2 + beyond if self.gap > 0 else 1
        self.error = min(1.0, float(error) * 1.001)

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def error_bound(self) -> arb:
        return arb(self.error)

    def tails(self, xs: Floats) -> Floats:
        """P(W > x) for x ≥ 0, each within ``error``."""
        return (1 - self.u[0]) * self.X.tail(xs) + np.interp(xs, self.nodes, self.smooth, right=0)

    def mean_tail(self, x: sympy.Expr, shifts: Floats, weights: Floats) -> arb:
        """Σ weight·P(W > x − shift), for shifts up to x."""
        return arb(float(weights @ self.tails((as_point(x) - shifts).clip(0))), self.error)

    def atom(self) -> arb:
        return 1 - self.sf(sympy.S.Zero)

    def sf(self, x: sympy.Expr) -> arb:
        return arb(float(self.tails(np.array([as_point(x)]))[0]), self.error)

    def pdf(self, x: sympy.Expr) -> arb:
        """λ·(P(B + YW > x) − P(W > x))."""
        point, p = as_point(x), self.share
        values, weights = self.data.values, self.data.weights
        tails, is_above = self.tails(abs(values - point)), values > point
        total = arb(float(weights @ np.where(is_above, 1 - (1 - p) * tails, p * tails)))
        if point in values:  # only the exact x tells on which side of the jump it lies
            above = weights[-1] if compare(x, self.upper) == 0 else ball(1 - self.B.cdf(x))
            total += self.atom() * (above - arb(math.fsum(weights[is_above]), 4 * EPSILON))
        noise = arb(0, self.error + 2 * EPSILON * len(values))
        return ball(self.exact_rate) * (total + noise - self.sf(x))

    def moment(self, k: int) -> arb:
        """From E W^k = E max(0, B + YW)^k − (k/λ)·E[W^(k−1); W > 0], which needs no far tail."""
        limits.require_at_most(k, limits.GRID_MOMENT, "the order of a moment", "Take a lower one.")
        return [self._moment(order) for order in range(1, k + 1)][-1]

    def transform(self, s: Ball) -> Ball:
        """From ω(s)·(s − λ + λpβ(s)) = sπ0 − λ(1 − p)ψ(s), or directly where that is sharper."""
        z, rate, p = complex(s.mid()), ball(self.exact_rate), ball(self.p)
        values, weights = self.data.values, self.data.weights
        if not -z.real * values[-1] < 600 or not abs(z) < 1e100:
            return acb(arb(0, 1e300), arb(0, 1e300))
        slack = 4 * EPSILON * (len(values) + len(self.u) + abs(z) * values[-1])
        damping = weights @ np.exp(-z.real * values)
        beta = disc(weights @ np.exp(-z * values), slack * damping)
        # ψ(s) = E e^(−s·max(0, B − W)) weighs the cdf with s·E[e^(−s(B − w)); B > w].
        mass = abs(z) * float(
            weights @ (-np.expm1(-z.real * values) / z.real if z.real else values)
        )
        error = self._grid_error(mass, abs(z) * (1 + mass)) + slack * (1 + damping)
        psi = disc(self._damped(z), error)
        result = (s * self.atom() - rate * (1 - p) * psi) / (s - rate + rate * p * beta)
        if z.real > 0:
            cells = -np.expm1(-z * self.step) * np.exp(-z * self.nodes)
            mass = abs(z) / z.real
            error = self._grid_error(mass, abs(z) * mass) + 4 * EPSILON * len(cells) * mass
            direct = 1 - disc(np.sum(cells * self.u), error)
            return result if result.is_finite() and result.rad() < direct.rad() else direct
        return result if result.is_finite() else acb(arb(0, 1e300), arb(0, 1e300))

    def decay_rate(self) -> arb:
        return arb.pos_inf() if self.p == 0 else arb(*self._tail_rate)

    def size_hint(self) -> arb | None:
        return arb(float(self.data.values @ self.data.weights))

    @functools.cached_property
    def _tail_rate(self) -> tuple[float, float]:
        return tail_rate(self.A, self.B, self.share)

    @per_precision
    def _moment(self, k: int) -> arb:
        lower = [arb(1), *(self._moment(j) for j in range(1, k))]
        total = sum(math.comb(k, j) * lower[j] * ball(self.B.moment(k - j)) for j in range(k))
        previous = lower[-1] if k > 1 else self.sf(sympy.S.Zero)
        p, rate = ball(self.p), ball(self.exact_rate)
        value = (p * total - k * previous / rate) / (1 - p) + self._reflected_moment(k)
        return min(value, self._summed_moment(k), key=lambda candidate: candidate.rad())

    def _summed_moment(self, k: int) -> arb:
        """∫ k·x^(k−1)·u, which is sharper where the identity cancels: for small λ, or p near 1."""
        size = len(self.u)
        end = max(size * self.step, float(self.data.values[-1]))
        total = float(self.u @ np.diff((np.arange(size + 1) * (self.step / end)) ** k))
        error = self._grid_error(1, 2 * k / end) + 4 * EPSILON * (k + 1) * size * total
        value = arb(total, error) * arb(end) ** k
        if not self.share:
            return value
        # W is at most the maximum of a walk that stops after Y = −1, so P(W > x) ≤ e^(−θx)/p.
        rate = self.decay_rate().lower()
        beyond = k * (rate * end).gamma_upper(k) / rate**k / ball(self.p)
        return value + arb(0, beyond.upper() if rate > 0 else arb.pos_inf())

    def _reflected_moment(self, k: int) -> arb:
        """E max(0, B − W)^k, with W on the grid: a sum of powers of b − jh over jh < b."""
        values, weights = self.data.values, self.data.weights
        unit, masses = values[-1], -np.diff(self.u, prepend=1, append=0)
        cells = np.minimum(values / self.step, len(masses) - 1).astype(np.intp)
        rests, lags = (values - cells * self.step).clip(0) / unit, np.arange(cells[-1] + 1)
        masses, size = masses[: len(lags)], 1 << int(2 * len(lags)).bit_length()
        spectrum, total = np.fft.rfft(masses, size).conj(), 0.0
        for j in range(k + 1):
            gathered = np.bincount(cells, weights * rests ** (k - j))
            law = np.fft.irfft(np.fft.rfft(gathered, size) * spectrum)[: len(lags)]
            powers = (lags * (self.step / unit)) ** j
            total += math.comb(k, j) * float(law @ powers)
        scaled = float(weights @ (values / unit) ** k)
        # The weight k·E[(B − w)^(k−1); B > w] falls, so its variation is its value at zero.
        variation = k * float(weights @ (values / unit) ** (k - 1)) / unit
        error = self._grid_error(scaled, variation)
        rounding = EPSILON * (k + 1) * (len(values) * scaled + 512 * math.sqrt(len(lags)))
        return arb(total, error + rounding) * arb(unit) ** k

    def _damped(self, z: complex) -> complex:
        """E e^(−z·max(0, B − W)), with W on the grid."""
        values, weights = self.data.values, self.data.weights
        cells = np.minimum(values / self.step, len(self.u)).astype(np.intp)
        masses = -np.diff(self.u, prepend=1, append=0)[: cells[-1] + 1]
        ratio, total, sums = complex(np.exp(-z * self.step)), 0j, []
        for mass in masses.tolist():
            total = total * ratio + mass
            sums.append(total)
        below = np.array(sums)[cells] * np.exp(-z * (values - cells * self.step))
        return complex(weights @ (below + np.append(self.u, 0)[cells]))

    def _grid_error(self, mass: float, variation: float) -> float:
        """Bounds ∫ φ·(u − S_W), given ∫|φ| and the variation of φ, by the same splitting."""
        return (self.error + self.slip) * mass + self.X.peak * self.step**2 / 8 * variation

    def _layout(self) -> tuple[float, int]:
        """The step and the number of cells. The grid stops short of outliers if that is better."""
        values, weights = self.data.values, self.data.weights
        bend, best, count = self.X.peak * self.rate, (math.inf, 0.0), 0
        while count < len(values) and values[-1 - count] > 0:
            kept = len(values) - count
            lost = float(weights[kept:].sum())
            if lost >= best[0] or best[0] < _ENOUGH:
                break
            length = self._length(Atoms(values[:kept], weights[:kept]))
            best = min(best, (bend * (length / _SIZES[-1]) ** 2 / 4 + lost, length))
            count = 2 * count or 1
        for size in _SIZES:
            error = bend * (best[1] / size) ** 2 * (0.25 / max(self.gap, 1e-3) + 0.5)
            if error < (_GOAL if size < _QUICK_SIZE else _ENOUGH):
                break
        mantissa, exponent = math.frexp(best[1] / (size - 2))
        return math.ldexp(math.ceil(mantissa * 256), exponent - 8), size  # so nodes are exact

    def _length(self, data: Atoms) -> float:
        if not self.share:
            return float(data.values[-1])
        rate = adjustment(functools.partial(self._growth, data), data.values[-1], 14)
        return max(float(data.values[-1]), (_TAIL_EXPONENT - math.log(self.share)) / rate)

    def _growth(self, data: Atoms, t: float) -> float:
        return math.log(self.share) + data.log_mgf(t) - math.log1p(t / self.rate)


def as_point(x: sympy.Expr) -> float:
    return min(x.p / x.q if x.is_Rational and x < 1e200 else double(x), 1e200)


def disc(centre: complex, radius: float) -> acb:
    return acb(arb(float(centre.real), float(radius)), arb(float(centre.imag), float(radius)))
