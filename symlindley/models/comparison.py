"""The answers of all a model's methods, side by side."""

from __future__ import annotations

import decimal
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from symlindley.errors import FewerDigitsWarning, InvalidInputError, SymlindleyError, abridged
from symlindley.laws.law import Law
from symlindley.laws.queries import Query, read_query
from symlindley.numerics.balls import working_precision
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.exact.conversion import checked_digits
from symlindley.numerics.number import ComplexNumber, Number, to_arb

if TYPE_CHECKING:
    from symlindley.hooks import Model

_USUAL = ("atom", "mean", "std")
_DIFFERENCE_DIGITS = 3


@dataclass(frozen=True)
class Cell:
    """One method's ``value`` and its ``difference`` from the exact one, or else its ``refusal``."""

    value: Number | ComplexNumber | None = None
    difference: str | None = None  # "0" if the digits that both have show none
    refusal: str | None = None

    def to_json(self) -> dict[str, Any]:
        if self.value is None:
            return {"refusal": self.refusal}
        difference = {} if self.difference is None else {"difference": self.difference}
        return {**self.value.to_json(), **difference}


@dataclass(frozen=True, repr=False)
class Comparison:
    """``comparison["mean"]["moment_iteration"]`` is a :class:`Cell`. It prints as a table."""

    subject: str
    cells: dict[str, dict[str, Cell]]

    def __getitem__(self, query: str) -> dict[str, Cell]:
        return self.cells[query]

    def __repr__(self) -> str:
        rows: list[tuple[str, ...]] = [("query", "method", "value", "minus exact", "accuracy")]
        for query, cells in self.cells.items():
            for place, (method, cell) in enumerate(cells.items()):
                heading = query if place == 0 else ""
                rows.append((heading, method, *_columns(cell)))
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)

    def to_json(self) -> dict[str, Any]:
        return {
            query: {method: cell.to_json() for method, cell in cells.items()}
            for query, cells in self.cells.items()
        }


def compare(
    model: Model,
    queries: Sequence[str],
    digits: int,
    of: str | None,
    slot: int | str | None,
    tail_from: int | None,
    degree: int | None,
) -> Comparison:
    """What no method could answer, such as an unstable model, is an error and not a cell."""
    questions = _questions(queries)
    digits = checked_digits(digits)
    subject = model.choice(of, slot=slot).subject()
    if tail_from is not None:
        model.choice(of, "geometric_tail", slot, tail_from)  # raises if the model has no such tail
    model.require_numbers("compare")
    model.require_stable()
    cells: dict[str, dict[str, Cell]] = {query: {} for query in questions}
    for method in model.methods:
        if method == "bernstein" and degree is None:
            continue
        try:
            law = model.solve(
                digits,
                of=of,
                method=method,
                slot=slot,
                tail_from=tail_from if method == "geometric_tail" else None,
                degree=degree if method == "bernstein" else None,
            )
        except SymlindleyError as error:
            for row in cells.values():
                row[method] = Cell(refusal=str(error))
            continue
        for query, question in questions.items():
            exact = cells[query].get("exact", Cell()).value
            cells[query][method] = _cell(question, law, exact)
    return Comparison(subject, cells)


def _questions(queries: Sequence[str]) -> dict[str, Query]:
    if not all(isinstance(query, str) for query in queries):
        raise InvalidInputError('a query is text. Write compare("mean", "sf(3)", digits=10).')
    questions = {query: read_query(query) for query in queries or _USUAL}
    if any(question.name == "support" for question in questions.values()):
        raise InvalidInputError("support is two numbers. Compare quantile(0) and quantile(1).")
    return questions


def _columns(cell: Cell) -> tuple[str, str, str]:
    """The value, the difference and the accuracy, as text."""
    if cell.value is None:
        return "", "", f"refused: {abridged(cell.refusal, 300)}"
    return str(cell.value), cell.difference or "", cell.value.accuracy


def _cell(question: Query, law: Law, exact: Number | ComplexNumber | None) -> Cell:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FewerDigitsWarning)  # the table shows the digits
            value = question(law)
    except SymlindleyError as error:
        return Cell(refusal=str(error))
    if exact is None:
        return Cell(value)
    if not (isinstance(value, ComplexNumber) and isinstance(exact, ComplexNumber)):
        return Cell(value, _difference(value, exact))
    real, imaginary = map(_difference, value.parts, exact.parts)
    if imaginary == "0":
        imaginary = "+0"
    return Cell(value, f"{real}{imaginary}j")


def _difference(value: Number, exact: Number) -> str:
    """With no digit past the last place of either number."""
    if value == exact:
        return "0"
    with working_precision(bits_for(exact.digits) + 64):
        gap = (to_arb(value) - to_arb(exact)).mid()
        if not gap.is_finite():
            return "+inf" if value > exact else "-inf"
        last = max(_first_place(str(x)) - x.digits + 1 for x in (value, exact) if x)
        first = _first_place(decimal_text(gap, _DIFFERENCE_DIGITS))
        if first < last:
            return "0"
        text = decimal_text(gap, min(_DIFFERENCE_DIGITS, first - last + 1))
    return text if text.startswith("-") else f"+{text}"


def _first_place(numeral: str) -> int:
    """The power of ten of its first digit."""
    return decimal.Decimal(numeral).adjusted()
