"""The solution of finitely many balance equations, in balls."""

from flint import arb, arb_mat

from symlindley.numerics.balls import NeedsPrecision


def solve_balance(equations: list[list[arb]]) -> list[arb]:
    """The n weights that sum to 1 and satisfy n − 1 equations Σ_i equation[i]·weight_i = 0.

    The balance of one state follows from that of the others, so the caller leaves it out.
    """
    size = len(equations) + 1
    system = arb_mat([[arb(1)] * size, *equations])
    try:
        return system.solve(arb_mat(size, 1, [1] + [0] * (size - 1))).entries()
    except ZeroDivisionError:
        raise NeedsPrecision from None
