"""What `solve` returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from exactgeo.api.options import require_market
from exactgeo.api.outputs import Outputs
from exactgeo.api.placement import placement_of, rows_in
from exactgeo.api.purchases import Purchases
from exactgeo.errors import InputError
from exactgeo.extras import require
from exactgeo.io.warning import FIRST_READING, announce
from exactgeo.io.write.degrees import with_degrees
from exactgeo.io.write.report import Report, report_of
from exactgeo.io.write.result_json import answer_from_json, answer_to_json
from exactgeo.io.write.table import Table, customer_table, sweep_table
from exactgeo.io.write.wording import approximate
from exactgeo.model.column import Column
from exactgeo.model.customers import Customers
from exactgeo.model.solution import LOST, Solution
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.pickles import stored
from exactgeo.plans.answer import Answer
from exactgeo.plans.rounding import DEFAULT_DIGITS, round_solution

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from exactgeo.model.certificate import Certificate
    from exactgeo.plot.picture import Picture
    from exactgeo.plot.scene import Scene


@stored
@dataclass(frozen=True, repr=False)
class Result(Answer, Outputs):
    """A plan, its exact revenue, and a proven upper bound on the revenue of any plan.

    With costs it also has a `profit`, and the bound is on that.
    `print(result)` gives the report. Two results are equal when their JSON is.
    """

    certificate: Certificate | None = field(default=None, compare=False)
    _solution: Solution | None = field(default=None, compare=False)

    @classmethod
    def _of(
        cls, solution: Solution, digits: int = DEFAULT_DIGITS, certificate: Certificate | None = None
    ) -> Result:
        market, rows = solution.market, np.flatnonzero(solution.assignment != LOST)
        plan = market, solution.facilities, solution.assignment, solution.price
        is_free = solution.question.price is None
        rounded, losses = with_degrees(
            round_solution(solution, digits), *plan, digits if is_free else None, solution.question
        )
        return cls(
            status=solution.status,
            price=solution.price,
            revenue=solution.revenue,
            upper_bound=solution.upper_bound,
            demand_served=RealAlgebraic(market.demand.take(rows).sum()),
            **placement_of(solution),
            **_radius_of(solution),
            rounded=rounded,
            question=solution.question,
            sites=solution.sites,
            warnings=market.warnings + solution.question.warnings + announce(losses),
            profit=solution.profit,
            certificate=certificate,
            _solution=solution,
        )

    @classmethod
    def from_json(cls, document: Mapping[str, Any] | str | bytes, market: Customers | None = None) -> Result:
        """Read a result back, parsed or as text. Its claims are not checked: that is what `verify` does.

        The JSON does not hold the market. Pass it to have the customers' table and the map too.
        """
        answer = answer_from_json(document)
        return cls(**vars(answer), _solution=None if market is None else _rejoin(answer, market))

    def purchases(self) -> Purchases:
        """Each winner's id, with its `facility` and its exact `distance`, `cost` and `slack`."""
        return Purchases(self._with_market())

    def __repr__(self) -> str:
        price = "" if self.price is None else f"price {approximate(self.price)}, "
        sizes = f"facilities {len(self.facilities)}, winners {len(self.winners)}"
        profit = "" if self.profit is None else f"profit {approximate(self.profit)}, "
        return f"<Result {self.status}: {price}revenue {approximate(self.revenue)}, {profit}{sizes}>"

    def _scene(self) -> Scene:
        from exactgeo.plot.priced import PricedPlan

        return PricedPlan(self, self._with_market()).scene

    def _picture(self) -> Picture:
        require("matplotlib", "Plotting")
        from exactgeo.plot.result import picture_of

        return picture_of(self, self._with_market())

    def _report(self) -> Report:
        return report_of(self)

    def _document(self) -> dict[str, Any]:
        return answer_to_json(self)

    def _customer_table(self) -> Table:
        return customer_table(self._with_market())

    def _summary_table(self) -> Table:
        return sweep_table([self])

    def _with_market(self) -> Solution:
        if self._solution is None:
            raise InputError(
                "This needs the market, which JSON does not hold: use Result.from_json(json, market)."
            )
        return self._solution


def _radius_of(solution: Solution) -> dict[str, Any]:
    """To serve equal customers at the highest price is to serve them within the smallest radius."""
    market, question = solution.market, solution.question
    rows = np.flatnonzero(market.demand.positive())
    if not question.serve_all or question.has_costs or solution.price is None or not len(rows):
        return {}
    _, _, demand, budget, travel_cost = market.customer(int(rows[0]))
    for column, own in (market.budget, budget), (market.travel_cost, travel_cost):
        if column.take(rows) != market.demand.take(rows) * Column.constant(own / demand, len(rows)):
            return {}
    prices = {"radius": solution.price, "radius_bound": solution.upper_bound / market.demand.sum()}
    return {
        key: max((price * -demand + budget) / travel_cost, RealAlgebraic(0)) for key, price in prices.items()
    }


def _rejoin(answer: Answer, market: Customers) -> Solution:
    """The solution that an answer stands for."""
    require_market(market)
    try:
        return _solution_in(market, answer)
    except InputError:
        if market.first_reading is None:
            raise
    solution = _solution_in(market.first_reading, answer)
    announce([f"The result {FIRST_READING}"])
    return solution


def _solution_in(market: Customers, answer: Answer) -> Solution:
    assignment, tight = rows_in(market, answer, answer.demand_served)
    if not _fits(answer, market, assignment != LOST, tight):
        raise InputError(
            "The result is for another market: in this one its winners or its tight budgets differ. "
            "Use verify to find what the plan earns here."
        )
    figures = answer.price, answer.revenue, answer.upper_bound
    return Solution(
        market,
        answer.question,
        answer.status,
        *figures,
        answer.facilities,
        assignment,
        tight,
        answer.sites,
        profit=answer.profit,
    )


def _fits(answer: Answer, market: Customers, won: NDArray[np.bool_], tight: Sequence[int]) -> bool:
    """The table takes winners and tight budgets on trust, so they must be true of this market."""
    from exactgeo.verdict.earnings import Earnings

    earnings = Earnings(market, answer.facilities, answer.price)
    return np.array_equal(earnings.won, won) and all(earnings.excess(row) == 0 for row in tight)
