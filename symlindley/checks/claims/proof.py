"""An exact proof that a cdf F satisfies F(x) = P(B − A + YW ≤ x) for x ≥ 0, where W has cdf F.

F and the densities of A and B must be piecewise sums of terms c·x^k·e^(rx). Convolution keeps
that class, so both sides are compared coefficient by coefficient. F must also tend to 1: then it
is the one stationary law, and every integral converges.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations, pairwise

import sympy
from sympy import oo

from symlindley.checks.claims.exponentials import (
    NoProof,
    as_exp_sum,
    delayed,
    normal,
    require_small,
    rescaled,
    vanishes,
)
from symlindley.checks.claims.reading import FormulaClaim, Values, X
from symlindley.checks.claims.switches import as_line, switches
from symlindley.distributions.base import VARIABLE, Distribution
from symlindley.errors import SymlindleyError
from symlindley.models import Lindley
from symlindley.numerics import series
from symlindley.numerics.balls import ball, working_precision
from symlindley.numerics.exact.decide import known_sign
from symlindley.numerics.series.expsum import ExpSum

_MOST_SEGMENTS = 400
_MOST_CUTS = 8
_ZERO = sympy.S.Zero
_ONE = ExpSum.constant(sympy.S.One)


@dataclass(frozen=True)
class Segment:
    """A function on [low, high), and zero elsewhere. A list of segments stands for their sum."""

    low: sympy.Expr
    high: sympy.Expr
    function: ExpSum

    def times(self, factor: sympy.Expr) -> "Segment":
        return Segment(self.low, self.high, self.function * factor)

    def delayed(self, delay: sympy.Expr) -> "Segment":
        low, high = _moved(self.low, delay), _moved(self.high, delay)
        return Segment(low, high, delayed(self.function, delay))

    def stretched(self, factor: sympy.Expr, sign: int) -> "Segment":
        """x ↦ f(x/factor), for a factor of the given sign."""
        ends = [end * (sign if end.is_infinite else factor) for end in (self.low, self.high)]
        low, high = ends[::sign]
        return Segment(low, high, rescaled(self.function, 1 / factor))


def proves(model: Lindley, claim: FormulaClaim, witness: Values) -> bool:
    """Whether the claim is proved for all values of the symbols.

    False proves nothing. ``witness`` holds valid values of the symbols, at which every divisor
    must be seen to differ from zero.
    """
    try:
        return _Proof(model, witness).succeeds(claim)
    except (NoProof, SymlindleyError):  # such as a cdf whose form depends on a symbol
        return False


class _Proof:
    def __init__(self, model: Lindley, witness: Values) -> None:
        self.model, self.witness = model, witness
        self.sign = functools.cache(self._sign)
        # What is positive in every valid, stable model.
        facts = [model.A.mean() - model.B.mean()] if model.p == 1 else []
        for law in (model.A, model.B):
            facts += [p.high - p.low for p in law.pieces() if p.high is not oo]
            if (rate := law.exponential_rate()) is not None:
                facts.append(rate)
        facts = [fact for fact in facts if not (fact.is_positive or fact.has(oo, -oo, sympy.nan))]
        self.positive = [sympy.S.One, *facts, *(a * b for a, b in combinations(facts, 2))]

    def succeeds(self, claim: FormulaClaim) -> bool:
        cdf = self._cdf(claim)
        image = self._added(self._added(self._times_y(cdf), self.model.B, 1), self.model.A, -1)
        difference = [*image, *(segment.times(-1) for segment in cdf)]
        ends = {end for segment in difference for end in (segment.low, segment.high)}
        for start in self._cuts(ends, oo)[:-1]:
            active = (s for s in difference if self._order(s.low, start) <= 0)
            total = sum((s.function for s in active if self._order(start, s.high) < 0), ExpSum())
            if not all(vanishes(a) for _, coefficients in total.terms for a in coefficients):
                return False
        return True

    def _cdf(self, claim: FormulaClaim) -> list[Segment]:
        """The claimed cdf on [0, ∞). It is 1 past the support, and must tend to 1."""
        formula, upper = claim.formula, self._support_end()
        cuts = self._cuts(_switching_points(formula), upper)
        segments, mass = [], claim.atom
        for low, high in pairwise(cuts):
            function = as_exp_sum(self._branch(formula, low), X)
            if mass is not None:  # a density, which is integrated on from the mass so far
                function = self._particular(function, _ZERO)
                function += ExpSum.constant(mass - function(low))
                if high is not oo:
                    mass = function(high)
            segments.append(Segment(low, high, function))
        if not segments:  # the support is the point 0, so the claim is about that point alone
            if mass is None:
                mass = as_exp_sum(self._branch(formula, _ZERO), X)(_ZERO)
            if not vanishes(mass - 1):
                raise NoProof
        if upper is not oo:
            return [*segments, Segment(upper, oo, _ONE)]
        self._require_decay(segments[-1].function + _ONE * -1)
        return segments

    def _support_end(self) -> sympy.Expr:
        if not all(y == 0 or self.sign(y) < 0 for y, _ in self.model.Y):
            return oo
        upper = _moved(self.model.B.support()[1], -self.model.A.support()[0])
        return upper if upper is oo or self.sign(upper) > 0 else _ZERO

    def _branch(self, part: sympy.Basic, low: sympy.Expr) -> sympy.Basic:
        """The formula without its cases, just right of ``low``."""
        if not part.has(X):
            return part

        def side(switch: sympy.Expr) -> int:
            if (line := as_line(switch)) is None:
                return self.sign(switch)
            return self.sign(line[0] * low + line[1]) or self.sign(line[0])

        if part.is_Relational:
            return part.func(side(part.lhs - part.rhs), 0)
        if isinstance(part, sympy.Heaviside):
            return sympy.S(int(side(part.args[0]) > 0))
        if isinstance(part, sympy.Abs):
            return side(part.args[0]) * part.args[0]
        if isinstance(part, sympy.Min | sympy.Max):
            wanted = 1 if isinstance(part, sympy.Max) else -1
            return functools.reduce(lambda a, b: a if side(a - b) == wanted else b, part.args)
        if isinstance(part, sympy.Sum):
            raise NoProof
        return part.func(*(self._branch(item, low) for item in part.args)) if part.args else part

    def _times_y(self, cdf: list[Segment]) -> list[Segment]:
        """The cdf of YW, up to its values at jumps."""
        result = []
        for y, share in self.model.Y:
            sign = self.sign(y)
            if sign <= 0:
                result.append(Segment(_ZERO, oo, _ONE * share))
            if sign == 0:
                continue
            for segment in cdf:
                if sign < 0:  # P(yW ≤ x) is the survival function at x/y
                    segment = Segment(segment.low, segment.high, _ONE + segment.function * -1)
                result.append(segment.stretched(y, sign).times(share))
        return result

    def _added(self, cdf: list[Segment], law: Distribution, sign: int) -> list[Segment]:
        """The cdf after ``sign`` times an independent variable is added."""
        result: list[Segment] = []
        mass_so_far, end = _ZERO, law.support()[1]
        for piece in law.pieces():
            function = as_exp_sum(piece.cdf, VARIABLE)
            density = Segment(piece.low, piece.high, function.derivative())
            if not vanishes(jump := piece.at(piece.low) - mass_so_far):
                result += [segment.delayed(sign * piece.low).times(jump) for segment in cdf]
            if piece.high is oo:
                self._require_decay(density.function)
            mass_so_far = sympy.S.One if piece.high is oo else piece.at(piece.high)
            for segment in cdf:
                result += self._convolved(segment, density.stretched(sympy.S(sign), sign))
                if len(result) > _MOST_SEGMENTS:
                    raise NoProof
        if not vanishes(1 - mass_so_far):
            result += [segment.delayed(sign * end).times(1 - mass_so_far) for segment in cdf]
        return result

    def _convolved(self, g: Segment, f: Segment) -> Iterator[Segment]:
        """∫ g(x − t)·f(t) dt, by parts.

        For g = P(u)·e^(ru) a primitive in t is Σ P^(m)(x − t)·e^(r(x − t))·K_(m+1)(t), where
        K_0 = f and K_(m+1)' = r·K_(m+1) + K_m. It vanishes at an infinite end.
        """
        pairs = []
        for rate, coefficients in g.function.terms:
            kernel = f.function
            for _ in range(len(coefficients)):
                kernel = self._particular(kernel, rate)
                pairs.append((ExpSum([(rate, coefficients)]), kernel))
                coefficients = series.derivative(coefficients)
        for end, sign in ((g.low, 1), (g.high, -1)):
            if not end.is_infinite:
                total = sum((kernel * (sign * part(end)) for part, kernel in pairs), ExpSum())
                yield Segment(f.low, f.high, total).delayed(end)
        for end, sign in ((f.high, 1), (f.low, -1)):
            if not end.is_infinite:
                total = sum((part * (sign * kernel(end)) for part, kernel in pairs), ExpSum())
                yield Segment(g.low, g.high, total).delayed(end)

    def _particular(self, function: ExpSum, rate: sympy.Expr) -> ExpSum:
        """A solution of y' = rate·y + function. It divides by the differences of the rates."""
        for other, coefficients in function.terms:
            require_small(sympy.Tuple(*coefficients))
            with working_precision(256):
                if other != rate and not abs(ball((other - rate).xreplace(self.witness))) > 0:
                    raise NoProof  # perhaps one rate in two forms
        return function.particular_solution(rate)

    def _require_decay(self, function: ExpSum) -> None:
        for rate, coefficients in function.terms:
            is_absent = all(map(vanishes, coefficients))
            if not is_absent and self.sign(sympy.re(rate) if rate.has(sympy.I) else rate) >= 0:
                raise NoProof

    def _cuts(self, points: set[sympy.Expr], upper: sympy.Expr) -> list[sympy.Expr]:
        """0, the points between 0 and ``upper`` in order, and ``upper``."""
        inside = [p for p in points if self._order(_ZERO, p) < 0 and self._order(p, upper) < 0]
        cuts = [_ZERO]
        for point in [*sorted(inside, key=functools.cmp_to_key(self._order)), upper]:
            if self._order(cuts[-1], point):
                cuts.append(point)
        return cuts

    def _order(self, left: sympy.Expr, right: sympy.Expr) -> int:
        if left == right:
            return 0
        if left.is_infinite or right.is_infinite:
            return 1 if left is oo or right is -oo else -1
        return self.sign(left - right)

    def _sign(self, value: sympy.Expr) -> int:
        """The sign that holds in every valid, stable model."""
        for fact in self.positive:
            if (sign := known_sign(sympy.factor(normal(value / fact)))) is not None:
                return sign
        raise NoProof


def _switching_points(formula: sympy.Expr) -> set[sympy.Expr]:
    """The proof takes only a few of them, each the zero of a linear switch."""
    points = []
    for expression, at_integers in switches(formula):
        if at_integers or (line := as_line(expression)) is None:
            raise NoProof
        points.append(-line[1] / line[0])
    if len(points) > _MOST_CUTS:
        raise NoProof
    return set(points)


def _moved(end: sympy.Expr, delay: sympy.Expr) -> sympy.Expr:
    return end if end.is_infinite else end + delay
