"""An independent brute force for small markets. It shares no code and no method with the package.

Every group of up to three customers gets its top price in 90-digit decimals, a larger group takes the
lowest among its triples (Helly), and a search over subsets shares the customers among the facilities.
"""

from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import combinations

DIGITS = 90
TIE = Decimal("1e-60")  # test markets are too small for two different prices to be closer


def best_revenue(rows, m, price=None, serve_all=False, existing=()):
    """Rows are (x, y, demand, budget, travel_cost). None if no price serves all."""
    with localcontext(prec=DIGITS):
        rows = [tuple(map(_decimal, row)) for row in rows if Fraction(str(row[2])) > 0]
        cones = [(x, y, b / d, c / d) for x, y, d, b, c in rows]
        limits = _price_limits(cones, m, [tuple(map(_decimal, site)) for site in existing])
        demands = [sum(row[2] for j, row in enumerate(rows) if mask >> j & 1) for mask in range(len(limits))]
        if not rows:
            return Decimal(0)
        if serve_all:
            return None if limits[-1] < -TIE else max(limits[-1], 0) * demands[-1]
        if price is not None:
            price = _decimal(price)
            return price * max(d for d, limit in zip(demands, limits, strict=True) if limit >= price - TIE)
        return max(d * limit for d, limit in zip(demands[1:], limits[1:], strict=True))


def _decimal(value):
    value = Fraction(str(value))
    return Decimal(value.numerator) / value.denominator


def _price_limits(cones, m, existing):
    """For each set of customers, as a bit mask, the highest price at which all of them can be won."""
    n, infinity = len(cones), Decimal("Infinity")
    small = cache(lambda group: _top_price([cones[j] for j in group]))
    one, limits = [infinity], [infinity]
    for mask in range(1, 1 << n):
        group = tuple(j for j in range(n) if mask >> j & 1)
        one.append(small(group) if len(group) <= 3 else min(one[mask ^ 1 << j] for j in group))
        pays = max((_pays(cones[group[0]], *site) for site in existing), default=-infinity)
        limits.append(min(limits[mask & mask - 1], pays))
    for _ in range(min(m, n)):
        limits = [
            max(min(one[part], limits[mask ^ part]) for part in _subsets(mask)) for mask in range(1 << n)
        ]
    return limits


def _subsets(mask):
    part = mask
    while part:
        yield part
        part = part - 1 & mask
    yield 0


def _distance(a, b):
    return ((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2).sqrt()


def _pays(cone, x, y):
    return cone[2] - cone[3] * _distance(cone, (x, y))


def _top_price(cones):
    spots = [cone[:2] for cone in cones]
    for a, b in combinations(cones, 2):
        if length := _distance(a, b):
            t = (a[2] - b[2] + b[3] * length) / (a[3] + b[3]) / length
            spots.append((a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])))
    low = max(min(_pays(cone, *spot) for cone in cones) for spot in spots)
    if len(cones) < 3:
        return low
    high = min(_top_price(pair) for pair in combinations(cones, 2))
    while high - low > TIE / 10**10:
        middle = (low + high) / 2
        low, high = (middle, high) if _three_discs_meet(cones, middle) else (low, middle)
    return low


def _three_discs_meet(cones, price):
    """Discs that meet in pairs share a point if a centre, or a crossing of two circles, is in all."""
    discs = [(x, y, (h - price) / s) for x, y, h, s in cones]
    for turn in range(3):
        a, b, c = discs[turn:] + discs[:turn]
        if _distance(a, b) <= b[2] and _distance(a, c) <= c[2]:
            return True
        if length := _distance(a, b):
            along = (a[2] ** 2 - b[2] ** 2 + length**2) / (2 * length)
            if (square := a[2] ** 2 - along**2) >= 0:
                u, v = (b[0] - a[0]) / length, (b[1] - a[1]) / length
                for off in (square.sqrt(), -square.sqrt()):
                    if _distance(c, (a[0] + along * u - off * v, a[1] + along * v + off * u)) <= c[2]:
                        return True
    return False
