"""Cuts on odd sets of customers in a cover step."""

import random
from itertools import combinations, combinations_with_replacement, product

import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo.checker import cover, odd_sets, trees
from exactgeo.solvers.state.proof_log import ProofLog
from tests.checker.forging import HERE, check, edit, market_of, readdress, records_of
from tests.checker.test_regions import on_an_edge, root

TOO_MUCH = "may win more than the step's bound"
ODD = "a cut's size must be odd, from 3 to 31"
RINGS = [
    (x + shift, y, 1, 7, 1) for shift in (0, 112) for x, y in ((3, 0), (13, 0), (16, 9), (8, 15), (0, 9))
]
SIDE, PRICE = 8, 1  # of the random markets


def sample():
    """Five facilities at price 1 cover nine of the ten corners, which needs no branch."""
    return records_of(eg.Certificate.open(HERE / "odd_sets.jsonl"))


def cuts_on(sets, multipliers):
    return {
        "sizes": list(map(len, sets)),
        "rows": [j for rows in sets for j in rows],
        "multipliers": multipliers,
    }


def test_the_sample_is_valid():
    assert (check(RINGS, sample()).status, check(RINGS, sample()).revenue) == ("optimal", 9)


def test_no_triple_cuts_off_half_a_facility_on_each_side_of_the_rings():
    sides = [(a, b) for a, b in combinations(RINGS, 2) if (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 <= 12**2]

    def is_cut_off(rows):
        counts = sum((len(set(side) & set(rows)) + 1) // 2 for side in sides)
        return len(rows) > len(rows) // 2 + mpq(counts, 2)

    assert len(sides) == 10
    assert is_cut_off(RINGS[:5])
    assert not any(map(is_cut_off, combinations(RINGS, 3)))


@pytest.mark.parametrize("share", [2**27, 2**28, 2**30, 2**59, 2**60, 2**62, 2**63, 2**256 - 1])
def test_large_multipliers_do_not_overflow(share):
    changes = {"1.unit": f"1/{share}", "1.cuts.multipliers": [share, str(share)]}
    assert check(RINGS, edit(sample(), changes))
    assert TOO_MUCH in check(RINGS, edit(sample(), changes | {"1.tree": "."})).reason


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"0.format": "exactgeo-certificate/1"}, TOO_MUCH),
        ({"1.cuts": None}, TOO_MUCH),
        ({"1.cuts": cuts_on([], [])}, TOO_MUCH),
        ({"1.cuts.multipliers.0": 0}, TOO_MUCH),
        ({"1.cuts.multipliers.0": 2}, TOO_MUCH),
        ({"1.cuts": cuts_on([range(5), range(5)], [1, 1])}, TOO_MUCH),
        ({"1.cuts": cuts_on([range(3), range(5, 8)], [1, 1])}, TOO_MUCH),
        ({"1.bound": "8"}, TOO_MUCH),  # it would hold if a set of five added 1, as a triple does
        ({"1.tree": "q....", "1.bound": "18"}, TOO_MUCH),  # all five touch a leaf, which counts three times
        ({"0.question.facilities": 6}, TOO_MUCH),
        ({"1.cuts": [0, 1, 2, 1]}, '"cuts" must be an object'),
        ({"1.cuts": {}}, '"sizes" is missing'),
        ({"1.cuts.sizes": [4, 6]}, ODD),
        ({"1.cuts.sizes": [1, 9]}, ODD),
        ({"1.cuts.sizes": [33, 5]}, ODD),
        ({"1.cuts.sizes": [10**30 + 1, 5]}, ODD),
        ({"1.cuts.sizes": [5, 3]}, "sizes must add up to the number of their rows"),
        ({"1.cuts.sizes": [5, 7]}, "sizes must add up to the number of their rows"),
        ({"1.cuts.multipliers": [1]}, '"multipliers" must have 2 entries'),
        ({"1.cuts.multipliers.0": -1}, "must be a whole number"),
        ({"1.cuts.multipliers.0": 2**256}, "a cut's multiplier is too large"),
        ({"1.cuts.rows.0": -1}, '"rows" must list whole numbers below 10'),
        ({"1.cuts.rows.0": True}, '"rows" must list whole numbers below 10'),
        ({"1.cuts.rows.0": 10}, '"rows" must list whole numbers below 10'),
        ({"1.cuts.rows.0": 1}, "a cut lists a row twice"),
        ({"1.cuts.rows.9": 5}, "a cut lists a row twice"),
        ({"1.tree": "h"}, "a step with cuts may have no heavy leaf"),
        (
            {
                "0.question.existing": [["3", "-1"]],
                "0.plan.winners": [[], [0, 1], [2, 3], [5, 6], [7, 8], [4]],
            },
            "an existing facility serves row 0",
        ),
    ],
)
def test_forged_cuts(changes, reason):
    assert reason in check(RINGS, edit(sample(), changes)).reason


def test_the_rows_of_cuts_are_limited(monkeypatch):
    monkeypatch.setattr(odd_sets, "MAX_CUT_ROWS", 9)
    assert "the cuts list more than 9 rows" in check(RINGS, sample()).reason


def test_version_1_ignores_the_key():
    changes = {"0.format": "exactgeo-certificate/1", "0.status": "time_limit", "0.upper_bound": ["10"]}
    assert check(RINGS, edit(sample(), changes | {"1.bound": "10", "1.cuts": "anything"}))


def test_a_step_with_cuts_is_written_as_version_2():
    header, step = sample()
    del header["format"]
    log = ProofLog(wanted=True)
    with_cuts, without = log.add(step), log.add({key: step[key] for key in step.keys() - {"cuts"}})
    assert eg.check(market_of(RINGS), log.certificate(header, [with_cuts]))
    assert records_of(log.certificate(header, [without]))[0]["format"] == "exactgeo-certificate/1"
    log.close()


@pytest.mark.parametrize(
    ("changes", "is_valid"),
    [({}, True), ({"1.cuts.multipliers.0": 2}, False), ({"1.tree": "qx.x.", "1.conflicts": []}, False)],
)
def test_cuts_in_a_region_with_costs(changes, is_valid):
    """Only `x` leaves and border conflicts keep row 0's set out of the weights. The others never buy."""
    rows = [(0, 0, 1, 5, 1), (3, 0, 0, 5, 1), (4, 0, 0, 5, 1)]
    records = readdress(edit(on_an_edge(), {"0.question.unit_cost": "1", "0.upper_bound": ["1"]}), rows)
    records[1] |= {"unit": "1/2", "multipliers": [1, 0, 0], "cuts": cuts_on([range(3)], [1])}
    answer = check(rows, edit(records, changes))
    assert answer if is_valid else TOO_MUCH in answer.reason


def touching(rows, x, y, side=0):
    return {
        j
        for j, (u, v, demand, budget, _) in enumerate(rows)
        if demand
        and max(x - u, u - x - side, 0) ** 2 + max(y - v, v - y - side, 0) ** 2 <= (budget - demand) ** 2
    }


def random_tree(rng, rows, square, lost, depth, conflicts):
    """(letter, square, the customers who count) in preorder."""
    x, y, side = square
    here = touching(rows, *square) - lost
    if depth >= rng.randint(2, 5):
        return [(".", square, here)]
    a, b = rng.randint(0, SIDE), rng.randint(0, SIDE)  # a conflict at price 0 and this point
    far = {
        j: (u - a, v - b)
        for j, (u, v, _, budget, _) in enumerate(rows)
        if (u - a) ** 2 + (v - b) ** 2 > budget**2
    }
    if conflicts is not None and far and rng.random() < 0.3:
        group = rng.sample(sorted(far), min(len(far), 3))
        conflicts.append({"price": root(0), "point": [[str(a)], [str(b)]], "customers": group})
        letter, parts = "c", []
        for u, v in map(far.get, group):
            behind = {
                j for j in group if (u * far[j][1] - v * far[j][0], u * far[j][0] + v * far[j][1]) <= (0, 0)
            }
            parts.append((square, lost | behind))
    else:
        letter, parts = (
            "q",
            [((x + k % 2 * side / 2, y + k // 2 * side / 2, side / 2), lost) for k in range(4)],
        )
    below = [node for part in parts for node in random_tree(rng, rows, *part, depth + 1, conflicts)]
    return [(letter, square, here), *below]


@pytest.mark.parametrize("seed", range(60))
def test_the_estimate_is_the_specified_one_and_bounds_every_plan(monkeypatch, seed):
    rng, m, scale = random.Random(seed), seed % 4, [1, 2**24, 2**27, 2**56, 2**59][seed % 5]
    demands = [1] + [rng.choice([0, 1, 2, 3]) for _ in range(39 if seed % 10 == 9 else 9)]
    rows = [
        (rng.randint(0, SIDE), rng.randint(0, SIDE), d, d * PRICE + rng.randint(0, 4), 1) for d in demands
    ]
    existing = [(rng.randint(0, SIDE), rng.randint(0, SIDE))] * (rng.random() < 0.3)
    served = touching(rows, *existing[0]) if existing else set()
    own = [0 if j in served else rng.choice([0, 0, 1, 2]) for j in range(len(rows))]
    sizes = [size for size in (3, 5, 7, 31) if size < len(rows)]
    sets = [rng.sample(range(len(rows)), rng.choice(sizes)) for _ in range(rng.randint(1, 5))]
    cuts = [(group, 0 if served & set(group) else rng.randint(0, 2)) for group in sets]
    # The plans in question have at most `most` facilities in the left half.
    most, fee, conflicts = rng.randint(0, m), rng.choice([0, 0, 1, 3]), [] if seed % 3 else None
    nodes = random_tree(rng, rows, (0, 0, mpq(SIDE)), set(), 0, conflicts)

    def weight(members):
        counts = (share * ((len(members & set(group)) + 1) // 2) for group, share in cuts)
        return sum(own[j] for j in members) + sum(counts)

    charged = [own[j] + sum(share for group, share in cuts if j in group) for j in range(len(rows))]
    estimate = sum(max(0, d - c) for d, c in zip(demands, charged, strict=True))
    estimate += sum(share * (len(group) // 2) for group, share in cuts)
    if m:
        heaviest = max(
            weight(members) - fee * (x + side <= SIDE / 2)
            for letter, (x, _, side), members in nodes
            if letter == "."
        )
        estimate += fee * most + m * heaviest
    sites = {(2 * x < SIDE, frozenset(touching(rows, x, y))) for x, y in product(range(SIDE + 1), repeat=2)}
    for plan in combinations_with_replacement(sites, m):
        if sum(is_left for is_left, _ in plan) <= most:
            assert sum(demands[j] for j in served.union(*(members for _, members in plan))) <= estimate

    question = {"facilities": m, "price": str(PRICE), "existing": [list(map(str, site)) for site in existing]}
    header = sample()[0] | {
        "question": question | {"serve_all": False},
        "status": "time_limit",
        "plan": {"price": root(PRICE), "facilities": [], "winners": [[]] * len(existing)},
        "upper_bound": [str(PRICE * sum(demands))],
        "frame": {"x": "0", "y": "0", "side": str(SIDE), "price": "5"},
    }
    step = sample()[1] | {
        "unit": f"1/{scale}",
        "multipliers": [scale * multiplier for multiplier in own],
        "cuts": cuts_on(sets, [scale * share for _, share in cuts]),
        "fees": [scale * fee],
        "tree": "".join(letter for letter, *_ in nodes),
        "conflicts": conflicts,
    }
    branch, seen = {"step": "branch", "rectangle": [0, 0, 2**29, 2**30], "most": most}, {}

    def watched(*arguments):
        for batch in trees.walk(*arguments):
            seen.update(zip(batch.nodes.tolist(), batch.totals.tolist(), strict=True))
            yield batch

    def answer(bound):
        steps = [branch, step | {"bound": str(bound)}, {"step": "else"}, {"step": "join"}]
        return check(rows, readdress([header, *steps], rows))

    monkeypatch.setattr(cover, "walk", watched)
    monkeypatch.setattr(trees, "_BATCH", rng.choice([256, 2**16]))
    assert answer(estimate), answer(estimate).reason
    assert TOO_MUCH in answer(estimate - mpq(1, 2)).reason
    assert not m or seen == {node: scale * weight(members) for node, (*_, members) in enumerate(nodes)}
