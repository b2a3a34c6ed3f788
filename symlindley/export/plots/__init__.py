"""Pictures of a law or of a table, through matplotlib, which is imported only to draw one.

``kinds`` reads the options of ``law.plot``, and hands over to ``distribution``, ``roots`` or
``cycle``; ``sweep`` draws a table, and ``overlay`` adds a simulation. All draw on a ``canvas``.
The points of a distribution come from ``curves``, which keeps its jumps open, with the help of
``landmarks`` and ``values``. These three know nothing of matplotlib.

>>> from symlindley import Exponential, Lindley
>>> ax = Lindley(A=Exponential(1), B=Exponential(2)).solve().plot("cdf")
>>> ax.lines[0].get_xydata()[0].tolist()  # the cdf of M/M/1 starts at 1 − ρ
[0.0, 0.5]
"""

from symlindley import lazy

with lazy.exports():
    from symlindley.export.plots.canvas import axes, require_picture, save_plot
    from symlindley.export.plots.kinds import DIGITS, plot_law, simulation_size
    from symlindley.export.plots.sweep import plot_table, simulate_table

__all__ = [
    "DIGITS",
    "axes",
    "plot_law",
    "plot_table",
    "require_picture",
    "save_plot",
    "simulate_table",
    "simulation_size",
]
