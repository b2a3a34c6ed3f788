"""M/D: the constants d₁ and d₂.

The density below b for exponential A and B = b, and a symbolic proof that its two constants equal
those printed by Boxma and Vlasiou.
"""

import sympy
from _gallery import table, write_page

from symlindley import Deterministic, Exponential, Lindley

lam, b, p, r, t = sympy.symbols("lambda b p r_1 t", positive=True)
pi_0, D = sympy.symbols("pi_0 D")
steps = Lindley(A=Exponential(lam), B=Deterministic(b), p=p).derive()

with sympy.evaluate(False):  # keeps the order of the printed terms
    E, bracket = sympy.exp(b * r), sympy.Add(1, -(p * (1 - pi_0)), -2 * pi_0)
    denominator = (E - 1) * lam**2 * (2 - p) * (1 - p) + E * r * (r - lam * (2 - p))
    printed = {
        "d1": lam**2 * (1 - p) * bracket * r / D,
        "d2": E * lam * bracket * r * (lam - r) / D,
    }


def difference(name: str) -> sympy.Expr:
    """Derived minus printed, as a rational function of t and an exponential in lowest terms."""
    formula = printed[name].subs(D, denominator).subs(r, lam * sympy.sqrt(p * (2 - p)))
    gap = (steps[name] - formula.doit()).subs(p, 2 * t**2 / (1 + t**2))
    return sympy.cancel(gap.replace(lambda e: e.is_Pow, lambda e: sympy.factor(e.base) ** e.exp))


def shown(left: str, formula: sympy.Expr, stop: str) -> str:
    return f"$$\n{left} = {sympy.latex(formula, order='none')}{stop}\n$$"


at = {lam: 2, b: 1, p: "1/3"}
write_page(
    __file__,
    "## Derivation",
    r"Let $W = \max(0, b - A + YW)$, where $A$ is exponential with rate $\lambda$, and $Y$ is 1"
    r" with probability $p$ and $-1$ otherwise. Assume $0 < p < 1$, and write $\pi_0$ for the mass"
    " at zero. Equation numbers are those of Boxma and Vlasiou (2006)."
    " Conditioning on $Y$ and $W$ gives (4.2) and (4.3):",
    steps.markdown("integral_equation"),
    r"Differentiating the first and subtracting $\lambda$ times itself gives (4.5):",
    steps.markdown("first_order"),
    "Its derivative is (4.6), which has a reflected argument:",
    steps.markdown("ode"),
    "One more derivative, with (4.6) at $x$ and at $b - x$, gives (4.8):",
    steps.markdown("second_order_ode"),
    "So the density below $b$ is $d_1 e^{r_1 x} + d_2 e^{r_2 x}$, with the roots (4.10):",
    steps.markdown("roots"),
    "Putting its integral into (4.5) fixes the constant of integration, and gives $d_2 = q d_1$:",
    steps.markdown("general_solution"),
    r"The condition $F_W(0) = \pi_0$ then gives",
    steps.markdown("d1"),
    "Multiplying by $q$ gives",
    steps.markdown("d2"),
    r"Where $q = 1$, the mass $\pi_0$ equals $(1 - p)/(2 - p)$ and both formulas read 0/0."
    " The [closed form](deterministic_atom.md) gives $d_1$ there too.",
    "## Comparison with the paper",
    "The constants printed after (4.10) are",
    shown("d_1", printed["d1"], ","),
    shown("d_2", printed["d2"], ","),
    shown("D", denominator, "."),
    r"Put $p = 2t^2/(1 + t^2)$, so that $r_1 = 2 \lambda t/(1 + t^2)$. Derived minus printed is"
    r" then a rational function of $t$, $\lambda$, $\pi_0$ and $e^{b r_1}$, which SymPy reduces"
    " exactly. The last column is for the parameters of [Figure 1](deterministic_figure.md).",
    table(
        ["Constant", "Derived minus printed", r"Value at $\lambda = 2$, $b = 1$, $p = 1/3$"],
        [(f"$d_{k}$", difference(f"d{k}"), steps.evaluate(f"d{k}", at)) for k in (1, 2)],
    ),
)
