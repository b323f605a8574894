"""Revenue against the number of facilities."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from exactgeo.files import PathLike
from exactgeo.io.write.report import has_plan
from exactgeo.plans.answer import Answer
from exactgeo.plot.canvas import COLOURS, MUTED, Scale, dress, label, legend_below, new_figure, save_figure

_SIZE = (8, 5)
_MOST_LABELS = 14


def plot_sweep(answers: Sequence[Answer], ax: Axes | None) -> Axes:
    ax = new_figure(_SIZE, shown=True).subplots() if ax is None else ax
    scale = Scale.of(max((answer.upper_bound.enclosure(8)[1] for answer in answers), default=mpq(0)))
    counts = np.array([answer.question.facilities for answer in answers])
    revenues = np.array([scale(answer.revenue) if has_plan(answer) else np.nan for answer in answers])
    bounds = np.array([scale(answer.upper_bound) for answer in answers])
    proven = np.array([answer.status == "optimal" for answer in answers], bool)
    unproven = ~proven & ~np.isnan(revenues)
    ax.plot(counts, revenues, color=COLOURS[0], lw=1.6)
    if proven.any():
        ax.plot(counts[proven], revenues[proven], "o", color=COLOURS[0], label="proven optimal")
    if unproven.any():
        ax.vlines(counts[unproven], revenues[unproven], bounds[unproven], MUTED, lw=0.9)
        ax.plot(counts[unproven], revenues[unproven], "o", color=COLOURS[0], mfc="white", label="best found")
        ax.plot(counts[unproven], bounds[unproven], "_", color=MUTED, ms=12, label="proven upper bound")
    for index in range(1, len(answers) if len(answers) <= _MOST_LABELS else 0):
        if revenues[index - 1] > 0 and revenues[index] > 0:
            gain = f"{revenues[index] / revenues[index - 1] - 1:+.1%}"
            label(ax, gain, (counts[index], revenues[index]), (4, -14), color=MUTED)
    dress(ax, "What each further facility adds", "facilities", scale.name("revenue"))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.margins(x=0.09)
    ax.set_ylim(0, 1.08 * bounds.max(initial=0) or 1)
    if proven.any() or unproven.any():
        legend_below(ax, 3)
    return ax


def save_sweep(answers: Sequence[Answer], path: PathLike) -> None:
    figure = new_figure(_SIZE, shown=False)
    plot_sweep(answers, figure.subplots())
    save_figure(figure, path)
