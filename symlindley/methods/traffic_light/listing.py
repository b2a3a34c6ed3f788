"""The roots as numbers for people."""

import functools

from flint import acb

from symlindley.distributions.counts import Count, FiniteCount
from symlindley.methods.traffic_light.roots import Roots, with_conjugates
from symlindley.numerics.balls import Ball
from symlindley.numerics.number import ComplexNumber, Number
from symlindley.numerics.precision import first_precision, rising, to_digits


def listed_roots(
    cycle: int, green: int, count: Count, digits: int
) -> tuple[Number | ComplexNumber, ...]:
    """By falling modulus. The lower of a conjugate pair follows the upper."""
    roots = Roots(cycle, green, count)

    def upper() -> list[acb]:
        return roots.inner() if roots.is_bernoulli else [acb(1), *roots.in_disc()]

    def enclosed(k: int, is_lower: bool) -> Ball:
        root = upper()[k]
        if not roots.is_bernoulli and 4 * k == green and _is_even(count):
            root = acb(0, root.imag)
        return root.real if root.imag.is_zero() else with_conjugates([root])[is_lower]

    def order() -> list[tuple[int, bool]]:
        ranked = sorted(enumerate(upper()), key=lambda pair: -float(abs(pair[1]).log()))
        return [(k, lower) for k, z in ranked for lower in (False, True)[: 2 - z.imag.is_zero()]]

    places = rising(order, first_precision(digits), "the roots")
    return tuple(to_digits(functools.partial(enclosed, *at), digits, "a root") for at in places)


def _is_even(count: Count) -> bool:
    """Whether Y is even, so that the zero that belongs to i is imaginary. No ball shows that."""
    return isinstance(count, FiniteCount) and all(k % 2 == 0 for k, _ in count.table)
