"""A row is one published formula or figure. Nothing is computed until it runs."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import sympy

from symlindley.reproduce.comparisons import Comparison, Finding, formulas

Cases = Callable[[], Iterable[Comparison]]


@dataclass(frozen=True)
class Row:
    name: str  # as ``--only`` takes it: 2.17, theorem-3
    subject: str
    printed: Cases
    statement: sympy.Basic | None = None  # the printed formula, where the cases show only values
    corrected: Cases | None = None
    correction: str = ""
    figures: int = 0  # how many a table prints; the cases may be a sample of them

    @classmethod
    def formula(
        cls,
        name: str,
        subject: str,
        printed: sympy.Basic,
        derived: Callable[[], sympy.Basic],
        *,
        where: Mapping[sympy.Symbol, sympy.Expr] | None = None,
    ) -> "Row":
        """One formula against another. ``where`` says what abbreviations stand for."""
        return cls(name, subject, lambda: [formulas("", printed, derived(), where=where)])

    @classmethod
    def erratum(
        cls,
        name: str,
        subject: str,
        *,
        printed: Cases,
        corrected: Cases,
        correction: str,
        statement: sympy.Basic | None = None,
    ) -> "Row":
        """A known discrepancy: the printed form must fail, and the corrected one must hold."""
        return cls(name, subject, printed, statement, corrected, correction)

    def run(self) -> "Outcome":
        corrected = tuple(self.corrected()) if self.corrected else ()
        return Outcome(self, tuple(self.printed()), corrected)


@dataclass(frozen=True)
class Outcome:
    row: Row
    printed: tuple[Comparison, ...]
    corrected: tuple[Comparison, ...]

    @property
    def is_erratum(self) -> bool:
        return self.row.corrected is not None

    @property
    def reproduced(self) -> bool:
        if not self.is_erratum:
            return _all_agree(self.printed)
        fails = any(case.finding is Finding.DIFFER for case in self.printed)
        return fails and _all_agree(self.corrected)

    @property
    def verdict(self) -> str:
        if not self.reproduced:
            return "not reproduced"
        return "erratum" if self.is_erratum else "agrees"


def _all_agree(cases: tuple[Comparison, ...]) -> bool:
    return bool(cases) and all(case.finding is Finding.AGREE for case in cases)
