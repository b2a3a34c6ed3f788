"""The base of distributions and models: immutable values that print as their own source."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, ClassVar, Self

import sympy

from symlindley import hooks
from symlindley.errors import FreeSymbolError, InvalidInputError, suggest
from symlindley.numerics.balls import Cached
from symlindley.numerics.exact.conversion import exact, rough_floats
from symlindley.numerics.exact.reader import height
from symlindley.numerics.exact.source import source


class Table(tuple[tuple[sympy.Expr, sympy.Expr], ...]):
    """An immutable mapping between numbers, which prints as a dict."""


class Specification(Cached):
    """Immutable, hashable and picklable. Two are equal if their arguments are.

    A subclass validates in ``__init__``, then calls ``_store`` with its arguments by name.
    """

    keywords: ClassVar[tuple[str, ...]] = ()  # arguments that print with their name
    assumptions: ClassVar[Mapping[str, str]] = {}  # what a symbol in an argument's place must be

    arguments: dict[str, Any]
    rough_floats: tuple[str, ...]  # given floats that are no short decimal and no small fraction

    def __new__(cls, *given: Any, **named: Any) -> Self:
        self = super().__new__(cls)
        values = [*given, *named.values()]
        inherited = [text for part in _specifications(values) for text in part.rough_floats]
        vars(self)["rough_floats"] = (*rough_floats(values), *inherited)
        return self

    def _store(self, **arguments: Any) -> None:
        vars(self).update(arguments, arguments=arguments)
        # A part converted from another library's law was no specification when it was given.
        parts = _specifications(list(arguments.values()))
        floats = (*self.rough_floats, *(text for part in parts for text in part.rough_floats))
        vars(self)["rough_floats"] = tuple(dict.fromkeys(floats))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable. Build a new one.")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other)["arguments"] == self.arguments

    def __hash__(self) -> int:
        return hash((type(self).__name__, *self.arguments.values()))

    def __repr__(self) -> str:
        shown = [
            f"{name}={_text(value)}" if name in self.keywords else _text(value)
            for name, value in self.arguments.items()
        ]
        return f"{type(self).__name__}({', '.join(shown)})"

    def _repr_latex_(self) -> str:
        return hooks.specification_mathematics(self)

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {symbol for number in self._numbers() for symbol in number.free_symbols}

    @property
    def input_bits(self) -> int:
        """The length of the longest number in it."""
        return max(map(height, self._numbers()), default=0)

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """The same with values for symbols, which may be given by name. It is validated anew."""
        known = {symbol.name: symbol for symbol in self.free_symbols}
        for name in map(str, values):
            if name not in known:
                advice = suggest(name, sorted(known)) if known else "It has no symbols."
                raise InvalidInputError(f"{name} is no symbol of {type(self).__name__}. {advice}")
        exact_values = {known[str(key)]: exact(value, str(key)) for key, value in values.items()}
        result = _mapped(self, lambda number: number.xreplace(exact_values))
        vars(result)["rough_floats"] = self.rough_floats + rough_floats(list(values.values()))
        return result

    def require_numbers(self, purpose: str) -> None:
        if names := sorted(map(str, self.free_symbols)):
            raise FreeSymbolError(
                f"{purpose} needs numbers, but the model has the free symbol {', '.join(names)}. "
                "Give a value, or use derive for the formulas."
            )

    def _numbers(self) -> Iterator[sympy.Basic]:
        return _leaves(tuple(self.arguments.values()))


def _leaves(value: object) -> Iterator[sympy.Basic]:
    if isinstance(value, Specification):
        yield from value._numbers()
    elif isinstance(value, tuple):
        for item in value:
            yield from _leaves(item)
    elif isinstance(value, sympy.Basic):
        yield value


def _specifications(value: object) -> list[Specification]:
    if isinstance(value, list | tuple):
        return [part for item in value for part in _specifications(item)]
    return [value] if isinstance(value, Specification) else []


def _mapped(value: Any, change: Callable[[sympy.Basic], sympy.Basic]) -> Any:
    """A copy in which every exact number has been changed."""
    if isinstance(value, Specification):
        return type(value)(**{key: _mapped(item, change) for key, item in value.arguments.items()})
    if isinstance(value, tuple):
        return type(value)(_mapped(item, change) for item in value)
    return change(value) if isinstance(value, sympy.Basic) else value


def _text(value: object) -> str:
    if isinstance(value, Table):
        return "{" + ", ".join(f"{_text(key)}: {_text(item)}" for key, item in value) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_text, value)) + "]"
    return source(value) if isinstance(value, sympy.Basic) else repr(value)
