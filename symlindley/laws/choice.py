"""Which law of a model is wanted, and by which method."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Choice:
    """The options of ``solve``, checked. ``Model.choice`` makes one."""

    of: str
    method: str = "exact"
    slot: int | str | None = None  # a slot from 1, or "any"
    tail_from: int | None = None  # the geometric tail's threshold; None finds one
    degree: int | None = None  # of Bernstein's fit

    def options(self) -> dict[str, Any]:
        """As keyword arguments of ``solve``."""
        return {key: value for key, value in vars(self).items() if value is not None}

    def subject(self) -> str:
        """What it is the law of, in words."""
        if self.slot is None:
            return self.of
        return f"{self.of} in any slot" if self.slot == "any" else f"{self.of} at slot {self.slot}"
