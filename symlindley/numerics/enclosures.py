"""Small operations on a ball that may be real or complex."""

from flint import acb, arb

from symlindley.numerics.balls import Ball


def real_like(value: Ball, argument: Ball) -> Ball:
    """The value of a function that is real on the real axis: an ``acb`` only if its argument is.

    >>> [type(real_like(acb(2), s)).__name__ for s in (arb(1), acb(1))]
    ['arb', 'acb']
    """
    return value if isinstance(argument, acb) else value.real


def real_if_on_axis(value: acb) -> Ball:
    """The ball as an ``arb`` if its imaginary part is exactly 0, and else as it is.

    >>> [type(real_if_on_axis(z)).__name__ for z in (acb(2), acb(2, arb(0, 1e-30)))]
    ['arb', 'acb']
    """
    return value.real if value.imag.is_zero() else value


def parts_of(value: Ball) -> tuple[arb, ...]:
    """The real and the imaginary part of a complex ball, or a real ball alone."""
    return (value.real, value.imag) if isinstance(value, acb) else (value,)


def widened(value: Ball, error: arb) -> Ball:
    """The ball with an error added to its radius. It is undefined if the error is not finite.

    >>> widened(arb(1), arb(2)).contains(3), widened(acb(1), arb(2)).contains(acb(1, -2))
    (True, True)
    """
    if not error.is_finite():
        return undefined(value)
    return box(value, error) if isinstance(value, acb) else value + arb(0, error.abs_upper())


def box(centre: acb, radius: arb) -> acb:
    """A ball that holds the disc about ``centre``."""
    spread = arb(0, radius.abs_upper())
    return centre + acb(spread, spread)


def undefined(like: Ball) -> Ball:
    """NaN, as a complex ball if ``like`` is one."""
    return acb(arb.nan(), arb.nan()) if isinstance(like, acb) else arb.nan()


def weighted_sum(weights: list[arb], values: list[acb]) -> acb:
    return sum((a * b for a, b in zip(weights, values, strict=True)), acb(0))
