"""The papers' formulas at one fixed precision, sharing no code with the solver.

Each function takes a private mpmath context. Whatever is handed in is rounded to it once.
"""

from functools import cache

import mpmath
import numpy
import sympy


def context(bits):
    mp = mpmath.MPContext()
    mp.prec = bits
    return mp


def rounded(mp, rational):
    return mp.fdiv(rational.p, rational.q)


@cache
def _exp(mp, x):
    """At thousands of bits, the same few exponentials would take most of the time."""
    return mp.exp(x)


def erlang_cdf(mp, lam, x):
    """Erlang's formula for the M/D/1 queue with b = 1."""
    terms = (
        (-lam * (x - j)) ** j / mp.factorial(j) * mp.exp(lam * (x - j)) for j in range(int(x) + 1)
    )
    return (1 - lam) * sum(terms)


def deterministic_cdf(mp, lam, p, atom, x):
    """Boxma and Vlasiou (2006) with b = 1: d1 and d2 as printed, then (4.16) and (4.15)."""
    r = lam * mp.sqrt(p * (2 - p))
    growth, bracket = mp.exp(r), 1 - p * (1 - atom) - 2 * atom
    below = (growth - 1) * lam**2 * (2 - p) * (1 - p) + growth * r * (r - lam * (2 - p))
    d1 = lam**2 * (1 - p) * bracket * r / below
    d2 = growth * lam * bracket * r * (lam - r) / below
    modes = [(d1 / r, r, lam * p / (lam - r)), (-d2 / r, -r, lam * p / (lam + r))]
    cell = int(x)
    weights = [(-lam * p) ** j * _exp(mp, -lam * j) / mp.factorial(j) for j in range(cell)]
    gamma = [0]
    for i in range(1, cell + 1):
        step = (1 - p) * p ** (i - 1) * (atom - 1 - (d1 - d2) / r)
        step -= sum(c * ratio**i * (1 - _exp(mp, root) / ratio) for c, root, ratio in modes)
        earlier = sum(
            weights[j] * (i - j) ** (j - 1) * (gamma[i - 1 - j] - gamma[i - j]) for j in range(1, i)
        )
        gamma.append(_exp(mp, -lam * i) * step + i * earlier + gamma[i - 1])
    exponentials = sum(c * ratio**cell * mp.exp(root * (x - cell)) for c, root, ratio in modes)
    powers = sum(weights[j] * gamma[cell - j] * (x - j) ** (j - 1) for j in range(cell))
    return 1 - p**cell / (2 - p) + exponentials + x * mp.exp(lam * x) * powers


def deterministic_atom(mp, lam, p, far):
    """The normalisation (4.4), cut off at ``far``: the cdf there is linear in π0, and set to 1."""
    low, high = (deterministic_cdf(mp, lam, p, mp.mpf(atom), mp.mpf(far)) for atom in (0, 1))
    return (1 - low) / (high - low)


def polynomial_constants(mp, mu, coefficients):
    """Vlasiou and Adan (2005): the exact ν_j of (2.8), and one root of (2.14) from each pair."""
    r = sympy.Symbol("r")
    cdf = sympy.Poly(coefficients[::-1], r)
    n = cdf.degree()
    nu = [mu * cdf.diff((r, n - j)).eval(1) for j in range(n)]
    plus, minus = (sympy.Poly(nu[::-1], r).compose(sympy.Poly(s * r, r)) for s in (1, -1))
    even = (sympy.Poly(r ** (2 * n) * (r**2 - mu**2), r) + (-1) ** n * plus * minus).all_coeffs()
    # NumPy's roots only start the iteration. They are moved off the real axis, where it can stall.
    start = [mp.mpc(z * (1 + 1e-9j)) for z in numpy.roots([float(c) for c in even[::2]])]
    squares = mp.polyroots(
        [rounded(mp, c) for c in even[::2]], maxsteps=500, extraprec=256, roots_init=start
    )
    return nu, sorted(map(mp.sqrt, squares), key=lambda z: (float(z.real), float(z.imag)))


def polynomial_atom(mp, mu, nu, roots):
    """π0 for the density (2.18), from (2.5) and its derivatives at x = 1 and the total mass."""
    n = len(nu)

    def conditions(r):
        """What each condition makes of e^(rx)."""
        growth, at_zero = mp.exp(r), 0
        column = [growth]
        for order in range(1, n + 1):
            column.append(r ** (order - 1) * (r - mu) * growth - at_zero)
            at_zero = nu[n - order] - r * at_zero
        return [*column, (growth - 1) / r]

    columns = []
    for r in roots:
        rising, falling = mp.polyval(nu[::-1], r), r**n * (r - mu) * mp.exp(r)
        pairs = zip(conditions(r), conditions(-r), strict=True)
        columns.append([rising * up + falling * down for up, down in pairs])
    columns += [[0, *nu[::-1], 1], [0] * (n + 1) + [1]]
    return _last_unknown([list(row) for row in zip(*columns, strict=True)]).real


def _last_unknown(rows):
    """Gaussian elimination with partial pivoting. Unlike mpmath's, it accepts any nonzero pivot."""
    while len(rows) > 1:
        pivot = rows.pop(max(range(len(rows)), key=lambda k: abs(rows[k][0])))
        factors = [row[0] / pivot[0] for row in rows]
        rows = [
            [a - factor * b for a, b in zip(row[1:], pivot[1:], strict=True)]
            for row, factor in zip(rows, factors, strict=True)
        ]
    return rows[0][1] / rows[0][0]
