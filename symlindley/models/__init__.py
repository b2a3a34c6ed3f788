"""The public models. Each checks its inputs, and lists its methods in a table, ``solvers``.

``base`` holds what every model offers: ``solve``, ``derive``, ``verify`` and the rest.

The models:
    lindley           W = max(0, B − A + YW)
    busy_period       the M/G/1 busy period
    priority          the busy period with priority classes
    chains            Markov chains with a geometric tail
    slotted           what the next two share
    traffic_light     the fixed-cycle traffic light
    periodic_service  any timetable of slots

What ``Lindley`` adds to its laws:
    queue_law         Little's law and Kingman's bound, at p = 1
    sampling          the error that comes from measured data

Many answers at once:
    comparison        of all methods, for ``Model.compare``
    sweep             over many values, for ``Model.table``
    grid              reads those values
    table             holds the answers
"""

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
