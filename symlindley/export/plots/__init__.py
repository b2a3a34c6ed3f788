"""Plots through matplotlib, which is imported only when one is drawn."""

from symlindley.export.plots.kinds import plot_law
from symlindley.export.plots.sweep import plot_table

__all__ = ["plot_law", "plot_table"]
