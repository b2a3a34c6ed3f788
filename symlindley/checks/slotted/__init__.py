"""Checks of the queues with periodic service, which read a model's timetable as data."""

from symlindley.checks.slotted.chains import chain_checks
from symlindley.checks.slotted.laws import slotted_checks

__all__ = ["chain_checks", "slotted_checks"]
