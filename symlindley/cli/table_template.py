"""A model with a symbol where only a number can stand, such as the n of ``Erlang(n, 5)``."""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import sympy

from symlindley.cli.language import ModelReader, read_model
from symlindley.errors import FreeSymbolError, InvalidInputError, SymlindleyError, abridged
from symlindley.laws.choice import Choice
from symlindley.models.base import Model
from symlindley.models.grid import read_axes
from symlindley.numerics.exact.reader import Reader
from symlindley.numerics.exact.tokens import canonical_name, on_one_line

_TRIALS = 200


@dataclass(frozen=True, repr=False)
class Template:
    """Stands in for the model in a sweep, and reads the text anew at each point."""

    text: str
    names: tuple[str, ...]
    trials: tuple[tuple[sympy.Expr, ...], ...]  # the first points, to check the options on
    rough_floats: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return on_one_line(self.text)

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set(map(sympy.Symbol, self.names))

    def subs(self, values: Mapping[str, sympy.Expr]) -> Model:
        reader = ModelReader(self.text)
        reader.symbols.update(values)
        model = reader.read()
        if not isinstance(model, Model):
            raise InvalidInputError(f"{abridged(self.text)!r} is not a model.")
        return model

    def choice(self, **options: Any) -> Choice:
        """As at the first point that allows the options. A fault at every point is an error."""
        faults = []
        for trial in self.trials:
            try:
                model = self.subs(dict(zip(self.names, trial, strict=True)))
                if missing := ", ".join(sorted(map(str, model.free_symbols))):
                    raise FreeSymbolError(f"the table has no values for the free symbol {missing}.")
                return model.choice(**options)
            except FreeSymbolError as error:
                raise FreeSymbolError(f"{error} Give it an --over.") from None
            except SymlindleyError as error:
                faults.append(error)
        raise faults[0]


def read_swept_model(text: str, over: Mapping[str, str]) -> Model | Template:
    """The model, or a template if only the values of ``over`` make a model of the text."""
    try:
        return read_model(text)
    except FreeSymbolError:
        axes = {canonical_name(name): values for name, values in read_axes(over).items()}
        names = [name for name in _names(text) if canonical_name(name) in axes]
        if not names:
            raise
    points = product(*(axes[canonical_name(name)] for name in names))
    return Template(text, tuple(names), tuple(islice(points, _TRIALS)))


def _names(text: str) -> list[str]:
    """The names that stand for numbers. Beside FromCDF, x is its variable and no parameter."""
    reader = Reader(text)
    nodes = list(ast.walk(reader.tree.root))
    called = {reader.name_of(node.func) for node in nodes if isinstance(node, ast.Call)}
    names = {reader.name_of(node) for node in nodes if isinstance(node, ast.Name)} - called
    return sorted(filter(None, names - ({"x"} if "FromCDF" in called else set())))
