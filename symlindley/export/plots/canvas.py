"""Figures, marks and files. ``rcParams`` is not touched, nor is pyplot outside a notebook."""

from __future__ import annotations

import io
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from symlindley import lazy
from symlindley.errors import ExportError, InvalidInputError, abridged
from symlindley.export.files import require_writable, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D
    from matplotlib.typing import ColorType

with lazy.imports():
    from matplotlib import axes as mpl_axes
    from matplotlib import figure as mpl_figure
    from matplotlib import pyplot
    from matplotlib.ticker import MaxNLocator

CONTRAST, GUIDE = "#c44e00", "0.6"  # colours: of what is set against the law, and of guides
# Without a date, a picture that is drawn again differs only if its content does.
_METADATA: dict[str, dict[str, None]] = {
    ".png": {},
    ".pdf": {"CreationDate": None},
    ".svg": {"Date": None},
}
_DPI = 200


def axes(ax: Axes | None = None) -> Axes:
    """The given Axes, or those of a new figure that needs no display."""
    try:
        axes_class, figure_class = mpl_axes.Axes, mpl_figure.Figure
    except ImportError:
        raise ExportError(
            "a plot needs matplotlib, which is not installed. Run pip install matplotlib, "
            'or pip install ".[plot]" in a clone.'
        ) from None
    if ax is None:
        # A notebook shows only the figures that pyplot knows of.
        new_figure = pyplot.figure if "ipykernel" in sys.modules else figure_class
        ax = new_figure(figsize=(6, 3.7), layout="constrained").add_subplot()
        ax.spines[["top", "right"]].set_visible(False)
    elif not isinstance(ax, axes_class):
        raise InvalidInputError(f"ax must be one matplotlib Axes, not {abridged(ax)}.")
    return ax


def set_labels(ax: Axes, x: str, y: str, title: str) -> None:
    """Labels, and a legend if there is more than one thing to tell apart."""
    ax.set(xlabel=x, ylabel=y)
    ax.set_title(textwrap.fill(abridged(title, 160), 80), fontsize="small", parse_math=False)
    legend(ax)


def legend(ax: Axes) -> None:
    if len(ax.get_legend_handles_labels()[0]) > 1:
        ax.legend(fontsize="small", framealpha=0.85, edgecolor="none")


def dots(
    ax: Axes, xs: Sequence[float], ys: Sequence[float], color: ColorType | None, **style: Any
) -> Line2D:
    """Marks without a line. The colour None takes the next of the cycle."""
    style = {"marker": "o", "ms": 4.5, "zorder": 3, "clip_on": False, **style}
    return ax.plot(xs, ys, ls="none", color=color, in_layout=False, **style)[0]


def integer_ticks(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))


def require_picture(target: Path) -> None:
    """Refuse what is bound to fail, before any long work."""
    require_writable(target, tuple(_METADATA))


def save_plot(ax: Axes, target: Path) -> None:
    """Write the figure, so that a failure leaves an existing file as it was."""
    require_picture(target)
    suffix, content = target.suffix.lower(), io.BytesIO()
    figure = ax.figure.figure  # the whole one, also if the axes are in a subfigure
    figure.savefig(content, format=suffix[1:], dpi=_DPI, metadata=_METADATA[suffix])
    write_atomically(target, content.getvalue())
