"""The GI/PH formulas that ``derive`` shows and ``solve`` evaluates, on symbols or on balls.

β = N/D is the transform of B, and ω = Q/K that of W. K is the monic polynomial of the kernel's
zeros ξ, which at p = 0 are the ``poles`` of β; Q has the same degree n. Zeros and poles are lists
of (value, multiplicity), conjugates included. A series is a list of Taylor coefficients, and
``0 * x`` is a zero of the same kind as x.

A ball may stand for several zeros that lie in it. The formulas for a multiple zero then enclose
the truth, since a divided difference is a mean of derivatives (Hermite and Genocchi).
"""

import math
import operator
from collections.abc import Callable, Iterable, Sequence

from symlindley.numerics import series
from symlindley.numerics.series import Scalar
from symlindley.numerics.series.expsum import ExpSum, Term
from symlindley.numerics.series.scalars import same

Roots = Sequence[tuple[Scalar, int]]
Series = list[Scalar]
Expansion = Callable[[Scalar, int], Series]  # a function's series at a point, to a length
Reflections = Sequence[tuple[Scalar, Scalar]]  # (u, P(Y = −u))


def monic(roots: Roots, s: Scalar) -> Scalar:
    """Π (s − root)."""
    return _product([_power(s - root, m) for root, m in roots], s)


def monic_series(roots: Roots, s: Scalar, length: int, slope: Scalar = 1) -> Series:
    """The series in t of Π (s + slope·t − root)."""
    if length == 1:
        return [monic(roots, s)]
    result = [0 * s + 1] + [0 * s] * (length - 1)
    for root in _listed(roots):
        result = _times_line(result, s - root, slope)
    return result


def classical_atom(poles: Roots, zeros: Roots) -> Scalar:
    """π0 at p = 1, where Q = π0·D by (3.15)."""
    origin = 0 * poles[0][0]
    return monic(zeros, origin) / monic(poles, origin)


def classical_moments(poles: Roots, zeros: Roots, order: int) -> list[Scalar]:
    """E W^k up to ``order`` at p = 1. The cumulants are power sums of the zeros and poles."""
    sums = [
        sum(m / _power(-xi, k) for xi, m in zeros) - sum(m / _power(-z, k) for z, m in poles)
        for k in range(1, order + 1)
    ]
    taylor = series.from_logarithmic_derivative(sums)
    return [math.factorial(k) * c for k, c in enumerate(taylor)]


def classical_density(poles: Roots, zeros: Roots) -> ExpSum:
    """The density at p = 1."""
    atom = classical_atom(poles, zeros)
    return density(lambda s, length: [atom * c for c in monic_series(poles, s, length)], zeros)


def conditions(
    poles: Roots,
    zeros: Roots,
    p: Scalar,
    reflections: Reflections,
    second_term: Expansion | None = None,
) -> list[list[Scalar]]:
    """The matrix for the coefficients of Q, as :func:`numerator_series` takes them, for p < 1.

    Its first row gives ω(0), which is 1. The others give 0: with R(s) = Σ P(Y = −u)·ω(−us), they
    say that p·Q + K·R vanishes at each pole of β, to the pole's order. At p = 0 that is empty, and
    Q − N(s)·α(−s)·R takes its place; ``second_term`` then expands N(s)·α(−s).
    """
    nodes, origin = _listed(poles), 0 * poles[0][0]
    rows = [[c[0] for c in _basis(nodes, [1 / monic(zeros, origin)], origin, 1)]]
    for pole, order in poles:
        if second_term is None:
            times_q, times_r = p, monic_series(zeros, pole, order)
        else:
            times_q, times_r = origin + 1, [-c for c in second_term(pole, order)]
        # A part is one term of the condition: for each coefficient of Q, its series at the pole.
        parts = [_basis(nodes, [times_q] + [origin] * (order - 1), pole, 1)]
        for u, share in reflections:
            ratio = series.quotient(times_r, monic_series(zeros, -u * pole, order, -u))
            parts.append(_basis(nodes, [share * c for c in ratio], -u * pole, -u))
        columns = list(zip(*parts, strict=True))
        for power in range(order):
            rows.append([sum(term[power] for term in column) for column in columns])
    return rows


def numerator_series(coefficients: Series, poles: Roots, s: Scalar, length: int) -> Series:
    """The series at s of Q = Σ q_j·(s − z_1)…(s − z_j) over the poles z. The last q is π0."""
    result = [coefficients[-1]] + [0 * s] * (length - 1)
    for coefficient, node in zip(
        reversed(coefficients[:-1]), reversed(_listed(poles)), strict=True
    ):
        result = _times_line(result, s - node, 1)
        result[0] += coefficient
    return result


def moments(numerator: Expansion, zeros: Roots, order: int) -> list[Scalar]:
    """E W^k up to ``order``, from the series of ω at 0."""
    origin = 0 * zeros[0][0]
    taylor = series.quotient(numerator(origin, order + 1), monic_series(zeros, origin, order + 1))
    return series.to_moments(taylor)


def density_term(numerator: Expansion, zeros: Roots, index: int) -> Term:
    """The residue of e^(sx)·ω(s) at one zero: (3.6), and Remark 3 for a multiple one."""
    xi, m = zeros[index]
    others = [*zeros[:index], *zeros[index + 1 :]]
    principal = series.quotient(numerator(xi, m), monic_series(others, xi, m))
    return xi, [c / math.factorial(k) for k, c in enumerate(reversed(principal))]


def density(numerator: Expansion, zeros: Roots) -> ExpSum:
    """The density of W, Theorem 2."""
    return ExpSum((density_term(numerator, zeros, i) for i in range(len(zeros))), distinct=True)


def _listed(roots: Roots) -> list[Scalar]:
    """Each as often as its multiplicity."""
    return [root for root, m in roots for _ in range(m)]


def _basis(nodes: Iterable[Scalar], first: Series, s: Scalar, slope: Scalar) -> list[Series]:
    """``first`` times each product (x − z_1)…(x − z_j), at x = s + slope·t."""
    result = [first]
    for node in nodes:
        result.append(_times_line(result[-1], s - node, slope))
    return result


def _times_line(factor: Series, constant: Scalar, slope: Scalar) -> Series:
    """The series times constant + slope·t, to the same length."""
    raised = factor if same(slope, 1) else [slope * c for c in factor]
    later = (constant * c + d for c, d in zip(factor[1:], raised, strict=False))
    return [constant * factor[0], *later]


def _power(base: Scalar, exponent: int) -> Scalar:
    """By squaring, since Arb's power gives up on a ball around zero."""
    if exponent == 1:
        return base
    half = _power(base * base, exponent // 2)
    return half * base if exponent % 2 else half


def _product(factors: list[Scalar], like: Scalar) -> Scalar:
    """In pairs: a running product of complex balls loses up to half a bit with each factor."""
    while len(factors) > 1:
        odd = factors[-1:] if len(factors) % 2 else []
        factors = [*map(operator.mul, factors[::2], factors[1::2]), *odd]
    return factors[0] if factors else 0 * like + 1
