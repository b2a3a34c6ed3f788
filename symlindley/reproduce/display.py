"""Outcomes as a table, in full, and as JSON."""

import textwrap

import sympy

from symlindley.export import typeset
from symlindley.reproduce.comparisons import Comparison, Finding
from symlindley.reproduce.rows import Outcome
from symlindley.reproduce.sources import Outcomes

CAVEAT = (
    "The printed forms come from machine-read copies, so a slip may be the copy's and not the "
    "publication's."
)
_LABEL = len("  corrected  ")
_VERDICT = len("  NOT REPRODUCED")


def all_reproduced(outcomes: Outcomes) -> bool:
    return all(outcome.reproduced for rows in outcomes.values() for outcome in rows)


def table(outcomes: Outcomes, width: int) -> str:
    """Each row with one representative case, cut to one line a side."""
    blocks = []
    for source, rows in outcomes.items():
        column = max(_LABEL, *(len(outcome.row.name) + 2 for outcome in rows))
        lines = [textwrap.fill(f"{source.name}: {source.citation}", width), "-" * width]
        for outcome in rows:
            verdict, room = _verdict(outcome), width - column - _VERDICT
            case, sides = _representative_case(outcome)
            subject = _cut(outcome.row.subject + (f": {case}" if case else ""), room)
            lines.append(f"{outcome.row.name:<{column}}{subject:<{room}}{verdict:>{_VERDICT}}")
            for label, side in sides:
                lines.append(f"  {label}".ljust(column) + _cut(_inline(side), width - column))
        blocks.append("\n".join(lines))
        if source.is_sampled:
            blocks.append(_summary(rows))
    ending = f"{_conclusion(outcomes)} --only ROW shows every case of a row in full."
    return "\n\n".join([*blocks, textwrap.fill(ending, width, break_on_hyphens=False)])


def in_full(outcomes: Outcomes, width: int) -> str:
    blocks = []
    for source, rows in outcomes.items():
        blocks.append(textwrap.fill(source.citation, width))
        for outcome in rows:
            row = outcome.row
            blocks.append(f"{row.name}: {row.subject}")
            if row.statement is not None:
                blocks.append(_labelled("printed", row.statement, width))
            blocks += [_case(case, "printed", width) for case in outcome.printed]
            if outcome.is_erratum:
                blocks.append(textwrap.fill(f"Correction: {row.correction}", width))
            # A table repeats only the figures that change.
            same = outcome.printed if row.figures else ()
            blocks += [_case(c, "corrected", width) for c in outcome.corrected if c not in same]
            blocks.append(f"Verdict: {_verdict(outcome)}")
    return "\n\n".join([*blocks, textwrap.fill(_conclusion(outcomes), width)])


def to_json(outcomes: Outcomes) -> dict[str, object]:
    def cases(comparisons: tuple[Comparison, ...], label: str) -> list[dict[str, object]]:
        return [
            {
                "case": case.case,
                label: _inline(case.printed),
                "derived": _inline(case.derived),
                "finding": case.finding.value,
                "how": case.how if case.finding is Finding.AGREE else None,
            }
            for case in comparisons
        ]

    def record(outcome: Outcome) -> dict[str, object]:
        row = outcome.row
        return {
            "name": row.name,
            "subject": row.subject,
            "verdict": outcome.verdict,
            "reproduced": outcome.reproduced,
            "statement": None if row.statement is None else _inline(row.statement),
            "cases": cases(outcome.printed, "printed"),
            "correction": row.correction or None,
            "corrected_cases": cases(outcome.corrected, "corrected"),
            **({"tally": _tally(outcome)} if row.figures else {}),
        }

    sources = [
        {"name": source.name, "citation": source.citation, "rows": [*map(record, rows)]}
        for source, rows in outcomes.items()
    ]
    return {"reproduced": all_reproduced(outcomes), "caveat": CAVEAT, "sources": sources}


def _tally(outcome: Outcome) -> dict[str, int]:
    """How the figures of a table fared."""
    pairs = zip(outcome.printed, outcome.corrected or outcome.printed, strict=True)
    agreed = [a.printed == b.printed for a, b in pairs if b.finding is Finding.AGREE]
    return {
        "figures": outcome.row.figures,
        "computed": len(outcome.printed),
        "as printed": sum(agreed),
        "as corrected": len(agreed) - sum(agreed),
        "unmatched": len(outcome.printed) - len(agreed),
    }


def _summary(rows: list[Outcome]) -> str:
    tallies = {outcome.row.name: _tally(outcome) for outcome in rows}
    total = {key: sum(tally[key] for tally in tallies.values()) for key in _tally(rows[0])}
    lines = [" " * _LABEL + "".join(f"  {key}" for key in total)]
    for name, tally in {**tallies, "total": total}.items():
        lines.append(name.ljust(_LABEL) + "".join(f"{n:>{len(k) + 2},}" for k, n in tally.items()))
    if total["computed"] < total["figures"]:
        lines.append("This is a sample. --all computes every figure.")
    return "\n".join(lines)


def _verdict(outcome: Outcome) -> str:
    return outcome.verdict if outcome.reproduced else outcome.verdict.upper()


def _conclusion(outcomes: Outcomes) -> str:
    rows = [outcome for its_rows in outcomes.values() for outcome in its_rows]
    errata = sum(outcome.is_erratum and outcome.reproduced for outcome in rows)
    text = f"Rows reproduced: {sum(outcome.reproduced for outcome in rows)} of {len(rows)}."
    if errata:
        text += f" Errata among them: {errata} (the printed form fails, the corrected one holds)."
    return f"{text} {CAVEAT}" if errata or not all_reproduced(outcomes) else text


def _representative_case(outcome: Outcome) -> tuple[str, list[tuple[str, sympy.Basic | str]]]:
    """The name and the sides of the first case that disagrees, or else of the first."""
    wrong = [case for case in outcome.corrected if case.finding is not Finding.AGREE]
    cases = wrong or sorted(outcome.printed, key=lambda case: case.finding is Finding.AGREE)
    if not cases:
        return "", []
    forms = (("printed", outcome.printed), ("corrected", outcome.corrected))
    name = cases[0].case
    sides = [
        (label, case.printed)
        for label, its_cases in forms
        for case in its_cases
        if case is cases[0] or (outcome.is_erratum and case.case == name)
    ]
    return name, [*sides, ("derived", cases[0].derived)]


def _case(case: Comparison, label: str, width: int) -> str:
    finding = f"{case.finding} {case.how}" if case.finding is Finding.AGREE else case.finding
    heading = textwrap.fill(f"{case.case or 'for all parameters'}: {finding}", width)
    sides = (_labelled(label, case.printed, width), _labelled("derived", case.derived, width))
    return "\n".join([heading, *sides])


def _labelled(label: str, side: sympy.Basic | str, width: int) -> str:
    if isinstance(side, str):
        lines = textwrap.wrap(side, width - _LABEL)
    else:
        lines = typeset.formula_lines(side, width - _LABEL)
    return f"  {label}".ljust(_LABEL) + ("\n" + " " * _LABEL).join(lines)


def _inline(side: sympy.Basic | str) -> str:
    return side if isinstance(side, str) else typeset.formula_text(side)


def _cut(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"
