"""What a check found, and the report that collects several."""

import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import mpmath
from flint import arb

from symlindley.errors import UnknownStepError, suggest
from symlindley.models.base import Model
from symlindley.numerics.balls import working_precision
from symlindley.numerics.decimals import decimal_text
from symlindley.numerics.number import to_arb, to_mpf

_WIDTH = 84


class Verdict(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    APPROXIMATE = "approximate"  # a distance from the exact law, which is not judged
    NOT_APPLICABLE = "not applicable"
    NO_RULE = "no rule"  # a step that is declared to have none

    def __repr__(self) -> str:
        return repr(self.value)


_UNCHECKED = {Verdict.NOT_APPLICABLE, Verdict.NO_RULE}


@dataclass(frozen=True)
class Check:
    """One check. ``where`` is the x at which the discrepancy is largest."""

    name: str
    verdict: Verdict
    note: str
    discrepancy: mpmath.mpf | None = None
    tolerance: mpmath.mpf | None = None
    where: mpmath.mpf | None = None
    is_of_steps: bool = False  # of the derivation, and not of the law's numbers

    @classmethod
    def measured(
        cls,
        name: str,
        discrepancy: arb | float,
        tolerance: arb | float,
        note: str,
        where: arb | float | None = None,
    ) -> "Check":
        """A discrepancy that is no number, such as a NaN, fails."""
        size, allowed = arb(discrepancy), arb(tolerance)
        with working_precision(64):
            size = size.abs_upper() if size.is_finite() else arb.pos_inf()
        verdict = Verdict.PASSED if size <= allowed.mid() else Verdict.FAILED
        place = None if where is None else to_mpf(arb(where))
        return cls(name, verdict, note, to_mpf(size), to_mpf(allowed), place)

    @classmethod
    def exact(cls, name: str, holds: bool, note: str) -> "Check":
        """An identity between formulas, which holds or does not."""
        zero = mpmath.mpf(0)
        if holds:
            return cls(name, Verdict.PASSED, note, zero, zero)
        return cls(name, Verdict.FAILED, note, None, zero)

    @classmethod
    def inapplicable(cls, name: str, reason: str) -> "Check":
        return cls(name, Verdict.NOT_APPLICABLE, reason)

    def to_json(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "verdict": self.verdict.value,
            "discrepancy": shown(self.discrepancy),
            "tolerance": shown(self.tolerance),
            "where": shown(self.where, 6),
            "note": self.note,
        }


@dataclass(frozen=True, repr=False)
class Report:
    """True if no check failed and at least one passed. ``report[name]`` is one check."""

    model: Model
    checks: tuple[Check, ...]
    digits: int | None = None

    @property
    def failures(self) -> tuple[Check, ...]:
        return tuple(check for check in self if check.verdict is Verdict.FAILED)

    @property
    def passed(self) -> bool:
        return not self.failures and any(check.verdict is Verdict.PASSED for check in self)

    def __bool__(self) -> bool:
        return self.passed

    def __iter__(self) -> Iterator[Check]:
        return iter(self.checks)

    def __getitem__(self, name: str) -> Check:
        by_name = {check.name: check for check in self}
        if name not in by_name:
            raise UnknownStepError(f"there is no check {name}. {suggest(str(name), by_name)}")
        return by_name[name]

    def counts(self) -> dict[str, int]:
        """How many checks have each verdict."""
        return {v.value: sum(check.verdict is v for check in self) for v in Verdict}

    def conclusion(self) -> str:
        """The verdict and the counts, and whether the numbers or the steps all went unchecked."""
        counts = self.counts()
        tally = ", ".join(
            f"{count} with no rule" if verdict == Verdict.NO_RULE else f"{count} {verdict}"
            for verdict, count in counts.items()
            if count
        )
        for is_of_steps, what in ((False, "number of the law"), (True, "step of the derivation")):
            verdicts = {check.verdict for check in self if check.is_of_steps == is_of_steps}
            if verdicts and verdicts <= _UNCHECKED and not counts[Verdict.APPROXIMATE]:
                tally += f"; no {what} was checked"
        return f"{'verified' if self.passed else 'NOT verified'}: {tally}"

    def to_json(self) -> dict[str, Any]:
        facts = {"model": repr(self.model), "digits": self.digits, "passed": self.passed}
        summary = {"conclusion": self.conclusion(), "counts": self.counts()}
        return {**facts, **summary, "checks": [check.to_json() for check in self]}

    def __repr__(self) -> str:
        width = max(len(check.name) for check in self)
        lines = [repr(self.model), "", f"{'check':<{width}}  discrepancy  tolerance  verdict"]
        for check in self:
            size, allowed = (shown(value) or "-" for value in (check.discrepancy, check.tolerance))
            verdict = check.verdict.upper() if check.verdict is Verdict.FAILED else check.verdict
            lines.append(f"{check.name:<{width}}  {size:>11}  {allowed:>9}  {verdict}")
            place = "" if check.where is None else f" Largest at x = {shown(check.where, 6)}."
            lines += [f"    {line}" for line in textwrap.wrap(check.note + place, _WIDTH)]
        return "\n".join([*lines, "", self.conclusion()])


def shown(value: mpmath.mpf | None, digits: int = 2) -> str | None:
    return None if value is None else decimal_text(to_arb(value), digits)
