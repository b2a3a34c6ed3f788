"""Helpers that the tests share."""

import json
import os
import shutil
from pathlib import Path

import mpmath
import pytest
from click.testing import CliRunner
from hypothesis import strategies
from sympy import Rational

from symlindley.cli.main import main

ROOT = Path(__file__).parent.parent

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
