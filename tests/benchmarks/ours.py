"""The work that symlindley is timed on, from constructing the model to the answers."""

from fractions import Fraction as F

import symlindley as sl


def bernstein(degree):
    fit = sl.Bernstein(sl.Triangular(0, F(1, 2), 1), degree)
    return sl.Lindley(A=sl.Exponential(1), B=fit, p=0)


def erlang_queue(arrival_phases, phases, load):
    A, B = sl.Erlang(arrival_phases, arrival_phases), sl.Erlang(phases, phases / load)
    return sl.Lindley(A=A, B=B)


def md1():
    return sl.Lindley(A=sl.Exponential(F(19, 20)), B=sl.Deterministic(1))


def reflected_md():
    return sl.Lindley(A=sl.Exponential(2), B=sl.Deterministic(1), p=F(1, 3))


def bernstein_atom(degree, digits=50):
    return [bernstein(degree).solve(digits).atom()]


def erlang_mean(phases, digits=50):
    return [erlang_queue(10, phases, F(19, 20)).solve(digits).mean()]


def small_erlang_atom_and_mean(digits=50):
    law = erlang_queue(2, 3, F(9, 10)).solve(digits)
    return [law.atom(), law.mean()]


def small_erlang_mean(digits=50):
    return [erlang_queue(2, 3, F(9, 10)).solve(digits).mean()]


def md1_tail(points, digits=50):
    law = md1().solve(digits)
    return [law.sf(x) for x in points]


def md1_far_tail(x):
    return md1_tail([x])


def reflected_md_tail(x):
    return [reflected_md().solve(50).sf(x)]


def reflected_md_atom(digits):
    return [reflected_md().solve(digits).atom()]


def busy_period_cdf(times, digits=50):
    law = sl.BusyPeriod(F(4, 5), sl.Erlang(2, 2)).solve(digits)
    return [law.cdf(t) for t in times]


def traffic_light_mean(cycle, digits=50):
    return [sl.TrafficLight(cycle=cycle, green=cycle * 7 // 20, p=F(3, 10)).solve(digits).mean()]


def periodic_mean(cycle):
    model = sl.PeriodicService(subcycles=[(cycle, cycle // 2)], p=F(3, 20), service=3)
    return [model.solve(50).mean()]


def bernstein_cdf(points):
    return _cdf(bernstein(10), 1, points)


def erlang_cdf(points):
    return _cdf(erlang_queue(10, 10, F(19, 20)), 10, points)


def md1_cdf(points):
    return _cdf(md1(), 10, points)


def _cdf(model, end, points):
    law = model.solve(50)
    return [law.cdf(F(end * k, points)) for k in range(points)]


def symbolic_latex(degree):
    """The rate is a symbol, and every power up to the degree is in the cdf."""
    cdf = sl.Polynomial([0, *[F(1, degree)] * degree])
    sl.Lindley(A=sl.Exponential("mu"), B=cdf, p=0).derive().latex()
    return []


def sample_mean(size):
    import numpy as np

    times = np.random.default_rng(1).beta(2, 2, size)
    return [sl.Lindley(A=sl.Exponential(1), B=sl.Empirical(times), p=0).solve(5).mean()]


def priority_transform(classes):
    return [_priority(classes, sl.Deterministic(F(1, 100))).lst(1)]


def priority_cdf(classes):
    return [_priority(classes, sl.Exponential(100)).cdf(1)]


def _priority(classes, switch):
    rates, services = [F(1, classes)] * classes, [sl.Erlang(2, 4)] * classes
    return sl.PriorityBusyPeriod(rates, services, [switch] * classes).solve(30)


def general_cdf(digits):
    model = sl.Lindley(A=sl.Gamma(F(3, 2), rate=1), B=sl.Gamma(F(5, 2), rate=2))
    return [model.solve(digits).cdf(1)]
