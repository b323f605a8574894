"""A result's picture: the places, and beside them revenue against price."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from exactgeo.files import PathLike
from exactgeo.io.write.wording import describe_question, grouped, shortfall
from exactgeo.model.solution import Solution
from exactgeo.plot.canvas import INK, new_figure, save_figure
from exactgeo.plot.places import draw_places
from exactgeo.plot.revenue import draw_revenue
from exactgeo.plot.scene import Scene


def plot_result(solution: Solution, ax: Axes | Sequence[Axes] | None) -> Axes:
    if ax is None:
        return _figure(solution, shown=True).axes[0]
    axes = [ax] if isinstance(ax, Axes) else list(ax)
    _draw(Scene(solution), axes)
    return axes[0]


def save_result(solution: Solution, path: PathLike) -> None:
    save_figure(_figure(solution, shown=False), path)


def _figure(solution: Solution, shown: bool) -> Figure:
    scene = Scene(solution)
    tall = np.ptp(scene.y) > np.ptp(scene.x) > 0
    figure = new_figure((11, 7.4) if tall else (12, 6.6), shown)
    _draw(scene, list(figure.subplots(1, 2, width_ratios=(6, 5) if tall else (3, 2))))
    figure.suptitle(
        _headline(solution), x=0.01, ha="left", fontsize=13, fontweight="bold", color=INK, wrap=True
    )
    return figure


def _draw(scene: Scene, axes: list[Axes]) -> None:
    for draw, ax in zip((draw_places, draw_revenue), axes, strict=False):
        draw(scene, ax)


def _headline(solution: Solution) -> str:
    question = describe_question(solution.question, solution.sites)
    if solution.price is None and solution.sites is None:
        return f"{question}: {'impossible' if solution.status == 'infeasible' else 'no plan found'}"
    proof = "proven optimal"
    if solution.status != "optimal":
        proof = f"at most {shortfall(solution.revenue, solution.upper_bound)} below the optimum"
    return f"{question}: revenue {grouped(solution.revenue)}, {proof}"
