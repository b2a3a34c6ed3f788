"""Any bounded B: true error against bound.

Bernstein's fit of Vlasiou and Adan and the Chebyshev fit, each with the bound that the contraction
gives it.
"""

from pathlib import Path

import mpmath
from _gallery import table, write_page
from matplotlib.figure import Figure

from symlindley import Exponential, Lindley, Truncated

model = Lindley(A=Exponential(2), B=Truncated(Exponential(1), 0, 1), p=0)
points = [f"{k}/20" for k in range(20)]
truth = model.solve(70)


def errors(law):
    worst = max(abs(mpmath.fsub(law.cdf(x), truth.cdf(x), exact=True)) for x in points)
    return float(worst), float(law.error_bound())


fits = {
    "Bernstein": {
        n: errors(model.solve(10, method="bernstein", degree=n)) for n in (1, 2, 4, 8, 16)
    },
    "Chebyshev": {digits: errors(model.solve(digits)) for digits in (1, 10, 20, 30, 40)},
}
labels = {"Bernstein": "Degree", "Chebyshev": "Digits asked for"}

figure = Figure(figsize=(9, 3.6), layout="constrained")
for axes, (name, rows) in zip(figure.subplots(1, 2), fits.items(), strict=True):
    axes.semilogy(rows.keys(), [bound for _, bound in rows.values()], "s--", label="bound")
    axes.semilogy(rows.keys(), [error for error, _ in rows.values()], "o-", label="true error")
    axes.set(title=name, xlabel=labels[name], ylabel="Error of the cdf", xticks=list(rows))
    axes.grid(alpha=0.25)
    axes.legend()
picture = Path(__file__).with_suffix(".png")
figure.savefig(picture, dpi=110, metadata={"Software": None})


def listing(name):
    rows = [(size, f"{error:.0e}", f"{bound:.0e}") for size, (error, bound) in fits[name].items()]
    return table([labels[name], "True error", "Bound"], rows)


steps = model.derive(method="bernstein", degree=4)
write_page(
    __file__,
    f"The model is `{model!r}`. It has no closed form, so the true error is the largest distance"
    " from a fit to 70 digits, at 20 points.",
    f"![True error and bound for both fits]({picture.name})",
    "## Bernstein's fit",
    r"If the fit moves $F_B$ by at most $\epsilon$, and $c = P(B > A)$, Theorem 3 gives",
    steps.markdown("bound"),
    "Both the error and the bound fall like one over the degree.",
    listing("Bernstein"),
    "## The Chebyshev fit",
    "The bound also counts the residual of the equation. Its suprema are estimated, not enclosed.",
    listing("Chebyshev"),
)
