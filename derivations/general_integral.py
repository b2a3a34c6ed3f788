"""G/G/1: Pollaczek's integral.

With neither transform rational, the Wiener–Hopf factor is a Cauchy integral. It gives the atom, the
transform and the mean.
"""

from _gallery import table, write_page

from symlindley import Deterministic, Gamma, Lindley

steps = Lindley(A=Gamma("a", rate="lambda"), B=Gamma("b", rate="mu")).derive()

rows = []
for A in [Gamma("1/2", rate="1/2"), Gamma("3/2", rate="3/2"), Deterministic(1)]:
    w = Lindley(A=A, B=Gamma("5/2", rate="25/9")).solve(digits=20)
    rows.append((f"`{A!r}`", w.atom(), w.mean()))

write_page(
    __file__,
    "## Derivation",
    r"Let $A$ and $B$ be gamma distributed, with transforms $\alpha$ and $\beta$. Lindley's"
    r" equation says that the transform $\omega$ of the wait, times the kernel",
    steps.markdown("kernel"),
    r"is a function $\psi$ that is analytic and bounded in the left half-plane. Let $F_n$ be the"
    " distribution function of a sum of $n$ copies of $B - A$. The series of the logarithm splits"
    " into the part $C$ from $x > 0$ and the rest, $D$:",
    steps.markdown("splitting"),
    "This separates the two half-planes,",
    steps.markdown("factors"),
    "so by Liouville's theorem both sides are constant, and",
    steps.markdown("lst"),
    r"For $\epsilon > 0$ with $K(-\epsilon) < 0$, Cauchy's formula gives $C$ without the $F_n$:",
    steps.markdown("cauchy_integral"),
    "The mass at zero and the mean follow:",
    steps.markdown("atom"),
    steps.markdown("mean"),
    "## Ever more regular arrivals",
    "With `B = Gamma(5/2, rate=25/9)` the load is 0.9 in each row. The digits are estimated.",
    table(["$A$", r"$\pi_0$", r"$\mathbb{E}[W]$"], rows),
)
