"""Traffic light: the clustered roots.

The roots of the characteristic equation crowd onto one curve as the cycle grows. The law follows
from them as a product, with no linear system.
"""

from pathlib import Path

from _gallery import table, write_page
from matplotlib.figure import Figure

from symlindley import TrafficLight, read_model

figure = Figure(figsize=(10, 2.9), layout="constrained")
rows = []
for axes, cycle in zip(figure.subplots(1, 4, sharey=True), (10, 40, 80, 600), strict=True):
    light = TrafficLight(cycle, cycle // 5, p="0.17")
    roots = light.roots(8)
    points = [complex(z) for z in roots]
    axes.axhline(0, color="grey", linewidth=0.5)
    axes.axvline(0, color="grey", linewidth=0.5)
    axes.plot([z.real for z in points], [z.imag for z in points], ".", markersize=3.5)
    axes.set(aspect="equal", xlim=(-0.15, 0.75), ylim=(-0.35, 0.35), xlabel="Re $z$")
    axes.set_title(f"$C = {cycle}$, $A = {cycle // 5}$")
    gap = min(abs(a - b) for k, a in enumerate(points) for b in points[:k])
    mean = light.solve(8).mean()
    rows.append(
        (cycle, cycle // 5, len(roots), roots[0], f"{abs(points[1]):.5f}", f"{gap:.5f}", mean)
    )
figure.axes[0].set_ylabel("Im $z$")
picture = Path(__file__).with_suffix(".png")
figure.savefig(picture, dpi=110, metadata={"Software": None})

write_page(
    __file__,
    "These are the roots inside the unit circle for $p = 0.17$, with a fifth of the cycle green,"
    " as in Figures 2.4 and 2.5 of van Eenige (1996). Each lies in a proved enclosure of its own.",
    f"![The inner roots for cycles of 10, 40, 80 and 600 slots]({picture.name})",
    table(["$C$", "$A$", "Roots", "$z_1$", "Second modulus", "Least distance", "Mean queue"], rows),
    "#" + read_model("TrafficLight(cycle=C, green=A, p=p)").derive().markdown(),
)
