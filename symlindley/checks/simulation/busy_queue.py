"""The queue itself, event by event, in many independent busy periods at once.

The server turns to the highest class that has a claim on it: first a switch, then services. An
arrival of a higher class cuts either short. The customer in service is then lost, and the server
owes that class a switch back, even if nobody waits there. A switch cut short starts afresh.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from symlindley import progress
from symlindley.checks.shared.priority_classes import BusyModel, classes_of
from symlindley.distributions.doubles import Floats, double

Indices = NDArray[np.intp]

_BLOCK = 2**16  # services drawn at once, over all periods
_STEPS_PER_PERIOD = 10  # of the size asked for
_EFFORT = 20  # times the size, after which the periods that still run are cut off
_FEWEST_ROUNDS = 1_000
_MOST_WAITING = 1e15  # more arrivals than any run can serve


@dataclass(frozen=True)
class Periods:
    """Each period's length if it has ``ended``, and else the time for which it has run."""

    clocks: Floats
    ended: NDArray[np.bool_]
    steps: int

    @property
    def horizon(self) -> float:
        """Of every period it is known whether it is over by any time before this."""
        return float(self.clocks[~self.ended].min(initial=np.inf))


def busy_periods(model: BusyModel, size: int, rng: np.random.Generator) -> Periods:
    """The effort is bounded, since a period can be infinite."""
    count = size // _STEPS_PER_PERIOD
    queues = _Queues(model, count, rng)
    clocks, active, steps = np.zeros(count), np.arange(count), 0
    for _ in range(max(size // 100, _FEWEST_ROUNDS)):
        progress.report("simulating, at step %d", steps)
        elapsed, taken = queues.advance()
        clocks[active] += elapsed
        active, steps = active[queues.drop_idle()], steps + taken
        if not len(active) or steps > _EFFORT * size:
            break
    ended = np.ones(count, dtype=bool)
    ended[active] = False
    return Periods(clocks, ended, steps)


class _Queues:
    """A row for each class, and a column for each period that still runs."""

    def __init__(self, model: BusyModel, count: int, rng: np.random.Generator) -> None:
        self.classes, self.rng = classes_of(model), rng
        self.rates = np.array([double(one.rate) for one in self.classes])
        self.is_instant = [one.switch.support()[1] == 0 for one in self.classes]
        self.waiting = np.zeros((len(self.rates), count), dtype=np.int64)
        self.waiting[self._arriving(len(self.rates), count), np.arange(count)] = 1
        self.owed = np.zeros(self.waiting.shape, dtype=bool)
        self.ready_for = np.full(count, -1)

    def advance(self) -> tuple[Floats, int]:
        """The time that each server's next task takes, and the number of steps in them all."""
        turn = ((self.waiting > 0) | self.owed).argmax(axis=0)
        elapsed, steps = np.zeros(len(turn)), 0
        for k, is_instant in enumerate(self.is_instant):
            chosen = np.flatnonzero(turn == k)
            ready = (self.ready_for[chosen] == k) | is_instant
            for task, columns in ((self._serve, chosen[ready]), (self._switch, chosen[~ready])):
                if len(columns):
                    elapsed[columns], taken = task(k, columns)
                    steps += taken
        return elapsed, steps

    def drop_idle(self) -> NDArray[np.bool_]:
        busy = np.asarray(((self.waiting > 0) | self.owed).any(axis=0))
        self.waiting, self.owed = self.waiting[:, busy], self.owed[:, busy]
        self.ready_for = self.ready_for[busy]
        return busy

    def _serve(self, k: int, columns: Indices) -> tuple[Floats, int]:
        # Nothing interrupts the highest class, so several of its services can be taken as one.
        most = max(_BLOCK // len(columns), 1) if k == 0 else 1
        served = np.minimum(self.waiting[k, columns], most)
        services = self.classes[k].service.sample(int(served.sum()), self.rng)
        self.waiting[k, columns] -= served
        times, cut = self._work(k, columns, np.add.reduceat(services, served.cumsum() - served))
        self.owed[k, columns] = cut & (not self.is_instant[k])
        return times, len(services)

    def _switch(self, k: int, columns: Indices) -> tuple[Floats, int]:
        times, cut = self._work(k, columns, self.classes[k].switch.sample(len(columns), self.rng))
        self.owed[k, columns] &= cut
        return times, len(columns)

    def _work(self, k: int, columns: Indices, times: Floats) -> tuple[Floats, NDArray[np.bool_]]:
        """Work for class k until done or interrupted, and let the arrivals in."""
        cut = np.zeros(len(columns), dtype=bool)
        if k:
            higher = self.rng.exponential(1 / self.rates[:k].sum(), len(columns))
            cut, times = higher < times, np.minimum(higher, times)
            self.waiting[self._arriving(k, int(cut.sum())), columns[cut]] += 1
        with np.errstate(over="ignore"):
            arrivals = self.rng.poisson(np.minimum(np.outer(self.rates[k:], times), _MOST_WAITING))
        self.waiting[k:, columns] = np.minimum(
            self.waiting[k:, columns] + arrivals, int(_MOST_WAITING)
        )
        self.ready_for[columns] = np.where(cut, -1, k)
        return times, cut

    def _arriving(self, k: int, count: int) -> Indices:
        """The classes of arrivals that belong to the first k."""
        return self.rng.choice(k, count, p=self.rates[:k] / self.rates[:k].sum())
