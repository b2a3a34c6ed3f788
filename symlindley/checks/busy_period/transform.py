"""Holds a busy period's moments and cdf against its transform."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import sympy
from flint import acb, arb

from symlindley.checks.report import Check
from symlindley.checks.shared.priority_classes import classes_of
from symlindley.distributions.base import Distribution
from symlindley.laws.answers import unguarded
from symlindley.laws.law import Law
from symlindley.numerics.balls import Ball, ball, midpoint, working_precision
from symlindley.numerics.decimals import bits_for, decimal_text
from symlindley.numerics.number import ComplexNumber, to_arb

_TAYLOR_DIGITS = 8  # to which the last moment but one is seen
_STEPS = 200  # of a staircase
_STAIRCASE_DIGITS = 30
_SMOOTH_PHASES = 30  # more make the cdf nearly a staircase
_INVERTED_CLASSES = 3
_DAMPING, _TERMS, _AVERAGED = 23, 24, 12  # of Euler's inversion; e^(−23) is 1e-10


class Answers:
    """A law's answers as balls. ``scale`` is a typical length of time."""

    def __init__(self, law: Law, digits: int) -> None:
        self.law, self.digits = law, digits
        self.model: Any = law.model
        first = classes_of(law.model)[0]
        with working_precision(64):
            self.allowed = (arb(10) ** -digits).mid()
            size = ball(first.service.mean() + first.switch.mean())
            size = size if size.is_finite() and size > 0 else 1 / ball(first.rate)
            self.scale = sympy.Rational(decimal_text(size.mid(), 3))

    def ask(self, query: str, *arguments: Any, digits: int | None = None) -> Ball:
        law = self.law
        law = unguarded(law, digits or self.digits)
        number = getattr(law, query)(*arguments)
        if isinstance(number, ComplexNumber):
            return acb(*map(_enclosure, number.parts))
        return _enclosure(number)

    def lst(self, s: sympy.Expr, digits: int | None = None) -> Ball:
        return self.ask("lst", s, digits=digits)

    def near(self, s: Ball, digits: int | None = None) -> Ball:
        """The transform on a narrow ball. Its slope is at most 1/Re s."""
        value = self.lst(midpoint(s.real) + sympy.I * midpoint(s.imag), digits)
        spread = arb(0, (s.rad() / s.real).upper())
        return value + (acb(spread, spread) if isinstance(value, acb) else spread)


def _enclosure(number: Any) -> arb:
    value = to_arb(number)
    return value + arb(0, to_arb(number.error)) if value.is_finite() else value


def worst(name: str, gaps: Iterable[arb], allowed: arb, note: str) -> Check:
    """The gap that is largest for its tolerance, which takes in the gap's own uncertainty."""
    rows = [(abs(gap.mid()), allowed + gap.rad()) for gap in gaps]
    if not all(size.is_finite() and limit.is_finite() for size, limit in rows):
        return Check.measured(name, arb.pos_inf(), allowed, note)
    return Check.measured(name, *max(rows, key=lambda row: (row[0] / row[1]).mid()), note)


def moments_check(name: str, answers: Answers) -> Check:
    """Taylor's remainder of e^(−sx) lies between 0 and the next term."""
    asked = (answers.ask("moment", k, digits=4 * _TAYLOR_DIGITS) for k in (1, 2, 3))
    moments = [arb(1), *itertools.takewhile(lambda m: m.is_finite() and m > 0, asked)]
    if (last := len(moments) - 1) < 2:
        return Check.inapplicable(name, "The second moment is infinite, or zero.")
    with working_precision(bits_for(limit := 12 * _TAYLOR_DIGITS)):
        s = (moments[-2] / moments[-1] / 10**_TAYLOR_DIGITS).mid()
        terms = [moment * (-s) ** k / math.factorial(k) for k, moment in enumerate(moments)]
        digits = min(2 - int(float(abs(terms[-1]).log_base(10))), limit)
        gap = answers.lst(midpoint(s), digits) - sum(terms[:-1]) - terms[-1] / 2
        unit = abs(terms[-2]).mid()
        note = f"Near 0 the transform lies between its Taylor sums of order {last - 1} and {last}."
        return worst(name, [gap / unit], (abs(terms[-1]) * 0.51 / unit).mid(), note)


def cdf_check(name: str, answers: Answers) -> Check:
    if answers.law.solution.discrete_part.is_discrete:
        return _staircase_check(name, answers)
    classes = classes_of(answers.model)
    if not all(_is_smooth(one.service) and _is_smooth(one.switch) for one in classes):
        return Check.inapplicable(name, "The cdf may have kinks or steep rises. See simulation.")
    if len(classes) > _INVERTED_CLASSES:
        return Check.inapplicable(name, f"It costs too much past {_INVERTED_CLASSES} classes.")
    points = [answers.scale * k for k in ((1, 4) if len(classes) == 1 else (2,))]
    gaps = [answers.ask("cdf", x, digits=10) - _inverted(answers, x) for x in points]
    note = "The cdf equals the transform inverted by Euler's summation (Abate and Whitt)."
    return worst(name, gaps, arb(10) ** -9, note)


def _is_smooth(distribution: Distribution) -> bool:
    if gamma := distribution.gamma_parameters():
        return bool(ball(gamma[0]) <= _SMOOTH_PHASES)
    rational = distribution.rational_transform()
    return rational is not None and rational.degree <= _SMOOTH_PHASES


def _inverted(answers: Answers, x: sympy.Expr) -> arb:
    """The radius is an estimate, from sums that stop sooner."""
    sums, total = [], arb(0)
    for k in range(_TERMS + _AVERAGED + 1):
        s = acb(arb(_DAMPING) / 2, k * arb.pi()) / ball(x)
        total += (-1) ** k * (answers.near(s, 12) / s).real / (1 if k else 2)
        sums.append(total * (arb(_DAMPING) / 2).exp() / ball(x))
    *sooner, value = (
        sum(math.comb(_AVERAGED, j) * sums[n + j] for j in range(_AVERAGED + 1)) / 2**_AVERAGED
        for n in range(_TERMS - 4, _TERMS + 1)
    )
    return value + arb(0, 10 * max(abs(value - other).upper() for other in sooner))


def _staircase_check(name: str, answers: Answers) -> Check:
    digits, end = min(answers.digits, _STAIRCASE_DIGITS), 40 * answers.scale
    if (listed := answers.law.solution.discrete_part.listed_atoms(sympy.S.Zero, end)) is None:
        return Check.inapplicable(name, "The jumps of the cdf are too many to list.")
    atoms = list(itertools.islice(listed, _STEPS))
    end = atoms[-1] if len(atoms) == _STEPS else end
    s = midpoint((3 * digits + 5) / ball(end))  # so that nothing past the end counts
    total = below = answers.ask("atom", digits=digits)
    for x in atoms:
        level = answers.ask("cdf", x, digits=digits)
        total, below = total + (level - below) * ball(-s * x).exp(), level
    note = f"The first {len(atoms)} jumps of the cdf add up to the transform."
    return worst(name, [total - answers.lst(s, digits)], arb(10) ** -digits, note)
