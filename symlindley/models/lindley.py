"""The equation W = max(0, B − A + YW)."""

from typing import Any

import sympy

from symlindley.derivation.draft import Draft
from symlindley.distributions.base import Distribution
from symlindley.distributions.parameters import shown
from symlindley.errors import InvalidInputError, NoMethodError, UnstableModelError, abridged
from symlindley.methods.base import Method
from symlindley.methods.calculus import recursion
from symlindley.methods.deterministic import DeterministicMethod
from symlindley.methods.no_wait import NoWait
from symlindley.methods.polynomial import PolynomialMethod
from symlindley.models.base import Model
from symlindley.numerics.decide import is_zero, known_sign
from symlindley.numerics.exact import NumberLike, exact_real

_SOLVED = (
    "Solved are: exponential A with deterministic B for any p, and exponential A with a "
    "polynomial cdf of B on [0, upper] for p = 0."
)


class Lindley(Model):
    """The stationary law of W = max(0, B − A + YW), with P(Y = 1) = p and else Y = −1.

    p = 1 is the waiting time in the G/G/1 queue, and p = 0 that of a server who alternates
    between two stations.

    >>> from symlindley import Beta, Exponential
    >>> Lindley(A=Exponential(1), B=Beta(2, 2), p=0).solve(digits=12).atom()
    0.679848750314
    """

    keywords = ("A", "B", "p")
    assumptions = {"p": "nonnegative"}
    quantities = ("wait",)
    A: Distribution
    B: Distribution
    p: sympy.Expr

    def __init__(self, A: Distribution, B: Distribution, p: NumberLike = 1) -> None:
        self._store(A=_distribution(A, "A"), B=_distribution(B, "B"), p=_probability(p))

    def equation(self) -> sympy.Eq:
        """The recursion, for display."""
        draft = Draft(self)
        return recursion(draft, draft.letter("Y") if self.p not in (0, 1) else 2 * self.p - 1)

    def require_stable(self) -> None:
        if self.p != 1:
            return
        work, time = self.B.mean(), self.A.mean()
        if known_sign(time - work) in (-1, 0):
            load = "infinite" if is_zero(time) else shown(work / time)
            raise UnstableModelError(
                f"the load E[B]/E[A] is {load}, and at p = 1 it must be below 1. "
                "Lower the load, or take p < 1."
            )

    def method(self, of: str) -> Method:
        longest = self.B.support()[1]
        if longest is not sympy.oo and known_sign(self.A.support()[0] - longest) in (0, 1):
            return NoWait()
        rate = self.A.exponential_rate()
        if rate is not None and (b := self.B.constant()) is not None:
            return DeterministicMethod(rate, b, self.p)
        if rate is not None and self.p == 0 and (cdf := self.B.polynomial_cdf()):
            return PolynomialMethod(rate, cdf)
        raise NoMethodError(f"no method solves {abridged(repr(self), 100)} yet.\n{_SOLVED}")


def _distribution(value: Any, name: str) -> Distribution:
    if not isinstance(value, Distribution):
        raise InvalidInputError(
            f"{name} must be a distribution, such as Exponential(2) or Deterministic(1), "
            f"not {abridged(value)}."
        )
    return value


def _probability(value: NumberLike) -> sympy.Expr:
    p = exact_real(value, "p")
    if -1 in (known_sign(p), known_sign(1 - p)):
        raise InvalidInputError(f"p is a probability, so it must lie in [0, 1], not {shown(p)}.")
    return next((sympy.S(end) for end in (0, 1) if is_zero(p - end)), p)
