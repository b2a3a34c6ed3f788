"""M/D: the mass at zero in closed form.

Lambert's function gives π₀ for exponential A and B = b, where Boxma and Vlasiou leave it to an
infinite sum.
"""

from _gallery import table, write_page

from symlindley import Deterministic, Exponential, Lindley

model = Lindley(A=Exponential("lambda"), B=Deterministic("b"), p="p")
steps = model.derive()

rows = []
for p in ["0", "1e-20", "1/3", "2/3", "1 - 1e-20", "1"]:
    at = {"lambda": "1/2", "b": 1, "p": p}
    rows.append((p, steps.evaluate("atom", at), model.subs(at).solve().atom()))

write_page(
    __file__,
    "## Derivation",
    r"Let $W = \max(0, b - A + YW)$, where $A$ is exponential with rate $\lambda$, and $Y$ is 1"
    r" with probability $p$ and $-1$ otherwise. Assume $0 < p < 1$, and write $\pi_0$ for the mass"
    " at zero. Below and above $b$, the law obeys (4.5) and (4.12) of Boxma and Vlasiou (2006):",
    steps.markdown("first_order"),
    steps.markdown("delay_equation"),
    "The [solution of the first](deterministic_constants.md) has one free constant $d_1$,"
    " since $d_2 = q d_1$:",
    steps.markdown("general_solution"),
    "Its exponents are",
    steps.markdown("roots"),
    r"Transforming both equations gives, for $\omega(s) = \mathbb{E}[e^{-sW}]$,",
    steps.markdown("transform_equation"),
    r"The factor of $\omega(s)$ is convex, negative at 0 and positive at $\lambda$. So it has"
    " exactly one positive zero, given by the principal branch of Lambert's function:",
    steps.markdown("zero"),
    "The transform is finite there, so the right side vanishes too. The integral $J$ needs the law"
    r" only below $b$, and $\pi_0 = F_W(0)$, so this condition is linear in $d_1$. It gives",
    steps.markdown("amplitude"),
    "The mass at zero is therefore",
    steps.markdown("atom"),
    r"The singularity at $s_\ast = r_1$ is removable.",
    "## The two ends",
    "At $p = 0$, the alternating service model has",
    model.subs({"p": 0}).derive().markdown("atom"),
    r"At $p = 1$, the M/D/1 queue with $\lambda b < 1$ has",
    model.subs({"p": 1}).derive().markdown("atom"),
    r"The closed form tends to both, as the table shows for $\lambda = 1/2$ and $b = 1$. The middle"
    " column evaluates the formulas above in mpmath. The last is proved in ball arithmetic.",
    table(["$p$", "`steps.evaluate`", "`solve`"], rows),
)
