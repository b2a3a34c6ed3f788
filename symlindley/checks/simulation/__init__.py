"""Simulates a model, for ``simulate`` and as the last check of ``verify``.

A *sampler* takes steps of a model's Markov chain in double precision (``samplers``, ``slots``,
``chains``). ``runs`` drives many independent copies through whole regenerative cycles, and
``estimates`` turns their observations into confidence intervals. ``start`` and ``result`` give
those to the user, and ``check`` holds a solved law against them.

Busy periods are independent, and may never end, so ``busy_queue`` takes the place of a sampler
and its run, and ``busy_result`` allows for the periods that were cut off.

>>> from symlindley import Exponential, Lindley
>>> law = Lindley(A=Exponential(1), B=Exponential(2)).solve(digits=6)
>>> simulation_check(law).verdict
'passed'
"""

from symlindley.checks.simulation.check import simulation_check
from symlindley.checks.simulation.estimates import Estimate
from symlindley.checks.simulation.result import Simulation
from symlindley.checks.simulation.start import simulate

__all__ = ["Estimate", "Simulation", "simulate", "simulation_check"]
