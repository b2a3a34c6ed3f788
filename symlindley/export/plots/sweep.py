"""Queries against a swept parameter, from a table."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy

from symlindley.errors import InvalidInputError, NoMethodError
from symlindley.export.plots import canvas, overlay
from symlindley.export.plots.canvas import GUIDE
from symlindley.laws.queries import read_query
from symlindley.models.table import Refusal, Table
from symlindley.numerics.exact.conversion import NumberLike
from symlindley.numerics.exact.tokens import canonical_name
from symlindley.numerics.number import Number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES, _MARKED_POINTS, _SIMULATED_POINTS = 20, 40, 8
Row: TypeAlias = tuple[Any, ...]  # as in Table.rows


def plot_table(table: Table, ax: Axes | None = None) -> Axes:
    """See :meth:`Table.plot`."""
    groups = _groups(table)
    if len(groups) * len(table.queries) > _MOST_CURVES:
        raise InvalidInputError(
            f"this plot would have over {_MOST_CURVES} curves. Sweep the parameter with many "
            "values first, and give the others a few."
        )
    answers = [answer for row in table.rows for answer in table.answers(row).values()]
    if all(isinstance(answer, Refusal) for answer in answers):
        raise NoMethodError(f"no point of the sweep has a value: {answers[0].reason}")
    if not all(isinstance(answer, Number | Refusal) for answer in answers):
        raise InvalidInputError("a complex value cannot be plotted. Take a real argument.")
    ax = canvas.axes(ax)
    missing: dict[str, set[float]] = {}
    for query in table.queries:
        for others, rows in groups.items():
            xs, cells = [float(row[0]) for row in rows], [table.answers(row)[query] for row in rows]
            label = _label(table, query, others)
            marker = "o" if len(xs) <= _MARKED_POINTS else ""
            ax.plot(xs, list(map(float, cells)), marker=marker, ms=3.5, label=label, gid="law")
            for x, cell in zip(xs, cells, strict=True):
                if not math.isfinite(cell):
                    why = cell.kind if isinstance(cell, Refusal) else "infinite"
                    missing.setdefault(why, set()).add(x)
    for (why, places), marker in zip(missing.items(), "x^+vs*", strict=False):
        style = {"marker": marker, "transform": ax.get_xaxis_transform()}
        canvas.dots(ax, sorted(places), [0.03] * len(places), GUIDE, label=why, gid=why, **style)
    y_label = f"{', '.join(table.queries)} of {table.subject}"
    canvas.set_labels(ax, _letter(table.parameters[0]), y_label, repr(table.model))
    return ax


def simulate_table(
    ax: Axes, table: Table, size: NumberLike, of: str | None, slot: int | str | None
) -> None:
    """Adds simulated values at a few points of each curve."""
    bars, warning = [], None
    questions = {query: read_query(query) for query in table.queries}
    for rows in _groups(table).values():
        solved = [row for row in rows if all(map(math.isfinite, table.answers(row).values()))]
        for row in overlay.selection(solved, _SIMULATED_POINTS):
            point = dict(zip(map(canonical_name, table.parameters), row, strict=False))
            values = {s.name: point[canonical_name(s.name)] for s in table.model.free_symbols}
            run = table.model.subs(values).simulate(size, level=overlay.LEVEL, of=of, slot=slot)
            warning = warning or run.warning
            estimates = (question(run) for question in questions.values())
            bars += [(float(row[0]), e.value, e.low, e.high) for e in estimates]
    overlay.bars(ax, bars, warning)
    canvas.legend(ax)


def _label(table: Table, query: str, others: Row) -> str:
    """What tells a curve from the rest: the query, and the values of the further parameters."""
    fixed = zip(table.parameters[1:], others, strict=True)
    parts = [f"{_letter(name)} = {value}" for name, value in fixed]
    if len(table.queries) > 1 or not parts:
        parts.insert(0, query)
    return ", ".join(parts)


def _letter(name: str) -> str:
    return f"${sympy.latex(sympy.Symbol(name))}$"


def _groups(table: Table) -> dict[Row, list[Row]]:
    """The rows of each curve, by the values of all parameters but the first."""
    groups: dict[Row, list[Row]] = {}
    for row in sorted(table.rows, key=lambda row: float(row[0])):
        groups.setdefault(row[1 : len(table.parameters)], []).append(row)
    return groups
