"""The transforms of A and B as named functions of a derivation."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy
from flint import acb

from symlindley.derivation.draft import Draft
from symlindley.derivation.notation import NamedFunction, expectation
from symlindley.derivation.steps import Line
from symlindley.distributions.base import Distribution

_LONGEST = 250  # operations in a formula that is still worth printing


@dataclass(frozen=True)
class _Derivatives:
    """The derivatives of a transform that has no closed form, in balls."""

    law: Distribution

    def __call__(self, at: Mapping[sympy.Symbol, sympy.Expr], s: acb, order: int) -> acb:
        law = with_values(self.law, at)
        if not order:
            return acb(law.transform(s))
        return acb(law.transform_series(s, order + 1)[order]) * int(sympy.factorial(order))


def with_values(law: Distribution, at: Mapping[sympy.Symbol, sympy.Expr]) -> Distribution:
    """The distribution at those of these values that it holds."""
    values = {symbol: at[symbol] for symbol in law.free_symbols if symbol in at}
    return law.subs(values) if values else law


def stated_transform(
    draft: Draft, name: str, variable: sympy.Symbol, law: Distribution
) -> tuple[NamedFunction, list[Line]]:
    """Name the transform of ``law``, and give the line that states it.

    ``evaluate`` knows the function whether or not it has a closed form.
    """
    s, formula = draft.s, law.lst(draft.s)
    definition = expectation(sympy.exp(-s * variable))
    if formula is None:
        function = draft.computed_function(name, _Derivatives(law))
        return function, [Line(function(s), definition)]
    function = draft.function(name, s, formula)
    printable = sympy.count_ops(formula) <= _LONGEST
    return function, [Line(function(s), formula if printable else definition)]
