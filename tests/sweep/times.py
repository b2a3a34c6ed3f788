"""Random laws of a time, with awkward values, each of which can be written in several ways."""

from dataclasses import dataclass
from itertools import accumulate
from random import Random

import sympy
from sympy import Rational, S, log, pi, sqrt

import symlindley as sl

NUDGE = Rational(1, 10**30)
X = sympy.Symbol("x")


def value(r: Random, kind: str):
    """A number from about 0.2 to 3. Those of one kind have sums that coincide, or nearly so."""
    plain = Rational(r.randint(1, 8), r.choice([2, 4]))
    return {
        "plain": plain,
        "decimal": r.choice([plain, Rational(r.randint(2_000, 25_000), 10_000)]),
        "surd": r.choice([S.One, sqrt(2), sqrt(2) - 1, 2 - sqrt(2), 1 / (sqrt(2) + 2), sqrt(3)]),
        "log": log(r.choice([2, 3, 4, 6, 9, 12])),
        "pi": r.choice([plain, plain, pi / 2, 1 + pi]) * 3 / (1 + pi),
        "near": plain + r.choice([0, 0, 1, -1]) * Rational(1, 10 ** r.choice([9, 17, 25])),
    }[kind]


KINDS = ["plain", "plain", "plain", "decimal", "surd", "log", "pi", "near"]


def disguised(x):
    """The same number, spelled otherwise."""
    if x.has(log):
        return sympy.expand_log(x, factor=True) + log(10) - log(2) - log(5)
    if x.has(sqrt(2)) and x != 0:
        return sympy.expand(x * (sqrt(2) + 1)) / (sqrt(2) + 1)
    return x / (1 + pi) + x * pi / (1 + pi)


def weights(r: Random, count: int):
    shares = [r.randint(1, 4) for _ in range(count)]
    return [Rational(share, sum(shares)) for share in shares]


@dataclass(frozen=True)
class Atoms:
    values: list
    shares: list

    def spellings(self, c):
        values = [x * c for x in self.values]
        pairs = sorted(zip(values, self.shares, strict=True), key=lambda pair: pair[0].evalf(60))
        yield lambda: sl.Discrete(dict(pairs))
        yield lambda: sl.Mixture(self.shares, [sl.Deterministic(x) for x in values])
        halves = [(spell(x), p / 2) for x, p in pairs for spell in (disguised, sympy.expand)]
        yield lambda: sl.Mixture([p for _, p in halves], [sl.Deterministic(x) for x, _ in halves])
        if all(x.is_Rational and (x * 10**30).is_Integer for x in values):
            size = sympy.ilcm(1, *(p.q for p in self.shares))
            yield lambda: sl.Empirical([x for x, p in pairs for _ in range(p * size)])
        if len(pairs) > 1:
            levels = accumulate((p for _, p in pairs), initial=S.Zero)
            cases = [(level, sympy.Lt(X, x)) for (x, _), level in zip(pairs, levels, strict=False)]
            cdf = sympy.Piecewise(*cases[pairs[0][0] == 0 :], (1, True))
            yield lambda: sl.FromCDF(cdf, upper=pairs[-1][0])

    def nudged(self, r):
        """The law, and whether its atoms have stayed in their places."""
        if r.random() < 0.5:
            own = next(self.spellings(S.One))()
            return sl.Mixture([1 - NUDGE, NUDGE], [own, sl.Uniform(0, 1)]), True
        values = [*self.values[:-1], self.values[-1] + NUDGE]
        return sl.Discrete(dict(zip(values, self.shares, strict=True))), False

    def places(self):
        return self.values


@dataclass(frozen=True)
class Phases:
    shape: sympy.Expr
    rate: sympy.Expr

    def spellings(self, c):
        k, rate = self.shape, self.rate / c
        yield lambda: sl.Gamma(k, rate=rate)
        yield lambda: sl.Mixture(
            [S.Half] * 2, [sl.Gamma(k, rate=rate), sl.Gamma(k, scale=1 / rate)]
        )
        if k.is_Integer:
            rows = [[rate * ((j == i + 1) - (j == i)) for j in range(k)] for i in range(k)]
            yield lambda: sl.Erlang(k, disguised(rate))
            yield lambda: sl.PhaseType([1] + [0] * (k - 1), rows)
            yield lambda: sl.MixedErlang([0] * (k - 1) + [1], rate)
        if k == 1:
            yield lambda: sl.HyperExponential([S.Half] * 2, [rate, disguised(rate)])

    def nudged(self, r):
        if self.shape == 1 and r.random() < 0.7:
            return sl.HyperExponential([S.Half] * 2, [self.rate, self.rate + NUDGE]), True
        return sl.Gamma(self.shape + NUDGE, rate=self.rate), True

    def places(self):
        return []


@dataclass(frozen=True)
class Flat:
    low: sympy.Expr
    high: sympy.Expr

    def spellings(self, c):
        a, b = self.low * c, self.high * c
        cut = (2 * a + b) / 3
        parts = [sl.Uniform(a, cut), sl.Uniform(disguised(cut), b)]
        yield lambda: sl.Uniform(a, b)
        yield lambda: sl.Mixture([Rational(1, 3), Rational(2, 3)], parts)
        yield lambda: sl.Truncated(sl.Uniform(0, 2 * b), a, b)
        yield lambda: sl.FromCDF(sympy.Max(0, (X - a) / (b - a)), upper=b)

    def nudged(self, r):
        return sl.Uniform(self.low + NUDGE, self.high), False

    def places(self):
        return [self.low, self.high]


@dataclass(frozen=True)
class Blend:
    share: sympy.Expr
    first: object
    second: object

    def spellings(self, c):
        firsts, seconds = list(self.first.spellings(c)), list(self.second.spellings(c))
        yield lambda: sl.Mixture([self.share, 1 - self.share], [firsts[0](), seconds[0]()])
        yield lambda: sl.Mixture([1 - self.share, self.share], [seconds[-1](), firsts[-1]()])
        yield lambda: sl.Mixture([1 - self.share, self.share], [seconds[1](), firsts[2]()])

    def nudged(self, r):
        (first, has_stayed), second = self.first.nudged(r), next(self.second.spellings(S.One))()
        return sl.Mixture([self.share, 1 - self.share], [first, second]), has_stayed

    def places(self):
        return self.first.places() + self.second.places()


def atoms(r: Random, kind: str):
    values = []
    for x in (value(r, kind) for _ in range(r.choice([1, 2, 2, 3]))):
        values += [x] if all(abs((x - y).evalf(60)) > 1e-50 for y in values) else []
    values = [S.Zero] * (r.random() < 0.2) + values
    return Atoms(values, weights(r, len(values)))


def constant(r: Random, kind: str):
    return Atoms([value(r, kind)], [S.One])


def exponential(r: Random, kind: str):
    return Phases(S.One, 1 / value(r, kind))


def erlang(r: Random, kind: str):
    k = S(r.randint(1, 3))
    return Phases(k, k / value(r, kind))


def gamma(r: Random, kind: str):
    k = Rational(r.choice([3, 5]), 2)
    return Phases(k, k / value(r, kind))


def flat(r: Random, kind: str):
    high = 2 * value(r, kind)
    return Flat(r.choice([S.Zero, high / 2, high * 9 / 10]), high)


def blend(r: Random, kind: str):
    return Blend(weights(r, 2)[0], atoms(r, kind), r.choice([exponential, flat])(r, kind))


def hyper(r: Random, kind: str):
    second = exponential(r, kind)
    return Blend(
        weights(r, 2)[0], r.choice([erlang, lambda *_: Atoms([S.Zero], [S.One])])(r, kind), second
    )


def plainly(time):
    return next(time.spellings(S.One))()
