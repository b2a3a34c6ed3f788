"""Questions to a law, read from text such as ``cdf(7/2)``."""

import ast
from dataclasses import dataclass
from typing import Any

import sympy

from symlindley.errors import InvalidInputError, abridged, suggest
from symlindley.numerics.exact.conversion import require_number
from symlindley.numerics.exact.reader import Reader

# Each query, with the name of its argument if it takes one.
_QUERIES: dict[str, str | None] = {
    "atom": None,
    "mean": None,
    "var": None,
    "std": None,
    "mass": None,
    "support": None,
    "decay_rate": None,
    "mean_in_queue": None,
    "mean_in_system": None,
    "kingman_bound": None,
    "cdf": "x",
    "sf": "x",
    "pdf": "x",
    "pmf": "x",
    "quantile": "q",
    "ppf": "q",
    "error_bound": None,
    "fit_error": None,
    "mean_delay": None,
    "mean_queue": "slot",
    "sampling_bound": "level",
    "moment": "k",
    "lst": "s",
    "pgf": "z",
}
_WITH_DEFAULT = ("sampling_bound",)  # their argument may be left out


@dataclass(frozen=True)
class Query:
    """A question to a law, such as ``cdf(7/2)``."""

    name: str
    arguments: tuple[sympy.Expr, ...]

    def __call__(self, law: object) -> Any:
        """The answer of a law, or of anything with its names, such as a simulation."""
        if not hasattr(law, self.name):
            offered = ", ".join(name for name in _QUERIES if hasattr(law, name))
            raise InvalidInputError(f"{self.name} does not apply here. Choose from: {offered}.")
        return getattr(law, self.name)(*self.arguments)


def read_query(text: str) -> Query:
    reader = Reader(text)
    root = reader.tree.root
    head, nodes = root, []
    if isinstance(root, ast.Call):
        head, nodes = root.func, [*root.args, *(keyword.value for keyword in root.keywords)]
    name = reader.name_of(head) or text
    if name not in _QUERIES:
        raise InvalidInputError(f"unknown query {abridged(name)}. {suggest(name, _QUERIES)}")
    argument = _QUERIES[name]
    expected = 0 if argument is None else 1
    uses_default = name in _WITH_DEFAULT and not nodes
    if len(nodes) != expected and not uses_default:
        usage = f'"{name}({argument})" with a number' if argument else name
        raise InvalidInputError(f"cannot read the query {abridged(text)}. Write {usage}.")
    what = f"the argument of {name}"
    return Query(name, tuple(require_number(reader.read(node), what) for node in nodes))
