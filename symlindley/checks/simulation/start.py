"""``model.simulate(...)``: reads the options, and runs the simulation that suits the model."""

import numpy as np

from symlindley import limits
from symlindley.checks.shared.priority_classes import BusyModel
from symlindley.checks.simulation.busy_queue import busy_periods
from symlindley.checks.simulation.busy_result import BusySimulation
from symlindley.checks.simulation.result import Simulation, real_number
from symlindley.checks.simulation.runs import run
from symlindley.checks.simulation.samplers import sampler_for
from symlindley.errors import InvalidInputError, LimitExceededError, abridged
from symlindley.models.base import Model
from symlindley.numerics.exact.conversion import NumberLike, checked_seed, exact_integer

_SMALLEST_SIZE = 1_000


def simulate(
    model: Model,
    size: NumberLike,
    seed: int,
    level: NumberLike,
    of: str | None,
    slot: int | str | None = None,
) -> Simulation:
    """Estimates of a model's quantity from at least ``size`` steps."""
    choice = model.choice(of, slot=slot)
    of = choice.of
    size = exact_integer(size, "the size of a simulation", _SMALLEST_SIZE, limits.SIMULATION_STEPS)
    seed, confidence = checked_seed(seed), real_number(level, "the confidence level")
    if not 0 < confidence < 1:
        raise InvalidInputError(
            f"the confidence level must lie between 0 and 1, not {abridged(level)}. "
            "Write 95% as 0.95."
        )
    if isinstance(model, BusyModel):
        model.require_numbers("simulate")
        periods = busy_periods(model, size, np.random.default_rng(seed))
        return BusySimulation(model, of, seed, confidence, periods)
    sampler = sampler_for(model, choice)
    observed = run(sampler, size, np.random.default_rng(seed))
    if not len(observed.values):
        raise LimitExceededError(
            f"{observed.steps:,} steps gave no observation of {of}: it is rare or impossible in "
            "this model. Raise the size, or change the model."
        )
    result = Simulation(model, of, seed, confidence, sampler.has_variance, observed)
    result.choice = choice
    return result
