"""Where the customers and facilities are: a map, or a side view if all lie on one line."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from exactgeo.model.solution import LOST
from exactgeo.plans.limits import Floats
from exactgeo.plot.canvas import INK, colour_of, dress
from exactgeo.plot.scene import Scene

_SMALL = 30  # up to this many customers, the map makes room for whole circles
_DASHED: dict[str, Any] = {"lw": 0.8, "ls": (0, (4, 3)), "alpha": 0.75, "zorder": 4}


def draw_places(scene: Scene, ax: Axes) -> None:
    direction = _direction(scene)
    if direction is None:
        _draw_map(scene, ax)
    else:
        _draw_line(scene, ax, direction)


def _direction(scene: Scene) -> Floats | None:
    """The direction of a line that holds everything, as far as a picture could show."""
    points = np.array([np.append(scene.x, scene.site_x), np.append(scene.y, scene.site_y)])
    along = points[np.ptp(points, axis=1).argmax()]
    east, north = points[:, along.argmax()] - points[:, along.argmin()]
    length = np.hypot(east, north)
    across = (points[0] - points[0, 0]) * north - (points[1] - points[1, 0]) * east
    return np.array([east, north]) / length if length and np.ptp(across) < 1e-9 * length**2 else None


def _draw_map(scene: Scene, ax: Axes) -> None:
    scene.draw_customers(ax, scene.x, scene.y)
    scene.draw_facilities(ax, scene.site_x, scene.site_y)
    scene.name_customers(ax, scene.x, scene.y, scene.site_x, scene.site_y)
    add: Any = ax.add_patch if len(scene.x) <= _SMALL else ax.add_artist
    for row in scene.tight:
        own = scene.solution.assignment[row]
        x, y = (scene.x[row], scene.site_x[own]), (scene.y[row], scene.site_y[own])
        radius = np.hypot(x[1] - x[0], y[1] - y[0])
        add(Circle((x[0], y[0]), radius, fill=False, ec=scene.colour(row), in_layout=False, **_DASHED))
        ax.plot(x, y, color=scene.colour(row), lw=0.8, zorder=4)
    _shade_catchments(scene, ax)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    names = ("east", "north") if scene.length_unit else ("x", "y")
    x_label, y_label = (
        scene.x_scale.name(names[0], scene.length_unit),
        scene.y_scale.name(names[1], scene.length_unit),
    )
    dress(ax, "Who buys where", x_label, y_label)
    scene.draw_legend(ax, "its reach at this price", [])


def _shade_catchments(scene: Scene, ax: Axes) -> None:
    """Where all customers would travel equally far, a facility wins exactly those in a disc around it."""
    buying = scene.weight > 0
    if not buying.any() or not all(
        np.allclose(a[buying], a[buying][0], atol=0) for a in (scene.top, scene.rate)
    ):
        return
    radii = (scene.top[buying][0] - scene.prices) / scene.rate[buying][0]
    for index, (x, y, radius) in enumerate(zip(scene.site_x, scene.site_y, radii, strict=True)):
        if radius > 0:
            ax.add_artist(Circle((x, y), radius, fc=colour_of(index), alpha=0.09, zorder=1, in_layout=False))


def _draw_line(scene: Scene, ax: Axes, direction: Floats) -> None:
    """A customer is the peak of a tent: what it would pay at each place. It buys at a facility below it."""
    position = scene.x * direction[0] + scene.y * direction[1]
    sites = scene.site_x * direction[0] + scene.site_y * direction[1]
    top = np.where(np.isfinite(scene.top), scene.top, 0)
    scene.draw_customers(ax, position, top)
    scene.draw_facilities(ax, sites, scene.prices)
    scene.name_customers(ax, position, top, sites, scene.prices)
    ax.update_datalim([(position[0], 0)])
    ax.set(xlim=ax.get_xlim(), ylim=(0, 1.08 * max(top.max(), scene.prices.max(initial=0)) or 1))
    for row in scene.tight:
        foot = top[row] / scene.rate[row]
        ax.plot(
            position[row] + np.array([-foot, 0, foot]), [0, top[row], 0], color=scene.colour(row), **_DASHED
        )
    _draw_price_levels(scene, ax, position, sites)
    scale = scene.y_scale if direction[0] == 0 else scene.x_scale
    name = scale.name("y" if direction[0] == 0 else "x", scene.length_unit)
    if direction.all():
        name = type(scale)(0, scale.unit).name("position along the line", scene.length_unit)
    dress(
        ax,
        "Who buys where along the line",
        name,
        scene.price_scale.name("most that a customer pays per unit"),
    )
    level = Line2D([], [], color=INK, lw=1.4, label="price, across the winners")
    scene.draw_legend(ax, "what it would pay elsewhere", [level])


def _draw_price_levels(scene: Scene, ax: Axes, position: Floats, sites: Floats) -> None:
    assignment = scene.solution.assignment
    won, left, right = assignment != LOST, sites.copy(), sites.copy()
    np.minimum.at(left, assignment[won], position[won])
    np.maximum.at(right, assignment[won], position[won])
    ax.hlines(scene.prices, left, right, [colour_of(index) for index in range(len(sites))], lw=1.4, zorder=4)
