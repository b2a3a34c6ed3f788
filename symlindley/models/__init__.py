"""The public models, and the choice of method."""

from symlindley.models.busy_period import BusyPeriod
from symlindley.models.lindley import Lindley
from symlindley.models.priority import PriorityBusyPeriod

__all__ = ["BusyPeriod", "Lindley", "PriorityBusyPeriod"]
