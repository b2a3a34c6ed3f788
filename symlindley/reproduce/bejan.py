"""Bejan (2006): Kendall's equation, the moments of Example 2, and the systems of section 1.1.

The printed equations are solved as the paper does it, by plain iteration, nested for the classes.
"""

import functools
from collections.abc import Callable, Iterator, Sequence

import sympy
from flint import arb

from symlindley.derivation.derivation import Derivation
from symlindley.distributions import Deterministic, Erlang, Exponential, Gamma, Uniform
from symlindley.models import BusyPeriod, PriorityBusyPeriod
from symlindley.numerics.balls import ball, working_precision
from symlindley.reproduce.comparisons import BITS, DIGITS, Comparison, formulas, numbers
from symlindley.reproduce.rows import Row

Transform = Callable[[arb], arb]
# From the model, the index k of a class, σ_(k−1), σ_k and π_(k−1), to π_k.
Level = Callable[[PriorityBusyPeriod, int, arb, arb, Transform], Transform]

s = sympy.Symbol("s")
lam, mu, a = sympy.symbols("lambda mu a", positive=True)
_ITERATIONS, _SETTLED_BITS = 1_000, 130

# A gamma law's first two moments are free, so it stands for every B in these formulas.
_B = Gamma(a, rate=mu)
_EB, _EB2 = _B.moment(1), _B.moment(2)
_RHO = lam * _EB

_QUEUES = (BusyPeriod("2/5", Erlang(2, 1)), BusyPeriod(3, Uniform(0, 1)))
_RATES, _SERVICES = ["1/2", "1/3"], [Erlang(2, 5), Deterministic(1)]
_PLAIN = PriorityBusyPeriod(_RATES, _SERVICES)
_SWITCHED = PriorityBusyPeriod(_RATES, _SERVICES, [Deterministic("1/10"), Exponential(4)])


@functools.cache
def _steps() -> Derivation:
    return BusyPeriod(lam, _B).derive()


def _fixed_point(h: Transform, rate: arb, at: arb) -> arb:
    """The limit of (17) from 0."""
    x = arb(0)
    for _ in range(_ITERATIONS):
        previous, x = x, h(at + rate * (1 - x)).mid()
        if abs(x - previous) < arb(2) ** -_SETTLED_BITS:
            return x
    return arb.nan()


def _kendall(coefficient: Callable[[BusyPeriod], sympy.Expr]) -> Iterator[Comparison]:
    for model in _QUEUES:
        with working_precision(BITS):
            printed = _fixed_point(model.B.transform, ball(coefficient(model)), arb(2))
        case = f"λ = {model.rate}, B = {model.B!r}, π(2)"
        yield numbers(case, printed, model.solve(DIGITS).lst(2))


def _with_switches(
    model: PriorityBusyPeriod, k: int, before: arb, sigma: arb, pi: Transform
) -> Transform:
    """The paper's system with switchover times, for the class k."""
    assert model.switchover is not None
    rate, beta, c = ball(model.rates[k]), model.B[k].transform, model.switchover[k].transform

    def nu(z: arb, above: arb) -> arb:
        return c(z + before) / (1 - before / (z + before) * (1 - c(z + before)) * above)

    def h(z: arb) -> arb:
        above, served = pi(z), beta(z + before)
        return served + before / (z + before) * (1 - served) * above * nu(z, above)

    def pi_k(at: arb) -> arb:
        bar = _fixed_point(h, rate, at)
        z = at + rate * (1 - bar)
        delta, switch = pi(z) - pi(at + rate), nu(z, pi(z))
        return before / sigma * (pi(at + rate) + delta * switch) + rate / sigma * switch * bar

    return pi_k


def _without_switches(
    model: PriorityBusyPeriod, k: int, before: arb, sigma: arb, pi: Transform
) -> Transform:
    """The paper's system without them."""
    rate, beta = ball(model.rates[k]), model.B[k].transform

    def h(z: arb) -> arb:
        return beta(z + before) + before / (z + before) * (1 - beta(z + before)) * pi(z)

    def pi_k(at: arb) -> arb:
        pi_kk = _fixed_point(h, rate, at)
        return (before * pi(at + rate * (1 - pi_kk)) + rate * pi_kk) / sigma

    return pi_k


def _system(model: PriorityBusyPeriod, level: Level, literal: bool = False) -> list[Comparison]:
    """With ``literal``, every σ_i at level k is the sum up to k."""
    with working_precision(BITS):
        rates: Sequence[arb] = [ball(rate) for rate in model.rates]
        pi: Transform = lambda _: arb(0)  # noqa: E731
        for k in range(len(rates)):
            before, sigma = sum(rates[:k], arb(0)), sum(rates[: k + 1], arb(0))
            pi = level(model, k, sigma if literal else before, sigma, pi)
        printed = pi(arb(2))
    return [numbers("two classes, π(2)", printed, model.solve(DIGITS).lst(2))]


def _load(printed: Callable[[sympy.Expr], sympy.Expr]) -> list[Comparison]:
    """Ours is the ρ for which the derived mean is E B/(1 − ρ)."""
    derived = sympy.factor(1 - _EB / _finite("mean"))
    return [formulas("gamma B", printed(_B.lst(s)).subs(s, 0), derived)]


def _finite(name: str) -> sympy.Expr:
    """A moment below load one."""
    return _steps()[name].replace(sympy.Piecewise, lambda *cases: cases[0][0])


_pi, _beta = sympy.Function("pi"), sympy.Function("beta")

ROWS = [
    Row(
        "kendall",
        "Kendall's equation (1)",
        lambda: _kendall(lambda model: model.rate),
        sympy.Eq(_pi(s), _beta(s + lam * (1 - _pi(s)))),
    ),
    Row(
        "switchover",
        "the priority system with switches",
        lambda: _system(_SWITCHED, _with_switches),
    ),
    Row("no-switchover", "the system without switches", lambda: _system(_PLAIN, _without_switches)),
    Row.erratum(
        "sigma",
        "the definition of σ",
        printed=lambda: _system(_PLAIN, _without_switches, literal=True),
        corrected=lambda: _system(_PLAIN, _without_switches),
        correction="σ_k, not σ_i, is the sum of the first k rates.",
    ),
    Row.erratum(
        "load",
        "the load, in Example 2",
        printed=lambda: _load(lambda beta: -beta / lam),
        corrected=lambda: _load(lambda beta: -lam * beta.diff(s)),
        correction="The load is -λ β'(0), not -β(0)/λ.",
    ),
    Row.formula("mean", "the mean, for gamma B", _EB / (1 - _RHO), lambda: _finite("mean")),
    Row.formula(
        "second-moment",
        "the second moment, for gamma B",
        _EB2 / (1 - _RHO) ** 3,
        lambda: _finite("second_moment"),
    ),
    Row.formula(
        "variance",
        "the variance, for gamma B",
        (_EB2 - _EB**2 + _RHO * _EB**2) / (1 - _RHO) ** 3,
        lambda: _finite("second_moment") - _finite("mean") ** 2,
    ),
    Row.erratum(
        "17",
        "the plain iteration, with ρ as the load",
        printed=lambda: _kendall(lambda model: model.rate * model.B.mean()),
        corrected=lambda: _kendall(lambda model: model.rate),
        correction="In (9), (17) and (19), ρ is the arrival rate λ, not the load of Example 2.",
    ),
]
