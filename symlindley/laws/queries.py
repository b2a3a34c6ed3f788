"""Questions to a law, read from text such as ``cdf(7/2)``."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symlindley.errors import InvalidInputError, abridged, suggest
from symlindley.numerics.exact.conversion import require_number
from symlindley.numerics.exact.reader import Reader

# Each query, with the name of its argument if it takes one.
_QUERIES = {
    **dict.fromkeys(("atom", "mean", "var", "std", "mass", "support")),
    **dict.fromkeys(("decay_rate", "mean_in_queue", "mean_in_system", "kingman_bound")),
    **dict.fromkeys(("cdf", "sf", "pdf", "pmf"), "x"),
    **dict.fromkeys(("quantile", "ppf"), "q"),
    **dict.fromkeys(("error_bound", "fit_error")),
    "mean_delay": None,
    "mean_queue": "slot",
    "sampling_bound": "level",
    "moment": "k",
    "lst": "s",
    "pgf": "z",
}


@dataclass(frozen=True)
class Query:
    """A question to a law, such as ``cdf(7/2)``."""

    name: str
    arguments: tuple[sympy.Expr, ...]

    def __call__(self, law: Any) -> Any:
        if not hasattr(law, self.name):
            offered = ", ".join(name for name in _QUERIES if hasattr(law, name))
            raise InvalidInputError(f"{self.name} does not apply here. Choose from: {offered}.")
        ask: Callable[..., Any] = getattr(law, self.name)
        return ask(*self.arguments)


def read_query(text: str) -> Query:
    reader = Reader(text)
    root = reader.tree.root
    call = root if isinstance(root, ast.Call) else None
    name = reader.name_of(call.func if call else root) or text
    if name not in _QUERIES:
        raise InvalidInputError(f"unknown query {abridged(name)}. {suggest(name, _QUERIES)}")
    nodes = [*call.args, *(k.value for k in call.keywords)] if call else []
    if len(nodes) != bool(_QUERIES[name]) and (nodes or name != "sampling_bound"):
        usage = f'"{name}({_QUERIES[name]})" with a number' if _QUERIES[name] else name
        raise InvalidInputError(f"cannot read the query {abridged(text)}. Write {usage}.")
    what = f"the argument of {name}"
    return Query(name, tuple(require_number(reader.read(node), what) for node in nodes))
