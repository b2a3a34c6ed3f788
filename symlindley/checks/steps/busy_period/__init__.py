"""The rules for the derivations of busy periods.

The transform must satisfy Kendall's equation, or with priorities the system that generalises it.
The moments must satisfy the power series of the same equations at s = 0.
"""

from symlindley.checks.steps.busy_period.kendall import BusyPeriodRules
from symlindley.checks.steps.busy_period.priority import PriorityRules
from symlindley.checks.steps.rules import RuleTable
from symlindley.models import BusyPeriod, PriorityBusyPeriod

__all__ = ["RULES"]

RULES: RuleTable = {BusyPeriod: (BusyPeriodRules,), PriorityBusyPeriod: (PriorityRules,)}
