"""Busy periods: the time from an arrival at an empty queue until the server is free again.

Arrivals are Poisson, so each one during a service starts an independent busy period of its own.
That gives a fixed-point equation for the transform. Both methods solve it by Newton's method and
prove the root in balls. They sum the law's atoms, and invert the transform where no series serves.

- ``kendall`` serves ``BusyPeriod``: one class, and one equation.
- ``priority`` serves ``PriorityBusyPeriod``: one such equation for each class, nested. It hands a
  single class without a switchover time to ``kendall``.
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.methods.busy_period.kendall import KendallMethod
    from symlindley.methods.busy_period.kendall.derive import kendall_equation
    from symlindley.methods.busy_period.kendall.iterations import Iterated, Schemes
    from symlindley.methods.busy_period.priority import PriorityMethod
    from symlindley.methods.busy_period.priority.classes import Classes, classes_of
    from symlindley.methods.busy_period.priority.stability import Stability

__all__ = [
    "Classes",
    "Iterated",
    "KendallMethod",
    "PriorityMethod",
    "Schemes",
    "Stability",
    "classes_of",
    "kendall_equation",
]
