"""Longitude and latitude to kilometres on a grid, and back.

A certificate names its market by a digest, so every machine must reach the same grid points. PROJ's last
bits differ between builds, which matters only near the middle between two grid points. There the default
projection asks `geodesic` instead, which is the same everywhere. So each coordinate is the rounding of
geodesic's value, as long as PROJ is within GUARD of it.
"""

from __future__ import annotations

import logging
import math
import re
from functools import lru_cache
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.errors import InputError
from exactgeo.extras import require
from exactgeo.io.geodesic import POLAR_RADIUS, azimuthal_equidistant
from exactgeo.model.column import Column
from exactgeo.model.customers import Projection
from exactgeo.numbers.parse import parse_rational

log = logging.getLogger("exactgeo")

Floats = NDArray[np.float64]

GRID = mpq(1, 1000)  # kilometres: one metre
GUARD = 2.5e-4  # of a grid step. PROJ and geodesic differ by under a tenth of this, up to REACH
REACH = 2000  # kilometres from the centre, beyond any market that the default projection accepts
MAX_DISTORTION = 0.01

_DEFAULT = "+proj=aeqd +lon_0={:.4f} +lat_0={:.4f} +datum=WGS84 +units=km"
_DEFAULT_PATTERN = r"\+proj=aeqd \+lon_0=(-?\d{1,3}\.\d{4}) \+lat_0=(-?\d\d?\.\d{4}) \+datum=WGS84 \+units=km"
_CLOSE_CALL = 1e-7  # of a grid step: a hundred times the last bit of a coordinate of 5,000 km


def project(lon: Column, lat: Column, crs: Any, source: str) -> tuple[Column, Column, Projection]:
    """The points in kilometres, in `crs` or else in the default projection for them."""
    _pyproj()
    if crs is None:
        name = _DEFAULT.format(*map(float, _centre(lon, lat)))
    else:
        name = crs if isinstance(crs, str) else parse_crs(crs, "--crs").to_string()
    x, y = _kilometres(name, lon, lat, source)
    distortion = _distortion(name, lon, lat, float(np.hypot(x, y).max()))
    if crs is None and distortion > MAX_DISTORTION:
        amount = f"up to {distortion:.1%}" if distortion < 1 else "over 100%"
        raise InputError(
            f"{source}: is too wide to project. The distortion of distances would be {amount}, and the "
            f"limit is {MAX_DISTORTION:.0%}. Split the market by region, or choose a projection with --crs."
        )
    projection = Projection(name, GRID, distortion)
    log.info("%s: projected to kilometres %s.", source, describe(projection))
    return *_rounded(projection, x, y, lon, lat), projection


def describe(projection: Projection) -> str:
    step = float(projection.grid * 1000)
    percent = np.format_float_positional(100 * projection.distortion, 3, fractional=False, trim="-")
    return f"by {projection.crs}, on a grid of {step:g} m, with distortion up to {percent}%"


def to_grid(projection: Projection, lon: Column, lat: Column, source: str) -> tuple[Column, Column]:
    """More points, placed exactly as customers there would be."""
    return _rounded(projection, *_kilometres(projection.crs, lon, lat, source), lon, lat)


def to_lon_lat(projection: Projection, x: Any, y: Any) -> tuple[Any, Any]:
    """The degrees of a point in kilometres, or of arrays of them, as floats."""
    transformer, unit = _transformer(projection.crs)
    return transformer.transform(x / unit, y / unit, direction="INVERSE")


def parse_crs(crs: Any, owner: str) -> Any:
    pyproj = _pyproj()
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"{owner} is not a known coordinate system, as EPSG:32633 is: {crs!r}.") from None


def _pyproj() -> Any:
    return require("pyproj", "Projecting longitude and latitude")


def _centre(lon: Column, lat: Column) -> tuple[mpq, mpq]:
    """The centre of the bounding box, to four places. The box omits the widest gap between longitudes."""
    west, east = lon.min(), lon.max()
    if east - west > 180:
        turn = 360 * lon.denominator
        around = Column(np.unique(lon.numerators.astype(object) % turn), lon.denominator)
        widest = int(np.diff(around.numerators, append=around.numerators[0] + turn).argmax())
        west = around[(widest + 1) % len(around)]
        east = west + (around[widest] - west) % 360
    middle = ((west + east) / 2 + 180) % 360 - 180, (lat.min() + lat.max()) / 2
    return _nearest(middle[0] * 10**4) / mpq(10**4), _nearest(middle[1] * 10**4) / mpq(10**4)


def _nearest(value: mpq) -> int:
    return int((2 * value + 1) // 2)


def _default_centre(crs: str) -> tuple[mpq, mpq] | None:
    match = re.fullmatch(_DEFAULT_PATTERN, crs)
    return (parse_rational(match[1]), parse_rational(match[2])) if match else None


@lru_cache(maxsize=8)
def _transformer(crs: str) -> tuple[Any, float]:
    """From WGS 84 to the projection, and the length of its unit in kilometres."""
    pyproj, target = _pyproj(), parse_crs(crs, "--crs")
    if not target.is_projected:
        raise InputError(f"--crs must be a projection to a plane, such as EPSG:32633, which {crs!r} is not.")
    try:
        transformer = pyproj.Transformer.from_crs("EPSG:4326", target, always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"--crs {crs!r} cannot be reached from longitude and latitude: {error}") from None
    return transformer, target.axis_info[0].unit_conversion_factor / 1000


def _degrees(angles: Column) -> Floats:
    """Clipped, since rounding may carry 90 past the pole. An angle too small for a float is zero."""
    return np.clip(np.nan_to_num(angles.floats()), float(angles.min()), float(angles.max()))


def _kilometres(crs: str, lon: Column, lat: Column, source: str) -> tuple[Floats, Floats]:
    transformer, unit = _transformer(crs)
    degrees = _degrees(lon), _degrees(lat)
    x, y = (
        np.array(axis) * unit
        for axis in transformer.transform(*(axis.tolist() if len(lon) == 1 else axis for axis in degrees))
    )
    if not (mapped := np.hypot(x, y) < 1e9).all():
        row = int(mapped.argmin())
        raise InputError(
            f"{source}: longitude {degrees[0][row]:g}, latitude {degrees[1][row]:g} is outside {crs}."
        )
    return x, y


def _distortion(crs: str, lon: Column, lat: Column, radius: float) -> float:
    """The worst relative error of scale, in any direction at any of the points."""
    if _default_centre(crs):
        # True along each ray. Across it, stretched at most as on a sphere of the Earth's greatest curvature.
        arc = min(radius / float(POLAR_RADIUS), 3.14)
        return arc / math.sin(arc) - 1 if arc else 0.0
    projection, degrees = _pyproj().Proj(parse_crs(crs, "--crs")), (_degrees(lon), _degrees(lat))
    worst = 0.0
    for first in range(0, len(lon), 1 << 16):
        factors = projection.get_factors(*(axis[first : first + (1 << 16)].tolist() for axis in degrees))
        errors = np.abs(np.array([factors.tissot_semimajor, factors.tissot_semiminor]) - 1)
        worst = max(worst, float(errors[np.isfinite(errors)].max(initial=0)))
    return worst


def _rounded(projection: Projection, x: Floats, y: Floats, lon: Column, lat: Column) -> tuple[Column, Column]:
    grid = projection.grid
    steps = np.stack([x, y]) / float(grid)
    whole = np.rint(steps).astype(np.int64)
    margins = 0.5 - np.abs(steps - whole).max(axis=0)
    if centre := _default_centre(projection.crs):
        for row in np.flatnonzero((margins < GUARD) & (np.hypot(x, y) < REACH)).tolist():
            whole[:, row] = [
                _nearest(value / grid) for value in azimuthal_equidistant(centre, lon[row], lat[row])
            ]
    elif margins.min() < _CLOSE_CALL or _shifts_datum(projection.crs):
        log.info(
            "Another installation of PROJ may round these points differently. To have a certificate checked "
            "elsewhere, pass on the market as saved by Market.to_json()."
        )
    east, north = (Column(axis * int(grid.numerator), int(grid.denominator)) for axis in whole)
    return east, north


def _shifts_datum(crs: str) -> bool:
    """Whether the result may depend on PROJ's database and on the grid files installed."""
    definition = _transformer(crs)[0].definition
    return any(word in definition for word in ("unavailable", "helmert", "gridshift"))
