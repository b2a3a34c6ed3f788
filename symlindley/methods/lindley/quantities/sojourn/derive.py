"""The steps from the wait to the sojourn time."""

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    SideBySide,
    equation,
    expectation,
    named,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.quantities.continuation import Continuation
from symlindley.numerics.exact.decide import is_zero


def derive(draft: Draft, B: Distribution) -> None:
    steps = Continuation(draft, "S", "the sojourn time")
    s, S, W, b = draft.s, steps.variable, steps.W, draft.letter("B")
    beta, beta_lines = steps.transform_of("B", B)
    draft.step(
        "sojourn",
        say(
            "The sojourn time adds to the wait a service time that is independent of it, and has "
            "the transform {}:",
            beta(s),
        ),
        Line(S, InOrder(W, b)),
        beta_lines,
        formula=equation(S, W + b),
    )
    no_service = sympy.Add(*(mass for value, mass in B.atoms() if is_zero(value)))
    steps.add_result(
        "atom",
        say("It vanishes only if both of its parts do,"),
        probability(equation(S, 0)),
        SideBySide(draft.pi_0, probability(equation(b, 0))),
        steps.wait_atom() * no_service,
    )
    transform = steps.add_result(
        "lst",
        say("and its transform is the product of theirs:"),
        expectation(sympy.exp(-s * S)),
        SideBySide(steps.omega(s), beta(s)),
        steps.wait_transform(s) * beta(s),
    )
    if (constant := B.constant()) is not None:
        _add_shifted_law(steps, constant)
    else:
        steps.add_inverse(transform, expected=None)
    mean = sympy.oo if B.mean() is sympy.oo else steps.wait_mean() + B.mean()
    steps.add_mean(say("The means add:"), InOrder(expectation(W), expectation(b)), mean)


def _add_shifted_law(steps: Continuation, b: sympy.Expr) -> None:
    """The cdf and the density for a constant B = b, as far as the wait has them."""
    draft, x = steps.draft, steps.draft.x
    sentences = {
        "cdf": ("F", say("The service time is constant, so the law is the wait's, shifted:")),
        "density": ("f", say("Beside the atom at {}, the density is", b)),
    }
    for name, (stem, sentence) in sentences.items():
        if (step := steps.wait_steps.get(name)) is None or step.everywhere is None:
            return
        draft.step(
            name,
            sentence,
            Line(named(f"{stem}_S")(x), named(f"{stem}_W")(x - b)),
            formula=step.formula.xreplace({x: x - b}),
            everywhere=step.everywhere.xreplace({x: x - b}),
        )
