"""The steps from the wait to the idle period."""

from itertools import product

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import (
    InOrder,
    Maximum,
    SideBySide,
    equation,
    expectation,
    named,
    probability,
)
from symlindley.derivation.steps import Line, say
from symlindley.distributions.base import Distribution
from symlindley.methods.lindley.quantities.continuation import Sequel
from symlindley.methods.lindley.quantities.idle import formulas
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Table


def derive(draft: Draft, A: Distribution, B: Distribution, Y: Table) -> None:
    sequel = Sequel(draft, "I", "the idle period")
    s, idle, W, zero = draft.s, sequel.variable, sequel.W, sympy.S.Zero
    a, b, J = draft.letter("A"), draft.letter("B"), draft.letter("Z")
    y = Y[0][0] if len(Y) == 1 else draft.letter("Y")
    (alpha, alpha_lines), (beta, beta_lines) = map(sequel.transform_of, "AB", (A, B))
    draft.step(
        "idle",
        say(
            "The idle period {} is {}, given that this is positive. At most one of {} and the next "
            "wait is positive, so that in distribution",
            *(idle, Line(J, Maximum(zero, InOrder(a, -b, -y * W))), J),
        ),
        Line(InOrder(W, -J), InOrder(b, -a, y * W)),
        formula=equation(W - J, b - a + y * W),
    )

    ties = _ties(sequel, A, B, Y)
    name, positive = draft.letter("pi_I"), probability(sympy.Gt(J, 0, evaluate=False))
    just_in_time = probability(equation(InOrder(b, y * W), a))
    chance = name if ties is None else sequel.wait("atom", draft.pi_0) - ties
    draft.step(
        "idle_chance",
        say("The chance {} that there is an idle period is", positive),
        Line(name, draft.pi_0 if ties == 0 else InOrder(draft.pi_0, -just_in_time)),
        formula=chance,
    )
    draft.step("atom", say("By its definition,"), Line(probability(equation(idle, 0)), zero))

    left, rate = expectation(sympy.exp(-s * idle)), A.exponential_rate()
    carried = sympy.Add(*(weight * sequel.omega(-factor * s) for factor, weight in Y))
    identity = InOrder(SideBySide(alpha(s), beta(-s), carried), -sequel.omega(-s))
    if Y == ((1, 1),) and rate is not None:
        sentence = say("Since {} has no memory, what is left of it is exponential again:", a)
        transform = sequel.result("lst", sentence, left, rate / (rate + s), rate / (rate + s))
    else:
        draft.step(
            "idle_identity",
            say(
                "Let {} and {} be the transforms of {} and {}. For imaginary {}, and beyond by "
                "analytic continuation, @idle gives",
                *(alpha(s), beta(s), a, b, s),
            ),
            Line(InOrder(expectation(sympy.exp(-s * J)), -sympy.S.One), identity),
            [*alpha_lines, *beta_lines],
            formula=alpha(s) * beta(-s) * carried - sequel.omega(-s),
        )
        omega = sequel.wait_transform if _continues(sequel, A, B) else _on_the_axis
        transform = sequel.result(
            "lst",
            say("The condition {} turns this into", sympy.Gt(J, 0, evaluate=False)),
            left,
            InOrder(sympy.S.One, InOrder(expectation(sympy.exp(-s * J)), -sympy.S.One) / name),
            formulas.transform(s, alpha(s) * beta(-s), omega, Y, chance),
        )
    rationals = filter(None, (A.rational_transform(), B.rational_transform()))
    sequel.invert(transform, [pole for part in rationals for pole, _ in part.exact_poles or ()])

    def of_x(k: int) -> sympy.Expr:
        return formulas.increment_moment(A, B, k)

    excess = formulas.excess_moment(1, Y, of_x, lambda _: sequel.wait_mean(), sympy.S)
    kept = 1 - sympy.Add(*(factor * weight for factor, weight in Y))
    terms = [expectation(a), -expectation(b), *([kept * expectation(W)] if kept != 0 else [])]
    mean = sympy.oo if A.mean() is sympy.oo else excess / chance
    sequel.mean(say("The means of the two sides of @idle give"), InOrder(*terms) / name, mean)


def _ties(sequel: Sequel, A: Distribution, B: Distribution, Y: Table) -> sympy.Expr | None:
    """P(B + YW = A), or None if it depends on atoms of W that the steps do not give."""
    never_waits = sequel.wait("atom", sympy.S.Zero) == 1
    pairs = [(known_sign(a - b), p * q) for (a, p), (b, q) in product(A.atoms(), B.atoms())]
    if any(side is None or (side < 0 and not never_waits) for side, _ in pairs):
        return None
    atom = sequel.wait("atom", sequel.draft.pi_0)
    nothing_carried = sympy.Add(*(weight * (1 if y == 0 else atom) for y, weight in Y))
    return nothing_carried * sum(mass for side, mass in pairs if side == 0)


def _continues(sequel: Sequel, A: Distribution, B: Distribution) -> bool:
    """Whether the formulas for ω and β also hold left of where their integrals converge."""
    if B.rational_transform() is not None or sequel.wait("atom", sympy.S.Zero) == 1:
        return True
    is_bounded = B.support()[1] is not sympy.oo
    return A.rational_transform() is not None and (is_bounded or B.lst(sequel.draft.s) is not None)


def _on_the_axis(s: sympy.Expr) -> sympy.Expr:
    """ω as an unknown function, which ``evaluate`` will not misuse off the imaginary axis."""
    return named("omega_W")(s)
