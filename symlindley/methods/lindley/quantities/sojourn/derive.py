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
from symlindley.methods.lindley.quantities.continuation import Sequel
from symlindley.numerics.exact.decide import is_zero


def derive(draft: Draft, B: Distribution) -> None:
    sequel = Sequel(draft, "S", "the sojourn time")
    s, S, W, b = draft.s, sequel.variable, sequel.W, draft.letter("B")
    beta, beta_lines = sequel.transform_of("B", B)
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
    at_zero = sympy.Add(*(mass for value, mass in B.atoms() if is_zero(value)))
    sequel.result(
        "atom",
        say("It vanishes only if both of its parts do,"),
        probability(equation(S, 0)),
        SideBySide(draft.pi_0, probability(equation(b, 0))),
        sequel.wait("atom", draft.pi_0) * at_zero,
    )
    transform = sequel.result(
        "lst",
        say("and its transform is the product of theirs:"),
        expectation(sympy.exp(-s * S)),
        SideBySide(sequel.omega(s), beta(s)),
        sequel.wait_transform(s) * beta(s),
    )
    if (constant := B.constant()) is not None:
        _shift(sequel, constant)
    else:
        sequel.invert(transform, expected=None)
    mean = sympy.oo if B.mean() is sympy.oo else sequel.wait_mean() + B.mean()
    sequel.mean(say("The means add:"), InOrder(expectation(W), expectation(b)), mean)


def _shift(sequel: Sequel, b: sympy.Expr) -> None:
    draft, x = sequel.draft, sequel.draft.x
    sentences = {
        "cdf": ("F", say("The service time is constant, so the law is the wait's, shifted:")),
        "density": ("f", say("Beside the atom at {}, the density is", b)),
    }
    for name, (stem, sentence) in sentences.items():
        if (step := sequel.of_wait.get(name)) is None or step.everywhere is None:
            return
        draft.step(
            name,
            sentence,
            Line(named(f"{stem}_S")(x), named(f"{stem}_W")(x - b)),
            formula=step.formula.xreplace({x: x - b}),
            everywhere=step.everywhere.xreplace({x: x - b}),
        )
