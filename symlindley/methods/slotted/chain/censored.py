"""The chain watched only below the boundary, where it is finite and well conditioned.

From a state above the boundary the walk comes back by its descending ladder heights. So a row of
the censored matrix S is the free row, with its mass above the boundary moved to where that lands.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from flint import arb, arb_poly

from symlindley import lazy, progress
from symlindley.methods.shared.renewal import Renewal, mass
from symlindley.methods.slotted.chain.balance import solve_balance
from symlindley.methods.slotted.chain.boundary import Boundary
from symlindley.numerics.balls import precision
from symlindley.numerics.series.taylor import padded

if TYPE_CHECKING:
    from symlindley.distributions.doubles import Floats

with lazy.imports():
    import numpy as np

_DENSE_STATES = 24  # up to here, elimination in balls is quicker than loading NumPy
_LEAST_GAIN = 2**-8  # a refinement that shrinks the residual by less has ended


class Censored:
    """``falls`` takes what a row puts above the boundary back below it. None if nothing is."""

    def __init__(self, boundary: Boundary, falls: Renewal | None) -> None:
        self.size, self.down, self.falls = boundary.size, boundary.down, falls
        self.states = boundary.recurrent.states
        self.boundary, self.missing = boundary, boundary.missing()

    def weights(self) -> list[arb]:
        """A multiple of the stationary probabilities of all states below the boundary."""
        weights = self._by_refinement() if len(self.states) > _DENSE_STATES else None
        if weights is None:
            weights = self._by_elimination()
        return self._spread(weights)

    def _spread(self, weights: list[arb]) -> list[arb]:
        """From the recurrent states to all below the boundary."""
        known = dict(zip(self.states, weights, strict=True))
        return [known.get(i, arb(0)) for i in range(self.size)]

    def _returned(self, law: arb_poly, total: arb) -> list[arb]:
        """Where a mixture of rows, with weights of this absolute sum, is next seen."""
        low = law.truncate(self.size)
        if self.falls is not None:
            landed = self.falls.remainder(law.right_shift(self.size).left_shift(self.down))
            # In `landed`, the power 0 stands for the state size − down, which may be negative.
            if (negative := self.down - self.size) > 0:
                low += landed.right_shift(negative) + mass(landed.truncate(negative))
            else:
                low += landed.left_shift(self.size - self.down)
        error = arb(0, (total * self.missing).abs_upper())
        return [low[j] + error for j in self.states]

    def _by_elimination(self) -> list[arb]:
        rows = self.boundary.rows(self.boundary.width())
        censored = [self._returned(rows[i], arb(1)) for i in self.states]
        for i, row in enumerate(censored):
            row[i] -= 1
        return solve_balance([[row[j] for row in censored] for j in range(1, len(censored))])

    def _residual(self, weights: list[arb], pinned: int) -> list[arb]:
        """x·S − x, except at the pinned state."""
        mixed = self.boundary.mixed(self._spread(weights), self.boundary.width())
        after = self._returned(mixed, sum(map(abs, weights), arb(0)))
        gaps = [new - old for new, old in zip(after, weights, strict=True)]
        gaps[pinned] = arb(0)
        return gaps

    def _by_refinement(self) -> list[arb] | None:
        """Iterative refinement from an inverse in doubles. None if that is too rough.

        Pin the likeliest state's weight at 1, and let T be the chain without it. If v ≥ 0 and
        v·(I − T) ≥ 1/2, the error is at most 2v times the largest residual.
        """
        try:
            pinned, inverse = self._inverse_in_doubles()
        except np.linalg.LinAlgError:
            return None
        visits = [arb(abs(float(v))) for v in inverse.sum(axis=0)]  # v
        gaps = self._residual(visits, pinned)
        if not all(gap < -0.5 for i, gap in enumerate(gaps) if i != pinned):
            return None
        weights, residual = self._refined(pinned, inverse)
        if not residual < arb(2) ** (-precision() // 2):
            return None
        errors = (arb(0, (2 * residual * v).abs_upper()) for v in visits)
        return [w + error for w, error in zip(weights, errors, strict=True)]

    def _inverse_in_doubles(self) -> tuple[int, Floats]:
        """The likeliest state, and (I − T)^(−1) with zeros in that state's row and column."""
        count = len(self.states)
        system = np.eye(count) - self._in_doubles()
        pinned = int(np.argmax(np.linalg.solve(system.T + 1, np.ones(count))))
        system[pinned, :] = system[:, pinned] = 0
        system[pinned, pinned] = 1
        inverse = np.asarray(np.linalg.inv(system), float)
        inverse[pinned, :] = inverse[:, pinned] = 0
        return pinned, inverse

    def _refined(self, pinned: int, inverse: Floats) -> tuple[list[arb], arb]:
        """Weights whose largest residual no longer shrinks, and a bound on that residual."""
        weights, last = [arb(0)] * len(self.states), arb.pos_inf()
        weights[pinned] = arb(1)
        while True:
            gaps = self._residual(weights, pinned)
            residual = max(gap.abs_upper() for gap in gaps)
            if not 0 < residual < last * _LEAST_GAIN:
                return weights, residual
            progress.report("the boundary's residual is %s", residual.str(2, radius=False))
            moves = np.array([float(gap.mid() / residual) for gap in gaps]) @ inverse
            weights = [(w + residual * float(m)).mid() for w, m in zip(weights, moves, strict=True)]
            last = residual

    def _in_doubles(self) -> Floats:
        """S, on the recurrent states."""
        rows = self.boundary.in_doubles()[self.states]
        width = rows.shape[1]
        low = rows[:, : self.size]
        if self.falls is not None:
            first = np.array(list(map(float, padded(self.falls.landing, self.down))))
            # Row n is where a mass at size + n lands, from size − down on.
            landings, landing = np.empty((width - self.size, self.down)), first
            for n in range(len(landings)):
                landings[n] = landing
                landing = np.append(0, landing[:-1]) + landing[-1] * first
            for m, column in enumerate((rows[:, self.size :] @ landings).T):
                low[:, max(0, self.size - self.down + m)] += column
        return low[:, self.states]
