"""The load ρ_k = −λ_k·h_k′(0) of each class. The queue is stable if all are below 1."""

from collections.abc import Iterator
from typing import Any

import sympy
from flint import arb

from symlindley.distributions.base import Distribution
from symlindley.methods.busy_period.priority import formulas
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.methods.busy_period.priority.tree import Level, transform
from symlindley.numerics.balls import Cached, NeedsPrecision, ball, per_precision
from symlindley.numerics.exact.decide import sign
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import ESTIMATE_BITS, rising

_FIRST_BITS = 64
_EXACT_CLASSES = 6  # past them, only rational values stay short


class Stability(Cached):
    """Loads and means stay exact while they have a closed form, so that a tie can be decided."""

    def __init__(self, classes: Classes) -> None:
        self.classes = classes
        found = {law.transform_accuracy() for own in classes for law in own.laws}
        self.accuracy = Accuracy.PROVED if found == {Accuracy.PROVED} else Accuracy.ESTIMATED

    def excess(self) -> int:
        """The sign of ρ_r − 1. It is 1 also if an earlier class has a load of 1 or more."""
        return rising(lambda: _side(self._levels()[-1]), _FIRST_BITS, "the load", ESTIMATE_BITS)

    def load(self, k: int) -> arb:
        """Of class k + 1; infinite if the busy period above it has an infinite mean."""
        return _enclosed(self._levels()[k])

    @per_precision
    def _levels(self) -> list[Any]:
        finite = list(self._finite_loads())
        return finite + [sympy.oo] * (len(self.classes) - len(finite))

    def _finite_loads(self) -> Iterator[Any]:
        first = self.classes[0]
        yield (load := first.rate * first.B.mean())
        switching = sympy.S.Zero if first.C is None else first.C.mean()
        if switching is sympy.oo or _side(load) >= 0:
            return
        mean = formulas.mean_busy_period(first.rate, 0, 0, 0, switching, load)
        for k, own in enumerate(self.classes[1:], 1):
            given = own.rate, own.sigma, mean, _at(own.B, own.sigma), _at(own.C, own.sigma)
            if k >= _EXACT_CLASSES and not getattr(mean, "is_Rational", False):
                given = (*given[:2], _enclosed(mean), *given[3:])
            rate, sigma, mean, beta, c = _alike(*given)
            switching = formulas.mean_switch(sigma, c, mean)
            yield (load := rate * formulas.mean_completion(sigma, beta, mean, switching))
            if k + 1 == len(self.classes) or _side(load) >= 0:
                return
            alone = sympy.S.Zero
            if own.C is not None:
                alone = transform(Level(self.classes[:k]), ball(own.rate))
            mean = formulas.mean_busy_period(*_alike(rate, sigma, mean, alone, switching, load))


def _at(law: Distribution | None, s: sympy.Expr) -> Any:
    if law is None:
        return sympy.S.One
    is_elementary = law.rational_transform() or law.is_discrete() or law.gamma_parameters()
    formula = law.lst(s) if is_elementary else None
    return law.transform(ball(s)) if formula is None else formula


def _enclosed(value: Any) -> arb:
    return value if isinstance(value, arb) else ball(value).real


def _alike(*values: Any) -> tuple[Any, ...]:
    return tuple(map(_enclosed, values)) if any(isinstance(v, arb) for v in values) else values


def _side(load: Any) -> int:
    if not isinstance(load, arb):
        return 1 if load is sympy.oo else sign(load - 1)
    if load < 1 or load > 1:
        return -1 if load < 1 else 1
    raise NeedsPrecision
