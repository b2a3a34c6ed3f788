"""The busy period of a B that has atoms above zero. No inversion crosses a jump."""

import math
from collections.abc import Sequence

import sympy
from flint import acb, arb

from symlindley import lazy, limits
from symlindley.distributions.base import Distribution
from symlindley.distributions.mixtures import Discrete
from symlindley.errors import LimitExceededError
from symlindley.methods.busy_period.kendall import first_jumps
from symlindley.methods.busy_period.kendall.atoms import Atoms, BorelAtoms
from symlindley.methods.busy_period.kendall.root import KendallRoot
from symlindley.methods.busy_period.kendall.solution import BusySolution
from symlindley.numerics.balls import Ball, ball, per_precision, precision, working_precision
from symlindley.numerics.exact import decide
from symlindley.numerics.inversion import MOST_TERMS, Transform, inverse
from symlindley.numerics.number import Accuracy

with lazy.imports():
    import numpy as np

_LONGEST = 2**62  # steps of the lattice that a sequence can count
_SCAN = 2**21  # frequencies times atoms


class _WithAtoms(BusySolution):
    is_continuous = False

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        super().__init__(rate, B)
        table = [(value, mass) for value, mass in B.atoms() if not decide.is_zero(value)]
        kind = BorelAtoms if len(table) == 1 else Atoms
        self.atoms = kind(rate, rate * (1 - self.exact_atom), table)

    def atoms_between(self, low: sympy.Expr, high: sympy.Expr) -> Sequence[sympy.Expr]:
        return self.atoms.between(low, high)

    def largest_argument(self) -> sympy.Expr:
        return self.atoms.span * _LONGEST if self.atoms.is_countable() else self.atoms.horizon


class StaircaseSolution(_WithAtoms):
    """Discrete B. Past the table, the generating function on B's lattice is inverted."""

    is_discrete = True

    def accuracy(self, quantity: str) -> Accuracy:
        return Accuracy.PROVED

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        summed = self.atoms.reaches(x) or self.atoms.sums_beyond(x)
        is_explicit = quantity == "pmf" and isinstance(self.atoms, BorelAtoms)
        return Accuracy.PROVED if summed or is_explicit else Accuracy.ESTIMATED

    def pmf(self, x: sympy.Expr) -> arb:
        if self._is_tabulated(x) or isinstance(self.atoms, BorelAtoms):
            return self.atoms.at(x)
        return self._coefficient(self.root, x, self._line(x))

    def cdf(self, x: sympy.Expr) -> arb:
        if self._is_tabulated(x) and not self.atoms.sums_beyond(x):
            return self.atom() + self.atoms.up_to(x)
        return 1 - self.sf(x)

    def sf(self, x: sympy.Expr) -> arb:
        if (rest := self.atoms.beyond(x)) is not None:
            return rest + (1 - self.mass())
        if self._is_tabulated(x):
            return 1 - self.cdf(x)
        line = arb(0) if self.root.overload > 0 else self._line(x)
        span = self.atoms.span
        return self._coefficient(lambda s: (self.root(s) - 1) / (-s * ball(span)).expm1(), x, line)

    def _is_tabulated(self, x: sympy.Expr) -> bool:
        return self.atoms.reaches(x) or not self.atoms.is_lattice

    def _coefficient(self, series: Transform, x: sympy.Expr, line: arb) -> arb:
        """The c_n of Σ c_n·e^(−s·n·span), for the last n·span up to x."""
        n = decide.floor(x / self.atoms.span)
        with working_precision(2 * precision() + n.bit_length()):
            span, point = ball(self.atoms.span), ball(self.atoms.span * n)
        angle = self._ripple_angle(n)
        if n > 4 * precision() and angle * n < min(n, MOST_TERMS / 2):
            frequency = angle / float(span)
            found = inverse(series, point, abscissa=line, frequency=frequency, most_terms=n)
            return found.value * span
        if n > limits.BUSY_PERIOD_POINTS:
            raise LimitExceededError(
                f"x lies {n:,} steps along the lattice of B, and the law is still uneven there. "
                "Put the values of B on a coarser lattice, or use simulate."
            )
        return _over_one_period(series, n, span, line)

    def _ripple_angle(self, n: int) -> float:
        """The highest angle per step at which the masses near n still swing, or 0.

        A swing at the angle ω has the size exp(−λx·E e^(−z*B)·(1 − cos ωB)).
        """
        steps = self.atoms.steps
        if len(steps) == 1:
            return 0
        if 16 * steps[-1] * len(steps) > _SCAN:
            return math.pi
        with working_precision(64):
            z, arrivals = self.root.turning_point(), ball(self.rate * self.atoms.span)
            weights = [
                float(arrivals * ball(p) * (-z * ball(b)).exp()) for b, p in self.atoms.table
            ]
        angles = np.linspace(0, math.pi, 16 * steps[-1] + 1)
        phases, grain = np.outer(angles, steps), angles[1] * np.array(steps) / 2
        # The least damping within half a cell of each angle, so that no narrow dip is missed.
        apart = np.maximum(np.abs((phases + math.pi) % (2 * math.pi) - math.pi) - grain, 0)
        damping = (1 - np.cos(apart)) @ np.array(weights)
        falls = np.flatnonzero((np.diff(damping) < 0) & (damping[1:] * min(n, 1e300) < precision()))
        return float(angles[falls[-1] + 1]) if len(falls) else 0


def _over_one_period(series: Transform, n: int, span: arb, line: arb) -> arb:
    """The trapezoid rule on a circle. Its error, the alias from 3n, is of a known order."""
    bits = precision()
    with working_precision(3 * bits // 2 + 32):
        x = span * n
        real = line + bits * arb.const_log2() / (2 * x)
        terms = [(-1) ** k * series(acb(real, arb.pi() * k / x)).real for k in range(n + 1)]
        total = (2 * sum(terms) - terms[0] - terms[-1]) * (real * x).exp() / (2 * n)
        return total + arb(0, (abs(terms[0]) * (line * x).exp() * arb(2) ** -bits).abs_upper())


class MixedSolution(_WithAtoms):
    """B with atoms and a density. The periods whose services are all atoms are summed apart.

    With q the mass of B's atoms, they have the transform q·π_a(s + λ − λq), where π_a belongs to
    the rate λq and the atoms alone.
    """

    def __init__(self, rate: sympy.Expr, B: Distribution) -> None:
        super().__init__(rate, B)
        self.share = sympy.Add(*(mass for _, mass in B.atoms()))
        alone = Discrete({value: mass / self.share for value, mass in B.atoms()})
        self.atomic_root = KendallRoot(rate * self.share, alone)

    def accuracy_at(self, quantity: str, x: sympy.Expr) -> Accuracy:
        is_bounded = quantity in ("pdf", "pmf") or self.atoms.reaches(x)
        return super().accuracy_at(quantity, x) if is_bounded else Accuracy.ESTIMATED

    def continuous_transform(self, s: Ball) -> Ball:
        return self.root(s) - self._atomic(s)

    @per_precision
    def continuous_mass(self) -> arb:
        return 1 - self._atomic(arb(0))

    def pmf(self, x: sympy.Expr) -> arb:
        return self.atoms.at(x)

    def cdf(self, x: sympy.Expr) -> arb:
        if self.atoms.reaches(x) and not self.atoms.sums_beyond(x):
            return super().cdf(x) + self.atoms.up_to(x)
        return super().cdf(x) + self._atomic(arb(0)) - self.atom() - self._atoms_beyond(x)

    def sf(self, x: sympy.Expr) -> arb:
        return super().sf(x) + self._atoms_beyond(x)

    def inverted_density(self, x: sympy.Expr) -> arb:
        """Its jumps are taken out first, while they are few enough to sum."""
        if (places := first_jumps.places_up_to(self.B, x)) is None:
            return super().inverted_density(x)
        rest = self._inverted("pdf", self._without_jumps, x, self._line(x))
        return rest + first_jumps.density(self.rate, self.B, x, places)

    def _without_jumps(self, s: Ball) -> Ball:
        rate, share, atomic = ball(self.rate), ball(self.share), self._atomic(s)
        z = s + rate * (1 - atomic)
        return (
            self.root(s)
            - atomic
            - first_jumps.transform(rate, self.B, share, self.atomic_root.B, z)
        )

    def _atomic(self, s: Ball) -> Ball:
        return ball(self.share) * self.atomic_root(s + ball(self.rate * (1 - self.share)))

    def _atoms_beyond(self, x: sympy.Expr) -> arb:
        if (rest := self.atoms.beyond(x)) is not None:
            return rest
        root = self.atomic_root
        decay = ball(self.rate * (1 - self.share)) - root.branch_point()
        bound = root.B.transform(root.turning_point()) * (-decay * ball(x)).exp()  # Chernoff's
        if not self.atoms.reaches(x):
            return arb(0).union(bound)
        lost = min(max(0, -int(float(bound.log()))), 8 * precision())
        with working_precision(precision() + 128 * (lost // 64)):
            return self._atomic(arb(0)) - self.atom() - self.atoms.up_to(x)
