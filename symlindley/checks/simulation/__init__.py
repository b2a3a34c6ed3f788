"""Simulation: samplers step a model, runs collect their chains, and estimates summarise them."""

from symlindley.checks.simulation.check import simulation_check
from symlindley.checks.simulation.estimates import Estimate
from symlindley.checks.simulation.result import Simulation
from symlindley.checks.simulation.start import simulate

__all__ = ["Estimate", "Simulation", "simulate", "simulation_check"]
