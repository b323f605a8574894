"""A solution in floats, and the marks that the map and the line's picture share."""

from __future__ import annotations

from typing import Any

import numpy as np
from gmpy2 import mpq
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from exactgeo.io.write.degrees import degrees_of_facility
from exactgeo.io.write.wording import printable
from exactgeo.model.solution import LOST, Solution
from exactgeo.plans.limits import Floats
from exactgeo.plans.rounding import rows_by_facility
from exactgeo.plot.canvas import COLOURS, INK, LOSER, MUTED, Scale, colour_of, label, legend_below

_CROWD = 4_000  # more customers than this are plain dots, and an image even in SVG and PDF
_MOST_TIGHT = 30
_MOST_NAMES = 12
_MOST_NUMBERED = 40
_MARKERS = {False: "D", True: "s"}  # by whether the facility was already open


class Scene:
    def __init__(self, solution: Solution) -> None:
        self.solution, market = solution, solution.market
        opened = [one for one in solution.facilities if not one.existing]
        extent = max(market.x.max() - market.x.min(), market.y.max() - market.y.min())
        dearest = max((one.price for one in opened if one.price is not None), default=solution.price)
        money, quantity = market.budget.max() or mpq(1), market.demand.max() or mpq(1)
        extent = extent or money / market.travel_cost.max()
        self.x_scale, self.y_scale = Scale.of(extent, market.x.min()), Scale.of(extent, market.y.min())
        self.price_scale = Scale.of(dearest.enclosure(8)[1] if dearest else money / quantity)
        self.length_unit = "km" if market.projection else ""
        self.x, self.y = self.x_scale.column(market.x), self.y_scale.column(market.y)
        self.weight = np.nan_to_num(market.demand.floats(unit=quantity))
        typical = np.sqrt(np.mean(self.weight**2)) or 1
        self.area = np.clip(np.clip(9000 / len(market), 6, 60) * self.weight / typical, 4, 450)  # in points²
        spending = quantity * self.price_scale.unit
        with np.errstate(all="ignore"):  # a row without demand has neither
            self.top = market.budget.floats(unit=spending) / self.weight  # the most that it pays
            self.rate = market.travel_cost.floats(unit=spending / self.x_scale.unit) / self.weight
        facilities = solution.facilities
        self.site_x = np.array([self.x_scale(one.x) for one in facilities])
        self.site_y = np.array([self.y_scale(one.y) for one in facilities])
        prices = [solution.price if one.price is None else one.price for one in facilities]
        self.prices = np.array([self.price_scale(price) for price in prices])
        stride = -(-len(solution.tight) // _MOST_TIGHT) or 1
        self.tight = list(solution.tight[::stride])  # those that are marked

    def colour(self, row: int) -> str:
        return colour_of(int(self.solution.assignment[row]))

    def draw_customers(self, ax: Axes, x: Floats, y: Floats) -> None:
        """Winners in the colour of their facility, over the losers. Area shows demand."""
        assignment, count = self.solution.assignment, len(x)
        shade = np.where(assignment == LOST, LOST, assignment % len(COLOURS))
        for index in np.unique(shade).tolist():
            rows, colour = shade == index, LOSER if index == LOST else COLOURS[index]
            style: dict[str, Any] = {"color": colour, "zorder": 2 if index == LOST else 3}
            if count > _CROWD:
                size = max(0.7, 200 / count**0.5)
                ax.plot(x[rows], y[rows], "o", ms=size, mew=0, alpha=0.8, rasterized=True, **style)
            else:
                ax.scatter(
                    x[rows], y[rows], self.area[rows], edgecolors="white", linewidths=0.4, alpha=0.85, **style
                )
        ring = 22 if count > _CROWD else self.area[self.tight] + 14
        ax.scatter(
            x[self.tight], y[self.tight], ring, facecolors="none", edgecolors=INK, linewidths=1, zorder=5
        )

    def draw_facilities(self, ax: Axes, x: Floats, y: Floats) -> None:
        """Each with its number, as in the report."""
        few = len(x) <= _MOST_NUMBERED
        existing = np.array([one.existing for one in self.solution.facilities], bool)
        colours = np.array([colour_of(index) for index in range(len(x))], str)
        for marker, chosen in ((_MARKERS[True], existing), (_MARKERS[False], ~existing)):
            if chosen.any():
                style: dict[str, Any] = {"marker": marker, "edgecolors": INK, "linewidths": 1 if few else 0.4}
                ax.scatter(x[chosen], y[chosen], 135 if few else 14, colours[chosen], zorder=6, **style)
        for index in range(len(x) if few else 0):
            text: dict[str, Any] = {"color": "white", "fontsize": 8, "fontweight": "bold", "zorder": 7}
            ax.text(x[index], y[index], str(index), ha="center", va="center_baseline", clip_on=True, **text)

    def name_customers(self, ax: Axes, x: Floats, y: Floats, site_x: Floats, site_y: Floats) -> None:
        market, assignment = self.solution.market, self.solution.assignment
        names: dict[tuple[float, float], list[int]] = {}
        for row in self._worth_naming():
            names.setdefault((x[row], y[row]), []).append(row)
        for point, twins in names.items():
            own = assignment[twins[0]]  # the name goes on the side away from the facility
            left, below = (False, False) if own == LOST else (point[0] < site_x[own], point[1] < site_y[own])
            text = ", ".join(printable(market.id_of(row)) for row in twins)
            gap = 4 + 0.4 * self.area[twins].max() ** 0.5
            label(ax, text, point, (-gap if left else gap, -gap - 6 if below else gap))

    def _worth_naming(self) -> list[int]:
        """All of a small market. Else, where ids are names, the tight and each facility's largest winner."""
        solution = self.solution
        if len(self.x) <= _MOST_NAMES:
            return list(range(len(self.x)))
        rows = set(solution.tight if len(solution.tight) <= _MOST_NAMES else ())
        if len(solution.facilities) <= len(COLOURS) and np.ptp(self.weight):
            room = max(np.ptp(self.x), np.ptp(self.y)) / 20  # closer names would overlap
            for group in filter(len, rows_by_facility(solution.assignment, len(solution.facilities))):
                row = int(group[self.weight[group].argmax()])
                if all(np.hypot(self.x[row] - self.x[j], self.y[row] - self.y[j]) > room for j in rows):
                    rows.add(row)
        return [row for row in sorted(rows) if not solution.market.id_of(row).isdigit()]

    def draw_legend(self, ax: Axes, tight_meaning: str, more: list[Line2D]) -> None:
        solution = self.solution
        won = int((solution.assignment != LOST).sum())
        handles = [
            _key(f"winners ({won:,})", "o", COLOURS[0]),
            _key(f"lost ({len(self.x) - won:,})", "o", LOSER),
        ]
        if self.tight:
            some = (
                ""
                if len(self.tight) == len(solution.tight)
                else f" ({len(self.tight)} of {len(solution.tight):,})"
            )
            handles.append(_key(f"tight budget{some}", "o", "none", mec=INK))
            handles.append(Line2D([], [], color=MUTED, lw=0.9, ls="--", label=tight_meaning))
        if len(self.x) <= _CROWD and np.ptp(self.weight):
            handles.append(_key("area shows demand", "none", "none"))
        keys = self._facility_keys()
        legend_below(ax, 2 if len(keys) > 2 else 3, handles + more + keys)

    def _facility_keys(self) -> list[Line2D]:
        """Kilometres do not say where on Earth a facility is, so a few are listed with their degrees."""
        market, facilities = self.solution.market, self.solution.facilities
        places = [degrees_of_facility(market, one) for one in facilities[: len(COLOURS)]]
        if len(places) < len(facilities) or None in places:
            kinds = sorted({one.existing for one in facilities})
            return [_key("existing " * old + "facility", _MARKERS[old], COLOURS[0], INK) for old in kinds]
        return [
            _key(f"{index}: {_degrees(*place)}", _MARKERS[facilities[index].existing], colour_of(index), INK)
            for index, place in enumerate(filter(None, places))
        ]


def _degrees(lon: float, lat: float) -> str:
    return f"{abs(lat):.4f}° {'NS'[lat < 0]}, {abs(lon):.4f}° {'EW'[lon < 0]}"


def _key(text: str, marker: str, colour: str, mec: str = "none") -> Line2D:
    return Line2D([], [], ls="none", marker=marker, mfc=colour, mec=mec, ms=7, label=text)
