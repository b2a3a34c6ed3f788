"""Picks the checks of a busy period's law."""

from collections.abc import Callable

from symlindley import limits, progress
from symlindley.checks.busy_period.enclosures import Enclosures
from symlindley.checks.busy_period.kendall import KendallChecks
from symlindley.checks.busy_period.priority import PriorityChecks
from symlindley.checks.busy_period.transform import cdf_check, moments_check
from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import busy_model_of
from symlindley.errors import LimitExceededError, NoMethodError
from symlindley.laws.law import Law
from symlindley.models import BusyPeriod
from symlindley.numerics.balls import working_precision
from symlindley.numerics.decimals import bits_for

_GUARD_BITS = 96


def busy_period_checks(law: Law) -> list[Check]:
    model = busy_model_of(law)
    answers = Enclosures(law, min(law.digits, limits.VERIFIED_DIGITS))
    with working_precision(bits_for(answers.digits) + _GUARD_BITS):
        if isinstance(model, BusyPeriod):
            checks = KendallChecks(model, answers).checks()
        else:
            checks = PriorityChecks(model, answers).checks()
        checks["moments and transform"] = lambda name: moments_check(name, answers)
        checks["cdf and transform"] = lambda name: cdf_check(name, answers)
        return [_attempted(name, check) for name, check in checks.items()]


def _attempted(name: str, check: Callable[[str], Check]) -> Check:
    progress.report("checking: %s", name)
    try:
        return check(name)
    except (LimitExceededError, NoMethodError) as error:
        return Check.inapplicable(name, f"Out of reach: {error}")
