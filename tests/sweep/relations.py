"""Holds two laws against each other, and each against itself, within their stated errors."""

import functools
import warnings
from collections import Counter
from dataclasses import dataclass, field
from random import Random

import mpmath
import sympy
from mpmath import iv
from sympy import Rational

from symlindley import BusyPeriod, Lindley
from symlindley.errors import FewerDigitsWarning, ImpossibleValueError, SymlindleyError
from tests.sweep.pairs import Pair

DIGITS = 8
_NUDGED = mpmath.mpf("1e-20")  # what a move of 1e-30 may change, relative to 1 + the value
_BESIDE = Rational(1, 10**45)


@dataclass
class Outcome:
    counts: Counter = field(default_factory=Counter)
    faults: list = field(default_factory=list)
    refusals: list = field(default_factory=list)


class _Refused(Exception):
    pass


class _Answers:
    """A law's answers as intervals."""

    def __init__(self, model, options):
        self.model, self.options, self.ask = model, options, functools.cache(self._ask)

    @functools.cached_property
    def law(self):
        return self.model.solve(DIGITS, **self.options)

    def _ask(self, query, *arguments):
        try:
            number = getattr(self.law, query)(*arguments)
        except ImpossibleValueError:
            raise
        except SymlindleyError as error:
            raise _Refused from error
        if not mpmath.isfinite(number):
            return iv.mpf(number)
        return iv.mpf(mpmath.mp.make_mpf(number._mpf_)) + iv.mpf([-1, 1]) * number.error


def _exactly(x):
    return iv.mpf(str(x.evalf(70))) * (1 + iv.mpf([-1e-65, 1e-65]))


def _meet(left, right):
    return left.a <= right.b and right.a <= left.b


def _agreement(pair, first, second, points, generic):
    """Pairs of a name and a function that tells whether the relation holds."""
    scale = pair.scale
    queries = [("mean", 1), ("var", 2), ("lst", 0, Rational(3, 4), -1)]
    queries += [("cdf", 0, generic, 1), ("sf", 0, generic, 1)]
    if not (
        first.law.solution.discrete_part.is_discrete
        or second.law.solution.discrete_part.is_discrete
    ):
        queries.append(("pdf", -1, generic, 1))
    if pair.has_same_atoms:
        queries += [("atom", 0), *((name, 0, x, 1) for x in points for name in ("pmf", "cdf"))]
    elif pair.options.get("of") == "idle":  # a tie that is broken makes a short idle period
        return
    if (
        first.law.solution.costs.has_quick_quantiles()
        and second.law.solution.costs.has_quick_quantiles()
    ):
        queries.append(("quantile", 1, Rational(9_137, 10_000), 0))

    def agree(name, power, x=None, degree=0):
        own, other = ([], []) if x is None else ([x], [x * scale**degree])
        left, right = first.ask(name, *own), second.ask(name, *other)
        if mpmath.isinf(left.a) or mpmath.isinf(right.a):
            return left.a == right.a or pair.relation == "nudged", (left, right)
        slack = iv.mpf([-1, 1]) * _NUDGED * (1 + abs(left)) * (pair.relation == "nudged")
        return _meet(left + slack, right / _exactly(scale**power)), (left, right)

    for name, power, *rest in queries:
        yield f"{name}({rest[0] if rest else ''})", functools.partial(agree, name, power, *rest)


def _consistency(answers, points, generic):
    ask, s = answers.ask, Rational(1, 1000)

    def complement():
        return _meet(total := ask("cdf", generic) + ask("sf", generic), iv.mpf(1)), total

    def jump(x):
        rise = ask("cdf", x) - ask("cdf", x - _BESIDE)
        return _meet(rise + iv.mpf([-1e-15, 0]), ask("pmf", x)), (rise, ask("pmf", x))

    def slope():
        """The mean of the density over a short step, with room for its bend."""
        h = generic / 10**5
        mean = (ask("sf", generic - h) - ask("sf", generic + h)) / _exactly(2 * h)
        density = ask("pdf", generic)
        return _meet(mean, density * iv.mpf([0.999, 1.001])), (mean, density)

    def mean_by_transform():
        """1 − sW ≤ e^(−sW) ≤ 1 − sW + (sW)²/2."""
        if mpmath.isinf(second := ask("moment", 2).a) or second == 0:
            return True, None
        gap = (1 - ask("lst", s)) / _exactly(s) + iv.mpf([0, 0.5]) * _exactly(s) * ask("moment", 2)
        return _meet(gap, ask("mean")), (gap, ask("mean"))

    def markov():
        bound = ask("sf", generic) * _exactly(generic)
        return bound.a <= ask("mean").b, (bound, ask("mean"))

    def moments_by_masses():
        total = sum((ask("pmf", x) * _exactly(x) for x in points), iv.mpf(0))
        return total.a <= ask("mean").b, (total, ask("mean"))

    def far_cdf():
        return _meet(far := ask("cdf", 10**30), ask("mass") + iv.mpf([-1e-10, 0])), far

    yield from (("cdf + sf", complement), ("Markov", markov), ("mean by lst", mean_by_transform))
    is_discrete = answers.law.solution.discrete_part.is_discrete
    yield ("mean by pmf", moments_by_masses) if is_discrete else ("pdf as a slope", slope)
    yield from ((f"pmf({x}) as a jump", functools.partial(jump, x)) for x in points)
    yield "cdf(1e30)", far_cdf


def _least_masses(answers):
    """One step from an empty system already puts this much on an atom."""
    model, ask = answers.model, answers.ask

    def reaches(x, share, is_from_zero):
        least = _exactly(share) * (ask("atom") if is_from_zero else 1)
        return least.a <= ask("pmf", x).b, (least, ask("pmf", x))

    if isinstance(model, BusyPeriod):
        for b, q in model.B.atoms()[-1:]:
            yield (
                f"least pmf({b})",
                functools.partial(reaches, b, q * sympy.exp(-model.rate * b), False),
            )
    elif isinstance(model, Lindley) and answers.options.get("of", "wait") == "wait":
        for (a, p), (b, q) in zip(model.A.atoms()[:1], model.B.atoms()[-1:], strict=False):
            if (b - a).evalf(60) > 1e-50:
                yield f"least pmf({b - a})", functools.partial(reaches, b - a, p * q, True)


def _relations(pair: Pair, r: Random):
    first = _Answers(pair.first, pair.options)
    second = _Answers(pair.second, pair.options | pair.other_options)
    distinct = {f"{x.evalf(50)}": x for x in pair.places}
    points = r.sample(list(distinct.values()), min(2, len(distinct)))
    generic = Rational(r.randint(200_000, 3_000_000), 1_000_003) * sympy.S.One
    is_exact = pair.options.get("method") != "moment_iteration"  # whose errors are not a law's
    if is_exact:
        yield from _least_masses(first)
    yield from _agreement(pair, first, second, points, generic)
    if is_exact:
        yield from _consistency(first, points[:1], generic)


def hold(pair: Pair, seed: int, outcome: Outcome) -> Outcome:
    """Adds to the outcome as it goes, so that one that is cut short keeps what it has."""
    before, iv.prec = iv.prec, 256
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FewerDigitsWarning)
            for name, relation in _relations(pair, Random(seed)):
                try:
                    holds, values = relation()
                except _Refused as refusal:
                    outcome.counts["relations refused"] += 1
                    outcome.refusals.append(f"{name}: {refusal.__cause__}")
                    continue
                outcome.counts["relations"] += 1
                if not holds:
                    outcome.faults.append(f"{name}: {_shown(values)}")
    except ImpossibleValueError as error:
        outcome.faults.append(str(error))
    except SymlindleyError as error:
        outcome.counts["pairs refused"] += 1
        outcome.refusals.append(str(error))
    finally:
        iv.prec = before
    return outcome


def _shown(values):
    values = values if isinstance(values, tuple) else (values,)
    return ", ".join(f"{float(v.mid):.15g} ± {float(v.delta) / 2:.2g}" for v in values)
