"""What the traffic light's derivations share: letters, named roots and values."""

import functools
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Protocol, Self, cast

import sympy
from flint import acb, arb

from symlindley.derivation.definitions import Values
from symlindley.derivation.draft import SHOWN_DIGITS, Draft
from symlindley.derivation.notation import InOrder, NamedFunction, numeral
from symlindley.derivation.steps import Line, Sentence, say
from symlindley.distributions.counts import Count
from symlindley.errors import InvalidInputError
from symlindley.methods.slotted.traffic_light.listing import listed_roots, ranked
from symlindley.methods.slotted.traffic_light.roots import LightRoots
from symlindley.methods.slotted.traffic_light.solution import TrafficLightSolution
from symlindley.numerics.balls import NeedsPrecision
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.precision import proved_digits

_LISTED = 8  # roots whose values are shown


class LightSteps:
    """A subclass writes the steps."""

    def __init__(
        self, draft: Draft, cycle: sympy.Expr, green: sympy.Expr, count: Count, pass_through: bool
    ) -> None:
        self.draft, self.count, self.pass_through = draft, count, pass_through
        self.cycle, self.green = cycle, green
        self.C, self.A = draft.parameter("C", cycle), draft.parameter("A", green)
        self.z, self.X = draft.variable("z"), draft.letter("X")
        draft.W = self.X
        self.k = draft.variable("k", integer=True)
        self.Pi = draft.letter("Pi").name
        draft.source = "van Eenige (1996)"
        # Where one of these vanishes, the queue may never form.
        draft.nonzero += [part for part in (cycle - green, count.mean()) if part.free_symbols]
        if draft.is_numeric:
            self.solution = TrafficLightSolution(int(cycle), int(green), count, pass_through)

    def named_roots(self, stem: str) -> NamedFunction:
        """The k-th root as a function of k, which ``evaluate`` takes from balls."""
        located = _KthRoot(cast(_LightModel, self.draft.model), self.count.largest() == 1)
        return self.draft.computed_function(stem, located)

    def roots_step(self, sentence: Sentence, root: NamedFunction, condition: Line) -> None:
        """Shows the roots' values, or with symbols the ``condition`` that defines them."""
        if not self.draft.is_numeric:
            self.draft.step("roots", sentence, condition, formula=root(self.k))
            return
        roots = listed_roots(int(self.cycle), int(self.green), self.count, SHOWN_DIGITS)
        shown = roots[:_LISTED]
        if len(shown) > 1 and shown[-1].imag > 0:  # keep a pair together
            shown = shown[:-1]
        lines = [Line(root(k), value=_numeral(z)) for k, z in enumerate(shown, 1)]
        extent = "Their values are" if len(shown) == len(roots) else "The first few are"
        self.draft.step(
            "roots",
            (*sentence, *say(f" {extent}")),
            lines,
            formula=sympy.Tuple(*(root(k + 1) for k in range(len(roots)))),
        )

    def value(self, compute: Callable[[TrafficLightSolution], arb]) -> sympy.Expr | None:
        """The digits to show beside a formula, if the model is numeric."""
        if not self.draft.is_numeric:
            return None
        loss = self.solution.costs.expected_loss
        return numeral(
            proved_digits(
                lambda: compute(self.solution), SHOWN_DIGITS, "a value", expected_loss=loss
            )
        )


class _LightModel(Hashable, Protocol):
    """What it takes to put values into the model ``TrafficLight``, and to find its roots."""

    cycle: sympy.Expr
    green: sympy.Expr
    count: Count

    @property
    def free_symbols(self) -> set[sympy.Symbol]: ...

    def subs(self, values: dict[sympy.Symbol, sympy.Expr]) -> Self: ...

    def require_numbers(self, purpose: str) -> None: ...


@dataclass(frozen=True)
class _KthRoot:
    """Encloses the k-th root at given values of the model's symbols."""

    model: _LightModel
    inner: bool  # an inner root, or else a zero in the disc

    def __call__(self, at: Values, k: acb, length: int) -> list[acb]:
        given = tuple((symbol, at[symbol]) for symbol in self.model.free_symbols if symbol in at)
        try:
            roots = ranked(_roots(self.model, given), self.inner)
        except NeedsPrecision:
            raise ZeroDivisionError from None  # which makes ``evaluate`` raise its precision
        place = k.unique_fmpz() if k.is_exact() else None
        if place is None or not 1 <= place <= len(roots):
            raise InvalidInputError(f"k must be a whole number from 1 to {len(roots)}.")
        return [roots[int(place) - 1]]


@functools.lru_cache(maxsize=4)
def _roots(model: _LightModel, given: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> LightRoots:
    light = model.subs(dict(given))
    light.require_numbers("evaluate")
    return LightRoots(int(light.cycle), int(light.green), light.count)


def _numeral(number: Number | ComplexNumber) -> sympy.Expr:
    if not number.imag:
        return numeral(number)
    imaginary = numeral(number.imag) * sympy.I
    return InOrder(numeral(number.real), imaginary) if number.real else imaginary
