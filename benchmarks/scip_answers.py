"""How many of SCIP's answers hold when they are taken exactly as printed.

python benchmarks/scip_answers.py [--markets 20] [--customers 15] [--facilities 2] [--seconds 60]

The markets are of the family `towns`, with seeds from 1. SCIP needs a few seconds for each.
"""

import argparse
import json

from baselines import markets, scip_baseline

import exactgeo as eg


def judge(seed: int, customers: int, facilities: int, seconds: float) -> dict:
    rows = markets.market("towns", customers, seed)
    answer = scip_baseline.solve([tuple(map(float, row)) for row in rows], facilities, seconds)
    market = eg.Market(**dict(zip(scip_baseline.COLUMNS, zip(*rows, strict=True), strict=True)))
    verdict = eg.verify(market, json.dumps(answer))
    return {
        "seed": seed,
        "scip_status": answer["status"],
        "holds": verdict.holds,
        "lost": len(verdict.lost),
        "largest_excess": float(max(verdict.lost.values(), default=0)),
        "below_claim": 1 - float(verdict.revenue) / answer["revenue"],
        "repaired_below_optimum": float(1 - verdict.repaired.revenue / verdict.upper_bound.enclosure(96)[1]),
    }


def measure(count: int = 20, customers: int = 15, facilities: int = 2, seconds: float = 60) -> dict:
    answers = [judge(seed, customers, facilities, seconds) for seed in range(1, count + 1)]
    losses = [answer["below_claim"] for answer in answers if answer["lost"]]
    return {
        "markets": count,
        "hold": sum(answer["holds"] is True for answer in answers),
        "lose_customers": len(losses),
        "least_loss": min(losses, default=0),
        "greatest_loss": max(losses, default=0),
        "largest_excess": max(answer["largest_excess"] for answer in answers),
        "worst_repaired_below_optimum": max(answer["repaired_below_optimum"] for answer in answers),
        "answers": answers,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--markets", dest="count", type=int, default=20)
    parser.add_argument("--customers", type=int, default=15)
    parser.add_argument("--facilities", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=60)
    print(json.dumps(measure(**vars(parser.parse_args())), indent=1))


if __name__ == "__main__":
    main()
