"""The look that all pictures share, and how they reach a file."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter
from matplotlib.transforms import offset_copy

from exactgeo.files import PathLike, write_whole
from exactgeo.io.write.table import as_float
from exactgeo.model.column import Column
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.short_decimals import exact_text, magnitude, power_of_ten
from exactgeo.plans.limits import Floats

# After Okabe and Ito, whose colours stay apart for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A4FA3", "#8C6D31")
INK, MUTED, LOSER = "#1F2933", "#66727F", "#B4BCC5"

_UNDATED: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def colour_of(facility: int) -> str:
    return COLOURS[facility % len(COLOURS)]


def new_figure(size: tuple[float, float], shown: bool) -> Figure:
    """Only a figure that is to be shown goes through pyplot, which may open a window."""
    layout = ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.1)
    if not shown:
        return Figure(figsize=size, layout=layout)
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout=layout)


def save_figure(figure: Figure, path: PathLike) -> None:
    """The same picture gives the same bytes, and its text stays text."""
    kind = Path(path).suffix.lower().removeprefix(".")
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "exactgeo", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings(), write_whole(path) as file:
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=160, metadata=_UNDATED[kind])


def dress(ax: Axes, title: str, x_label: str, y_label: str) -> None:
    ax.set_title(title, loc="left", fontsize=11, color=INK)
    ax.set_xlabel(x_label, color=MUTED)
    ax.set_ylabel(y_label, color=MUTED)
    ax.tick_params(colors=MUTED, labelsize=9)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(LOSER)
    ax.grid(color="#EDF0F2")
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value + 0:,.12g}".replace("-", "−")))


def legend_below(ax: Axes, columns: int, handles: list[Any] | None = None) -> None:
    below = offset_copy(ax.transAxes, ax.get_figure(root=True), y=-34, units="points")
    ax.legend(
        handles=handles or ax.get_legend_handles_labels()[0],
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=columns,
        frameon=False,
        fontsize=9,
        labelcolor=INK,
    )


def label(ax: Axes, text: str, point: tuple[float, float], offset: tuple[float, float], **style: Any) -> None:
    """Text beside a point, exactly as given: a dollar sign starts no formula."""
    style = {"fontsize": 8, "color": INK, "zorder": 8, "ha": "left" if offset[0] >= 0 else "right", **style}
    plain: dict[str, Any] = {"parse_math": False, "usetex": False, "textcoords": "offset points"}
    halo = {"boxstyle": "round,pad=0.12", "facecolor": "white", "edgecolor": "none", "alpha": 0.7}
    ax.annotate(text, point, offset, bbox=halo, **plain, **style).set_in_layout(False)


@dataclass(frozen=True)
class Scale:
    """An axis shows (value - origin) / unit, so that floats can hold data of any size and offset."""

    origin: mpq
    unit: mpq

    @classmethod
    def of(cls, size: mpq, start: mpq = 0) -> Scale:
        """For values from `start` to `start + size`."""
        size = size or abs(start) or mpq(1)
        exponent = magnitude(size)
        step = power_of_ten(exponent)
        origin = start // step * step if abs(start) > size * 10**6 else mpq(0)
        return cls(origin, mpq(1) if -4 <= exponent <= 8 else step)

    def __call__(self, value: RealAlgebraic | mpq) -> float:
        return as_float((value - self.origin) / self.unit)

    def column(self, column: Column) -> Floats:
        return np.nan_to_num(column.floats(self.origin, self.unit))

    def name(self, quantity: str, unit: str = "") -> str:
        shift = f" {'−' if self.origin > 0 else '+'} {exact_text(abs(self.origin))}" if self.origin else ""
        units = " ".join(filter(None, ["" if self.unit == 1 else f"× 1e{magnitude(self.unit)}", unit]))
        return quantity + shift + (f" ({units})" if units else "")
