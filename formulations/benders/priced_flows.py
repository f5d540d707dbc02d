"""The flows that the dynamic programme chooses, with their prices and ratings as the model's own matrix gives them."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from energy_system import components as parts
from energy_system.components import Balance
from energy_system.schema import Floats
from formulations.certificates.bound import reaches_limit
from formulations.milp.matrix import LinearModel, part_key

#: The rows of the storage's flows. Those of the offers come before them.
CHARGE = -2
DISCHARGE = -1


class RatedFlow(NamedTuple):
    """In each step it lies between 0 and the lesser of size * `unit_kw` and `limit_kw`. Either may be None."""

    #: The component, and the place of its size. Lost load has no component.
    name: str
    size: int
    variable: str
    unit_kw: Floats | None
    limit_kw: Floats | None

    @classmethod
    def of(cls, model: LinearModel, name: str, variable: str) -> "RatedFlow":
        columns = model.columns[part_key(name, variable)]
        size = list(model.problem.case.components).index(name)
        unit_kw = model.ratings.per_unit[columns] @ np.eye(model.sizes.stop)[size]
        limit_kw = model.upper[columns]
        return cls(name, size, variable, unit_kw, None if np.isinf(limit_kw).all() else limit_kw)

    @classmethod
    def by_power(cls, model: LinearModel, own: "RatedFlow") -> "RatedFlow | None":
        """A storage's flow as its `storage_power` limits it, if it has one."""
        case = model.problem.case
        name = case.power_of.get((own.name, own.variable))
        if name is None:
            return None
        size = list(case.components).index(name)
        rows = model.matrix[model.rows[own.power_rows]]
        return own._replace(size=size, unit_kw=-rows[:, [size]].toarray().ravel(), limit_kw=None)

    @property
    def power_rows(self) -> str:
        return part_key(self.name, f"{self.variable}_power")

    def most_kw(self, point: Floats) -> Floats:
        rated_kw = np.inf if self.unit_kw is None else point[self.size] * self.unit_kw
        return np.asarray(rated_kw if self.limit_kw is None else np.minimum(rated_kw, self.limit_kw))

    def add_gains(self, net_cost: Floats, point: Floats, slopes: Floats) -> float:
        """Put the flow at its most where it gains. Adds to the size's slope, and returns the constant."""
        gains = np.minimum(net_cost, 0.0)
        constant = 0.0
        if self.limit_kw is not None:
            # min(size * rating, limit) lies under both of its branches, so the one that holds here serves everywhere.
            at_limit = self.unit_kw is None or reaches_limit(point[self.size] * self.unit_kw, self.limit_kw)
            constant = dot(gains, np.where(at_limit, self.limit_kw, 0.0))
            gains = np.where(at_limit, 0.0, gains)
        if self.unit_kw is not None:
            slopes[self.size] += dot(gains, self.unit_kw)
        return constant


class Offer(NamedTuple):
    """A flow that gives to its bus, or with the sign -1 takes from it.

    An export counts as a demand for all that can be sold, with an offer to sell less at the export price.
    """

    flow: RatedFlow
    bus: Balance
    sign: float


class PricedFlows:
    """Arrays have a row for each offer, then one for charge and one for discharge, and a column for each step.

    Multipliers belong to the limits, and then to the lines beneath each component's cost of wear.
    """

    def __init__(self, model: LinearModel) -> None:
        self._model = model
        case = model.problem.case
        self.load_bus = Balance.LOAD if case.of_kind(parts.Inverter) else Balance.BUS
        column = {name: size for size, name in enumerate(case.components)}
        self.sources = [
            RatedFlow(name, column[name], "output_kw", unit_kw, case.site_limit_kw.get(name))
            for name, unit_kw in case.unit_output_kw.items()
        ]

        def offer(name: str, variable: str, sign: float) -> Offer:
            return Offer(RatedFlow.of(model, name, variable), case.bus_of(name), sign)

        def first(*candidates: tuple[type[parts.Component], str]) -> RatedFlow | None:
            found = (
                RatedFlow.of(model, name, variable) for kind, variable in candidates for name in case.of_kind(kind)
            )
            return next(found, None)

        self.offers = [offer(name, "export_kw", -1.0) for name in case.grid_prices]
        self.offers += [offer(name, part.main_flow, 1.0) for name, part in case.nonrenewables.items()]
        self.offers.append(Offer(RatedFlow("", 0, "unserved_kw", None, case.load_kw), self.load_bus, 1.0))
        self.charge = first((parts.BusStorage, "charge_kw"), (parts.Electrolyzer, "input_kw"))
        self.discharge = first((parts.BusStorage, "discharge_kw"), (parts.FuelCell, "output_kw"))
        in_order = [*(offer.flow for offer in self.offers), self.charge, self.discharge]
        self.by_row = {row: flow for row, flow in enumerate(in_order) if flow}
        self._powers = {
            row: power
            for row, flow in ((CHARGE, self.charge), (DISCHARGE, self.discharge))
            if flow and (power := RatedFlow.by_power(model, flow))
        }
        self._exports = slice(len(case.grid_prices))
        self._shape = (len(in_order), case.steps)

        # It picks the flows' columns out of the model's.
        keys = [part_key(flow.name, flow.variable) if flow.name else flow.variable for flow in self.by_row.values()]
        columns = np.r_[*(model.columns[key] for key in keys)]
        places = np.r_[*(slice(row * case.steps, (row + 1) * case.steps) for row in self.by_row)]
        picked = sparse.csr_array((np.ones(len(places)), (columns, places)), (len(model.cost), np.prod(self._shape)))
        self._cost = (model.cost @ picked).reshape(self._shape)
        self._describe_sums(picked)

    def _describe_sums(self, picked: Any) -> None:
        """Each multiplier's row is a weighted sum of the model's: a line of wear comes with the sum of its use."""
        model = self._model
        problem = model.problem
        worn = [name for name in problem.case.costing.wear if problem.minimise == "cost"]
        names = ["limit", *(part_key(name, row) for name in worn for row in ("use_sum", "wear"))]
        rows = np.r_[0:0, *(model.rows[name] for name in names)]
        self._places = {name: np.searchsorted(np.sort(rows), np.r_[0:0, model.rows[name]]) for name in names}
        rows = np.sort(rows)
        matrix = model.matrix[rows]
        each = np.eye(len(rows))
        scales = np.array([problem.index_scale_kw(index) for index in problem.limits])
        weights = [each[self._places["limit"]] / scales[:, None]]
        for name in worn:
            lines = each[self._places[part_key(name, "wear")]]
            use_sum = each[self._places[part_key(name, "use_sum")]]
            slopes = lines @ matrix[:, model.columns[part_key(name, "use")]].toarray()
            weights.append((lines - slopes * use_sum) * model.cost[model.columns[part_key(name, "wear_cost")]])
        self.limit_count, *self.line_counts = map(len, weights)
        self._weights = np.vstack(weights)
        self._sums = matrix @ picked
        self._sums_transposed = self._sums.T
        self._of_sizes = self._weights @ matrix[:, model.sizes].toarray()
        self._allowed = self._weights @ model.row_upper[rows]

    def on(self, bus: Balance) -> Any:
        """The rows of the offers on a bus."""
        return np.flatnonzero([offer.bus is bus for offer in self.offers])

    def tighter_powers(self, point: Floats) -> dict[int, RatedFlow]:
        """By their rows: the storage's flows that a `storage_power` limits more than the storage itself does.

        Outages reduce both limits alike, so the same one is the tighter in all steps.
        """
        return {
            row: power
            for row, power in self._powers.items()
            if power.most_kw(point).sum() < self.by_row[row % self._shape[0]].most_kw(point).sum()
        }

    def offered_kw(self, point: Floats) -> Floats:
        """The most of each flow. Nothing is sold at a negative price, since it can be dumped."""
        most_kw = np.zeros(self._shape)
        for row, flow in (*self.by_row.items(), *self.tighter_powers(point).items()):
            most_kw[row] = flow.most_kw(point)
        most_kw[self._exports] *= self._cost[self._exports] < 0
        return most_kw

    def demand_kw(self, bus: Balance, offered_kw: Floats) -> Floats:
        demand_kw = self._model.problem.case.load_kw * (bus is self.load_bus)
        for row in self.on(bus):
            if self.offers[row].sign < 0:
                demand_kw += offered_kw[row]
        return demand_kw

    def costs(self, multipliers: Floats, with_objective: bool) -> Floats:
        """What one kW of each flow costs during each step."""
        costs = np.asarray(self._sums_transposed @ (multipliers @ self._weights)).reshape(self._shape)
        if with_objective:
            costs += self._cost
        return costs

    def offer_prices(self, multipliers: Floats, with_objective: bool) -> Floats:
        prices = self.costs(multipliers, with_objective)
        prices[self._exports] = np.abs(prices[self._exports])
        return prices

    def turn_into_flows(self, taken_kw: Floats, offered_kw: Floats) -> None:
        """In place: what is exported, from what was taken of the offer to sell less."""
        taken_kw[self._exports] = np.maximum(offered_kw[self._exports] - taken_kw[self._exports], 0.0)

    def cost_and_excess(self, point: Floats, flows_kw: Floats) -> tuple[float, Floats]:
        """The objective without wear, and by how much each multiplier's row is exceeded."""
        model = self._model
        sizes = point[model.sizes]
        cost = model.offset + float(model.cost[model.sizes] @ sizes) + dot(self._cost.ravel(), flows_kw.ravel())
        return cost, self._weights @ (self._sums @ flows_kw.ravel()) + self._of_sizes @ sizes - self._allowed

    def plane_without_flows(self, multipliers: Floats, with_objective: bool) -> tuple[float, Floats]:
        """The constant and the sizes' slopes that the objective and the multipliers' rows have by themselves."""
        model = self._model
        constant = model.offset * with_objective - float(multipliers @ self._allowed)
        return constant, model.cost[model.sizes] * with_objective + multipliers @ self._of_sizes

    def row_prices(self, multipliers: Floats) -> dict[str, Floats]:
        """The multipliers as prices of the model's rows."""
        prices = -multipliers @ self._weights
        return {name: prices[places] for name, places in self._places.items()}


def dot(left: Floats, right: Floats) -> float:
    """Without BLAS, whose threads cost more than they save on vectors this short."""
    return float(np.einsum("i,i", left, right))
