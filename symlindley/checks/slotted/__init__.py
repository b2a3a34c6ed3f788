"""Checks a law on 0, 1, 2, … against the balance equations of its Markov chain.

The law's first probabilities are pushed through one step of a chain (``chains``), or through one
cycle of a timetable (``laws``), and must come back unchanged. The model is read as data: no root
and no generating function of it is used.

====================  ======================================================================
``counts``            The mass, moments and cdf, against sums of the probabilities.
``recursion``         One cycle of the slot recursion, in balls.
``empty_start``       That the law is the one which an empty system settles into.
``matrix_geometric``  A second solution of the queue, in double precision.
``doubles``           From the queue in each slot to the work or the sojourn, likewise.
====================  ======================================================================

>>> from symlindley import Chain
>>> Chain({1: "1/3", -1: "2/3"}).solve(digits=10).verify()["balance equations"].verdict
'passed'
"""

from symlindley.checks.slotted.chains import chain_checks
from symlindley.checks.slotted.laws import slotted_checks

__all__ = ["chain_checks", "slotted_checks"]
