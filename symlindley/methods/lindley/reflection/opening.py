"""The first step of a derivation for exponential A and any p: Boxma and Vlasiou (2006), (2.2)."""

from collections.abc import Sequence

import sympy

from symlindley.derivation.draft import Draft
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.methods.shared import calculus


def state_model(
    draft: Draft,
    inputs: Sentence,
    p: sympy.Expr,
    letters: Sequence[sympy.Symbol],
    formula: sympy.Tuple,
) -> None:
    """The step ``model``. ``inputs`` introduces A and Y, and ``letters`` get their values."""
    sentence = inputs
    if draft.definitions.expanded(p).free_symbols:
        sentence += say(", where ") + calculus.between(0, p, sympy.S.One)
    sentence += say(
        ". We seek the mass {} at zero and the density {} of the solution of",
        draft.pi_0,
        calculus.density(draft.x),
    )
    recursion = Line(calculus.recursion(draft, draft.letter("Y")))
    draft.step(
        "model", sentence, recursion, draft.stated(*letters), formula=formula, source="(2.2)"
    )
