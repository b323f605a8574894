"""The azimuthal equidistant projection of WGS 84, with the same bits on every machine.

This is Vincenty's inverse method. MPFR rounds each operation correctly and the
number of steps is fixed, so the result depends on nothing but the arguments.
"""

from __future__ import annotations

from gmpy2 import atan2, const_pi, context, cos, hypot, mpfr, mpq, sin

_FLATTENING = 1 / mpq(298_257_223_563, 10**9)
POLAR_RADIUS = mpq(6_378_137, 1000) * (1 - _FLATTENING)  # kilometres

_STEPS = 8  # each gains a factor of about 300, away from the antipode


def azimuthal_equidistant(centre: tuple[mpq, mpq], lon: mpq, lat: mpq) -> tuple[mpq, mpq]:
    """Kilometres east and north of the centre. Angles are in degrees, longitude first."""
    with context(precision=96):
        f, radian = mpfr(_FLATTENING), const_pi() / 180
        latitudes = radian * centre[1], radian * lat
        u1, u2 = (atan2((1 - f) * sin(angle), cos(angle)) for angle in latitudes)  # reduced latitudes
        sin1, cos1, sin2, cos2 = sin(u1), cos(u1), sin(u2), cos(u2)
        turn = on_ellipsoid = radian * (lon - centre[0])  # `turn` is on the auxiliary sphere
        for _ in range(_STEPS):
            east, north = cos2 * sin(turn), cos1 * sin2 - sin1 * cos2 * cos(turn)
            sin_arc, cos_arc = hypot(east, north), sin1 * sin2 + cos1 * cos2 * cos(turn)
            if not sin_arc:
                return mpq(0), mpq(0)
            arc = atan2(sin_arc, cos_arc)
            sin_azimuth = cos1 * east / sin_arc  # where the geodesic crosses the equator
            slant = 1 - sin_azimuth**2
            middle = cos_arc - 2 * sin1 * sin2 / slant if slant else mpfr(0)
            c = f / 16 * slant * (4 + f * (4 - 3 * slant))
            series = arc + c * sin_arc * (middle + c * cos_arc * (2 * middle**2 - 1))
            turn = on_ellipsoid + (1 - c) * f * sin_azimuth * series

        u = slant * (1 / (1 - f) ** 2 - 1)
        a = 1 + u / 16384 * (4096 + u * (-768 + u * (320 - 175 * u)))
        b = u / 1024 * (256 + u * (-128 + u * (74 - 47 * u)))
        last = b / 6 * middle * (4 * sin_arc**2 - 3) * (4 * middle**2 - 3)
        distance = (
            POLAR_RADIUS * a * (arc - b * sin_arc * (middle + b / 4 * (cos_arc * (2 * middle**2 - 1) - last)))
        )
        return mpq(distance * east / sin_arc), mpq(distance * north / sin_arc)
