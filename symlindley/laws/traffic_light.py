"""What a road engineer asks of any law of a traffic light."""

from __future__ import annotations

from typing import TYPE_CHECKING

from symlindley.laws.integers import IntegerLaw
from symlindley.numerics.number import Number

if TYPE_CHECKING:
    from symlindley.hooks import TrafficLight


class TrafficLightLaw(IntegerLaw):
    """These answers belong to the model, and come from its roots whatever the law's method."""

    model: TrafficLight

    def mean_delay(self) -> Number:
        """The mean number of slots from a vehicle's arrival slot to its departure slot."""
        return self.model.mean_delay(self.digits)

    def mean_queue(self, slot: int) -> Number:
        """The mean number of vehicles that wait as a slot opens."""
        return self.model.mean_queue(slot, self.digits)
