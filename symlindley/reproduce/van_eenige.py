"""Van Eenige (1996), Queueing Systems with Periodic Service: a row for each table.

A table with a figure that differs is an erratum, whose corrected form holds the recomputed values.
"""

import dataclasses
from collections.abc import Collection, Sequence
from fractions import Fraction

from symlindley.reproduce.comparisons import Comparison, Finding, figures
from symlindley.reproduce.rows import Row
from symlindley.reproduce.van_eenige_data import NOTES, Entry, entries
from symlindley.reproduce.van_eenige_values import compute, value_of

_SUBJECTS = {
    "2.1": "traffic light at load 0.85",
    "2.2": "traffic light at load 0.8",
    "2.3": "clustering of the roots",
    "2.4": "ratios of probabilities",
    "2.5": "moment iteration at a light",
    "3.1": "GI/E_r/1, second root",
    "3.2": "GI/E_r/1, ratios",
    "3.3": "D/E_r/1, geometric tail",
    "3.4": "H2/E_r/1, geometric tail",
    "4.1": "mean of the phases",
    "4.2": "spread of the phases",
    "5.1": "constant service",
    "5.2": "geometric service",
    "5.3": "two geometric phases",
    "5.4": "quantiles of the sojourn",
    "6.1": "make to stock, means",
    "6.2": "make to stock, quantiles",
    "6.3": "overtime, means",
    "6.4": "overtime, quantiles",
    "7.5": "incidental customers, means",
    "7.1": "incidental customers, quantiles",
}


def all_rows(only: Collection[str], jobs: int) -> list[Row]:
    """Rows with every figure. Those of the rows named in ``only``, or of all, are computed now."""
    compute((entry for entry in entries() if not only or _name(entry.table) in only), jobs)
    return [_row(table, _entries_of(table)) for table in _SUBJECTS]


def _name(table: str) -> str:
    return "section-7.5" if table == "7.5" else f"table-{table}"


def _entries_of(table: str) -> list[Entry]:
    return [entry for entry in entries() if entry.table == table]


def _sample(table: str) -> list[Entry]:
    """The figures of the cheapest model, and the cheapest of those that are most clearly off."""
    ordered = sorted(_entries_of(table), key=_cost)
    chosen = [entry for entry in ordered if entry.model == ordered[0].model]
    for status in ("differs", "explained", "last_digit"):
        if off := [entry for entry in ordered if entry.status == status]:
            return list(dict.fromkeys([off[0], *chosen]))
    return chosen


def _cost(entry: Entry) -> tuple[bool, int, int, Fraction]:
    """A key that puts the models that are quick to solve first."""
    given = entry.parameters()
    is_plain = given.get("V", given.get("OT")) == "0"  # then it is a model of chapter 5
    load = Fraction(given["rho"]) if "r" in given else Fraction(given["p"]) / int(given["A"])
    return is_plain, int(given.get("C", given.get("r", 0))), int(given.get("A", 0)), load


def _row(table: str, chosen: Sequence[Entry]) -> Row:
    notes = dict.fromkeys(NOTES[entry.note] for entry in chosen if entry.note)

    def printed() -> list[Comparison]:
        return [_compared(entry, entry.published) for entry in chosen]

    def corrected() -> list[Comparison]:
        return [_compared(entry, entry.expected) for entry in chosen]

    row = Row(_name(table), _SUBJECTS[table], printed, figures=len(_entries_of(table)))
    if not notes:
        return row
    correction = f"the recomputed figures, where they differ ({'; '.join(notes)})."
    return dataclasses.replace(row, corrected=corrected, correction=correction)


def _compared(entry: Entry, figure: str) -> Comparison:
    if isinstance(value := value_of(entry), str):
        return Comparison(entry.case(), figure, value, Finding.UNDECIDED)
    return dataclasses.replace(figures(entry.case(), figure, value), derived=str(value))


ROWS = [_row(table, _sample(table)) for table in _SUBJECTS]
