import random

import pytest

import exactgeo as eg

CASES = {  # circles: how many tangent circles (None for infinitely many), lines and common points
    "apart": ([(0, 0, 1), (10, 0, 2), (4, 9, 3)], 8, 0, 0),
    "three points": ([(0, 0, 0), (4, 0, 0), (0, 3, 0)], 1, 0, 0),
    "collinear points": ([(0, 0, 0), (1, 1, 0), (3, 3, 0)], 0, 1, 0),
    "two points": ([(0, 0, 0), (4, 0, 0), (1, 5, 1)], 2, 0, 0),
    "points either side": ([(0, 0, 0), (4, 0, 0), (0, 0, 2)], 0, 0, 0),
    "one point": ([(0, 0, 0), (9, 0, 1), (1, 7, 2)], 4, 0, 0),
    "equal in a row": ([(-4, 0, 1), (0, 0, 1), (5, 0, 1)], 6, 2, 0),
    "in a cone": ([(5, 0, 1), (10, 0, 2), (20, 0, 4)], 6, 2, 0),
    "one common tangent": ([(0, 1, 1), (7, 2, 2), (20, 5, 5)], 7, 1, 0),
    "mutually tangent": ([(0, 0, 1), (3, 0, 2), (0, 4, 3)], 2, 0, 0),
    "nested": ([(0, 0, 1), (1, 0, 5), (0, 1, 9)], 0, 0, 0),
    "concentric": ([(0, 0, 1), (0, 0, 2), (0, 0, 3)], 0, 0, 0),
    "in an annulus": ([(0, 0, 1), (0, 0, 9), (5, 0, 1)], 8, 0, 0),
    "through one point": ([(3, 4, 5), (-5, 0, 5), (0, -2, 2)], 4, 0, 1),
    "through two points": ([(0, 0, 3), (4, 0, 5), (-4, 0, 5)], 0, 0, 2),
    "tangent at one point": ([(1, 0, 1), (2, 0, 2), (-3, 0, 3)], None, 1, 1),
    "two the same": ([(0, 0, 1), (0, 0, 1), (5, 0, 2)], None, 4, 0),
    "all the same": ([(0, 0, 1)] * 3, None, 0, 0),
}


def assert_tangent(circles, found):
    for x, y, radius, tangency in found.solutions:
        for (u, v, r), kind in zip(circles, tangency, strict=True):
            apart = {"external": radius + r, "encloses": radius - r, "inside": r - radius, "through": radius}
            assert eg.sqrt((x - u) ** 2 + (y - v) ** 2) == apart[kind] > 0, circles
    for a, b, c in found.lines:
        assert a * a + b * b == 1 and all(abs(a * u + b * v - c) == r for u, v, r in circles), circles
    assert len(set(found.solutions)) == len(found.solutions)


@pytest.mark.parametrize("name", CASES)
def test_configurations(name):
    circles, count, lines, points = CASES[name]
    found = eg.tangent_circles(circles)
    assert (found.infinite, len(found.solutions)) == (count is None, count or 0)
    assert (len(found.lines), len(found.points)) == (lines, points)
    assert_tangent(circles, found)


def inverted(circle):
    """In a circle about (1/7, 1/11), through which no circle of whole numbers passes."""
    x, y, r = circle[0] - eg.RealAlgebraic("1/7"), circle[1] - eg.RealAlgebraic("1/11"), circle[2]
    power = x * x + y * y - r * r
    return x / power, y / power, r / abs(power)


def test_inversion_keeps_the_number_of_solutions():
    """It takes collinear centres and tangent lines to the general case, so each tests the other."""
    rng = random.Random(1)
    for _ in range(120):
        circles = [(rng.randint(0, 4), rng.choice([0, 0, 1, 3]), rng.randint(0, 3)) for _ in range(3)]
        found, image = eg.tangent_circles(circles), eg.tangent_circles(map(inverted, circles))
        assert_tangent(circles, found)
        assert found.infinite == image.infinite, circles
        counts = [len(answer.solutions) + len(answer.lines) for answer in (found, image)]
        assert found.infinite or counts[0] == counts[1], circles
