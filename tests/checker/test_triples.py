"""Cuts on triples of customers in a cover step."""

import random
from itertools import combinations_with_replacement, product

import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo.checker import cover, trees
from exactgeo.solvers.state.proof_log import ProofLog
from tests.checker.forging import HERE, check, edit, market_of, readdress, records_of
from tests.checker.test_branches import TRIANGLES
from tests.checker.test_regions import on_an_edge, root

TOO_MUCH = "may win more than the step's bound"
SIDE, PRICE = 8, 1  # of the random markets


def sample():
    """Three facilities at price 1 cover five of the six corners, which needs no branch."""
    return records_of(eg.Certificate.open(HERE / "triples.jsonl"))


def test_the_sample_is_valid():
    assert (check(TRIANGLES, sample()).status, check(TRIANGLES, sample()).revenue) == ("optimal", 5)


@pytest.mark.parametrize("share", [2**26, 2**28, 2**30, 2**58, 2**60, 2**62, 2**63, 10**40])
def test_large_multipliers_do_not_overflow(share):
    changes = {"1.unit": f"1/{share}", "1.triples.3": share, "1.triples.7": str(share)}
    assert check(TRIANGLES, edit(sample(), changes))
    assert TOO_MUCH in check(TRIANGLES, edit(sample(), changes | {"1.tree": "."})).reason


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"0.format": "exactgeo-certificate/1"}, TOO_MUCH),
        ({"1.triples": None}, TOO_MUCH),
        ({"1.triples": []}, TOO_MUCH),
        ({"1.triples.3": 0}, TOO_MUCH),
        ({"1.triples.3": 2}, TOO_MUCH),
        ({"1.triples": [0, 1, 2, 1, 0, 1, 2, 1]}, TOO_MUCH),
        ({"1.bound": "4"}, TOO_MUCH),
        ({"1.tree": "q...."}, TOO_MUCH),  # all three touch a leaf, which counts twice
        ({"0.question.facilities": 4}, TOO_MUCH),
        ({"1.triples.3": -1}, "must be a whole number"),
        ({"1.triples.0": -1}, "must be a whole number"),
        ({"1.triples.0": True}, "must be a whole number"),
        ({"1.triples": [[0, 1, 2, 1]]}, "must be a whole number"),
        ({"1.triples": "0121"}, '"triples" must be a list'),
        ({"1.triples": [0, 1, 2]}, "each triple needs three rows and a multiplier"),
        ({"1.triples.2": 6}, "a triple must list whole numbers below 6"),
        ({"1.triples.0": 1}, "a triple lists a row twice"),
        ({"1.triples.0": 2}, "a triple lists a row twice"),
        ({"1.triples.1": 2}, "a triple lists a row twice"),
        ({"1.tree": "h"}, "a step with triples may have no heavy leaf"),
        (
            {"0.question.existing": [["-1", "0"]], "0.plan.winners": [[], [0, 2], [3, 5], [4]]},
            "an existing facility serves row 0",
        ),
    ],
)
def test_forged_triples(changes, reason):
    assert reason in check(TRIANGLES, edit(sample(), changes)).reason


def test_version_1_ignores_the_key():
    changes = {"0.format": "exactgeo-certificate/1", "0.status": "time_limit", "0.upper_bound": ["6"]}
    assert check(TRIANGLES, edit(sample(), changes | {"1.bound": "6", "1.triples": "anything"}))


def test_a_step_with_triples_is_written_as_version_2():
    header, step = sample()
    del header["format"]
    log = ProofLog(wanted=True)
    with_triples, without = log.add(step), log.add({key: step[key] for key in step.keys() - {"triples"}})
    assert eg.check(market_of(TRIANGLES), log.certificate(header, [with_triples]))
    assert records_of(log.certificate(header, [without]))[0]["format"] == "exactgeo-certificate/1"
    log.close()


@pytest.mark.parametrize(
    ("changes", "is_valid"),
    [({}, True), ({"1.triples.3": 2}, False), ({"1.tree": "qx.x.", "1.conflicts": []}, False)],
)
def test_triples_in_a_region_with_costs(changes, is_valid):
    """Only `x` leaves and border conflicts keep row 0's triple out of the weights. The others never buy."""
    rows = [(0, 0, 1, 5, 1), (3, 0, 0, 5, 1), (4, 0, 0, 5, 1)]
    records = readdress(edit(on_an_edge(), {"0.question.unit_cost": "1", "0.upper_bound": ["1"]}), rows)
    records[1] |= {"unit": "1/2", "multipliers": [1, 0, 0], "triples": [0, 1, 2, 1]}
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
    demands = [1] + [rng.choice([0, 1, 2, 3]) for _ in range(7)]
    rows = [
        (rng.randint(0, SIDE), rng.randint(0, SIDE), d, d * PRICE + rng.randint(0, 4), 1) for d in demands
    ]
    existing = [(rng.randint(0, SIDE), rng.randint(0, SIDE))] * (rng.random() < 0.3)
    served = touching(rows, *existing[0]) if existing else set()
    own = [0 if j in served else rng.choice([0, 0, 1, 2]) for j in range(len(rows))]
    triples = [rng.sample(range(len(rows)), 3) for _ in range(rng.randint(1, 5))]
    triples = [(triple, 0 if served & set(triple) else rng.randint(0, 2)) for triple in triples]
    # The plans in question have at most `most` facilities in the left half.
    most, fee, conflicts = rng.randint(0, m), rng.choice([0, 0, 1, 3]), [] if seed % 3 else None
    nodes = random_tree(rng, rows, (0, 0, mpq(SIDE)), set(), 0, conflicts)

    def weight(members):
        counts = (share * ((len(members & set(triple)) + 1) // 2) for triple, share in triples)
        return sum(own[j] for j in members) + sum(counts)

    charged = [own[j] + sum(share for triple, share in triples if j in triple) for j in range(len(rows))]
    estimate = sum(max(0, d - c) for d, c in zip(demands, charged, strict=True)) + sum(s for _, s in triples)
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
        "triples": [number for triple, share in triples for number in (*triple, scale * share)],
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
