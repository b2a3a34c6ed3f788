"""The values that a table runs over, read from text such as ``0:1:1/10`` or from a list."""

import ast
from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from symlindley import limits
from symlindley.errors import InvalidInputError, abridged
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.conversion import exact_real, require_number
from symlindley.numerics.exact.decide import compare, sign
from symlindley.numerics.exact.reader import Reader

Axes = dict[str, list[sympy.Expr]]
_FORMS = "Write START:STOP:STEP, as in 0:1:1/10, or a list, as in 1,2,5."


def read_axes(over: Mapping[str, Any]) -> Axes:
    """The exact values of each name. Their combinations are counted before they are built.

    >>> read_axes({"p": "0:1:1/2", "x": [1, "sqrt(2)"]})
    {'p': [0, 1/2, 1], 'x': [1, sqrt(2)]}
    """
    axes: Axes = {}
    rows = 1
    for name, given in over.items():
        values = _from_text(name, given, rows) if isinstance(given, str) else _listed(name, given)
        if not values:
            raise InvalidInputError(f"{name} has no values. {_FORMS}")
        rows *= len(values)
        _require_few(rows)
        axes[name] = values
    return axes


def _listed(name: str, given: Any) -> list[sympy.Expr]:
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return [_value(given, name)]
    values: list[sympy.Expr] = []
    for item in given:  # it may never end
        _require_few(len(values) + 1)
        values.append(_value(item, name))
    return values


def _from_text(name: str, text: str, rows: int) -> list[sympy.Expr]:
    """``rows`` is the number of combinations of the names before this one."""
    text = text.strip()
    reader, items = _parsed(name, text)
    values: list[sympy.Expr] = []
    for item in items:
        if not isinstance(item, ast.Slice):
            values.append(_value(reader.read(item), name))
            continue
        if item.lower is None or item.upper is None:
            raise _unreadable(name, text)
        start, stop, step = (
            _value(reader.read(node) if node else 1, name, infinite=False)
            for node in (item.lower, item.upper, item.step)
        )
        count = _count(name, start, stop, step)
        _require_few(rows * (len(values) + count))
        values += [start + k * step for k in range(count)]
    return values


def _parsed(name: str, text: str) -> tuple[Reader, list[ast.expr]]:
    """Its values and ranges. They are what Python allows in a subscript, so it is read as one."""
    try:
        reader = Reader(f"values{text}" if text.startswith("[") else f"values[{text}]")
    except InvalidInputError:
        raise _unreadable(name, text) from None
    reader.text = text  # what its errors quote
    root = reader.tree.root
    if not (isinstance(root, ast.Subscript) and isinstance(root.value, ast.Name)):
        raise _unreadable(name, text)
    if isinstance(root.slice, ast.Tuple):
        return reader, root.slice.elts
    return reader, [root.slice]


def _unreadable(name: str, text: str) -> InvalidInputError:
    return InvalidInputError(f"cannot read {abridged(text)!r} as values of {name}. {_FORMS}")


def _count(name: str, start: sympy.Expr, stop: sympy.Expr, step: sympy.Expr) -> int:
    """The number of values in a range, with both its ends."""
    if sign(step) == 0:
        raise InvalidInputError(f"the step of {name} is zero. {_FORMS}")
    steps = (stop - start) / step
    if sign(steps) < 0:
        raise InvalidInputError(f"the step of {name} leads away from its end. Change its sign.")
    if steps.is_Rational:
        return int(steps.p // steps.q) + 1
    with working_precision(4096):
        nearest = round(float(ball(steps).mid().min(10**16)))
    if compare(steps, sympy.Integer(nearest)) >= 0:
        return nearest + 1
    return nearest


def _value(given: Any, name: str, *, infinite: bool = True) -> sympy.Expr:
    what = f"a value of {name}"
    return require_number(exact_real(given, what, infinite=infinite), what)


def _require_few(rows: int) -> None:
    limits.require_at_most(
        rows, limits.TABLE_ROWS, "the number of rows", "Take fewer values, or a larger step."
    )
