"""Branch and bound over ranges of prices and quotas of facilities, the node that promises most first."""

from __future__ import annotations

import heapq
from contextlib import suppress
from dataclasses import replace
from itertools import count

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.incidence import locate
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.running.deadline import Deadline, Stopped
from exactgeo.running.pool import WorkerPool
from exactgeo.solvers.prices.count_branching import quick_request, split_by_count
from exactgeo.solvers.prices.effort import Effort
from exactgeo.solvers.prices.node import Incumbent, Node, Rules
from exactgeo.solvers.prices.proof_tree import Stair
from exactgeo.solvers.state.incumbent import Plan
from exactgeo.solvers.state.outcome import SearchOutcome, round_up
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.proof_log import ProofLog, step_record
from exactgeo.solvers.state.step import HeuristicRequest, StepOutcome, StepRequest

_HINT_MEMORY = 2**30  # bytes; beyond it, the nodes that must wait longest will start cold
_DEEPEST = 200  # branches; the proof is assembled by recursion


class Search:
    def __init__(
        self, problem: Problem, rules: Rules, log: ProofLog, deadline: Deadline, effort: Effort
    ) -> None:
        self._problem, self._rules, self._log, self._deadline, self._effort = (
            problem,
            rules,
            log,
            deadline,
            effort,
        )
        self._root, self._tickets = rules.root(), count()
        self._waiting: list[tuple[mpq, int, Node]] = []
        self._stuck: list[Node] = []  # their decisive step was too large to finish
        self._running: dict[int, tuple[Node | None, Plan]] = {}
        self._heuristic_memory = None
        plan = rules.first_plan()
        value = rules.value_of(plan)
        assert value is not None
        self._adopt(plan, value)
        self._enqueue(self._root)

    def run(self, pool: WorkerPool) -> SearchOutcome:
        rules = self._rules
        with suppress(Stopped):
            while not self._is_over() and self._hand_out(pool):
                request, (outcome, plan) = pool.collect()
                self._take_in(request, outcome, plan)
                value, bound = self._best.value_below, self._bound()
                self._deadline.report(
                    rules.revenue_of(value), rules.revenue_of(value if bound is None else bound)
                )
        plan, bound = self._best.plan if self._has_plan else None, self._bound()
        proven = self._best.value_below if plan and bound is None else bound
        steps = rules.needed_steps(self._root, proven, self._log) if self._log.wanted else []
        bound = bound and rules.revenue_of(bound)
        return SearchOutcome(plan, bound, steps, tuple(rules.envelope(self._root.case)))

    def _adopt(self, plan: Plan, value: RealAlgebraic) -> None:
        self._has_plan = plan.price >= 0
        below = value.enclosure(64)[0] if self._has_plan else mpq(0)
        # A little less than the gap allows, since the final bound is rounded up.
        highest = self._deadline.highest_bound(below)
        self._best = Incumbent(plan, value, below, max(below, highest - abs(highest) / 2**60))
        stuck, self._stuck = self._stuck, []
        for node in stuck:
            self._enqueue(node)

    def _enqueue(self, node: Node) -> None:
        if self._is_open(node):
            heapq.heappush(self._waiting, (-self._rules.bound_of(node), next(self._tickets), node))

    def _is_open(self, node: Node) -> bool:
        return not self._has_plan or bool(self._best.value < self._rules.bound_of(node))

    def _top(self) -> Node | None:
        """The open node that promises most."""
        nodes = [entry[2] for entry in self._waiting[:1]] + self._stuck
        nodes += [node for node, _ in self._running.values() if node]
        top = max(nodes, key=self._rules.bound_of, default=None)
        return top if top and self._is_open(top) else None

    def _bound(self) -> mpq | None:
        top = self._top()
        if top is None:
            return None
        bound = self._rules.bound_of(top) if self._has_plan else max(self._rules.bound_of(top), mpq(0))
        return bound if top.low == top.high else round_up(bound, 64)

    def _is_over(self) -> bool:
        if (bound := self._bound()) is None:
            return True
        if self._has_plan and self._deadline.is_within_gap(self._best.value_below, bound):
            return True
        return self._effort.has_stalled(bound - self._best.value_below)

    def _hand_out(self, pool: WorkerPool) -> bool:
        """A unit that waits for a thread grows stale and delays others, unless many nodes are open."""
        while len(self._running) < (pool.size if len(self._waiting) > 2 * pool.size else pool.threads):
            node, is_idle = None, self._is_idle()
            request = (
                self._heuristic() if self._effort.wants_heuristic(is_idle, bool(self._running)) else None
            )
            if request is None and is_idle:
                break
            if request is None:
                node = heapq.heappop(self._waiting)[2]
                if (request := self._request(node)) is None:
                    for part in split_by_count(node):
                        self._enqueue(part)
                    continue
                proving = 1 + sum(other is not None for other, _ in self._running.values())
                request = replace(request, wants_branch=self._is_idle() and proving < pool.threads)
            else:
                self._effort.start_heuristic()
            self._running[id(request)] = node, self._best.plan
            pool.start(request)
        return bool(self._running)

    def _is_idle(self) -> bool:
        return not self._waiting or not self._matters(self._waiting[0][2])

    def _request(self, node: Node) -> StepRequest | None:
        """None if the node is to be split by the number of facilities."""
        case, cost = node.case, self._problem.opening_cost
        request = replace(self._rules.request(node, self._best), facilities=case.most)
        if not (cost and self._has_plan and case.fewest < case.most):
            return request
        return quick_request(self._rules, node, self._best, request)

    def _matters(self, node: Node) -> bool:
        return self._is_open(node) and (self._rules.bound_of(node) > self._best.target or not self._has_plan)

    def _heuristic(self) -> StepRequest | None:
        top, best, seed = self._top(), self._best, next(self._tickets)
        random = np.random.default_rng(seed)
        price = top and self._rules.heuristic_price(best, top, random)
        if top is None or price is None:
            return None
        places = np.array([locate(self._problem.frame, group.site, group.price) for group in best.plan.tops])
        count = self._problem.facilities
        if self._problem.opening_cost and self._has_plan:  # about as many as now
            count = min(max(len(places) + int(random.integers(-1, 2)) * (not self._rules.least), 1), count)
            places = random.permutation(places)[:count]
        return HeuristicRequest(
            price,
            self._rules.revenue_of(best.value_below),
            hint=top.hint,
            memory=self._heuristic_memory,
            least=self._rules.least,
            facilities=count,
            places=places.reshape(-1, 2),
            seed=seed,
        )

    def _take_in(self, request: StepRequest, outcome: StepOutcome, plan: Plan | None) -> None:
        node, plan_then = self._running.pop(id(request))
        value_before = self._best.value_below
        if (
            plan is not None
            and (value := self._rules.value_of(plan)) is not None
            and (plan.price >= 0, value) > (self._has_plan, self._best.value)
        ):
            self._adopt(plan, value)
        if node is None:
            self._heuristic_memory = outcome.hint
            gain, bound = self._best.value_below - value_before, self._bound()
            closed = gain / (bound - value_before) if gain > 0 and bound is not None else 0
            self._effort.count_heuristic(outcome.work, float(closed))
            return
        promise, value = self._rules.bound_of(node), self._best.value_below
        gap = (promise - value) / max(abs(promise), abs(value)) if promise > value else 0
        self._effort.count_step(outcome.work, float(gap))
        if outcome.bound < node.bound:
            start = request.price if request.above is None else self._problem.frame.bracket(request.above)[1]
            above = None if request.above is None else request.beat
            node.case.add(
                Stair(
                    request.price, start, above, outcome.bound, self._log.add(step_record(request, outcome))
                )
            )
        nodes = self._rules.successors(replace(node, stepped_with=request.facilities), request, outcome)
        if outcome.branch and self._should_branch(nodes[-1]):
            last = nodes.pop()
            nodes += [replace(last, case=case) for case in last.case.branch(last.low, outcome.branch)]
        elif request.beat is not None and outcome.bound >= node.bound and self._best.plan is plan_then:
            self._stuck.append(nodes.pop())
        for successor in nodes:
            self._enqueue(successor)
        self._shed_hints(outcome)

    def _should_branch(self, node: Node) -> bool:
        return (
            self._matters(node) and self._rules.is_ripe(node, self._best) and len(node.case.quotas) < _DEEPEST
        )

    def _shed_hints(self, latest: StepOutcome) -> None:
        affordable = _HINT_MEMORY // (getattr(latest.hint, "nbytes", 0) or 1)
        if len(self._waiting) > affordable and next(self._tickets) % 64 == 0:
            self._waiting.sort()
            for _, _, node in self._waiting[affordable:]:
                node.hint = None
