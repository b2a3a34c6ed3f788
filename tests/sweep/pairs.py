"""Random pairs of models, of every family, whose answers must agree."""

from dataclasses import dataclass, field
from random import Random

import sympy
from sympy import Rational, S, pi, sqrt

import symlindley as sl
from symlindley.cli.language import read_model
from tests import random_models
from tests.sweep import times
from tests.sweep.times import NUDGE, plainly


@dataclass
class Pair:
    """Times in ``second`` are ``scale`` times those in ``first``."""

    relation: str
    first: object
    second: object
    options: dict
    places: list  # where atoms and kinks are likely
    scale: sympy.Expr = S.One
    has_same_atoms: bool = True
    other_options: dict = field(default_factory=dict)


def _related(r: Random, laws, build, options, places):
    """``build(distributions, scale)`` makes the model."""
    first = build([plainly(law) for law in laws], S.One)
    relation = r.choice(["spelled", "spelled", "scaled", "nudged"])
    if relation == "nudged":
        moved = r.randrange(len(laws))
        law, has_stayed = laws[moved].nudged(r)
        second = build([law if k == moved else plainly(x) for k, x in enumerate(laws)], S.One)
        return Pair(relation, first, second, options, places, S.One, has_stayed)
    scale = r.choice([sqrt(2), 1 + pi, 1 / (1 + pi)]) if relation == "scaled" else S.One
    chosen = [r.choice(list(law.spellings(scale))[relation == "spelled" :])() for law in laws]
    return Pair(relation, first, build(chosen, scale), options, places, scale)


def _sums(r: Random, ups, downs):
    downs = downs or [S.Zero]
    steps = [b - a for b in ups for a in downs]
    sums = [*steps, *ups, *(r.choice(steps) + r.choice([*steps, *ups]) for _ in steps)]
    return [x * sympy.sign(x.evalf(60)) for x in sums if abs(x.evalf(60)) > 1e-40]


def _lindley(r: Random, arrivals, services, shares, of=("wait", "wait", "sojourn", "idle")):
    kind, p = r.choice(times.KINDS), r.choice(shares)
    for _ in range(200):
        A, B = r.choice(arrivals)(r, kind), r.choice(services)(r, kind)
        if p != 1 or (plainly(B).mean() / plainly(A).mean()).evalf() < 0.85:
            break
    factors = {"Y": p} if isinstance(p, dict) else {"p": p}
    options, places = {"of": r.choice(of)}, _sums(r, B.places(), A.places())

    def build(laws, scale):
        return sl.Lindley(*laws, **factors)

    if p in (0, 1) and r.random() < 0.1:
        laws = plainly(A), plainly(B)
        return Pair("nudged", build(laws, 1), sl.Lindley(*laws, p=abs(p - NUDGE)), options, places)
    return _related(r, [A, B], build, options, places)


_RATIONAL = [times.exponential, times.erlang, times.hyper]
_BOUNDED = [times.atoms, times.constant, times.flat]
_ANY = [*_RATIONAL, *_BOUNDED, times.blend, times.gamma]
_SHARES = [0, 1, Rational(1, 3), Rational(3, 4)]


def exponential_arrivals(r: Random):
    return _lindley(r, [times.exponential], _BOUNDED, _SHARES)


def fitted(r: Random):
    return _lindley(r, [times.exponential], [times.blend, times.gamma], [0, Rational(1, 3)])


def rational_services(r: Random):
    turned = {1: S.Half, -times.value(r, "surd"): S.Half}
    return _lindley(r, _ANY, _RATIONAL, [1, 1, *_SHARES, turned])


def rational_arrivals(r: Random):
    return _lindley(r, _RATIONAL, [*_BOUNDED, times.blend, times.gamma], [1])


def discrete(r: Random):
    return _lindley(r, [times.atoms, times.constant], [times.atoms], [1])


def general(r: Random):
    laws = [*_BOUNDED, times.blend, times.gamma]
    return _lindley(r, laws, laws[2:], [1])


def moment_iteration(r: Random):
    pair = _lindley(r, _ANY, _ANY, [1], ("wait", "sojourn"))
    pair.options["method"] = "moment_iteration"
    return pair


def _rate(r: Random, law, loads):
    return r.choice(loads) / Rational(f"{plainly(law).mean().evalf():.2}")


def busy_period(r: Random):
    B = r.choice([*_ANY, times.atoms, times.atoms])(r, r.choice(times.KINDS))
    rate = _rate(r, B, [Rational(k, 10) for k in (1, 3, 5, 8, 13)])
    places = _sums(r, B.places(), [])
    if r.random() < 0.25:
        first, second = sl.BusyPeriod(rate, plainly(B)), sl.PriorityBusyPeriod([rate], [plainly(B)])
        return Pair("other model", first, second, {}, places)
    return _related(r, [B], lambda laws, c: sl.BusyPeriod(rate / c, *laws), {}, places)


def priority(r: Random):
    kind = r.choice(times.KINDS)
    laws = [r.choice([times.exponential, times.atoms, times.erlang])(r, kind) for _ in range(2)]
    rates = [_rate(r, law, [Rational(1, 20), Rational(1, 10)]) for law in laws]
    places = _sums(r, [x for law in laws for x in law.places()], [])

    def build(parts, scale):
        return sl.PriorityBusyPeriod([rate / scale for rate in rates], parts)

    return _related(r, laws, build, {}, places)


_COUNTS = [S(k) for k in (1, 2, 3, 7, 401)]


def erlang_queue(r: Random):
    A, phases = r.choice(_ANY)(r, r.choice(times.KINDS)), r.randint(1, 3)
    rate = phases * _rate(r, A, [Rational(3, 2), S(2), S(5)])
    pair = _related(r, [A], lambda laws, c: sl.GIErlangQueue(*laws, phases, rate / c), {}, _COUNTS)
    pair.scale, pair.has_same_atoms = S.One, True
    return pair


def chain(r: Random):
    up, down, rare = r.randint(1, 4), r.randint(1, 4), Rational(1, 10 ** r.choice([2, 10, 30]))
    rise = Rational(r.randint(1, 8) * down, 10 * (up + down))
    steps = {up: rise, -down: 1 - rise - rare, r.choice([up + 1, -down - 1]): rare}
    first = sl.Chain(steps)
    if r.random() < 0.5:
        return Pair("other method", first, first, {}, _COUNTS, other_options=_TAIL)
    second = sl.Chain(steps | {up: times.disguised(rise - NUDGE), -down: steps[-down] + NUDGE})
    return Pair("nudged", first, second, {}, _COUNTS)


_TAIL = {"method": "geometric_tail"}


def slotted(r: Random):
    family = r.choice([random_models.traffic_light, random_models.periodic_service])
    text, options = family(r)
    model = read_model(text)
    return Pair("other method", model, model, options, _COUNTS, other_options=_TAIL)


def traffic_light(r: Random):
    cycle = r.randint(2, 7)
    green = r.randint(1, cycle - 1)
    p = times.value(r, r.choice(times.KINDS)) * green / (5 * cycle)
    first, options = sl.TrafficLight(cycle, green, p), {"slot": r.randint(1, cycle)}
    if r.random() < 0.5:
        second = sl.PeriodicService([(cycle, green)], p=times.disguised(p), service=1)
        return Pair("other model", first, second, options, _COUNTS)
    arrivals = sl.Discrete({0: 1 - p - NUDGE, 1: p, 2: NUDGE})
    return Pair("nudged", first, sl.TrafficLight(cycle, green, arrivals=arrivals), options, _COUNTS)


# Each with its share of a run. The slow methods are drawn less often.
WEIGHTS = {
    exponential_arrivals: 12,
    rational_services: 18,
    rational_arrivals: 10,
    discrete: 14,
    busy_period: 14,
    erlang_queue: 6,
    chain: 7,
    slotted: 5,
    traffic_light: 6,
    moment_iteration: 3,
    priority: 2,
    general: 2,
    fitted: 1,
}
FAMILIES = {family.__name__: family for family in WEIGHTS}


def drawn(seed: int, family: str | None = None) -> tuple[str, Pair]:
    r = Random(seed)
    chosen = FAMILIES[family] if family else r.choices(list(WEIGHTS), list(WEIGHTS.values()))[0]
    return chosen.__name__, chosen(r)
