"""Busy periods: Kendall's equation, and its nesting for priority classes."""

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
