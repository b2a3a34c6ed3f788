"""The result of ``derive``."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import sympy

from symlindley import hooks, migration
from symlindley.derivation.definitions import Definitions, Meaning, Values
from symlindley.derivation.evaluation import SingularCase
from symlindley.derivation.notation import NestedSum, substituted
from symlindley.derivation.rederived import without_routines
from symlindley.derivation.settling import settled
from symlindley.derivation.steps import Step
from symlindley.errors import InvalidInputError, UnknownStepError, suggest
from symlindley.numerics.exact.conversion import (
    checked_digits,
    exact,
    exact_real,
    require_number,
    rough_floats,
    warn_if_rough,
)
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.exact.reader import height
from symlindley.numerics.exact.tokens import canonical_name
from symlindley.numerics.number import ComplexNumber, Number

if TYPE_CHECKING:
    from symlindley.hooks import Model, Report

_REMEMBERED = 16  # derivations of special models, which ``evaluate`` falls back on


@dataclass(frozen=True, eq=False, repr=False)
class Derivation:
    """An ordered list of steps. ``steps[name]`` is a SymPy object in the model's own parameters.

    >>> from symlindley import Deterministic, Exponential, Lindley
    >>> steps = Lindley(A=Exponential("mu"), B=Deterministic("b"), p=0).derive()
    >>> steps["atom"]
    1/(b*mu + 1)
    >>> steps.evaluate("atom", at={"mu": 2, "b": 1}, digits=5)
    0.33333
    """

    model: Model
    title: str
    source: str  # the paper whose equation numbers the steps cite
    steps: tuple[Step, ...]
    definitions: Definitions
    variables: tuple[sympy.Symbol, ...]  # x, s and the like, which ``evaluate`` accepts
    transform_variable: sympy.Symbol | None
    nonzero: tuple[sympy.Expr, ...]  # where one of these vanishes, other formulas hold
    of: str = "wait"
    options: tuple[tuple[str, Any], ...] = ()  # those of ``derive`` that chose its method
    _expanded: dict[str, sympy.Basic] = field(default_factory=dict, init=False)
    _special: dict[Hashable, Derivation] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        return {**_stored(vars(self)), "format": migration.FORMAT}

    def __setstate__(self, state: dict[str, Any]) -> None:
        migration.require_known(state.pop("format", 1))
        vars(self).update(_stored(state))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(step.name for step in self.steps)

    @property
    def constants(self) -> Mapping[sympy.Symbol, Meaning]:
        """The named roots and unknowns that formulas may hold, with their definitions."""
        return dict(self.definitions.constants)

    def __iter__(self) -> Iterator[Step]:
        return iter(self.steps)

    def __len__(self) -> int:
        return len(self.steps)

    def __contains__(self, name: object) -> bool:
        return name in self.names

    def __getitem__(self, name: str) -> sympy.Basic:
        if name not in self._expanded:
            step = self.step(name)
            formula = self.definitions.expanded(step.formula, step.keep)
            sums = formula.atoms(sympy.Sum)
            nested = {s: NestedSum(*s.args) for s in sums if len(s.limits) > 1}
            self._expanded[name] = substituted(formula, nested) if nested else formula
        return self._expanded[name]

    def step(self, name: str) -> Step:
        """The step itself, with its sentence and the paper's equation number."""
        if name not in self.names:
            raise UnknownStepError(f"there is no step {name}. {suggest(str(name), self.names)}")
        return self.steps[self.names.index(name)]

    def evaluate(self, name: str, at: Mapping[Any, Any] | None = None, digits: int = 30) -> Any:
        """A step's own expression, evaluated by mpmath until ``digits`` digits settle.

        ``at`` gives values by symbol or by name. ``name`` may also be a named constant, such as
        ``r_1``. A step that lists several numbers gives a tuple.
        """
        digits = checked_digits(digits)
        given = dict(at or {})
        values = self._values(given)
        warn_if_rough(self.model.rough_floats + rough_floats(list(given.values())), digits)
        parameters = {k: v for k, v in values.items() if k in self.model.free_symbols}
        special = self.model.subs(parameters)  # checks the values, as the model would have
        special.require_stable()
        input_bits = max([special.input_bits, *map(height, values.values())])
        try:
            return self._by_general_formula(name, values, digits, input_bits)
        except SingularCase:
            steps = self._of_special_case(special, frozenset(parameters.items()))
        if name not in steps:
            raise UnknownStepError(
                f"{special!r} has formulas of its own, and no step {name}. Derive that model."
            )
        variables = {str(k): v for k, v in values.items() if k not in parameters}
        return steps.evaluate(name, variables, digits)

    def verify(self) -> Report:
        """A report on whether each step satisfies the one before, exactly."""
        return hooks.verify_steps(self)

    def text(self, step: str | None = None, *, width: int = 88) -> str:
        """The derivation, or one step's formula, for a terminal."""
        return hooks.derivation_text(self, step, width)

    def latex(self, step: str | None = None, *, fragment: bool = False) -> str:
        """A whole LaTeX document; with ``fragment`` or one ``step``, a part to be ``\\input``."""
        return hooks.derivation_latex(self, step, fragment or step is not None)

    def markdown(self, step: str | None = None) -> str:
        """Markdown with mathematics, as GitHub and Jupyter show it."""
        return hooks.derivation_markdown(self, step)

    def python(self, step: str | None = None, *, digits: int = 30) -> str:
        """The closed forms as a script that needs only mpmath, and gives ``digits`` digits."""
        return hooks.derivation_python(self, step, digits)

    def mathematica(self, step: str | None = None, *, digits: int = 30) -> str:
        """The closed forms as Mathematica definitions. ``digits`` sets the roots' precision."""
        return hooks.derivation_mathematica(self, step, digits)

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        step: str | None = None,
        fragment: bool = False,
        digits: int = 30,
    ) -> None:
        """Write ``.tex``, ``.pdf``, ``.md``, ``.txt``, or code: ``.py``, ``.wl`` or ``.m``.

        ``digits`` is for code. A failure leaves an old file as it was.
        """
        hooks.save_derivation(self, path, step, fragment, digits)

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<derivation for {self.model!r}: {', '.join(self.names)}>"

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def _repr_latex_(self) -> str:
        return hooks.derivation_mathematics(self)

    def approached(self, name: str) -> sympy.Symbol | None:
        """The variable of a transform or a generating function, which may be 0/0 at a point."""
        if name.endswith("pgf"):
            return next((v for v in self.variables if v.name.rstrip("~") == "z"), None)
        return self.transform_variable if name.endswith("lst") else None

    def evaluated_formula(self, name: str) -> sympy.Basic:
        """What ``evaluate`` computes: a step on the whole line, in the abbreviations."""
        letters = {
            str(s): s for s in (*self.definitions.constants, *self.definitions.abbreviations)
        }
        if name in letters and name not in self.names:
            return letters[name]
        step = self.step(name)
        return step.formula if step.everywhere is None else step.everywhere

    def _by_general_formula(
        self, name: str, values: Values, digits: int, input_bits: int
    ) -> Number | ComplexNumber | tuple[Number | ComplexNumber, ...]:
        """It raises ``SingularCase`` at values for which other formulas hold."""
        formula = self.evaluated_formula(name)
        for condition in self.nonzero:
            if known_sign(self.definitions.expanded(condition).xreplace(values)) == 0:
                raise SingularCase
        formulas = list(formula) if isinstance(formula, sympy.Tuple) else [formula]
        if not all(isinstance(item, sympy.Expr) for item in formulas):
            raise InvalidInputError(
                f"the step {name} is an equation, not a number. Evaluate one such as atom."
            )
        numbers = settled(
            formulas,
            self.definitions,
            values,
            digits,
            input_bits=input_bits,
            analytic_in=self.approached(name),
        )
        return tuple(numbers) if isinstance(formula, sympy.Tuple) else numbers[0]

    def _of_special_case(self, special: Model, key: Hashable) -> Derivation:
        """The derivation for the model with values in it. The latest few are remembered."""
        if key not in self._special:
            if len(self._special) >= _REMEMBERED:
                del self._special[next(iter(self._special))]
            self._special[key] = special.derive(**{"of": self.of, **dict(self.options)})
        return self._special[key]

    def _values(self, given: Mapping[Any, Any]) -> dict[sympy.Symbol, sympy.Expr]:
        symbols = (*self.variables, *sorted(self.model.free_symbols, key=str))
        known = {canonical_name(symbol.name): symbol for symbol in symbols}
        values = {}
        for key, value in given.items():
            symbol = known.get(canonical_name(str(key)))
            if symbol is None:
                advice = suggest(str(key), map(str, symbols))
                raise InvalidInputError(f"{key} is no symbol of this derivation. {advice}")
            read = exact_real if symbol in self.model.free_symbols else exact
            values[symbol] = require_number(read(value, str(key)), f"the value of {key}")
        return values


def _stored(state: dict[str, Any]) -> dict[str, Any]:
    """What a pickle keeps: the steps and their definitions, but no cache and no solver."""
    options = state.get("options") or (("of", state["of"]),)
    definitions = without_routines(state["definitions"], state["model"], options)
    return {**state, "definitions": definitions, "_expanded": {}, "_special": {}}
