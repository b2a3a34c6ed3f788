"""The transforms of A and B as named functions of a derivation."""

from dataclasses import dataclass

import sympy
from flint import acb

from symlindley.derivation.definitions import Values
from symlindley.derivation.draft import Draft
from symlindley.derivation.evaluation import missing_value
from symlindley.derivation.notation import NamedFunction, expectation
from symlindley.derivation.steps import Line
from symlindley.distributions.base import Distribution
from symlindley.numerics.enclosures import real_if_on_axis
from symlindley.numerics.exact.reader import height

_LONGEST = 250  # operations in a formula that is still worth printing
_LONGEST_NUMBER = 64  # bits, past which rate^shape is not multiplied out


@dataclass(frozen=True)
class _TransformSeries:
    """The Taylor coefficients of a transform, in balls."""

    law: Distribution

    def __call__(self, at: Values, s: acb, length: int) -> list[acb]:
        law = with_values(self.law, at)
        point = real_if_on_axis(s)
        series = law.transform_series(point, length) if length > 1 else [law.transform(point)]
        return list(map(acb, series))


def values_for(symbols: set[sympy.Symbol], at: Values) -> dict[sympy.Symbol, sympy.Expr]:
    """The values of just these symbols. It raises if one has none."""
    if missing := symbols - at.keys():
        raise missing_value(min(missing, key=str))
    return {symbol: at[symbol] for symbol in symbols}


def with_values(law: Distribution, at: Values) -> Distribution:
    """The distribution at these values, which must cover its symbols."""
    values = values_for(law.free_symbols, at)
    return law.subs(values) if values else law


def stated_transform(
    draft: Draft, name: str, variable: sympy.Symbol, law: Distribution
) -> tuple[NamedFunction, list[Line]]:
    """Name the transform of ``law``, and give the line that states it.

    ``evaluate`` knows the function whether or not it has a closed form.
    """
    s, formula = draft.s, law.lst(draft.s)
    definition = expectation(sympy.exp(-s * variable))
    function = draft.computed_function(name, _TransformSeries(law))
    if formula is None:
        return function, [Line(function(s), definition)]
    draft.function(name, s, formula)
    if (gamma := law.gamma_parameters()) and height(formula) > _LONGEST_NUMBER:
        shape, rate = gamma
        formula = sympy.Pow(rate / (rate + s), shape, evaluate=False)
    printable = sympy.count_ops(formula) <= _LONGEST and height(formula) <= 4 * _LONGEST_NUMBER
    return function, [Line(function(s), formula if printable else definition)]
