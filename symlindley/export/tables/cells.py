"""What every format of a table shows: the text of its cells, and what must be said beside them."""

import sympy

from symlindley.models.table import Refusal, Table, is_bound
from symlindley.numerics.balls import ball
from symlindley.numerics.exact.source import integer_text, source
from symlindley.numerics.number import Accuracy
from symlindley.numerics.precision import proved_digits

_PLACES = 40  # a longer decimal is shown as a fraction
_DOUBLE_DIGITS = 17
_REASONS = 10  # the most that are listed under a table


def exact_decimal(value: sympy.Expr) -> str | None:
    """The decimal that equals a number, if there is a short one.

    >>> exact_decimal(sympy.Rational(-1, 8)), exact_decimal(sympy.Rational(1, 3))
    ('-0.125', None)
    """
    if not value.is_Rational:
        return source(value) if value.is_infinite else None
    scaled, rest = divmod(abs(value.p) * 10**_PLACES, value.q)
    if rest:
        return None
    figures = integer_text(scaled).zfill(_PLACES + 1)
    fraction = figures[-_PLACES:].rstrip("0")
    whole = ("-" if value.p < 0 else "") + figures[:-_PLACES]
    return f"{whole}.{fraction}" if fraction else whole


def decimal(value: sympy.Expr, digits: int) -> str:
    """A parameter for other programs to read: rounded if it must be, but no worse than a float."""
    places = max(digits, _DOUBLE_DIGITS)
    return exact_decimal(value) or str(proved_digits(lambda: ball(value), places, "a parameter"))


def remark(table: Table, row: tuple[object, ...]) -> str:
    """What in a row is not proved to all the digits asked for. Mostly it is empty."""
    short, groups = table.shortfalls(row), dict[str, list[str]]()
    for query, answer in table.answers(row).items():
        if isinstance(answer, Refusal):
            continue
        parts = []
        if answer.accuracy is not Accuracy.PROVED:
            parts.append(answer.accuracy.value)
        if is_bound(query):
            parts.append("a bound, rounded up")
        if query in short:
            parts.append(f"{short[query]} of {table.digits} digits")
        if parts:
            groups.setdefault(", ".join(parts), []).append(query)
    return "; ".join(f"{', '.join(queries)}: {quality}" for quality, queries in groups.items())


def for_reading(table: Table) -> tuple[list[list[str]], list[str]]:
    """The heading and the rows as text, and the sentences on accuracy that go under them.

    A remark that holds for every row goes under the table. Otherwise remarks get a column.
    """
    columns = [_exactly(table[name]) for name in table.parameters]
    lines = [list(table.columns)]
    for point, row in zip(zip(*columns, strict=True), table.rows, strict=True):
        lines.append([*point, *map(str, table.answers(row).values())])
    remarks = [remark(table, row) for row in table.rows]
    distinct = {
        text for text, row in zip(remarks, table.rows, strict=True) if has_value(table, row)
    }
    proved = f"proved to {table.digits} significant digit{'s' * (table.digits > 1)}."
    if len(distinct) > 1:
        lines = [[*line, text] for line, text in zip(lines, ["note", *remarks], strict=True)]
    notes = []
    if distinct == {""}:
        notes.append(f"Every value is {proved}")
    elif distinct:
        if len(distinct) == 1:
            notes.append(f"{distinct.pop()}.")
        if _has_proved_value(table):
            notes.append(f"A value without a note is {proved}")
    return lines, [*notes, *table.caveats]


def reasons(table: Table) -> list[str]:
    """Why cells are without a value: each reason once, with the first point that it holds at."""
    points: dict[Refusal, list[tuple[object, ...]]] = {}
    for row in table.rows:
        for refusal in dict.fromkeys(cell for cell in row if isinstance(cell, Refusal)):
            points.setdefault(refusal, []).append(row)
    lines = []
    for refusal, (first, *later) in list(points.items())[:_REASONS]:
        values = zip(table.parameters, first, strict=False)
        where = ", ".join(f"{name} = {exact_decimal(x) or source(x)}" for name, x in values)
        if later:
            where += f" and in {len(later)} more row{'s' * (len(later) > 1)}"
        lines.append(f"{refusal.kind} at {where}: {refusal.reason}")
    if len(points) > _REASONS:
        lines.append(f"JSON output has the other {len(points) - _REASONS} reasons.")
    return lines


def has_value(table: Table, row: tuple[object, ...]) -> bool:
    """Whether any query of a row has an answer."""
    return not all(isinstance(answer, Refusal) for answer in table.answers(row).values())


def _has_proved_value(table: Table) -> bool:
    return any(
        not isinstance(answer, Refusal)
        and answer.accuracy is Accuracy.PROVED
        and not is_bound(query)
        for row in table.rows
        for query, answer in table.answers(row).items()
    )


def _exactly(values: list[sympy.Expr]) -> list[str]:
    """Decimals if all are short, so that a column does not mix 0.5 with 1/3."""
    decimals = list(filter(None, map(exact_decimal, values)))
    return decimals if len(decimals) == len(values) else list(map(source, values))
