"""What ``check`` found."""

import textwrap
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

import mpmath
import sympy

from symlindley.checks.report import shown
from symlindley.models.base import Model
from symlindley.numerics.exact.source import source
from symlindley.numerics.number import Number

_WIDTH = 84


class Route(StrEnum):
    """How a verdict was reached."""

    PROOF = "exact proof"
    RANDOM = "random rational values"
    NUMERIC = "numeric"

    def __repr__(self) -> str:
        return repr(self.value)


@dataclass(frozen=True)
class Finding:
    """The verdict on one claim."""

    claim: str
    holds: bool
    method: Route
    note: str
    discrepancy: mpmath.mpf
    tolerance: mpmath.mpf
    where: mpmath.mpf | None = None  # the x of the largest discrepancy
    values: Mapping[str, sympy.Expr] = field(default_factory=dict)  # of the symbols, there
    residual: mpmath.mpf | None = None  # of the fixed-point equation
    distance: mpmath.mpf | None = None  # from the solved cdf
    true_value: Number | None = None
    digits_right: int | None = None
    digits_claimed: int | None = None

    @classmethod
    def proved(cls, claim: str, note: str) -> "Finding":
        return cls(claim, True, Route.PROOF, note, mpmath.mpf(0), mpmath.mpf(0))

    def to_json(self) -> dict[str, Any]:
        return {
            "claim": self.claim,
            "holds": self.holds,
            "method": self.method.value,
            "discrepancy": shown(self.discrepancy),
            "tolerance": shown(self.tolerance),
            "where": shown(self.where, 6),
            "values": {name: source(value) for name, value in self.values.items()},
            "residual": shown(self.residual),
            "distance": shown(self.distance),
            "true_value": None if self.true_value is None else self.true_value.to_json(),
            "digits_right": self.digits_right,
            "digits_claimed": self.digits_claimed,
            "note": self.note,
        }

    def __str__(self) -> str:
        lines = []
        if self.method is not Route.PROOF:
            size = f"discrepancy {shown(self.discrepancy)}"
            if self.where is not None:
                size = f"largest {size} at x = {shown(self.where, 6)}"
            lines.append(f"{size}, tolerance {shown(self.tolerance)}")
        if self.values:
            lines.append("with " + ", ".join(f"{k} = {source(v)}" for k, v in self.values.items()))
        lines += textwrap.wrap(self.note, _WIDTH, break_long_words=False, break_on_hyphens=False)
        head = f"{self.claim} {'holds' if self.holds else 'fails'} ({self.method})"
        return "\n    ".join([head, *lines])


@dataclass(frozen=True, repr=False)
class Outcome:
    """True if every claim holds. Iterating gives a :class:`Finding` for each claim.

    ``discrepancy``, ``where``, ``tolerance``, ``method`` and the other fields of a finding are
    those of the first claim that fails, or else of the first claim.
    """

    model: Model
    findings: tuple[Finding, ...]
    digits: int

    @property
    def decisive(self) -> Finding:
        return next((finding for finding in self if not finding.holds), self.findings[0])

    def __getattr__(self, name: str) -> Any:
        if name in Finding.__dataclass_fields__:
            return getattr(self.decisive, name)
        raise AttributeError(f"the outcome of a check has no attribute {name}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *Finding.__dataclass_fields__]

    def __bool__(self) -> bool:
        return self.decisive.holds

    def __iter__(self) -> Iterator[Finding]:
        return iter(self.findings)

    def to_json(self) -> dict[str, Any]:
        facts = {"model": repr(self.model), "digits": self.digits, **self.decisive.to_json()}
        return {**facts, "claims": [finding.to_json() for finding in self]}

    def __repr__(self) -> str:
        return "\n".join(map(str, self))
