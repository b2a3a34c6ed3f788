"""Digits kept on the hard cases.

How many digits are right when the papers' formulas are evaluated in double precision or at a fixed
50 digits, and when symlindley is asked for 50.
"""

import math
from functools import cache

import _papers as papers
import sympy
from _gallery import table, write_page

from symlindley import Deterministic, Exponential, Lindley, read_model

DIGITS, REFERENCE_BITS, FAR = 50, 1000, 120
fine = papers.context(REFERENCE_BITS)
FIXED = [papers.context(53), papers.context(169)]  # mp.dps = 50 means 169 bits
HEADS = ["Value", "Double", "mpmath, 50 digits", "symlindley, 50 digits"]


def kept(value, truth):
    """The number of significant digits within half a unit of the truth, up to 50."""
    error = abs(fine.mpf(value) - truth) / 10 ** fine.floor(fine.log10(abs(truth)))
    return next((k for k in range(DIGITS, 0, -1) if 2 * error <= fine.mpf(10) ** (1 - k)), 0)


def scores(formula, answer):
    truth = formula(fine)
    counts = []
    for mp in FIXED:
        try:
            counts.append(kept(formula(mp), truth))
        except ZeroDivisionError:
            counts.append("divides by 0")
    return [fine.nstr(truth, 12, strip_zeros=False), *counts, kept(str(answer), truth)]


@cache
def normalised_atom(lam, p):
    # The terms of (4.15) grow like (1 − p)^(−2i) in interval i, and cancel.
    mp = papers.context(REFERENCE_BITS + FAR * int(-2 * math.log2(1 - p)))
    return papers.deterministic_atom(mp, papers.rounded(mp, lam), papers.rounded(mp, p), FAR)


def deterministic_row(case, lam_text, p_text, x_text):
    law = Lindley(A=Exponential(lam_text), B=Deterministic(1), p=p_text).solve(DIGITS)
    lam, p, x = law.model.A.rate, law.model.p, sympy.Rational(x_text)

    def tail(mp):
        rate, chance, point = (papers.rounded(mp, v) for v in (lam, p, x))
        if p == 1:
            return 1 - papers.erlang_cdf(mp, rate, point)
        return 1 - papers.deterministic_cdf(
            mp, rate, chance, mp.mpf(normalised_atom(lam, p)), point
        )

    return [case, lam_text, p_text, x_text, *scores(tail, law.sf(x))]


def polynomial_row(case, mu_text, B_text):
    model = read_model(f"Lindley(A=Exponential({mu_text}), B={B_text}, p=0)")
    mu = model.A.rate
    nu, roots = papers.polynomial_constants(fine, mu, model.B.polynomial_cdf().coefficients)

    def atom(mp):
        rate, *constants = (papers.rounded(mp, v) for v in (mu, *nu))
        return papers.polynomial_atom(mp, rate, constants, [+mp.mpc(r) for r in roots])

    return [case, mu_text, f"`{B_text}`", *scores(atom, model.solve(DIGITS).atom())]


DETERMINISTIC = [
    ("Figure 1", "2", "1/3", "7/2"),
    ("Tail", "2", "1/3", "10"),
    ("Far tail", "2", "1/3", "40"),
    ("$p$ near 0", "2", "1e-12", "3/2"),
    ("$p$ near 1", "1/2", "1 - 1e-12", "7/2"),
    (r"Large $\lambda$", "20", "1/2", "10"),
    ("M/D/1, heavy traffic", "19/20", "1", "10"),
    ("M/D/1, heavy traffic", "19/20", "1", "50"),
    ("M/D/1, heavy traffic", "19/20", "1", "100"),
]
POLYNOMIAL = [
    ("Cubic", "1", "Beta(2, 2)"),
    (r"Large $\mu$", "200", "Uniform(0, 1)"),
    (r"Small $\mu$", "1e-6", "Beta(2, 2)"),
    ("Nearly repeated roots", "1 + 1e-30", "Polynomial([1/2, 0, 1/2])"),
    ("Degree 21", "1", "Bernstein(Triangular(0, 1/2, 1), 21)"),
    ("Degree 41", "1", "Bernstein(Triangular(0, 1/2, 1), 41)"),
]

write_page(
    __file__,
    "## M/D: the tail",
    r"The value is $\mathbb{P}[W > x]$ for $b = 1$. The fixed precisions use $d_1$, $d_2$, (4.15)"
    " and (4.16) of Boxma and Vlasiou (2006), or Erlang's formula at $p = 1$, and subtract the"
    r" result from 1. They are given $\pi_0$ correctly rounded, so finding it costs them nothing.",
    table(
        ["Case", r"$\lambda$", "$p$", "$x$", *HEADS],
        [deterministic_row(*case) for case in DETERMINISTIC],
    ),
    "## Polynomial B: the mass at zero",
    r"The value is $\pi_0$ for $p = 0$. The fixed precisions use (2.18) of Vlasiou and Adan (2005)"
    " with the [conditions at the end of the support](polynomial_general.md), and Gaussian"
    r" elimination with partial pivoting. They are given the $\nu_j$ and the roots correctly"
    " rounded.",
    table(["Case", r"$\mu$", "$B$", *HEADS], [polynomial_row(*case) for case in POLYNOMIAL]),
    "## How the digits are counted",
    "- A count of $k$ means an error of at most half a unit in significant digit $k$."
    " It stops at 50.\n"
    "- Double precision is emulated by mpmath with 53 bits in a private context, so that the table"
    " is the same on every machine. Unlike hardware, it never overflows or underflows. Hardware,"
    " or another order of the operations, can give somewhat different counts.\n"
    f"- The reference value comes from the papers' formulas at {REFERENCE_BITS} bits or more, in"
    r" [code](_papers.py) that shares nothing with the solver. For M/D it takes $\pi_0$ from the"
    f" paper's normalisation (4.4), cut off at $x = {FAR}$, and not from the closed form.\n"
    "- symlindley raises its working precision until the digits asked for are proved. Its count is"
    " measured like the others, on the printed answer.",
)
