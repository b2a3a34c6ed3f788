"""The answers to queries over a grid of values."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import sympy

from symlindley import errors, hooks
from symlindley.laws.choice import Choice

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from symlindley.hooks import Model

_KINDS = (  # the first that fits
    (errors.UnstableModelError, "unstable"),
    (errors.InvalidInputError, "invalid"),
    (errors.UndecidedError | errors.NotConvergedError, "undecided"),
    (errors.SymlindleyError, "unsolved"),
    (Exception, "failed"),
)


class Parametric(Protocol):
    """What a table is of: a model, or anything that values for its symbols make a model of."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]: ...

    @property
    def rough_floats(self) -> tuple[str, ...]: ...

    def subs(self, values: Mapping[str, sympy.Expr]) -> Model: ...

    def choice(self, *given: Any, **options: Any) -> Choice: ...


@dataclass(frozen=True)
class Refusal:
    """What stands in a cell without a value. As a float it is NaN.

    ``kind`` is unstable, invalid, undecided, unsolved (no method, or past a limit) or failed.
    """

    kind: str
    reason: str

    @classmethod
    def from_error(cls, error: Exception) -> Refusal:
        kind = next(word for cause, word in _KINDS if isinstance(error, cause))
        if kind == "failed":
            return cls(kind, f"{type(error).__name__}: {error}")
        return cls(kind, str(error))

    def __repr__(self) -> str:
        return self.kind

    def __float__(self) -> float:
        return float("nan")


@dataclass(frozen=True, repr=False)
class Table:
    """Each of ``rows`` is a tuple in the order of ``columns``: the parameters, then the queries.

    A parameter is an exact SymPy number. An answer is a :class:`Number` or a :class:`Refusal`.
    ``table["mean"]`` is one column.
    """

    model: Parametric
    subject: str
    digits: int
    parameters: tuple[str, ...]
    queries: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    methods: list[str | None]  # of each row; None where the model was not solved
    caveats: tuple[str, ...] = ()  # see Law.caveat

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.parameters, *self.queries)

    def __getitem__(self, column: str) -> list[Any]:
        if column not in self.columns:
            advice = errors.suggest(str(column), self.columns)
            raise errors.InvalidInputError(f"the table has no column {column}. {advice}")
        place = self.columns.index(column)
        return [row[place] for row in self.rows]

    def __repr__(self) -> str:
        return hooks.table_text(self)

    def _repr_markdown_(self) -> str:
        return self.markdown()

    def answers(self, row: tuple[Any, ...]) -> dict[str, Any]:
        """The answers in a row, by query."""
        return dict(zip(self.queries, row[len(self.parameters) :], strict=True))

    def shortfalls(self, row: tuple[Any, ...]) -> dict[str, int]:
        """The queries of a row that reached fewer digits than were asked for, with their digits."""
        return {
            query: answer.digits
            for query, answer in self.answers(row).items()
            if not (isinstance(answer, Refusal) or is_bound(query)) and answer.digits < self.digits
        }

    def csv(self) -> str:
        """Comma-separated values, headed by the parameters and the queries."""
        return hooks.table_csv(self)

    def markdown(self) -> str:
        """A Markdown table, with its notes."""
        return hooks.table_markdown(self)

    def latex(self, *, fragment: bool = False) -> str:
        """A document with a booktabs table, or with ``fragment`` the table alone."""
        return hooks.table_latex(self, fragment)

    def to_json(self) -> dict[str, Any]:
        """Every value with its error and accuracy, and every refusal with its reason."""
        return hooks.table_json(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the queries against the first parameter, and return matplotlib's Axes."""
        return hooks.plot_table(self, ax)

    def save(self, path: str | os.PathLike[str], *, fragment: bool = False) -> None:
        """Write a .csv, .json, .md, .tex or .txt file. A failure leaves an existing one intact."""
        hooks.save_table(self, path, fragment)


def is_bound(query: str) -> bool:
    """Whether the answer is a bound, which is rounded up to a few digits."""
    return query.startswith(("error_bound", "sampling_bound"))
