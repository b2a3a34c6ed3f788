"""The builder that methods write their derivations with."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import sympy

from symlindley import progress
from symlindley.derivation.definitions import Computed, Definitions, Implicit
from symlindley.derivation.derivation import Derivation
from symlindley.derivation.letters import as_letter
from symlindley.derivation.notation import NamedFunction, named, numeral, substituted
from symlindley.derivation.steps import Line, Sentence, Step
from symlindley.errors import UndecidedError
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.reader import height
from symlindley.numerics.exact.tokens import canonical_name
from symlindley.numerics.precision import proved_digits

if TYPE_CHECKING:
    from symlindley.hooks import Model

SHOWN_DIGITS = 12
_SHORT_BITS = 10


class Draft:
    """A derivation under construction.

    A method works in the paper's letters. ``parameter`` ties a letter to the model's value: a
    short value is shown in the letter's place, and a long one is stated once.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.title = self.source = ""
        self.definitions = Definitions()
        self.steps: list[Step] = []
        self.nonzero: list[sympy.Expr] = []
        self.shown_as: dict[sympy.Symbol, sympy.Expr] = {}
        self._taken = {_plain(symbol.name) for symbol in model.free_symbols}
        self.variables: list[sympy.Symbol] = []
        self.x, self.s = self.variable("x"), self.variable("s")
        self.pi_0 = self.variable("pi_0")
        self.W = self.letter("W")

    @property
    def is_numeric(self) -> bool:
        return not self.model.free_symbols

    def letter(self, name: str, **assumptions: bool) -> sympy.Symbol:
        """A symbol of the derivation's own. It gets a tilde if the model uses its name."""
        while _plain(name) in self._taken:
            stem, bar, index = name.partition("_")
            name = f"{stem}~{bar}{index}"
        return sympy.Symbol(name, **assumptions)

    def variable(self, name: str, **assumptions: bool) -> sympy.Symbol:
        """A letter that users give a value in ``evaluate``."""
        self.variables.append(self.letter(name, **assumptions))
        return self.variables[-1]

    def parameter(
        self, name: str, value: sympy.Expr, *, show_numbers: bool = True, **assumptions: bool
    ) -> sympy.Symbol:
        """A letter for a value of the model. Without ``show_numbers`` no number replaces it."""
        letter = self.define(self.letter(name, **assumptions), value)
        coefficient, rest = value.as_coeff_Mul()
        is_simple = value.is_Rational or (coefficient.is_Integer and _is_letter(rest))
        if _is_letter(value) or (show_numbers and is_simple and height(value) <= _SHORT_BITS):
            self.shown_as[letter] = value
        return letter

    def stated(self, *letters: sympy.Symbol) -> list[Line]:
        """The lines that give the values of those parameters that keep their letter."""
        values = self.definitions.abbreviations
        return [Line(letter, values[letter]) for letter in letters if letter not in self.shown_as]

    def define(self, letter: sympy.Symbol, formula: sympy.Expr) -> sympy.Symbol:
        """An abbreviation, which ``steps[name]`` writes out."""
        self.definitions.abbreviations[letter] = formula
        return letter

    def defined(self, letter: sympy.Symbol, formula: sympy.Expr) -> Line:
        """Define an abbreviation, and give its line, with its value if the model is numeric."""
        return Line(self.define(letter, formula), formula, self.value_of(formula))

    def function(self, name: str, variable: sympy.Symbol, body: sympy.Expr) -> NamedFunction:
        """A function with a formula, which ``steps[name]`` writes out."""
        name = self.letter(name).name
        self.definitions.functions[name] = sympy.Lambda(variable, body)
        return named(name)

    def computed_function(self, name: str, derivatives: Computed) -> NamedFunction:
        """A function that ``evaluate`` takes from balls, where it has no formula to go by."""
        name = self.letter(name).name
        self.definitions.computed[name] = derivatives
        return named(name)

    def function_of_any_order(
        self, name: str, variable: sympy.Symbol, order: sympy.Symbol, derivative: sympy.Expr
    ) -> NamedFunction:
        """A function that is given by one formula for its derivative of every order."""
        name = self.letter(name).name
        self.definitions.of_any_order[name] = sympy.Lambda((variable, order), derivative)
        return named(name)

    def sequence(self, stem: str, length: int) -> tuple[NamedFunction, tuple[sympy.Symbol, ...]]:
        """The letters c_1, …, c_n, and the function that gives c_i for an index or a number."""
        name = self.letter(f"{stem}_").name
        letters = tuple(self.letter(f"{name}{k}") for k in range(1, length + 1))
        self.definitions.sequences[name] = letters

        def term(index: sympy.Expr | int) -> sympy.Expr:
            return letters[index - 1] if sympy.S(index).is_Integer else named(name)(index)

        return term, letters

    def constants(self, meaning: Implicit) -> None:
        """Constants that have no short formula, and so keep their names."""
        for symbol in meaning.symbols:
            if symbol not in self.definitions.abbreviations:
                self.definitions.constants[symbol] = meaning

    def value_of(self, formula: sympy.Expr) -> sympy.Expr | None:
        """Proved digits of an elementary formula, to be shown beside it."""
        if not self.is_numeric:
            return None
        exact = self.definitions.expanded(formula)
        if exact.free_symbols:
            return None
        if exact.is_Rational and height(exact) <= 2 * _SHORT_BITS:
            return None if exact == self._shown(formula) else exact
        try:
            return numeral(proved_digits(lambda: ball(exact), SHOWN_DIGITS, "a constant", cap=8192))
        except UndecidedError:  # a removable singularity; the formula stands without its value
            return None

    def step(
        self,
        name: str,
        sentence: Sentence,
        *displays: Line | Sequence[Line],
        formula: sympy.Basic | None = None,
        **details: Any,
    ) -> None:
        """Add a step. Its formula is the right side of its first line, unless given."""
        progress.report("deriving: %s", name.replace("_", " "))
        groups = [(group,) if isinstance(group, Line) else tuple(group) for group in displays]
        if formula is None:
            formula = groups[0][0].right
        shown = tuple(self._shown(group) for group in groups if group)
        self.steps.append(Step(name, self._shown(sentence), shown, formula, **details))

    def finished(self, of: str, **options: object) -> Derivation:
        """The derivation, for the options that ``derive`` was given."""
        return Derivation(
            self.model,
            self.title,
            self.source,
            tuple(self.steps),
            self.definitions,
            tuple(self.variables),
            self.s,
            tuple(self.nonzero),
            of,
            (("of", of), *options.items()),
        )

    def _shown(self, part: Any) -> Any:
        """Any part of a step, with short values in the place of their letters."""
        if isinstance(part, tuple):
            return tuple(map(self._shown, part))
        if isinstance(part, Line):
            return dataclasses.replace(part, **{k: self._shown(v) for k, v in vars(part).items()})
        return substituted(part, self.shown_as) if isinstance(part, sympy.Basic) else part


def require_equal(derived: sympy.Expr, shared: sympy.Expr) -> None:
    """Hold what SymPy has just derived against the formula that ``solve`` evaluates."""
    if sympy.expand(derived - shared) != 0:
        raise AssertionError(f"derived {derived}, but the solver uses {shared}")


def _plain(name: str) -> str:
    """Names that would be typeset alike have the same plain form."""
    return canonical_name(name).replace("_", "")


def _is_letter(value: sympy.Expr) -> bool:
    """A word such as pick_rate would make every formula long."""
    return bool(value.is_Symbol and as_letter(value.name) and len(_plain(value.name)) <= 8)
