"""The load ρ_k = −λ_k·h_k′(0) of each class. The queue is stable if all are below 1."""

from collections.abc import Iterator
from typing import TypeAlias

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

ExactOrBall: TypeAlias = sympy.Expr | arb


class Stability(Cached):
    """Loads and means stay exact while they have a closed form, so that a tie can be decided."""

    def __init__(self, classes: Classes) -> None:
        self.classes = classes
        found = {law.transform_accuracy() for own in classes for law in own.laws}
        self.accuracy = Accuracy.PROVED if found == {Accuracy.PROVED} else Accuracy.ESTIMATED

    def overload(self) -> int:
        """The sign of ρ_r − 1. It is 1 also if an earlier class has a load of 1 or more."""
        return rising(
            lambda: _compared_with_one(self._loads()[-1]), _FIRST_BITS, "the load", ESTIMATE_BITS
        )

    def load(self, k: int) -> arb:
        """Of class k + 1; infinite if the busy period above it has an infinite mean."""
        return _enclosed(self._loads()[k])

    @per_precision
    def _loads(self) -> list[ExactOrBall]:
        finite = list(self._finite_loads())
        return finite + [sympy.oo] * (len(self.classes) - len(finite))

    def _finite_loads(self) -> Iterator[ExactOrBall]:
        """Class by class, while the busy period of the classes above has a finite mean."""
        first = self.classes[0]
        load = first.rate * first.B.mean()
        yield load
        switching = sympy.S.Zero if first.C is None else first.C.mean()
        if switching is sympy.oo or _compared_with_one(load) >= 0:
            return
        mean = formulas.mean_busy_period(first.rate, 0, 0, 0, switching, load)
        for k, own in enumerate(self.classes[1:], 1):
            if k >= _EXACT_CLASSES and not isinstance(mean, sympy.Rational):
                mean = _enclosed(mean)
            beta, c = _transform_at(own.B, own.sigma), _transform_at(own.C, own.sigma)
            rate, sigma, mean, beta, c = _alike(own.rate, own.sigma, mean, beta, c)
            switching = formulas.mean_switch(sigma, c, mean)
            load = rate * formulas.mean_completion(sigma, beta, mean, switching)
            yield load
            if k + 1 == len(self.classes) or _compared_with_one(load) >= 0:
                return
            alone = sympy.S.Zero  # without a switch it drops out of the mean
            if own.C is not None:
                alone = transform(Level(self.classes[:k]), ball(own.rate))
            mean = formulas.mean_busy_period(*_alike(rate, sigma, mean, alone, switching, load))


def _transform_at(law: Distribution | None, s: sympy.Expr) -> ExactOrBall:
    """Exact where it is elementary. None stands for a time of zero."""
    if law is None:
        return sympy.S.One
    is_elementary = law.rational_transform() or law.is_discrete() or law.gamma_parameters()
    if is_elementary and (formula := law.lst(s)) is not None:
        return formula
    return law.transform(ball(s))


def _enclosed(value: ExactOrBall) -> arb:
    return value if isinstance(value, arb) else ball(value).real


def _alike(*values: ExactOrBall) -> tuple[ExactOrBall, ...]:
    """All as balls if one is a ball, since the two kinds do not mix in a formula."""
    if any(isinstance(value, arb) for value in values):
        return tuple(map(_enclosed, values))
    return values


def _compared_with_one(load: ExactOrBall) -> int:
    """The sign of load − 1."""
    if not isinstance(load, arb):
        return 1 if load is sympy.oo else sign(load - 1)
    if load < 1:
        return -1
    if load > 1:
        return 1
    raise NeedsPrecision
