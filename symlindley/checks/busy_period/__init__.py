"""The checks of busy periods."""

from symlindley.checks.busy_period.law import busy_period_checks

__all__ = ["busy_period_checks"]
