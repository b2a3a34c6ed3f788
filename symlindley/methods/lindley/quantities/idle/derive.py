"""The steps from the wait to the idle period."""

from functools import partial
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
from symlindley.methods.lindley.quantities.continuation import Continuation
from symlindley.methods.lindley.quantities.idle import formulas
from symlindley.numerics.exact.decide import known_sign
from symlindley.specification import Table


def derive(draft: Draft, A: Distribution, B: Distribution, Y: Table) -> None:
    steps = Continuation(draft, "I", "the idle period")
    _add_definition(steps, Y)
    chance = _add_chance(steps, A, B, Y)
    atom = probability(equation(steps.variable, 0))
    draft.step("atom", say("By its definition,"), Line(atom, sympy.S.Zero))
    transform = _add_transform(steps, A, B, Y, chance)
    steps.add_inverse(transform, expected=[*_poles(A), *_poles(B)])
    _add_mean(steps, A, B, Y, chance)


def _add_definition(steps: Continuation, Y: Table) -> None:
    draft, W = steps.draft, steps.W
    a, b, Z = map(draft.letter, "ABZ")
    y = _factor(draft, Y)
    draft.step(
        "idle",
        say(
            "The idle period {} is {}, given that this is positive. At most one of {} and the next "
            "wait is positive, so that in distribution",
            steps.variable,
            Line(Z, Maximum(sympy.S.Zero, InOrder(a, -b, -y * W))),
            Z,
        ),
        Line(InOrder(W, -Z), InOrder(b, -a, y * W)),
        formula=equation(W - Z, b - a + y * W),
    )


def _add_chance(steps: Continuation, A: Distribution, B: Distribution, Y: Table) -> sympy.Expr:
    """Gives P(Z > 0), or its letter if the steps of the wait do not determine it."""
    draft = steps.draft
    a, b, Z = map(draft.letter, "ABZ")
    pi_I = draft.letter("pi_I")
    ties = _ties(steps, A, B, Y)
    chance = pi_I if ties is None else steps.wait_atom() - ties
    just_in_time = probability(equation(InOrder(b, _factor(draft, Y) * steps.W), a))
    positive = probability(sympy.Gt(Z, 0, evaluate=False))
    draft.step(
        "idle_chance",
        say("The chance {} that there is an idle period is", positive),
        Line(pi_I, draft.pi_0 if ties == 0 else InOrder(draft.pi_0, -just_in_time)),
        formula=chance,
    )
    return chance


def _add_transform(
    steps: Continuation, A: Distribution, B: Distribution, Y: Table, chance: sympy.Expr
) -> sympy.Expr | None:
    """Gives the transform, if it has a short form."""
    draft, s, one = steps.draft, steps.draft.s, sympy.S.One
    a, b, Z = map(draft.letter, "ABZ")
    alpha, alpha_lines = steps.transform_of("A", A)
    beta, beta_lines = steps.transform_of("B", B)
    left = expectation(sympy.exp(-s * steps.variable))
    if Y == ((1, 1),) and (rate := A.exponential_rate()) is not None:
        sentence = say("Since {} has no memory, what is left of it is exponential again:", a)
        return steps.add_result("lst", sentence, left, rate / (rate + s), rate / (rate + s))

    of_yw = sympy.Add(*(weight * steps.omega(-y * s) for y, weight in Y))
    of_z_less_one = InOrder(expectation(sympy.exp(-s * Z)), -one)
    draft.step(
        "idle_identity",
        say(
            "Let {} and {} be the transforms of {} and {}. For imaginary {}, and beyond by "
            "analytic continuation, @idle gives",
            *(alpha(s), beta(s), a, b, s),
        ),
        Line(of_z_less_one, InOrder(SideBySide(alpha(s), beta(-s), of_yw), -steps.omega(-s))),
        [*alpha_lines, *beta_lines],
        formula=alpha(s) * beta(-s) * of_yw - steps.omega(-s),
    )
    omega = steps.wait_transform if _continues(steps, A, B) else _on_the_axis
    return steps.add_result(
        "lst",
        say("The condition {} turns this into", sympy.Gt(Z, 0, evaluate=False)),
        left,
        InOrder(one, of_z_less_one / draft.letter("pi_I")),
        formulas.transform(s, alpha(s) * beta(-s), omega, Y, chance),
    )


def _add_mean(
    steps: Continuation, A: Distribution, B: Distribution, Y: Table, chance: sympy.Expr
) -> None:
    draft = steps.draft
    terms = [expectation(draft.letter("A")), -expectation(draft.letter("B"))]
    mean_of_y = sympy.Add(*(y * weight for y, weight in Y))
    if mean_of_y != 1:
        terms.append((1 - mean_of_y) * expectation(steps.W))
    if A.mean() is sympy.oo:
        mean = sympy.oo
    else:
        of_x = partial(formulas.increment_moment, A, B)
        mean = formulas.excess_moment(1, Y, of_x, lambda _: steps.wait_mean(), sympy.S) / chance
    shown = InOrder(*terms) / draft.letter("pi_I")
    steps.add_mean(say("The means of the two sides of @idle give"), shown, mean)


def _factor(draft: Draft, Y: Table) -> sympy.Expr:
    """The letter Y, or its value if it has only one."""
    return Y[0][0] if len(Y) == 1 else draft.letter("Y")


def _poles(law: Distribution) -> list[sympy.Expr]:
    """Those of its transform, if that is rational and they are known."""
    rational = law.rational_transform()
    if rational is None or rational.exact_poles is None:
        return []
    return [pole for pole, _ in rational.exact_poles]


def _nobody_waits(steps: Continuation) -> bool:
    return bool(steps.wait_atom() == 1)


def _ties(steps: Continuation, A: Distribution, B: Distribution, Y: Table) -> sympy.Expr | None:
    """P(B + YW = A), or None if it depends on atoms of W that the steps do not give."""
    equal = []
    for (a, p), (b, q) in product(A.atoms(), B.atoms()):
        side = known_sign(a - b)
        if side is None or (side < 0 and not _nobody_waits(steps)):
            return None
        if side == 0:
            equal.append(p * q)
    yw_is_zero = sympy.Add(*(weight * (1 if y == 0 else steps.wait_atom()) for y, weight in Y))
    return yw_is_zero * sum(equal)


def _continues(steps: Continuation, A: Distribution, B: Distribution) -> bool:
    """Whether the formulas for ω and β also hold left of where their integrals converge."""
    if B.rational_transform() is not None or _nobody_waits(steps):
        return True
    is_bounded = B.support()[1] is not sympy.oo
    return A.rational_transform() is not None and (is_bounded or B.lst(steps.draft.s) is not None)


def _on_the_axis(s: sympy.Expr) -> sympy.Expr:
    """ω as an unknown function, which ``evaluate`` will not misuse off the imaginary axis."""
    return named("omega_W")(s)
