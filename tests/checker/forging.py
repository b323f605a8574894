"""Certificates as lists of records that a test may alter."""

import json
from pathlib import Path

import exactgeo as eg
from exactgeo.model.certificate import market_digest

HERE = Path(__file__).parent
SAMPLE_ROWS = [(0, 0, 1, 3, 1), (2, 2, 1, 3, 1)]


def market_of(rows):
    x, y, demand, budget, travel_cost = map(list, zip(*rows, strict=True))
    return eg.Market(x=x, y=y, demand=demand, budget=budget, travel_cost=travel_cost)


def records_of(certificate):
    """The header and the steps."""
    return [json.loads(line) for line in certificate.lines()][:-1]


def sample(kind):
    """The sample's header and its steps of one kind, which are a whole proof."""
    header, *steps = records_of(eg.Certificate.open(HERE / "sample.jsonl"))
    return [header, *(step for step in steps if step["step"] == kind)]


def solved(rows, m=1, **question):
    result = eg.solve(market_of(rows), m, certificate=True, jobs=1, time_limit=120, **question)
    assert result.status in ("optimal", "infeasible"), (rows, m, question)
    return records_of(result.certificate)


def check(rows, records):
    lines = [json.dumps(record).encode() for record in [*records, {"end": len(records) - 1}]]
    return eg.check(market_of(rows), eg.Certificate.from_lines(lines))


def readdress(records, rows):
    """Make the certificate name another market."""
    records[0]["market"] = {"customers": len(rows), "sha256": market_digest(market_of(rows))}
    return records


def edit(records, changes):
    """Each key is a path such as "1.splits.0.cell"."""
    for path, value in changes.items():
        *steps, last = (int(part) if part.isdigit() else part for part in path.split("."))
        place = records
        for step in steps:
            place = place[step]
        place[last] = value
    return records


def random_rows(rng, n, collinear=False):
    """Small whole numbers, so that ties are common."""
    run, rise = rng.choice([(1, 0), (0, 1), (1, 1), (3, -4), (2, 1)])
    rows = []
    for _ in range(n):
        along, demand = rng.randint(0, 8), rng.choice([0, 1, 1, 1, 2, 3]) if rows else 1
        x, y = (along * run, 1 + along * rise) if collinear else (along, rng.randint(0, 8))
        rows.append((x, y, demand, rng.randint(1, 7) * max(demand, 1), rng.choice([1, 1, 2])))
    return rows


def random_question(rng):
    question = rng.choice([{}, {}, {}, {"price": rng.randint(0, 4)}, {"serve_all": True}])
    if rng.random() < 0.3:
        question["existing"] = [(rng.randint(0, 8), rng.randint(0, 3)) for _ in range(rng.randint(1, 2))]
    return question
