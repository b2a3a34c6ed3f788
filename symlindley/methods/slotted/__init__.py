"""Queues in discrete time, after van Eenige (1996).

Seen at the right moments, each is a Markov chain on 0, 1, 2, … that is a random walk away from 0.
Its stationary law therefore has a geometric tail.

    chain              any such chain: the models ``Chain`` and ``GIErlangQueue``
    periodic           any timetable, through ``chain``: ``PeriodicService``, and the other slots
                       and the sojourn time of ``TrafficLight``
    traffic_light      the queue of ``TrafficLight`` at the cycle's start, from its roots
    binomial_moments   moments from the Taylor coefficients of a generating function, and back

The timetable itself is in ``shared.timetable``, since moment iteration reads it too.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.slotted.chain import (
        ErlangMethod,
        GeometricTailMethod,
        LadderMethod,
    )
    from symlindley.methods.slotted.chain.boundary import has_unreached_classes
    from symlindley.methods.slotted.chain.erlang import ErlangStructure
    from symlindley.methods.slotted.chain.table import TableStructure
    from symlindley.methods.slotted.periodic import (
        ExtraCapacityMethod,
        PeriodicMethod,
        PeriodicTailMethod,
    )
    from symlindley.methods.slotted.periodic.classes import require_one_class
    from symlindley.methods.slotted.traffic_light import TrafficLightMethod
    from symlindley.methods.slotted.traffic_light.listing import listed_roots
    from symlindley.methods.slotted.traffic_light.solution import (
        EmptySolution,
        TrafficLightSolution,
    )

__all__ = [
    "EmptySolution",
    "ErlangMethod",
    "ErlangStructure",
    "ExtraCapacityMethod",
    "GeometricTailMethod",
    "LadderMethod",
    "PeriodicMethod",
    "PeriodicTailMethod",
    "TableStructure",
    "TrafficLightMethod",
    "TrafficLightSolution",
    "has_unreached_classes",
    "listed_roots",
    "require_one_class",
]
