"""The extra capacity E = max(0, R − A) that regular work needs: van Eenige (1996), section 7.3."""

import math
from typing import Protocol

import sympy
from flint import arb

from symlindley import lazy
from symlindley.distributions.counts import Count
from symlindley.laws.capabilities import KnownValues
from symlindley.laws.choice import Choice
from symlindley.laws.integers import IntegerSolution
from symlindley.laws.solution import Proved
from symlindley.methods.base import Method
from symlindley.numerics.balls import Ball, ball, integer_power

with lazy.imports():
    from symlindley.derivation.draft import Draft
    from symlindley.derivation.notation import Maximum, equation, expectation, probability
    from symlindley.derivation.steps import Line, say
    from symlindley.methods.slotted.periodic.cycle import head_of


class ExtraCapacity(KnownValues, Proved, IntegerSolution):
    """Moments are those of R − A, less a finite sum over the values of R below A."""

    def __init__(self, regular: Count, on: Count) -> None:
        self.regular, longest = regular, on.largest() or 0
        self.on = [(a, q) for a in range(on.smallest(), longest + 1) if (q := on.pmf(a)) != 0]
        self.lower = sympy.Integer(max(0, regular.smallest() - longest))
        if (most := regular.largest()) is not None:
            self.upper = sympy.Integer(max(0, most - on.smallest()))
        self.longest = longest

    def exact_cdf(self, x: sympy.Expr) -> sympy.Expr | None:
        if self.upper is sympy.oo:
            return None
        below = [self.regular.pmf(r) for r in range(self.longest + self.whole(x) + 1)]
        return sympy.Add(*(q * sympy.Add(*below[: a + self.whole(x) + 1]) for a, q in self.on))

    @property
    def exact_atom(self) -> sympy.Expr | None:  # type: ignore[override]
        return self.exact_cdf(sympy.S.Zero)

    def _regular_head(self, count: int) -> list[arb]:
        head = head_of(self.regular, count)
        return head + [arb(0)] * (count - len(head))

    def probabilities(self, count: int) -> list[arb]:
        head, on = self._regular_head(self.longest + count), [(a, ball(q)) for a, q in self.on]
        return [
            sum((q * (head[a + k] if k else sum(head[: a + 1])) for a, q in on), arb(0))
            for k in range(count)
        ]

    def moment(self, k: int) -> arb:
        if self.upper is not sympy.oo:
            head = self.probabilities(int(self.upper) + 1)
            return sum((q * j**k for j, q in enumerate(head)), arb(0))
        moments = [ball(self.regular.moment(j)) for j in range(k + 1)]
        head, result = self._regular_head(self.longest), arb(0)
        for a, q in self.on:
            whole = sum(math.comb(k, j) * (-a) ** (k - j) * moments[j] for j in range(k + 1))
            result += ball(q) * (whole - sum(head[r] * (r - a) ** k for r in range(a)))
        return result

    def pgf(self, z: Ball) -> Ball:
        head, whole = self._regular_head(self.longest), self.regular.pgf_series(z, 1)[0]
        return sum(
            ball(q)
            * (
                whole * integer_power(z, -a)
                + sum(head[r] * (1 - integer_power(z, r - a)) for r in range(a))
            )
            for a, q in self.on
        )

    def decay_rate(self) -> arb:
        return ball(sympy.log(self.regular.radius()))


class HasRegularWork(Protocol):
    """What this method reads of a ``PeriodicService``."""

    def regular_work(self) -> Count: ...

    def on_periods(self) -> list[Count]: ...


class ExtraCapacityMethod(Method[HasRegularWork]):
    name = "finite sums over the on-period"
    quantities = ("extra_capacity",)

    def __init__(self, model: HasRegularWork, choice: Choice) -> None:
        super().__init__(model, choice)
        self.regular, self.on = model.regular_work(), model.on_periods()[0]

    def obstacle(self) -> None:
        return None

    def solution(self) -> ExtraCapacity:
        return ExtraCapacity(self.regular, self.on)

    def derive(self, draft: Draft) -> None:
        draft.title, draft.source = "The extra capacity for regular work", "van Eenige (1996)"
        law, extra = self.solution(), draft.letter("E")
        work, on = draft.letter("R"), draft.letter("A")
        draft.W = extra
        sentence = say(
            "The regular work {} that an on-period of {} slots leaves undone is", work, on
        )
        draft.step("definition", sentence, Line(extra, Maximum(sympy.S.Zero, work - on)))
        pmf = self.regular.pmf
        atom = sympy.Add(*(q * pmf(r) for a, q in law.on for r in range(a + 1)))
        sentence = say("The two are independent, so summing over {} gives", sympy.Le(work, on))
        draft.step("atom", sentence, Line(probability(equation(extra, 0)), atom))
        gaps = (q * (a - r) * pmf(r) for a, q in law.on for r in range(a))
        mean = self.regular.mean() - self.on.mean() + sympy.Add(*gaps)
        sentence = say(
            "The mean is that of {}, plus the mean of the on-slots left over:", work - on
        )
        draft.step("mean", sentence, Line(expectation(extra), mean))
