"""Queues in discrete time: chains, the traffic light and periodic service."""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.slotted.chain.boundary import has_unreached_classes
    from symlindley.methods.slotted.chain.erlang import ErlangStructure
    from symlindley.methods.slotted.chain.methods import (
        ErlangMethod,
        GeometricTailMethod,
        LadderMethod,
    )
    from symlindley.methods.slotted.chain.table import TableStructure
    from symlindley.methods.slotted.periodic import PeriodicMethod, PeriodicTailMethod
    from symlindley.methods.slotted.periodic.classes import require_one_class
    from symlindley.methods.slotted.periodic.extra import ExtraCapacityMethod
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
