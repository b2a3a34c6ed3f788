"""The rules for the derivations of queues in discrete time.

The generating function of one step is summed anew from the model, and the characteristic equation
must agree with it. Its roots have no formulas, so the results are held against the stated
generating function with the roots as unknowns. Many steps here have no rule.
"""

from symlindley.checks.steps.moment_iteration import MomentIterationRules
from symlindley.checks.steps.rules import RuleTable
from symlindley.checks.steps.slotted.chains import ChainRules
from symlindley.checks.steps.slotted.periodic import ExtraCapacityRules, PeriodicRules
from symlindley.checks.steps.slotted.traffic_light import (
    BatchLightRules,
    NoQueueRules,
    TrafficLightRules,
)
from symlindley.models import Chain, GIErlangQueue, PeriodicService, TrafficLight

__all__ = ["RULES"]

RULES: RuleTable = {
    TrafficLight: (
        TrafficLightRules,
        BatchLightRules,
        NoQueueRules,
        PeriodicRules,
        MomentIterationRules,
    ),
    PeriodicService: (PeriodicRules, MomentIterationRules, ExtraCapacityRules),
    Chain: (ChainRules,),
    GIErlangQueue: (ChainRules,),
}
