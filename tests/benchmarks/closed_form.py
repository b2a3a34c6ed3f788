"""π0 for Bernstein(Triangular(0, 1/2, 1), n) and μ = 1, as plain scripts would compute it.

Both scripts use the closed form of Vlasiou and Adan (2005), and nothing from symlindley. With
N(r) = Σ ν_j·r^j and D(r) = r^n·(r − 1), each pair of roots ±r of D(r)·D(−r) − N(r)·N(−r) adds a
multiple of e^(rx) + q·e^(−rx) to the density, where q = e^r·N(−r)/D(−r).
"""

from fractions import Fraction
from itertools import pairwise
from math import perm

import flint
import mpmath


def constants(n):
    """The ν_j, and the characteristic polynomial in r², exactly and lowest power first."""
    nodes = [Fraction(k, n) for k in range(n + 1)]
    differences = [2 * x**2 if 2 * x <= 1 else 1 - 2 * (1 - x) ** 2 for x in nodes]
    nu = []
    for order in range(1, n + 1):
        differences = [b - a for a, b in pairwise(differences)]
        nu.insert(0, perm(n, order) * differences[-1])  # the derivative of F_B at 1
    even = [
        sum((-1) ** (n + j) * nu[j] * nu[k - j] for j in range(max(0, k - n + 1), min(k + 1, n)))
        for k in range(0, 2 * n, 2)
    ]
    return nu, [*even, Fraction(-1), Fraction(1)]


def column(r, growth, nu):
    """What a pair of roots adds to the n + 1 conditions at x = 1, and to the total mass."""
    n, top = len(nu), 0
    for coefficient in reversed(nu):
        top = coefficient - r * top
    q = growth * top / ((-r) ** n * (-r - 1))
    rising, falling, rising_sum, falling_sum = growth, q / growth, 0, 0
    entries = [rising + falling]
    for coefficient in reversed(nu):
        entries.append(rising * (r - 1) - falling * (r + 1) - rising_sum - q * falling_sum)
        rising, falling = rising * r, -falling * r
        rising_sum, falling_sum = coefficient - r * rising_sum, coefficient + r * falling_sum
    return [*entries, (growth - 1 + q * (1 - 1 / growth)) / r]


def rows(roots, exp, nu):
    """The linear system for the weights and, last, π0. Its right side is (0, …, 0, 1)."""
    columns = [*(column(r, exp(r), nu) for r in roots), [0, *reversed(nu), 1]]
    return [list(row) for row in zip(*columns, strict=True)]


def with_mpmath(n, working_digits, root_bits):
    with mpmath.workdps(working_digits):
        nu, polynomial = ([mpmath.mpmathify(c) for c in part] for part in constants(n))
        squares = mpmath.polyroots(polynomial[::-1], maxsteps=1000, extraprec=root_bits)
        system = mpmath.matrix(rows(map(mpmath.sqrt, squares), mpmath.exp, nu))
        solution = mpmath.lu_solve(system, [0] * (n + 1) + [1])
        return [mpmath.nstr(solution[n + 1].real, 50)]


def with_flint(n):
    nu, polynomial = ([flint.fmpq(*c.as_integer_ratio()) for c in part] for part in constants(n))
    right = flint.acb_mat([[0]] * (n + 1) + [[1]])
    bits = 256
    while True:
        with flint.ctx.workprec(bits):
            roots = [square.sqrt() for square, _ in flint.fmpq_poly(polynomial).complex_roots()]
            system = flint.acb_mat(rows(roots, flint.acb.exp, [flint.acb(c) for c in nu]))
            atom = system.solve(right, nonstop=True)[n + 1, 0].real
            if atom.is_finite() and atom.rel_accuracy_bits() >= 170:
                return [atom.str(50, radius=False)]
        bits *= 2
