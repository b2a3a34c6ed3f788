"""Exponential A and p < 1: a law from the grid, with a bound from the contraction.

Let u be a tail that is constant on cells of width h, S = Tu, and P the mean over each cell. Then
TS − S = K(S − u), where K is the linear part of T, whose kernel is the density g of X. Split
S − u into S − PS and PS − u. The second is the grid's residual. The first has mean zero on each
cell, so its integral is at most γh²/8, with γ = sup g; and g has total variation 2λ. Hence

    sup |S − S_W| ≤ (γλh²/4 + residual + S(end of the grid) + rounding) / (1 − c).

Here c = p + max(0, 1 − 2p)·P(B > A), which for 0 < p < 1/2 is sharper than the fits' 1 − p.
"""

import functools
import math

import numpy as np
import sympy
from flint import acb, arb

from symlindley import limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.doubles import EPSILON, Floats, double, scale
from symlindley.laws.capabilities import Continuous, Costs
from symlindley.methods.lindley.discretised.measured.atoms import AtomArrays, atoms_of
from symlindley.methods.lindley.discretised.measured.base import GridWait, as_point, disc
from symlindley.methods.lindley.discretised.measured.decay import positive_root, tail_rate
from symlindley.methods.lindley.discretised.measured.grid import GridMap
from symlindley.methods.lindley.discretised.measured.increment import ExponentialIncrement
from symlindley.methods.lindley.discretised.moments import next_moment, sharper
from symlindley.methods.lindley.reflection import TransformEquation
from symlindley.numerics.balls import Ball, ball, per_precision
from symlindley.numerics.exact.decide import compare
from symlindley.numerics.number import Accuracy

_SIZES = (2**14, 2**15, 2**16, 2**17, 2**18, 2**19)
_QUICK_SIZE = 2**17
_GOAL = 1e-9  # the error to aim at, with fewer cells than that
_ENOUGH = 1e-7  # and with more
_TAIL_EXPONENT = 27  # the grid ends where the tail is about e to minus this


class BoundedSolution(Continuous, Costs, GridWait):
    """W has no atom above zero, since A is exponential."""

    def __init__(self, A: Distribution, B: Distribution, p: sympy.Expr) -> None:
        self.A, self.B, self.p, self.rate = A, B, p, A.exponential_rate()
        self.float_rate, self.float_p, self.data = scale(self.rate), double(p), atoms_of(B)
        self.upper = B.support()[1] if p == 0 else sympy.oo
        self.X = X = ExponentialIncrement(self.float_rate, self.data)
        b_exceeds_a = float(X.tail(np.zeros(1))[0]) + X.rounding
        # The gap is 1 − c, rounded down.
        self.gap = 1 - self.float_p - max(0, 1 - 2 * self.float_p) * b_exceeds_a - 4 * EPSILON
        self.step, size = self._layout()
        self.nodes = np.arange(size) * self.step

        on_cells = GridMap(X.cell_tails(self.step, -size, 2 * size), self.float_p)  # u ↦ PS
        self.u = on_cells.fixed_point()
        points = np.arange(-size, 2 * size, dtype=float) * self.step
        at_nodes = GridMap(X.tail(points), self.float_p)  # u ↦ S
        tails = at_nodes(self.u)
        # The atom of u at zero carries the kinks of S. The rest is smooth enough to interpolate.
        self.smooth = tails - (1 - self.u[0]) * at_nodes.start
        self.defect, self.error = self._errors(on_cells, at_nodes, tails[-1])

    def _errors(
        self, on_cells: GridMap, at_nodes: GridMap, last_tail: float
    ) -> tuple[float, float]:
        """The last three terms of the bound's numerator, and the bound on ``tails``."""
        X, u = self.X, self.u
        density = max(X.greatest_density, -np.diff(u, append=0).min() / self.step)
        curvature = density * self.float_rate * self.step**2
        rounding = X.rounding * (1 + 2 * u[0]) + on_cells.rounding(u) + at_nodes.rounding(u)
        rounding += 8 * EPSILON * (len(self.data.values) + 64) * u[0]  # G left of zero is near 1
        beyond = abs(last_tail) + rounding
        defect = float(np.abs(on_cells(u) - u).max() + beyond + rounding)
        if not self.gap > 0:
            return defect, 1.0
        # The last two terms are for interpolation between the nodes, and for x past the grid.
        error = (curvature / 4 + defect) / self.gap + curvature / 2 + beyond
        return defect, min(1.0, float(error) * 1.001)

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.APPROXIMATE

    def error_bound(self) -> arb:
        return arb(self.error)

    def tails(self, xs: Floats) -> Floats:
        """P(W > x) for x ≥ 0, each within ``error``."""
        return (1 - self.u[0]) * self.X.tail(xs) + np.interp(xs, self.nodes, self.smooth, right=0)

    def mean_tail(self, x: sympy.Expr, shifts: Floats, weights: Floats) -> arb:
        return arb(float(weights @ self.tails((as_point(x) - shifts).clip(0))), self.error)

    def atom(self) -> arb:
        return 1 - self.sf(sympy.S.Zero)

    def sf(self, x: sympy.Expr) -> arb:
        return arb(float(self.tails(np.array([as_point(x)]))[0]), self.error)

    def pdf(self, x: sympy.Expr) -> arb:
        """λ·(P(B + YW > x) − P(W > x))."""
        point, p = as_point(x), self.float_p
        values, weights = self.data.values, self.data.weights
        tails, is_above = self.tails(abs(values - point)), values > point
        total = arb(float(weights @ np.where(is_above, 1 - (1 - p) * tails, p * tails)))
        if point in values:  # only the exact x tells on which side of the jump it lies
            above = weights[-1] if compare(x, self.upper) == 0 else ball(1 - self.B.cdf(x))
            total += self.atom() * (above - arb(math.fsum(weights[is_above]), 4 * EPSILON))
        noise = arb(0, self.error + 2 * EPSILON * len(values))
        return ball(self.rate) * (total + noise - self.sf(x))

    def moment(self, k: int) -> arb:
        limits.require_at_most(k, limits.GRID_MOMENT, "the order of a moment", "Take a lower one.")
        for order in range(1, k):  # filling the cache in order keeps the recursion shallow
            self._moment(order)
        return self._moment(k)

    def transform(self, s: Ball) -> Ball:
        """From the equation for ω, or directly where that is sharper."""
        z = complex(s.mid())
        unknown = disc(0, 1e300)
        if not -z.real * self.data.values[-1] < 600 or not abs(z) < 1e100:  # doubles overflow
            return unknown
        value = self._transform_by_equation(s)
        if z.real > 0:
            direct = self._summed_transform(z)
            return value if value.is_finite() and value.rad() < direct.rad() else direct
        return value if value.is_finite() else unknown

    def decay_rate(self) -> arb:
        return arb.pos_inf() if self.p == 0 else arb(*self._tail_rate)

    def size_hint(self) -> arb:
        return arb(float(self.data.values @ self.data.weights))

    @functools.cached_property
    def _tail_rate(self) -> tuple[float, float]:
        return tail_rate(self.A, self.B, self.float_p)

    @per_precision
    def _moment(self, k: int) -> arb:
        lower = [arb(1), *(self._moment(j) for j in range(1, k))]
        value = next_moment(
            self.rate,
            self.p,
            lower,
            positive=self.sf(sympy.S.Zero),
            of_service=lambda j: ball(self.B.moment(j)),
            reflected=self._reflected_moment(k),
        )
        return sharper(value, self._summed_moment(k))

    def _summed_moment(self, k: int) -> arb:
        """∫ k·x^(k−1)·u, which is sharper where the identity cancels: for small λ, or p near 1."""
        size = len(self.u)
        end = max(size * self.step, float(self.data.values[-1]))
        total = float(self.u @ np.diff((np.arange(size + 1) * (self.step / end)) ** k))
        error = self._grid_error(1, 2 * k / end) + 4 * EPSILON * (k + 1) * size * total
        value = arb(total, error) * arb(end) ** k
        if self.float_p == 0:
            return value
        # W is at most the maximum of a walk that stops after Y = −1, so P(W > x) ≤ e^(−θx)/p.
        rate = self.decay_rate().lower()
        beyond = k * (rate * end).gamma_upper(k) / rate**k / ball(self.p)
        return value + arb(0, beyond.upper() if rate > 0 else arb.pos_inf())

    def _reflected_moment(self, k: int) -> arb:
        """E max(0, B − W)^k, with W on the grid: a sum of powers of b − jh over jh < b."""
        values, weights = self.data.values, self.data.weights
        unit = values[-1]  # lengths are divided by it, so that no power overflows
        masses = -np.diff(self.u, prepend=1, append=0)
        # Each b is a number of cells and a rest, so b − jh is a lag of whole cells and that rest.
        cells = np.minimum(values / self.step, len(masses) - 1).astype(np.intp)
        rests = (values - cells * self.step).clip(0) / unit
        lags = np.arange(cells[-1] + 1)
        size = 1 << int(2 * len(lags)).bit_length()
        spectrum = np.fft.rfft(masses[: len(lags)], size).conj()
        total = 0.0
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

    def _transform_by_equation(self, s: Ball) -> acb:
        z = complex(s.mid())
        values, weights = self.data.values, self.data.weights
        rounding = 4 * EPSILON * (len(values) + len(self.u) + abs(z) * values[-1])
        size_of_beta = weights @ np.exp(-z.real * values)
        beta = disc(weights @ np.exp(-z * values), rounding * size_of_beta)
        # ψ(s) = E e^(−s·max(0, B − W)) weighs the cdf with s·E[e^(−s(B − w)); B > w].
        lengths = values if z.real == 0 else -np.expm1(-z.real * values) / z.real
        mass = abs(z) * float(weights @ lengths)
        error = self._grid_error(mass, abs(z) * (1 + mass)) + rounding * (1 + size_of_beta)
        psi = disc(self._reflected_transform(z), error)
        equation = TransformEquation(ball(self.rate), ball(self.p))
        return equation.numerator_from_psi(s, self.atom(), psi) / equation.denominator(s, beta)

    def _summed_transform(self, z: complex) -> acb:
        """1 − z·∫ e^(−zx)·u, for Re z > 0."""
        cells = -np.expm1(-z * self.step) * np.exp(-z * self.nodes)
        mass = abs(z) / z.real
        error = self._grid_error(mass, abs(z) * mass) + 4 * EPSILON * len(cells) * mass
        return 1 - disc(np.sum(cells * self.u), error)

    def _reflected_transform(self, z: complex) -> complex:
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
        return (
            self.error + self.defect
        ) * mass + self.X.greatest_density * self.step**2 / 8 * variation

    def _layout(self) -> tuple[float, int]:
        """The step and the number of cells."""
        curvature = self.X.greatest_density * self.float_rate
        length = self._best_length(curvature)
        for size in _SIZES:
            error = curvature * (length / size) ** 2 * (0.25 / max(self.gap, 1e-3) + 0.5)
            if error < (_GOAL if size < _QUICK_SIZE else _ENOUGH):
                break
        # A step of eight bits makes the nodes exact.
        mantissa, exponent = math.frexp(length / (size - 2))
        return math.ldexp(math.ceil(mantissa * 256), exponent - 8), size

    def _best_length(self, curvature: float) -> float:
        """The grid stops short of outliers, if their mass is less than the error that it saves."""
        values, weights = self.data.values, self.data.weights
        least_error, best_length, outliers = math.inf, 0.0, 0
        while (kept := len(values) - outliers) > 0 and values[kept - 1] > 0:
            lost = float(weights[kept:].sum())
            if lost >= least_error or least_error < _ENOUGH:
                break
            length = self._length(AtomArrays(values[:kept], weights[:kept]))
            error = curvature * (length / _SIZES[-1]) ** 2 / 4 + lost
            least_error, best_length = min((least_error, best_length), (error, length))
            outliers = max(1, 2 * outliers)
        return best_length

    def _length(self, data: AtomArrays) -> float:
        """How far W ranges, if B has these atoms."""
        largest, p = float(data.values[-1]), self.float_p
        if p == 0:
            return largest

        def logarithm(t: float) -> float:
            """Of p·E e^(tX)."""
            return math.log(p) + data.log_mgf(t) - math.log1p(t / self.float_rate)

        return max(largest, (_TAIL_EXPONENT - math.log(p)) / positive_root(logarithm, largest, 14))
