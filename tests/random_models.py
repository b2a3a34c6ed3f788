"""Seeded random models of every family, as text, with the options to solve them by."""

from collections.abc import Callable
from fractions import Fraction as F
from random import Random
from typing import Any

Case = tuple[str, dict[str, Any]]


def _size(r: Random) -> F:
    return F(r.randint(1, 8), r.choice([2, 3, 4]))


def _share(r: Random) -> F:
    return F(r.randint(1, 9), 10)


def _rational(r: Random, mean: F) -> str:
    k, w = r.randint(2, 3), _share(r)
    return r.choice(
        [
            f"Exponential({1 / mean})",
            f"Erlang({k}, {k / mean})",
            f"HyperExponential([{w}, {1 - w}], [{2 * w / mean}, {2 * (1 - w) / mean}])",
            f"MixedErlang([{w}, {1 - w}], {(2 - w) / mean})",
            f"PhaseType([{w}, 0], [[{-2 * w / mean}, {2 * w / mean}], [0, {-2 * w / mean}]])",
        ]
    )


def _piecewise(r: Random, mean: F) -> str:
    return r.choice(
        [
            f"Uniform(0, {2 * mean})",
            f"Uniform({mean / 2}, {3 * mean / 2})",
            f"Triangular(0, {mean}, {2 * mean})",
            f"Discrete({{0: 1/4, {mean}: 1/2, {2 * mean}: 1/4}})",
            f"Discrete({{{mean / 2}: 2/3, {2 * mean}: 1/3}})",
            f"Mixture([1/2, 1/2], [Deterministic({mean}), Uniform(0, {2 * mean})])",
        ]
    )


def _gamma(r: Random, mean: F) -> str:
    shape = F(r.choice([1, 3, 5, 7]), 2)
    return f"Gamma({shape}, rate={shape / mean})"


def _any(r: Random, mean: F) -> str:
    return r.choice([_rational, _piecewise, _gamma, _constant])(r, mean)


def _constant(r: Random, mean: F) -> str:
    return f"Deterministic({mean})"


def _lindley(r: Random, A: Callable[..., str], B: Callable[..., str], p: Any) -> Case:
    gap = _size(r)
    work = gap * (_share(r) if p == 1 else _size(r))
    return f"Lindley(A={A(r, gap)}, B={B(r, work)}, p={p})", {}


def _exponential(r: Random, mean: F) -> str:
    return f"Exponential({1 / mean})"


def polynomial(r: Random) -> Case:
    weights, upper = [r.randint(0, 3) for _ in range(r.randint(1, 4))] + [1], _size(r)
    terms = ", ".join(str(F(w, sum(weights)) / upper**k) for k, w in enumerate(weights))
    return f"Lindley(A=Exponential({_size(r)}), B=Polynomial([{terms}], upper={upper}), p=0)", {}


def deterministic(r: Random) -> Case:
    return _lindley(r, _exponential, _constant, r.choice([0, 1, F(1, 2), _share(r), _share(r)]))


def phase_type(r: Random) -> Case:
    w, u = _share(r), _size(r)
    factors = r.choice(
        [
            f"1: {w}, -1: {1 - w}",
            f"1: {w}, {-u}: {1 - w}",
            f"0: {w}, {-u}: {1 - w}",
            f"1: {w / 2}, 0: {w / 2}, {-u}: {(1 - w) / 2}, {-u - 1}: {(1 - w) / 2}",
        ]
    )
    return f"Lindley(A={_any(r, _size(r))}, B={_rational(r, _size(r))}, Y={{{factors}}})", {}


def classical(r: Random) -> Case:
    return _lindley(r, _any, _rational, 1)


def rational_arrivals(r: Random) -> Case:
    return _lindley(r, _rational, r.choice([_piecewise, _constant, _gamma]), 1)


def general(r: Random) -> Case:
    return _lindley(r, r.choice([_piecewise, _constant, _gamma]), r.choice([_piecewise, _gamma]), 1)


def piecewise(r: Random) -> Case:
    return _lindley(r, _exponential, _piecewise, r.choice([0, _share(r), _share(r)]))


def fitted(r: Random) -> Case:
    B = r.choice(
        [
            f"Beta({_size(r)}, {_size(r)})",
            _gamma(r, _size(r)),
            f"Truncated({_rational(r, _size(r))}, {r.choice([0, F(1, 2)])}, {1 + _size(r)})",
        ]
    )
    return f"Lindley(A=Exponential({_size(r)}), B={B}, p={r.choice([0, _share(r)])})", {}


def measured(r: Random) -> Case:
    times = [round(r.uniform(0, 1), r.choice([1, 5])) for _ in range(r.randint(3, 30))]
    p = r.choice([0, 1, _share(r)])
    return f"Lindley(A=Exponential({_share(r)}), B=Empirical({times}), p={p})", {}


def sojourn_and_idle(r: Random) -> Case:
    text, _ = r.choice([deterministic, classical, rational_arrivals, piecewise, polynomial])(r)
    return text, {"of": r.choice(["sojourn", "idle"])}


def busy_period(r: Random) -> Case:
    mean = _size(r)
    return f"BusyPeriod({F(r.randint(1, 13), 10) / mean}, {_any(r, mean)})", {}


def priority(r: Random) -> Case:
    B, switchover = (", ".join(_any(r, _share(r) / k) for _ in range(2)) for k in (1, 4))
    rest = r.choice(["", f", switchover=[{switchover}]"])
    return f"PriorityBusyPeriod([{_share(r) / 2}, {_share(r) / 2}], [{B}]{rest})", {}


def traffic_light(r: Random) -> Case:
    cycle = r.randint(2, 9)
    green = r.randint(1, cycle)
    mean = _share(r) * F(green, cycle)
    arrivals = r.choice(
        [f"p={mean}", f"arrivals=Poisson({mean})", f"arrivals=Binomial(2, {mean / 2})"]
    )
    text = f"TrafficLight({cycle}, {green}, {arrivals}, pass_through={r.random() < 0.5})"
    return text, r.choice([{}, {"slot": r.randint(1, cycle)}, {"slot": "any"}, {"of": "sojourn"}])


def periodic_service(r: Random) -> Case:
    length = r.randint(3, 6)
    on = r.randint(2, length)
    period = r.choice([on, on, f"Discrete({{{on - 1}: 1/2, {on}: 1/2}})"])
    service = r.choice([1, 2, "Discrete({1: 1/2, 2: 1/2})"])
    extra = r.choice(
        [
            f"service={service}",
            f"service=Phases({service}, beta=1/4)",
            f"service={service}, pass_through=True",
            f"service={service}, stock={r.randint(1, 3)}",
            f"service={service}, overtime={r.randint(1, 2)}, overtime_from={r.randint(1, 3)}",
            f"service={service}, regular=Binomial(2, 1/8)",
            f"service={service}, batches={{{r.randint(1, length)}: Poisson(1/5)}}",
        ]
    )
    p = _share(r) * F(on - 1, 2 * length)
    options = [{}, {"of": "sojourn"}, {"of": "phases", "slot": r.randint(1, length)}]
    return f"PeriodicService([({length}, {period})], p={p}, {extra})", r.choice(options)


def chain(r: Random) -> Case:
    up, down = r.randint(1, 3), r.randint(1, 3)
    rise = _share(r) * F(down, up + down)
    boundary = r.choice(["", ", boundary=[[0, 1]]", ", boundary=[[1/2, 0, 1/2], {0: 1/3, 4: 2/3}]"])
    return f"Chain(steps={{{up}: {rise}, {-down}: {1 - rise}}}{boundary})", {}


def erlang_queue(r: Random) -> Case:
    gap, phases = _size(r), r.randint(1, 4)
    return f"GIErlangQueue({_any(r, gap)}, r={phases}, rate={phases / gap / _share(r)})", {}


FAMILIES: dict[str, Callable[[Random], Case]] = {
    family.__name__: family
    for family in (
        *(polynomial, deterministic, phase_type, classical, rational_arrivals, general),
        *(piecewise, fitted, measured, sojourn_and_idle, busy_period, priority),
        *(traffic_light, periodic_service, chain, erlang_queue),
    )
}


def drawn(family: str, seed: int) -> Case:
    return FAMILIES[family](Random(f"{family} {seed}"))
