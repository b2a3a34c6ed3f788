"""Holds a busy period's moments and cdf against its transform."""

import itertools
import math

import sympy
from flint import acb, arb

from symlindley.checks.busy_period.enclosures import Enclosures, worst
from symlindley.checks.report import Check
from symlindley.distributions.base import Distribution
from symlindley.numerics.balls import ball, midpoint, working_precision
from symlindley.numerics.decimals import bits_for

_TAYLOR_DIGITS = 8  # to which the last moment but one is seen
_STEPS = 200  # of a staircase
_STAIRCASE_DIGITS = 30
_SMOOTH_PHASES = 30  # more make the cdf nearly a staircase
_INVERTED_CLASSES = 3
_DAMPING, _TERMS, _AVERAGED = 23, 24, 12  # of Euler's inversion; e^(−23) is 1e-10


def moments_check(name: str, answers: Enclosures) -> Check:
    """Taylor's remainder of e^(−sx) lies between 0 and the next term."""
    asked = (answers.moment(k, digits=4 * _TAYLOR_DIGITS) for k in (1, 2, 3))
    moments = [arb(1), *itertools.takewhile(lambda m: m.is_finite() and m > 0, asked)]
    if (last := len(moments) - 1) < 2:
        return Check.inapplicable(name, "The second moment is infinite, or zero.")
    most_digits = 12 * _TAYLOR_DIGITS
    with working_precision(bits_for(most_digits)):
        s = (moments[-2] / moments[-1] / 10**_TAYLOR_DIGITS).mid()
        terms = [moment * (-s) ** k / math.factorial(k) for k, moment in enumerate(moments)]
        digits = min(2 - int(float(abs(terms[-1]).log_base(10))), most_digits)
        gap = answers.lst(midpoint(s), digits) - sum(terms[:-1]) - terms[-1] / 2
        unit = abs(terms[-2]).mid()
        note = f"Near 0 the transform lies between its Taylor sums of order {last - 1} and {last}."
        return worst(name, [gap / unit], (abs(terms[-1]) * 0.51 / unit).mid(), note)


def cdf_check(name: str, answers: Enclosures) -> Check:
    if answers.law.solution.discrete_part.is_discrete:
        return _staircase_check(name, answers)
    classes = answers.classes
    if not all(_is_smooth(one.service) and _is_smooth(one.switch) for one in classes):
        return Check.inapplicable(name, "The cdf may have kinks or steep rises. See simulation.")
    if len(classes) > _INVERTED_CLASSES:
        return Check.inapplicable(name, f"It costs too much past {_INVERTED_CLASSES} classes.")
    multiples = (1, 4) if len(classes) == 1 else (2,)
    points = [answers.scale * k for k in multiples]
    gaps = [answers.cdf(x, digits=10) - _inverted(answers, x) for x in points]
    note = "The cdf equals the transform inverted by Euler's summation (Abate and Whitt)."
    return worst(name, gaps, arb(10) ** -9, note)


def _is_smooth(distribution: Distribution) -> bool:
    if gamma := distribution.gamma_parameters():
        return bool(ball(gamma[0]) <= _SMOOTH_PHASES)
    rational = distribution.rational_transform()
    return rational is not None and rational.degree <= _SMOOTH_PHASES


def _inverted(answers: Enclosures, x: sympy.Expr) -> arb:
    """The radius is an estimate, from sums that stop sooner."""
    sums, total = [], arb(0)
    for k in range(_TERMS + _AVERAGED + 1):
        s = acb(arb(_DAMPING) / 2, k * arb.pi()) / ball(x)
        total += (-1) ** k * (answers.lst_on_ball(s, 12) / s).real / (1 if k else 2)
        sums.append(total * (arb(_DAMPING) / 2).exp() / ball(x))
    *sooner, value = (
        sum(math.comb(_AVERAGED, j) * sums[n + j] for j in range(_AVERAGED + 1)) / 2**_AVERAGED
        for n in range(_TERMS - 4, _TERMS + 1)
    )
    return value + arb(0, 10 * max(abs(value - other).upper() for other in sooner))


def _staircase_check(name: str, answers: Enclosures) -> Check:
    digits, end = min(answers.digits, _STAIRCASE_DIGITS), 40 * answers.scale
    if (listed := answers.law.solution.discrete_part.listed_atoms(sympy.S.Zero, end)) is None:
        return Check.inapplicable(name, "The jumps of the cdf are too many to list.")
    atoms = list(itertools.islice(listed, _STEPS))
    end = atoms[-1] if len(atoms) == _STEPS else end
    s = midpoint((3 * digits + 5) / ball(end))  # so that nothing past the end counts
    total = below = answers.atom(digits=digits)
    for x in atoms:
        level = answers.cdf(x, digits=digits)
        total, below = total + (level - below) * ball(-s * x).exp(), level
    note = f"The first {len(atoms)} jumps of the cdf add up to the transform."
    return worst(name, [total - answers.lst(s, digits)], arb(10) ** -digits, note)
