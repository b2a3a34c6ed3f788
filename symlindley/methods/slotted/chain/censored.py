"""The chain watched only below the boundary, where it is finite and well conditioned."""

from typing import Any

from flint import arb, arb_mat, arb_poly

from symlindley import lazy, progress
from symlindley.methods.shared.renewal import Renewal
from symlindley.methods.slotted.chain.boundary import Boundary
from symlindley.numerics.balls import NeedsPrecision, precision
from symlindley.numerics.series.taylor import padded

with lazy.imports():
    import numpy as np

_DENSE_STATES = 24  # up to here, elimination in balls is quicker than loading NumPy
_LEAST_GAIN = 2**-8  # a refinement that shrinks the residual by less has ended


class Censored:
    """``falls`` takes what a row puts above the boundary back below it. None if nothing is."""

    def __init__(self, boundary: Boundary, falls: Renewal | None) -> None:
        self.size, self.down, self.falls = boundary.size, boundary.down, falls
        self.states = boundary.recurrent[0]
        self.boundary, self.missing = boundary, boundary.missing()

    def weights(self) -> list[arb]:
        """A multiple of the stationary probabilities of all states below the boundary."""
        found = self._refined() if len(self.states) > _DENSE_STATES else None
        return self._spread(found or self._eliminated())

    def _spread(self, weights: list[arb]) -> list[arb]:
        """From the recurrent states to all below the boundary."""
        known = dict(zip(self.states, weights, strict=True))
        return [known.get(i, arb(0)) for i in range(self.size)]

    def _returned(self, law: arb_poly, total: arb) -> list[arb]:
        """Where a mixture of rows, with weights of this absolute sum, is next seen."""
        low = law.truncate(self.size)
        if self.falls is not None:
            landed = self.falls.remainder(law.right_shift(self.size).left_shift(self.down))
            if (cut := self.down - self.size) > 0:
                low += landed.right_shift(cut) + landed.truncate(cut)(arb(1))
            else:
                low += landed.left_shift(-cut)
        error = arb(0, (total * self.missing).abs_upper())
        return [low[j] + error for j in self.states]

    def _eliminated(self) -> list[arb]:
        count, rows = len(self.states), self.boundary.rows(self.boundary.width())
        system = arb_mat([self._returned(rows[i], arb(1)) for i in self.states]).transpose()
        for i in range(count):
            system[i, i] -= 1
            system[0, i] = 1
        try:
            return system.solve(arb_mat(count, 1, [1] + [0] * (count - 1))).entries()
        except ZeroDivisionError:
            raise NeedsPrecision from None

    def _residual(self, weights: list[arb], pinned: int) -> list[arb]:
        """x·S − x, except at the pinned state."""
        mixed = self.boundary.mixed(self._spread(weights), self.boundary.width())
        after = self._returned(mixed, sum(map(abs, weights), arb(0)))
        gaps = [new - old for new, old in zip(after, weights, strict=True)]
        gaps[pinned] = arb(0)
        return gaps

    def _refined(self) -> list[arb] | None:
        """Iterative refinement from an inverse in doubles. None if that is too rough.

        Pin the likeliest state's weight at 1, and let T be the chain without it. If v ≥ 0 and
        v·(I − T) ≥ 1/2, the error is at most 2v times the largest residual.
        """
        count = len(self.states)
        system = np.eye(count) - self._in_doubles()
        try:
            pinned = int(np.argmax(np.linalg.solve(system.T + 1, np.ones(count))))
            system[pinned, :] = system[:, pinned] = 0
            system[pinned, pinned] = 1
            inverse = np.linalg.inv(system)
        except np.linalg.LinAlgError:
            return None
        inverse[pinned, :] = inverse[:, pinned] = 0
        visits = [arb(abs(float(v))) for v in inverse.sum(axis=0)]
        gaps = self._residual(visits, pinned)
        if not all(gap < -0.5 for i, gap in enumerate(gaps) if i != pinned):
            return None
        weights, last = [arb(int(i == pinned)) for i in range(count)], arb.pos_inf()
        while True:
            gaps = self._residual(weights, pinned)
            size = max(gap.abs_upper() for gap in gaps)
            if not 0 < size < last * _LEAST_GAIN:
                break
            progress.report("the boundary's residual is %s", size.str(2, radius=False))
            moves, last = np.array([float(gap.mid() / size) for gap in gaps]) @ inverse, size
            weights = [(w + size * float(m)).mid() for w, m in zip(weights, moves, strict=True)]
        if not size < arb(2) ** (-precision() // 2):
            return None
        errors = (arb(0, (2 * size * v).abs_upper()) for v in visits)
        return [w + error for w, error in zip(weights, errors, strict=True)]

    def _in_doubles(self) -> Any:
        rows = self.boundary.in_doubles()[self.states]
        width = rows.shape[1]
        low = rows[:, : self.size]
        if self.falls is not None:
            first = np.array(list(map(float, padded(self.falls.landing, self.down))))
            landings, landing = np.empty((width - self.size, self.down)), first
            for n in range(len(landings)):
                landings[n] = landing
                landing = np.append(0, landing[:-1]) + landing[-1] * first
            for m, column in enumerate((rows[:, self.size :] @ landings).T):
                low[:, max(0, self.size - self.down + m)] += column
        return low[:, self.states]
