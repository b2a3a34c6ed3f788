"""The baselines in double precision. Each peer is imported only by the process that times it."""

import numpy as np


def erlang(phases, mean):
    """The initial vector and the generator."""
    return np.eye(phases)[0], phases / mean * (np.eye(phases, k=1) - np.eye(phases))


def erlang_arrivals(phases):
    """D0 and D1 of a renewal process with mean interval 1."""
    start, generator = erlang(phases, 1)
    return generator, np.outer(-generator.sum(axis=1), start)


def butools_mean():
    from line_solver.lib.thirdparty.butools.queues import MMAPPH1FCFS

    start, generator = map(np.asmatrix, erlang(50, 0.95))
    arrivals = [np.asmatrix(matrix) for matrix in erlang_arrivals(10)]
    sojourn = MMAPPH1FCFS(arrivals, [start], [generator], "stMoms", 1)
    return [np.ravel(sojourn)[0] - 0.95]


def mapphc_atom_and_mean(**options):
    from line_solver.api.qsys import qsys_mapphc

    result = qsys_mapphc(*erlang_arrivals(2), *erlang(3, 0.9), 1, **options)
    return [1 - result.probWait, result.meanWaitingTime]


def phph1_mean():
    from most_queue.random.map_ph import PHParams
    from most_queue.theory.matrix.map_ph1 import PhPh1Calc

    queue = PhPh1Calc()
    queue.set_sources(PHParams(*erlang(2, 1)))
    queue.set_servers(PHParams(*erlang(3, 0.9)))
    return queue.get_w(1)


def mdn_tail(points, **options):
    """In M/D/1 with b = 1, P(W > k) is the chance of more than k customers in the system."""
    from most_queue.theory.calc_params import CalcParams
    from most_queue.theory.fifo.m_d_n import MDn

    queue = MDn(1, CalcParams(**options))
    queue.set_sources(0.95)
    queue.set_servers(1)
    lengths = queue.run().p
    return [1 - sum(lengths[: k + 1]) for k in points]


def truncated_chain_mean(cycle, green, p, states):
    """With at most one arrival in a slot, a cycle takes X to max(0, X + arrivals − green)."""
    k = np.arange(cycle)
    arrivals = (1 - p) ** cycle * np.cumprod(np.r_[1, (cycle - k) / (k + 1) * p / (1 - p)])
    queue = np.arange(states)
    needed = green + queue - queue[:, None]
    step = np.where((needed >= 0) & (needed <= cycle), arrivals.take(needed, mode="clip"), 0)
    # The balance of state 0 is left out, and its weight is set to 1.
    weights = np.linalg.solve(np.eye(states - 1) - step[1:, 1:].T, step[0, 1:])
    return [weights @ queue[1:] / (1 + weights.sum())]
