"""The figures that van Eenige (1996) prints, read from ``van_eenige.txt``."""

import functools
from dataclasses import dataclass
from importlib.resources import files

NOTES = {
    "unit": "one unit off in the last digit",
    "conditioning": "the print repeats the ill-conditioned result beside it",
    "stopped": "the print stops the iteration at a change of 1e-5",
    "digit": "a wrong or transposed digit",
    "tenth": "the print is about ten times too small",
    "threshold": "with d = 3 and a low threshold, the print's convention is not known",
    "cut": "the print sums the mean over sojourns of up to 1,000 slots",
    "stock": "the print counts a delivery from stock as 1 slot",
    "column": "the printed column is 1 to 5 percent too high",
    "slot": "one slot off",
    "overtime": "the printed exact figures with overtime do not follow from the model",
    "unknown": "cause unknown",
}
_METHODS = {"exact": "exact", "GT": "geometric_tail", "MI": "moment_iteration"}


@dataclass(frozen=True)
class Entry:
    model: str  # a kind, then parameters: "traffic_light C=20 A=4 p=17/100"
    table: str
    method: str
    tail_from: int | None
    quantity: str
    argument: str  # the j of a probability, or the level of a quantile
    published: str
    recomputed: str | None = None
    status: str = "agrees"  # or last_digit, explained, differs
    note: str | None = None  # a key of NOTES

    @property
    def expected(self) -> str:
        return self.recomputed or self.published

    def parameters(self) -> dict[str, str]:
        return dict(word.split("=") for word in self.model.split()[1:])

    def case(self) -> str:
        method = self.method + ("" if self.tail_from is None else f" from {self.tail_from}")
        quantity = f"{self.quantity}({self.argument})" if self.argument else self.quantity
        return f"{quantity}, {method}, {self.model.partition(' ')[2]}"


@functools.cache
def entries() -> tuple[Entry, ...]:
    found, model = [], ""
    for line in (files(__package__) / "van_eenige.txt").read_text("utf-8").splitlines():
        if not line.startswith(" "):
            model = line
            continue
        table, how, what, *figures = line.split()
        (method, _, start), (quantity, _, argument) = how.partition(":"), what.partition(":")
        tail_from = int(start) if start else None
        found.append(Entry(model, table, _METHODS[method], tail_from, quantity, argument, *figures))
    return tuple(found)
