"""Which method solves a Lindley model. Each is imported when chosen, to keep the start quick."""

from typing import Any

import sympy

from symlindley import limits
from symlindley.distributions.parameters import shown
from symlindley.errors import InvalidInputError, NoMethodError, abridged
from symlindley.laws.choice import Choice
from symlindley.methods.base import Method
from symlindley.numerics.exact.decide import known_sign

_FITTED_ATOMS = 8  # with more, a grid serves better than cells between the kinks
_SOLVED = (
    "Below p = 1, solved are B with a rational transform, and exponential A with Y = ±1. "
    "Use simulate for others."
)


def chosen(model: Any, choice: Choice) -> Method:
    if choice.method == "exact":
        return exact_method(model, choice.of)
    if choice.method == "bernstein":
        return _bernstein(model, choice)
    if model.p != 1:
        raise NoMethodError("moment iteration needs p = 1. Use the method exact.")
    if model.B.mean() == 0 or None not in (model.A.constant(), model.B.constant()):
        return exact_method(model, choice.of)  # nobody waits, and there is nothing to fit
    from symlindley.methods.moment_iteration import DeKokMethod

    return DeKokMethod(model.A, model.B, choice.of)


def exact_method(model: Any, of: str) -> Method:
    wait = _wait_method(model)
    if of == "wait":
        return wait
    from symlindley.methods.lindley.discretised.measured import (
        MeasuredMethod,
        MeasuredSojournMethod,
    )
    from symlindley.methods.lindley.quantities.idle import IdleMethod
    from symlindley.methods.lindley.quantities.sojourn import SojournMethod

    if isinstance(wait, MeasuredMethod):
        if of == "sojourn":
            return MeasuredSojournMethod(wait)
        if model.p != 1 or model.A.rational_transform() is None:
            wait = _off_the_grid(model)
    if of == "sojourn":
        return SojournMethod(wait, model.B)
    return IdleMethod(wait, model.A, model.B, model.Y)


def _off_the_grid(model: Any) -> Method:
    """For the idle period, which a grid does not give."""
    from symlindley.methods.lindley.wiener_hopf.general import GeneralMethod

    A, B = model.A, model.B
    if model.p == 1 and A.is_discrete() and B.is_discrete():
        pairs = len(A.atoms()) * len(B.atoms())
        if pairs <= limits.SAMPLE_IDLE_PAIRS:
            return GeneralMethod(A, B)
    raise NoMethodError("a wait on a grid gives no idle period. Use simulate for it.")


def _wait_method(model: Any) -> Method:
    A, B, p = model.A, model.B, model.p
    longest = B.support()[1]
    if longest is not sympy.oo and known_sign(A.support()[0] - longest) in (0, 1):
        from symlindley.methods.lindley.no_wait import NoWait

        return NoWait()
    for y, _ in model.Y:
        if y != 1 and known_sign(-y) not in (0, 1):
            raise NoMethodError(
                f"Y takes the value {shown(y)}, and no method solves that. "
                "Give Y only the value 1 and values that are 0 or negative."
            )
    rate = A.exponential_rate() if "p" in model.arguments else None
    if rate is not None and (b := B.constant()) is not None:
        from symlindley.methods.lindley.reflection.deterministic import DeterministicMethod

        return DeterministicMethod(rate, b, p)
    if rate is not None and p == 0 and (cdf := B.polynomial_cdf()) and cdf.degree <= limits.DEGREE:
        from symlindley.methods.lindley.reflection.polynomial import PolynomialMethod

        return PolynomialMethod(rate, cdf)
    if B.rational_transform() is not None:
        from symlindley.methods.lindley.wiener_hopf.phase_type import PhaseTypeMethod

        return PhaseTypeMethod(A, B, model.Y)
    if p == 1:
        return _queue_method(model, rate)
    if rate is not None:
        return _contracting_method(model, rate)
    raise NoMethodError(f"no method solves {abridged(repr(model), 100)}.\n{_SOLVED}")


def _queue_method(model: Any, rate: sympy.Expr | None) -> Method:
    """p = 1, and B has no rational transform."""
    from symlindley.methods.lindley.discretised.measured import MeasuredMethod, needs_grid

    A, B = model.A, model.B
    if needs_grid(A, B):
        return MeasuredMethod(A, B, model.p)
    if rate is not None and B.support()[1] is not sympy.oo:
        from symlindley.methods.lindley.wiener_hopf.rational_arrivals.bounded_service import (
            ClassicalMethod,
        )

        return ClassicalMethod(A, B)
    if A.rational_transform() is not None:
        from symlindley.methods.lindley.wiener_hopf.rational_arrivals import RationalArrivalsMethod

        return RationalArrivalsMethod(A, B)
    from symlindley.methods.lindley.wiener_hopf.general import GeneralMethod

    return GeneralMethod(A, B)


def _contracting_method(model: Any, rate: sympy.Expr) -> Method:
    """Exponential A and p < 1, where every B has a method."""
    from symlindley.methods.lindley.reflection import piecewise

    B = model.B
    if not (obstacle := piecewise.obstacle(rate, B)):
        return piecewise.PiecewiseMethod(rate, B, model.p)
    is_table = B.is_discrete() and not B.free_symbols
    if is_table and (B.sample_size() or len(B.atoms()) > _FITTED_ATOMS):
        from symlindley.methods.lindley.discretised.measured import MeasuredMethod

        return MeasuredMethod(model.A, B, model.p)
    from symlindley.methods.lindley.discretised.fitted import FittedMethod

    return FittedMethod(rate, B, model.p, str(obstacle))


def _bernstein(model: Any, choice: Choice) -> Method:
    if model.p == 1:
        raise NoMethodError(
            "at p = 1 the recursion does not contract, so Bernstein's fit has no bound. "
            "The classical methods serve there: drop the method."
        )
    if model.A.exponential_rate() is None or "p" not in model.arguments or choice.of != "wait":
        raise NoMethodError(
            "Bernstein's fit gives the wait, for exponential A and Y = ±1. Drop the method."
        )
    if choice.degree is None:
        raise InvalidInputError("the method bernstein needs a degree. Give one, such as 10.")
    from symlindley.distributions.polynomial import Bernstein
    from symlindley.methods.lindley.discretised.fitted import BernsteinMethod

    fitted = type(model)(model.A, Bernstein(model.B, choice.degree), model.p)
    return BernsteinMethod(choice.degree, _wait_method(fitted))
