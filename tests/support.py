"""Helpers that the tests share."""

import dataclasses
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import mpmath
import pytest
import sympy
from click.testing import CliRunner
from hypothesis import strategies
from sympy import Rational

from symlindley.checks.steps import step_checks
from symlindley.cli.main import main
from symlindley.derivation.notation import equation

ROOT = Path(__file__).parent.parent
TINY = Rational(1, 10**25)

# CI installs TeX, so a missing pdflatex must fail there.
needs_tex = pytest.mark.skipif(
    not shutil.which("pdflatex") and not os.environ.get("CI"), reason="pdflatex is not installed"
)


def reference_cases(*groups):
    """Models with 35-digit values from series solutions and Markov chains, not closed forms."""
    files = (ROOT / "tests" / "reference" / f"{group}.json" for group in groups)
    cases = [case for file in files for case in json.loads(file.read_text())]
    return [pytest.param(case, id=case["model"]) for case in cases]


def run(*arguments):
    return CliRunner().invoke(
        main, [str(argument) for argument in arguments], catch_exceptions=False
    )


def agree(got, want, digits):
    """Whether two numbers agree to ``digits`` significant digits."""
    with mpmath.workdps(digits + 20):
        got, want = (
            mpmath.mpmathify(v) if not isinstance(v, Rational) else mpmath.mpf(v.p) / v.q
            for v in (got, want)
        )
        return abs(got - want) <= abs(want) * mpmath.mpf(10) ** (1 - digits)


def fractions(low, high):
    """Rationals with small denominators."""
    return strategies.fractions(low, high, max_denominator=20).map(Rational)


def spoiled(steps, name, change):
    """The derivation with one step's formula passed through a change."""
    step = steps.step(name)
    wrong = dataclasses.replace(step, formula=change(step.formula))
    assert wrong.formula != step.formula
    others = tuple(wrong if other is step else other for other in steps)
    return dataclasses.replace(steps, steps=others)


def redefined(steps, **changes):
    definitions = dataclasses.replace(steps.definitions, _derivatives={}, **changes)
    return dataclasses.replace(steps, definitions=definitions)


def verdict(steps, name):
    (check,) = step_checks(steps, only=[name])
    return check.verdict


def scaled(formula, factor, place, steps):
    """The formula with its first or last term, in its first or last part, times a factor."""
    if isinstance(formula, sympy.Tuple):
        parts = list(formula)
        parts[place] = scaled(parts[place], factor, place, steps)
        return sympy.Tuple(*parts)
    if isinstance(formula, sympy.Eq):
        if formula.rhs == 0:
            return equation(formula.lhs, factor - 1)
        return equation(formula.lhs, scaled(formula.rhs, factor, place, steps))
    if isinstance(formula, sympy.Piecewise):
        cases = [list(case) for case in formula.args]
        cases[place][0] = scaled(cases[place][0], factor, place, steps)
        return sympy.Piecewise(*map(tuple, cases), evaluate=False)
    term = sympy.Add.make_args(formula)[place]
    if "ode_system" in steps and formula == steps.step("general_solution").formula:
        term *= steps.variables[0]  # a multiple of a solution would still be right
    return formula + (factor - 1) * (term if steps.definitions.expanded(term) != 0 else 1)


def verdicts_when_scaled(steps, factor, place):
    """Each step's verdict, when that step alone is spoiled by a factor."""
    return {
        name: verdict(spoiled(steps, name, lambda right: scaled(right, factor, place, steps)), name)
        for name in steps.names
    }


def complaints(document, folder):
    (folder / "paper.tex").write_text(document)
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    log = (folder / "paper.log").read_text(errors="replace")
    return re.findall(r"^(?:!|Overfull \\hbox|Missing character).*", log, re.MULTILINE)
