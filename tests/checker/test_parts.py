"""The checker's fast paths against plain definitions, and its independence."""

import ast
import hashlib
import random
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo import checker
from exactgeo.checker import trees
from exactgeo.checker.conflicts import Conflict
from exactgeo.checker.frame import Frame
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import Market, summable
from exactgeo.checker.records import Value
from exactgeo.checker.roots import Root, times

SOURCES = sorted(Path(checker.__file__).parent.glob("*.py"))
ALLOWED = {
    "__future__",
    "collections",
    "copy",
    "dataclasses",
    "functools",
    "hashlib",
    "io",
    "itertools",
    "json",
}
ALLOWED |= {"re", "typing", "zlib", "gmpy2", "numpy"}


def test_the_checker_imports_nothing_else_and_has_no_floats():
    for source in SOURCES:
        for node in ast.walk(ast.parse(source.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in [a.name for a in node.names] if isinstance(node, ast.Import) else [node.module]:
                    assert name.split(".")[0] in ALLOWED or name.startswith("exactgeo.checker."), (
                        source,
                        name,
                    )
            assert not isinstance(getattr(node, "value", None), float), source
            name = getattr(node, "id", None) or getattr(node, "attr", None)
            assert name not in {"float", "float64", "mpfr", "sqrt", "eval", "exec", "__import__"}, source


def test_loading_the_checker_loads_no_solver():
    code = "import sys, exactgeo.checker.proof; print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"numba", "highspy", "flint", "sympy"} & set(loaded)
    assert all(name.startswith("exactgeo.checker") for name in loaded if name.startswith("exactgeo."))


def test_signs_and_order_of_roots_agree_with_the_kernel():
    rng, known = random.Random(1), []
    while len(known) < 40:
        factors = [(mpq(rng.randint(-3, 3)), mpq(rng.randint(-3, 3)), mpq(1)) for _ in range(2)]
        poly = times(*factors)
        if len(numbers := eg.real_roots(poly)) in (2, 4) and all(number.degree == 2 for number in numbers):
            if factors[0] == factors[1] or any(f[1] ** 2 == 4 * f[0] for f in factors):
                continue
            number = rng.choice(numbers)
            record = {"polynomial": list(map(str, poly)), "interval": list(map(str, number.enclosure(8)))}
            root = Root.read(Value(record, "root"))
            near = number.enclosure(300)[0]
            for test in (*factors, (-near, 1), times((near, -1), factors[0])):
                assert root.sign_of(test) == number.sign_of(test), (record, test)
            tiny = mpq(1, 2**200)
            known += [(root, number), (root.scaled(1, tiny), number + tiny), (root.scaled(-2), number * -2)]
    for a, exact_a in known:
        for b, exact_b in known:
            assert a.compare(b) == (exact_a > exact_b) - (exact_a < exact_b), (a, b)


@pytest.mark.parametrize("interval", [("1", "6/5"), ("0", "1"), ("1", "1"), ("0", "4/3")])
def test_a_rational_root_of_a_reducible_polynomial(interval):
    root = Root.read(Value({"polynomial": ["2", "-2", "-1", "1"], "interval": list(interval)}, "root"))
    assert (root.compare(1), root.compare(1 + mpq(1, 2**99)), root.sign_of((-2, 0, 1))) == (0, -1, -1)


def test_cases_of_a_conflict_follow_their_definition():
    rng = random.Random(2)
    for _ in range(60):
        points = [(rng.randint(-2, 2), rng.randint(-2, 2)) for _ in range(rng.randint(1, 9))]
        market = Market(
            [list(map(mpq, column)) for column in zip(*[(*p, 1, 0, 1) for p in points], strict=True)]
        )
        record = {"price": {"polynomial": ["0", "1"], "interval": ["0", "0"]}, "point": [["0"], ["0"]]}
        conflict = Conflict(Value(record | {"customers": list(range(len(points)))}, "conflict"), market)
        for case, (a, b) in enumerate(points):
            lost = [j for j, (x, y) in enumerate(points) if (a * y - b * x, a * x + b * y) <= (0, 0)]
            assert conflict.lost(case).tolist() == lost, (points, case)


def random_tree(rng, box, target, depth):
    """(letter, box) in preorder: bushy near the root, and deep towards the target."""
    x, y, side, price, span = box
    holds = x <= target[0] < x + side and y <= target[1] < y + side and price <= target[2] < price + span
    if depth > (110 if holds else rng.randint(1, 4)):
        return [(".", box)]
    if rng.random() < 0.5:
        letter, parts = "p", [(x, y, side, price + k * span / 2, span / 2) for k in (0, 1)]
    else:
        letter, parts = (
            "q",
            [(x + k % 2 * side / 2, y + k // 2 * side / 2, side / 2, price, span) for k in range(4)],
        )
    return [(letter, box), *(node for part in parts for node in random_tree(rng, part, target, depth + 1))]


@pytest.mark.parametrize("seed", range(12))
def test_the_walk_weighs_exactly_the_discs_that_touch(monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr(trees, "_BATCH", rng.choice([64, 2**16]))
    monkeypatch.setattr("exactgeo.checker.grid._CHUNK", rng.choice([7, 2**14]))
    side, span = mpq(10) ** rng.choice([0, 0, 200, -200]), mpq(rng.choice([0, 1, 1, 10**200]))
    target = (side * mpq(rng.randint(1, 15), 16 + seed % 2), side / 2, span * mpq(rng.randint(1, 5), 7))
    rows = []
    for _ in range(20):  # circles through the target, or very nearly
        size, (a, b, c) = (
            side / rng.choice([100, 2**7, 2**35]),
            rng.choice([(3, 4, 5), (1, 0, 1), (0, -1, 1)]),
        )
        slope = side / (span or 1) * rng.choice([mpq(1, 3), 1, 2**12, 2**25, 2**29, 10**50])
        radius = c * size + side * rng.choice([0, 1, -1]) / 2 ** rng.randint(20, 60)
        rows.append((target[0] + a * size, target[1] + b * size, slope, radius + slope * target[2], mpq(1)))
    market = Market(list(zip(*rows, strict=True)))
    frame = Frame(0, 0, side, span)
    claim = SimpleNamespace(market=market, frame=frame, in_ticks=frame.in_ticks(market))
    grid = Grid(claim, market.buyers, 2 ** np.arange(len(rows)), mpq(0), span)
    nodes = random_tree(rng, (0, 0, side, 0, span or mpq(1)), target, 0)
    tree = trees.Tree(Value("".join(letter for letter, _ in nodes), "tree"), ".qp")
    seen = {}
    for batch in trees.walk(tree, trees.Batch.of(Boxes.whole(), market.buyers, grid.weights), grid):
        seen.update(zip(batch.nodes.tolist(), batch.totals.tolist(), strict=True))
    for node, (letter, (x, y, size, price, _)) in enumerate(nodes):
        if letter == "q" and node not in seen:
            continue
        expected = 0
        for j, (u, v, slope, budget, _) in enumerate(rows):
            radius = budget - slope * (price if span else 0)
            squared = (u - min(max(u, x), x + size)) ** 2 + (v - min(max(v, y), y + size)) ** 2
            expected |= (radius >= 0 and squared <= radius**2) << j
        assert seen[node] == expected, (seed, node)


def low_tree(rng, box, path, cuts):
    """(letter, box) in preorder. One part at each of `path` cuts goes on, and then many, for `cuts` more."""
    x, y, side, price, span = box
    if not path and (not cuts or rng.random() < 0.2):
        return [(".", box)]
    kind, chosen, nodes = "pq" if path else rng.choice(["pq", "pq", "p", "q"]), rng.randrange(8), []
    prices = [(price + k * span / 2, span / 2) for k in (0, 1)] if "p" in kind else [(price, span)]
    quadrants = [(x + k % 2 * side / 2, y + k // 2 * side / 2, side / 2) for k in range(4)]
    for half, own in enumerate(prices):
        nodes += [("q", (x, y, side, *own))] * ("q" in kind)
        for k, square in enumerate(quadrants if "q" in kind else [(x, y, side)]):
            rest = (0, cuts - 1) if not path else (path - 1, cuts) if 4 * half + k == chosen else (0, 0)
            nodes += low_tree(rng, (*square, *own), *rest)
    return [("p", box)] * ("p" in kind) + nodes


@pytest.mark.parametrize("seed", range(40))
def test_a_disc_is_let_go_only_if_it_touches_every_box_below(seed):
    rng = random.Random(seed)
    side, unit = (mpq(10) ** rng.choice([0, 0, 200, -200]) for _ in range(2))
    lowest, span = unit * rng.choice([0, mpq(2, 3), 10**30]), unit * rng.choice([0, 1, 1, 1])
    nodes = low_tree(
        rng, (0, 0, side, lowest, span), rng.choice([0, 1, 9, 26, 28, 29, 31]), rng.randint(1, 3)
    )
    least = min(box[2] for _, box in nodes)
    small, rows = [box for _, box in nodes if box[2] <= 2 * least], []
    for _ in range(24):  # circles through the corner of a small box at its lowest price, or very nearly
        x, y, size, price, _ = rng.choice(small)
        a, b, c = rng.choice([(3, 4, 5), (-4, 3, 5), (-3, -4, 5), (1, 0, 1), (0, -1, 1), (0, 0, 0)])
        scale = rng.choice([size / 3, size, side / 50])
        x, y = x + rng.choice([0, size]) + a * scale, y + rng.choice([0, size]) + b * scale
        slope = side / unit * rng.choice([mpq(1, 2**40), mpq(1, 3), 1, 5, 2**12, 2**27])
        radius = c * scale + size * rng.choice([0, 1, -1]) / 2 ** rng.choice([0, 1, 2, 20, 60])
        rows.append(
            (min(max(x, mpq(0)), side), min(max(y, mpq(0)), side), slope, radius + slope * price, mpq(1))
        )
    market, frame = Market(list(zip(*rows, strict=True))), Frame(0, 0, side, span)
    claim = SimpleNamespace(market=market, frame=frame, in_ticks=frame.in_ticks(market))
    weights = summable([2 ** (j + [0, 30, 70][seed % 3]) for j in range(len(rows))])
    tree, seen = trees.Tree(Value("".join(letter for letter, _ in nodes), "tree"), ".qp"), {}
    root = trees.Batch.of(Boxes.whole(), market.buyers, weights)
    for batch in trees.walk(tree, root, Grid(claim, market.buyers, weights, lowest, span)):
        seen.update(zip(batch.nodes.tolist(), batch.totals.tolist(), strict=True))
    for node, (letter, (x, y, size, price, _)) in enumerate(nodes):
        if letter != "q" or node in seen:
            touching = [j for j in range(len(rows)) if market.meets(j, price, x, y, size)]
            assert seen[node] == weights[touching].sum(), (seed, node)


def test_a_market_is_the_same_whether_or_not_its_rows_share_numbers():
    rng, numbers = random.Random(3), [mpq(k, 6) for k in (2, 3, 4, 18)]
    shared = [[rng.choice(numbers) for _ in range(50)] for _ in range(5)]
    text = "".join(",".join(map(str, row)) + "\n" for row in zip(*shared, strict=True))
    for columns in shared, [[number + 0 for number in column] for column in shared]:
        market, (_, _, demand, budget, cost) = Market(columns), np.array(shared, object)
        assert market.digest == hashlib.sha256(text.encode()).hexdigest()
        assert (market.reach == budget / cost).all() and (market.slope == demand / cost).all()
        assert (market.multiples == 6 * demand).all() and market.total == demand.sum()
