"""M/D: Figure 1 of Boxma and Vlasiou.

The waiting-time distribution for λ = 2, b = 1 and p = 1/3, redrawn from those parameters, with its
density and a table of values.
"""

from fractions import Fraction
from pathlib import Path

from _gallery import table, write_page
from matplotlib.figure import Figure

from symlindley import Deterministic, Exponential, Lindley

lam, b = 2, 1
law = Lindley(A=Exponential(lam), B=Deterministic(b), p="1/3").solve(digits=12)

# The density jumps at b, so it has two pieces. Their ends lie too near 0 and b to change a digit.
near = Fraction(1, 10**30)
grid = [Fraction(k, 40) for k in range(161)]
below = [near, *(x for x in grid if 0 < x < b), b - near]
above = [b + near, *(x for x in grid if x > b)]
cdf = {x: law.cdf(x) for x in below + above}
pdf = {x: law.pdf(x) for x in below + above}

figure = Figure(figsize=(9, 3.6), layout="constrained")
for axes, values, name in zip(figure.subplots(1, 2), (cdf, pdf), "Ff", strict=True):
    for piece in (below, above):
        axes.plot([float(x) for x in piece], [float(values[x]) for x in piece], color="C0")
    axes.axvline(b, color="grey", linestyle=":", linewidth=1)
    axes.set(xlim=(0, 4), ylim=(0, 1.02), xlabel="$x$", ylabel=f"${name}_W(x)$")
    axes.set_title("Distribution function" if name == "F" else "Density")
    axes.grid(alpha=0.25)
picture = Path(__file__).with_suffix(".png")
figure.savefig(picture, dpi=110, metadata={"Software": None})

labels = {near: "0+", b - near: "1−", b + near: "1+"}
listed = [x for x in cdf if x in labels or (4 * x).denominator == 1]
write_page(
    __file__,
    "Our copy of the paper has the figure's caption but no curve, so there is none to compare"
    " with. The range of the axes and the panel for the density are our own choice.",
    f"![The distribution function and the density of W on the interval 0 to 4]({picture.name})",
    rf"The distribution function starts at the mass $\pi_0 \approx {law.atom()}$, and has a kink at"
    rf" $x = b$. The paper shows that the density falls there by $\lambda \pi_0$. The plotted"
    f" density falls by {float(pdf[b - near] - pdf[b + near]):.10f}, and"
    rf" $\lambda \pi_0 \approx {float(lam * law.atom()):.10f}$.",
    "## Plotted values",
    "The curves have a point at every multiple of 1/40, and the table lists every tenth."
    " All digits are proved. The limits 0+, 1− and 1+ are taken at a distance of $10^{-30}$.",
    table(
        ["$x$", "$F_W(x)$", "$f_W(x)$"],
        [(labels.get(x, f"{float(x):g}"), cdf[x], pdf[x]) for x in listed],
    ),
)
