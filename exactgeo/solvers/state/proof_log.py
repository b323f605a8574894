"""The search's steps, spooled to disk as they come and joined into a certificate at the end."""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Frame
from exactgeo.geometry.groups import GroupTop
from exactgeo.geometry.predicates import Site
from exactgeo.model.certificate import Certificate, market_digest
from exactgeo.model.customers import Customers
from exactgeo.model.question import Question
from exactgeo.model.solution import Solution, Status
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.step import Record, StepOutcome, StepRequest

# All that version 1 knows. A certificate that uses no more keeps that version, for other people's checkers.
_FIRST_QUESTION = {"facilities", "price", "serve_all", "existing"}
_FIRST_STATUSES = {"optimal", "time_limit", "interrupted", "infeasible"}
_FIRST_STEPS = {"boxes", "cover", "line"}
_NEWER_KEYS = {"boxes": ("shifts",), "cover": ("conflicts", "cuts")}


class ProofLog:
    """Holds every step offered. Only those that the final bound rests on enter the certificate."""

    def __init__(self, wanted: bool) -> None:
        self.wanted = wanted
        self.header: Record = {}  # what the steps need it to say, in version 2
        self._spool = tempfile.TemporaryFile() if wanted else None  # noqa: SIM115
        self._newer: set[int] = set()  # the steps that need version 2

    def add(self, step: Record) -> int:
        """Returns the step's handle."""
        if self._spool is None:
            return 0
        handle = self._spool.seek(0, os.SEEK_END)
        self._spool.write(_line(step))
        if step["step"] not in _FIRST_STEPS or step.keys() & _NEWER_KEYS.get(step["step"], ()):
            self._newer.add(handle)
        return handle

    def certificate(self, header: Record, handles: Sequence[int]) -> Certificate:
        """In the lowest version of the format that suffices."""
        is_first = header["question"].keys() <= _FIRST_QUESTION and header["status"] in _FIRST_STATUSES
        version = 1 if is_first and not self.header and self._newer.isdisjoint(handles) else 2
        return Certificate.from_lines(
            self._lines({"format": f"exactgeo-certificate/{version}"} | header | self.header, handles)
        )

    def close(self) -> None:
        if self._spool is not None:
            self._spool.close()

    def _lines(self, header: Record, handles: Sequence[int]) -> Iterator[bytes]:
        assert self._spool is not None
        yield _line(header)
        for handle in handles:
            self._spool.seek(handle)
            yield self._spool.readline()
        yield _line({"end": len(handles)})


def question_record(
    market: Customers, question: Question, status: Status, gap: mpq | None, mill: str | None
) -> Record:
    """How every header begins. Under mill pricing, `mill` says where facilities may stand."""
    return {
        "market": {"customers": len(market), "sha256": market_digest(market)},
        "question": {
            "facilities": question.facilities,
            "price": question.price,
            "serve_all": question.serve_all,
            "existing": question.existing,
            **_sites_and_costs(question),
            **({"pricing": "mill", "sites": mill} if mill else {}),
        },
        "status": status,
        **({"gap": gap} if status == "gap_limit" else {}),
    }


def _sites_and_costs(question: Question) -> Record:
    given = {"candidates": question.candidates, "within": question.within, "avoid": question.avoid or None}
    given |= {"unit_cost": question.unit_cost, "opening_cost": question.opening_cost}
    return {key: value for key, value in given.items() if value is not None}


def header(problem: Problem, solution: Solution, sites: Sequence[Site], gap: mpq | None) -> Record:
    plan = None
    if solution.price is not None:
        plan = {
            "price": _root(solution.price),
            "facilities": [_point(site) for site in sites],
            "winners": [np.flatnonzero(solution.assignment == k) for k in range(len(solution.facilities))],
        }
    elif solution.profit is not None:  # nothing is open, so any price will do
        price = problem.unit_cost if problem.question.price is None else problem.question.price
        plan = {"price": _root(RealAlgebraic(price)), "facilities": [], "winners": []}
    bound = [solution.upper_bound.as_rational()]
    if solution.status == "optimal":
        demand = problem.counted_demand(np.flatnonzero(solution.assignment >= 0))
        bound = [-problem.costs(demand, len(sites)), demand]
    return {
        **question_record(problem.market, problem.question, solution.status, gap, solution.sites),
        "plan": plan,
        "upper_bound": bound,
        "frame": frame_record(problem.frame),
    }


def frame_record(frame: Frame) -> Record:
    return {"x": frame.left, "y": frame.bottom, "side": frame.side, "price": frame.price}


def step_record(request: StepRequest, outcome: StepOutcome) -> Record:
    """A step above a price is always asked to beat the demand that the price was derived from."""
    above = {} if request.above is None else {"above": request.beat}
    return {"step": "cover", "price": request.price, **above, "bound": outcome.bound, **outcome.proof}


def conflict_record(top: GroupTop, rows: Iterable[int]) -> Record:
    return {"price": _root(top.price), "point": _point(top.site), "customers": list(rows)}


def _root(number: RealAlgebraic) -> Record:
    written = number.to_json()
    return {"polynomial": written["polynomial"], "interval": written["interval"]}


def _point(site: Site) -> list[list[mpq]]:
    return [list(site.x) or [mpq(0)], list(site.y) or [mpq(0)]]


def _line(record: Record) -> bytes:
    return json.dumps(record, separators=(",", ":"), default=_plain).encode() + b"\n"


def _plain(value: Any) -> Any:
    """Arrays become lists, bytes text, and gmpy2's numbers strings."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return value.decode() if isinstance(value, bytes) else str(value)
