"""Traffic light: Tables 2.1 and 2.2 in double precision.

The two linear systems of van Eenige fail in double precision as the cycle grows. The same roots
give proved digits through the product form.
"""

import math
from fractions import Fraction

from _gallery import table, write_page
from _papers import context

from symlindley import TrafficLight

double = context(53)
FIRST = (0, 1, 2, 3)
HEADS = ["$C$", "$A$", "$j$", "Double", "symlindley"]


def solved(rows):
    """The solution for the right side (0, …, 0, 1), by elimination with partial pivoting."""
    size = len(rows)
    rows = [[*row, int(k == size - 1)] for k, row in enumerate(rows)]
    for k in range(size):
        rows[k:] = sorted(rows[k:], key=lambda row, k=k: -abs(row[k]))
        for row in rows[k + 1 :]:
            factor = row[k] / rows[k][k]
            row[k:] = [a - factor * b for a, b in zip(row[k:], rows[k][k:], strict=True)]
    x = []
    for k in reversed(range(size)):
        known = sum(a * b for a, b in zip(rows[k][k + 1 : size], x, strict=True))
        x.insert(0, (rows[k][size] - known) / rows[k][k])
    return x


def arrivals(C, p):
    return [double.mpf(float(math.comb(C, h) * p**h * (1 - p) ** (C - h))) for h in range(C + 1)]


def particular_solutions(C, A, p):
    """The balance equations of the states 1 to C − A − 1, and the normalisation."""
    a, roots = arrivals(C, p), [+double.mpc(z) for z in TrafficLight(C, A, p).roots(20)]
    powers = [[z**n for n in range(C)] for z in roots]
    rows = [
        [z[j] - sum(a[h] * z[j + A - h] for h in range(j + A + 1)) for z in powers]
        for j in range(1, C - A)
    ]
    weights = solved([*rows, [1 / (1 - z) for z in roots]])
    return [sum(w * z[j] for w, z in zip(weights, powers, strict=True)) for j in FIRST]


def generating_function(C, A, p):
    """The numerator vanishes at the zeros in the unit disc other than 1."""
    a, fine, rows = arrivals(C, p), context(100), []
    chance = fine.fdiv(p.numerator, p.denominator)
    for k in range(1, A):
        unit, z = fine.expjpi(fine.fdiv(2 * k, A)), 0
        for _ in range(12):  # Newton's method on z = unit·(1 − p + pz)^(C/A)
            base = 1 - chance + chance * z
            image = unit * base ** fine.fdiv(C, A)
            z -= (z - image) / (1 - image * chance * C / (A * base))
        power = [(+double.mpc(z)) ** n for n in range(A + 1)]
        rows.append([sum(a[h] * (power[A] - power[j + h]) for h in range(A - j)) for j in range(A)])
    return solved(
        [
            *rows,
            [sum(a[h] * (A - j - h) for h in range(A - j)) / float(A - C * p) for j in range(A)],
        ]
    )


def compared(method, p, cases):
    rows = []
    for C, A, states in cases:
        rough, law = method(C, A, p), TrafficLight(C, A, p).solve(12)
        for j in states:
            z = complex(rough[j])
            rows.append(
                (
                    C,
                    A,
                    j,
                    f"{z.real:.5g} {'−' if z.imag < 0 else '+'} {abs(z.imag):.2g}i",
                    law.pmf(j),
                )
            )
    return table(HEADS, rows)


write_page(
    __file__,
    "## Table 2.1: particular solutions",
    r"The value is $\pi_j$ for $p = 0.17$. The coefficients of the inner roots solve the boundary"
    " equations and the normalisation.",
    compared(
        particular_solutions, Fraction(17, 100), [(20, 4, FIRST), (40, 8, FIRST), (60, 12, FIRST)]
    ),
    "## Table 2.2: the generating function",
    r"The value is $\pi_j$ for $p = 1/2$. The first $A$ probabilities make the numerator of (2.16)"
    " vanish at the zeros of its denominator in the unit disc.",
    compared(
        generating_function,
        Fraction(1, 2),
        [(16, 10, FIRST), (40, 25, (*FIRST, 10, 15, 20)), (80, 50, (*FIRST, 20))],
    ),
    "## How the columns are computed",
    "- Double precision is emulated by mpmath with 53 bits, so the table is the same on every"
    " machine. The roots are given to it correctly rounded, and it uses Gaussian elimination with"
    " partial pivoting. Its wrong digits depend on the order of the operations, so they differ from"
    " those printed by van Eenige (1996). The cycle of 60 slots is our addition.\n"
    "- All digits in the last column are proved.",
)
