"""The loops that return what they have, on a difference that needs 201 bits."""

import pytest
from flint import arb

from symlindley.numerics.balls import precision, working_precision
from symlindley.numerics.precision import recomputed, sharpened


def one():
    return arb(2) ** 200 + 1 - arb(2) ** 200


@pytest.mark.parametrize(
    ("precisions", "expected", "is_exact"),
    [([64, 256, 512], [64, 256], True), ([64, 128], [64, 128], False)],
)
def test_recomputing_stops_at_the_first_good_result_or_the_last(precisions, expected, is_exact):
    used, before = [], precision()

    def compute():
        used.append(precision())
        return one()

    value = recomputed(compute, precisions, arb.is_exact)
    assert value.contains(1)
    assert (used, value.is_exact(), precision()) == (expected, is_exact, before)


def test_sharpening_outlasts_cancellation_and_gives_up_on_a_zero():
    with working_precision(53):
        assert sharpened(lambda: [arb(2), one()]) == [2, 1]
        (zero,) = sharpened(lambda: [arb.pi().sin()])
    assert zero.contains(0)
    assert not zero.is_exact()
