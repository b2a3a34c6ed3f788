"""Checks the law of a busy period against the equation for its transform π(s).

For M/G/1 with arrival rate λ and service transform β, that is Kendall's equation
π(s) = β(s + λ − λπ(s)), of which π must be the smallest root (``kendall``). With priorities it
is a system of such equations, one for each class (``priority``). Both are in Bejan (2006):
equation (1), and the first system of section 1.1, which with switches of length 0 is the second.

These equations tie down the transform. ``transform`` then holds the moments and the cdf against
it. The checks put the law's own values into the equations, and solve none of them.

>>> from symlindley import BusyPeriod, Exponential
>>> BusyPeriod(1, Exponential(2)).solve(digits=10).verify()["Kendall's equation"].verdict
'passed'
"""

from symlindley.checks.busy_period.law import busy_period_checks

__all__ = ["busy_period_checks"]
