"""The public models, and the choice of method."""

from symlindley.models.busy_period import BusyPeriod
from symlindley.models.chains import Chain, GIErlangQueue
from symlindley.models.lindley import Lindley
from symlindley.models.periodic_service import PeriodicService, Phases
from symlindley.models.priority import PriorityBusyPeriod
from symlindley.models.traffic_light import TrafficLight

__all__ = [
    "BusyPeriod",
    "Chain",
    "GIErlangQueue",
    "Lindley",
    "PeriodicService",
    "Phases",
    "PriorityBusyPeriod",
    "TrafficLight",
]
