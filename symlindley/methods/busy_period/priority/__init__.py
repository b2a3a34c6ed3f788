"""The busy period of the M_r/G_r/1 queue with pre-emption and loss (Bejan, 2006, section 1.1).

A higher class interrupts a service, whose customer is lost, or a switch, which starts afresh.
"""

from symlindley.derivation.draft import Draft
from symlindley.laws.solution import Solution
from symlindley.methods.base import Method
from symlindley.methods.busy_period.kendall import BusyPeriodMethod
from symlindley.methods.busy_period.priority.classes import Classes
from symlindley.methods.busy_period.priority.derive import Writer
from symlindley.methods.busy_period.priority.solution import PrioritySolution


class PriorityMethod(Method):
    name = "Newton's method on the nested Kendall equations"

    def __init__(self, classes: Classes) -> None:
        self.classes = classes

    def solution(self) -> Solution:
        first, *others = self.classes
        if not others and first.C is None:
            return BusyPeriodMethod(first.rate, first.B).solution()
        return PrioritySolution(self.classes)

    def derive(self, draft: Draft) -> None:
        Writer(draft, self.classes).write()
