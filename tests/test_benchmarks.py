"""The benchmark's own arithmetic, and its plain baselines against exact values."""

from fractions import Fraction

import pytest

from tests.benchmarks import closed_form, doubles, ours
from tests.benchmarks.__main__ import replaced
from tests.benchmarks.measure import correct_digits


@pytest.mark.parametrize(
    ("value", "digits"),
    [("3.1416", 5), ("3.14259", 4), ("3.1436", 3), ("524.8", 0), ("nan", 0), ("3.14159265", 9)],
)
def test_correct_digits(value, digits):
    assert correct_digits([value], ["3.14159265"]) == digits


def test_only_the_marked_part_is_replaced():
    page = "a\n<!-- t -->\nold\n<!-- /t -->\nb\n"
    assert replaced(page, "t", ["new"]) == "a\n<!-- t -->\n\nnew\n\n<!-- /t -->\nb\n"
    with pytest.raises(SystemExit, match="lacks"):
        replaced(page, "other", ["new"])


def test_the_scripts_solve_the_same_model_as_the_package():
    reference = [str(ours.bernstein_atom(5, 100)[0])]
    assert correct_digits(closed_form.with_flint(5), reference) == 50
    assert correct_digits(closed_form.with_mpmath(5, 60, 10), reference) == 50


def test_the_truncated_chain_is_geometric_for_one_red_and_one_green_slot():
    ratio = (Fraction(3, 10) / Fraction(7, 10)) ** 2
    assert doubles.truncated_chain_mean(2, 1, 0.3, 40) == pytest.approx([ratio / (1 - ratio)])
