"""The equation W = max(0, B − A + YW)."""

from __future__ import annotations

from collections.abc import Mapping

import sympy

from symlindley import lazy
from symlindley.distributions.base import Distribution
from symlindley.distributions.conversion import as_distribution
from symlindley.distributions.parameters import probability, shown, weighted_values
from symlindley.errors import InvalidInputError, UnstableModelError, abridged
from symlindley.laws.choice import Choice
from symlindley.laws.law import Law
from symlindley.methods.base import Method
from symlindley.methods.lindley.base import factor_obstacle
from symlindley.methods.lindley.discretised import BernsteinMethod, FittedMethod, MeasuredMethod
from symlindley.methods.lindley.no_wait import NoWaitMethod
from symlindley.methods.lindley.quantities import IdleMethod, SojournMethod
from symlindley.methods.lindley.reflection import (
    DeterministicMethod,
    PiecewiseMethod,
    PolynomialMethod,
)
from symlindley.methods.lindley.wiener_hopf import (
    GeneralMethod,
    PhaseTypeMethod,
    RationalArrivalsMethod,
)
from symlindley.methods.moment_iteration import DeKokMethod
from symlindley.models import sampling
from symlindley.models.base import Model
from symlindley.models.queue_law import QueueLaw
from symlindley.numerics.exact.conversion import NumberLike
from symlindley.numerics.exact.decide import is_zero, known_sign
from symlindley.numerics.number import Number
from symlindley.specification import Table

with lazy.imports():
    from symlindley.derivation.draft import Draft
    from symlindley.methods.shared.calculus import recursion


class Lindley(Model):
    """The stationary law of W = max(0, B − A + YW), with P(Y = 1) = p and else Y = −1.

    p = 1 is the waiting time in the G/G/1 queue, and p = 0 that of a server who alternates
    between two stations. p is 1 unless given; ``Y={1: p, -u: q, ...}`` in its place gives other
    values of Y.

    >>> from symlindley import Beta, Exponential
    >>> Lindley(A=Exponential(1), B=Beta(2, 2), p=0).solve(digits=12).atom()
    0.679848750314
    """

    keywords = ("A", "B", "p", "Y")
    assumptions = {"p": "nonnegative", "Y": "factors"}
    quantities = ("wait", "sojourn", "idle")
    methods = ("exact", "moment_iteration", "bernstein")
    solvers = (
        NoWaitMethod,
        DeterministicMethod,
        PolynomialMethod,
        PhaseTypeMethod,
        PiecewiseMethod,
        MeasuredMethod,
        RationalArrivalsMethod,
        GeneralMethod,
        FittedMethod,
        SojournMethod,
        IdleMethod,
        DeKokMethod,
        BernsteinMethod,
    )
    A: Distribution
    B: Distribution
    p: sympy.Expr  # P(Y = 1)
    Y: Table  # (value, probability)

    def __init__(
        self,
        A: Distribution,
        B: Distribution,
        p: NumberLike | None = None,
        Y: Mapping[NumberLike, NumberLike] | None = None,
    ) -> None:
        if p is not None and Y is not None:
            raise InvalidInputError("p is short for Y={1: p, -1: 1 - p}. Give only one of them.")
        if Y is None:
            share = probability(1 if p is None else p, "p")
            Y = {1: share, -1: 1 - share}
        factors = weighted_values(Y, "Y")
        p = probability(dict(factors).get(sympy.S.One, 0), "p")
        stated = {"p": p} if all(y in (1, -1) for y, _ in factors) else {"Y": factors}
        self._store(A=as_distribution(A, "A"), B=as_distribution(B, "B"), **stated)
        vars(self).update(p=p, Y=factors)

    def equation(self) -> sympy.Eq:
        """The recursion, for display."""
        draft = Draft(self)
        if len(self.Y) > 1:
            return recursion(draft, draft.letter("Y"))
        ((only_value, _),) = self.Y
        return recursion(draft, only_value)

    def with_service(self, B: Distribution) -> Lindley:
        """The same equation with another B."""
        return Lindley(self.A, B, Y=dict(self.Y))

    def law_class(self) -> type[Law]:
        return QueueLaw if self.p == 1 else Law

    def sample_sizes(self) -> dict[str, int]:
        sizes = {"A": self.A.sample_size(), "B": self.B.sample_size()}
        return {name: size for name, size in sizes.items() if size is not None}

    def sampling_bound(self, of: str, level: sympy.Expr) -> Number:
        if not self.sample_sizes():
            return super().sampling_bound(of, level)
        return sampling.sampling_bound(self, of, level)

    def bounds(self, law: Law) -> tuple[str, ...]:
        return sampling.bounds(self, law) if self.sample_sizes() else ()

    def caveat(self) -> str:
        return sampling.caveat(self) if self.sample_sizes() else ""

    def require_stable(self) -> None:
        if self.p == 1:
            self._require_load_below_one()
        elif all(known_sign(y) == 1 for y, _ in self.Y):
            mean_logarithm = sympy.Add(*(q * sympy.log(y) for y, q in self.Y))
            if known_sign(mean_logarithm) in (0, 1):
                raise UnstableModelError(
                    "Y is always positive and E log Y is not below 0, so W need not settle. "
                    "Give Y smaller values, or a negative one."
                )

    def diverges_from(self, rate: sympy.Expr, of: str) -> bool:
        """At a pole of the time that the tail follows, or where p·α(θ)·β(−θ) = 1."""
        if of == "idle":
            return _is_singular_at(self.A, rate)
        if _is_singular_at(self.B, rate):
            return True
        alpha, beta = self.A.lst(rate), self.B.lst(-rate)
        if alpha is None or beta is None:
            return False
        product = self.p * alpha * beta
        return bool(product.is_real) and is_zero(product - 1)

    def chosen(self, choice: Choice) -> Method[object]:
        is_iterated_queue = choice.method == "moment_iteration" and self.p == 1
        if is_iterated_queue and (self._has_constant_times() or self.B.mean() == 0):
            return self.method(choice.of)  # nobody waits, and there is nothing to fit
        return super().chosen(choice)

    def _has_constant_times(self) -> bool:
        return self.A.constant() is not None and self.B.constant() is not None

    def _require_load_below_one(self) -> None:
        service, gap = self.B.mean(), self.A.mean()
        if service is sympy.oo and gap is sympy.oo:
            raise UnstableModelError(
                "A and B both have an infinite mean, so the load is undefined. Give B a finite one."
            )
        if self._has_constant_times() and is_zero(gap - service) and not is_zero(gap):
            return  # each customer comes as the one before leaves, so an empty queue stays so
        if known_sign(gap - service) in (-1, 0):
            load = "infinite" if is_zero(gap) or service is sympy.oo else shown(service / gap)
            raise UnstableModelError(
                f"the load E[B]/E[A] is {load}, and at p = 1 it must be below 1. "
                "Lower the load, or take p < 1."
            )

    def _refusal(self, choice: Choice, obstacles: list[str]) -> str:
        if choice.method == "bernstein" and obstacles:
            remedy = "The classical methods serve there: drop" if self.p == 1 else "Drop"
            return f"{obstacles[-1]}. {remedy} the method."
        if choice.method != "exact" or not obstacles:
            return super()._refusal(choice, obstacles)
        if choice.of == "idle":
            return f"{obstacles[-1]}. Ask for the wait or the sojourn, or lengthen A."
        if obstacle := factor_obstacle(self):
            return (
                f"{obstacle}, and no method solves that. "
                "Give Y only the value 1 and values that are 0 or negative."
            )
        return (
            f"no method solves {abridged(repr(self), 100)}.\nBelow p = 1, solved are B with a "
            "rational transform, and exponential A with Y = ±1. Use simulate for others."
        )


def _is_singular_at(time: Distribution, rate: sympy.Expr) -> bool:
    """Whether E e^(rate·time) is known to have a pole there, or a gamma law's branch point."""
    rational, gamma = time.rational_transform(), time.gamma_parameters()
    if rational and rational.exact_poles:
        singular = [-pole for pole, _ in rational.exact_poles]
    elif gamma:
        _, gamma_rate = gamma
        singular = [gamma_rate]
    else:
        return False
    return any(is_zero(rate - point) for point in singular if point.is_real)
