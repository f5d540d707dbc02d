"""Cuts for a case with at most one storage, from prices that a dynamic programme finds in O(steps).

Put any prices >= 0 on stored energy, on the buses and on the rows that sum over all steps, and drop those constraints:
every flow then sits at 0 or at its rating, and the cost is linear in the sizes. By weak duality that plane is a valid
cut, whatever the prices. The programme only has to choose them well. The planes here are quick ones that steer the
search; the checker works out its own from the same prices.

A storage with self-discharge may be unable to end as high as it must. Its shortfall is then one more limit, whose
multiplier comes before the others.
"""

from dataclasses import fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from energy_system import components as parts
from energy_system.components import Balance
from energy_system.schedule import Schedule
from energy_system.schema import Floats
from formulations.benders import two_buses, value_function
from formulations.benders.multipliers import Mix, MultiplierSearch, Trial
from formulations.benders.priced_flows import CHARGE, DISCHARGE, PricedFlows, RatedFlow, dot
from formulations.benders.subproblem import EXACT, FEASIBLE, Accuracy, Reply
from formulations.benders.two_buses import Bus, Folded, Link
from formulations.benders.value_function import StorageRatings
from formulations.branching.cuts import Cut
from formulations.certificates.bound import BoundChecker, Plane
from formulations.certificates.certificate import Prices
from formulations.milp.matrix import LinearModel, part_key
from formulations.milp.problem import SizingProblem
from formulations.milp.schedules import given_flows

_CONVERTERS: tuple[type[parts.Converter], ...] = (parts.Electrolyzer, parts.FuelCell, parts.Inverter, parts.Rectifier)
_UNDERSTOOD: tuple[type[parts.Component], ...] = (
    *_CONVERTERS,
    parts.Source,
    parts.Generator,
    parts.Grid,
    parts.Equipment,
    parts.BusStorage,
    parts.StoragePower,
    parts.HydrogenTank,
    parts.HydrogenFeed,
)
# A feed must be the same in all steps.
_WITH_OUTAGES: tuple[type[parts.Component], ...] = (*_CONVERTERS, parts.Generator, parts.Grid, parts.BusStorage)
# Any other coefficient, such as one that is added later, must be at its default.
_UNDERSTOOD_COEFFICIENTS = {
    *("balance", "capacity_kwh", "floor_kwh", "usable_kwh", "usable_initial_kwh", "must_refill", "cycle_life"),
    *("charge_limit_kw", "discharge_limit_kw", "charge_efficiency", "discharge_efficiency", "self_discharge"),
    *("takes_from", "gives_to", "flow", "rating_kw", "efficiency", "withdrawal_efficiency"),
    *("min_load", "most_load_share"),
}
_UNDERSTOOD_INDICES = {"cost", "lpsp", "elf", "nonrenewable_share", "emissions", "capital"}
# The programme divides by the retention, which can round to 0 over a very long step.
_LEAST_RETENTION = 1e-100


def _uses_only_what_is_understood(coefficients: Any) -> bool:
    others = (item for item in fields(coefficients) if item.name not in _UNDERSTOOD_COEFFICIENTS)
    return all(getattr(coefficients, item.name) == item.default for item in others)


def _gains_by_importing(problem: SizingProblem) -> bool:
    """Whether the rows of `negative_prices` can bind. The programme does not know them."""
    case = problem.case
    exporting = [case.grid_prices[name] for name, grid in case.of_kind(parts.Grid).items() if grid.export_kw]
    # For the LCOE, each kWh that is exported also earns `level`.
    gains_by_resale = case.objective.is_per_kwh and any((sell + problem.level > buy).any() for buy, sell in exporting)
    return case.is_paid_to_import or gains_by_resale


def fits(problem: SizingProblem) -> bool:
    """Whether the case is only sources, generators, grids and converters round one storage."""
    case = problem.case
    return (
        not case.not_described_by(*_UNDERSTOOD)
        and len(case.bus_storages) + case.has_hydrogen <= 1
        and all(len(case.of_kind(kind)) <= 1 for kind in _CONVERTERS)
        and all(map(_uses_only_what_is_understood, [*case.storages.values(), *case.converters.values()]))
        and case.hydrogen_load_kw is None
        and all(isinstance(case.components[name], _WITH_OUTAGES) for name in case.availability)
        and not _gains_by_importing(problem)
        and not problem.integer_dispatch
        and problem.level >= 0
        and {*problem.limits, problem.minimise} <= _UNDERSTOOD_INDICES
    )


def load_compiled_code() -> None:
    """Bring the compiled code in from the cache, as a part of importing rather than of the first solve."""
    one = np.ones(1)
    storage = StorageRatings(*[1.0] * len(StorageRatings._fields))
    bus = Bus(one, one, np.zeros(0, dtype=np.intp))
    folded = Folded.empty(0, 0, 1)
    offers = np.ones((1, 1))
    two_buses.fold(bus, bus, Link(one, 1.0, one, 1.0), offers, offers, folded, offers)
    value_function.dispatch(folded.ladder, storage, np.ones((2, 1)), np.empty(2), np.empty(1), one)
    two_buses.unfold(folded, one, offers)
    value_function.replay(storage, one, np.empty(1), np.empty(1))


class _System(NamedTuple):
    """What the sizes at one point allow."""

    point: Floats
    near: Bus
    far: Bus
    link: Link
    offered_kw: Floats
    storage: StorageRatings


class _Dispatch(NamedTuple):
    """A dispatch, and the prices that show it to be the best."""

    storage: StorageRatings
    #: The worth of a kWh in storage during each step and after the last, and that of a kW on each bus.
    values: Floats
    bus_prices: dict[Balance, Floats]
    #: A row for each priced flow.
    flows_kw: Floats


class OneStorage:
    """Each rating of the storage is a row of coefficients on the point: the sizes, then a cyclic storage's start."""

    name = "decomposition, with cuts from storage prices"

    def __init__(self, model: LinearModel) -> None:
        self.checker = BoundChecker(model)
        self._case = case = model.problem.case
        self._column = {name: index for index, name in enumerate(case.components)}
        self._is_cyclic = any(storage.is_cyclic for storage in case.storages.values())
        self._width = len(self._column) + self._is_cyclic
        self._describe_storage()
        self.start_capacity_kwh = self._capacity[:-1] if self._is_cyclic else None
        self._flows = flows = PricedFlows(model)
        self._shortfalls = int(self._retention < 1 and self._end.any())
        self._shortfall_scale_kwh = model.problem.peak_kw * case.step_hours * case.steps
        self._search = MultiplierSearch(self._shortfalls + flows.limit_count, flows.line_counts, self._shortfalls)

        # The near bus is the storage's. Converters are named by the bus that they give to.
        self._near = next(map(case.bus_of, case.bus_storages), Balance.BUS)
        self._far = Balance.LOAD if self._near is Balance.BUS else Balance.BUS
        self._converters = {
            case.converters[name].gives_to: RatedFlow.of(model, name, "output_kw")
            for name in (*case.of_kind(parts.Inverter), *case.of_kind(parts.Rectifier))
        }
        self._efficiency = {bus: case.converters[flow.name].efficiency for bus, flow in self._converters.items()}
        self._folded = Folded.empty(len(flows.on(self._near)), len(flows.on(self._far)), case.steps)
        self._last: Mix = []
        self._kept = self._last

    def _row(self, per_unit: dict[str, float]) -> Floats:
        row = np.zeros(self._width)
        row[[self._column[name] for name in per_unit]] = list(per_unit.values())
        return row

    def _describe_storage(self) -> None:
        """Its levels, and the kWh that a step at 1 kW of charge or of discharge moves."""
        case = self._case
        hours = case.step_hours
        storages = case.storages
        self._capacity = self._row({name: storage.usable_kwh for name, storage in storages.items()})
        self._start = self._row({name: storage.usable_initial_kwh or 0.0 for name, storage in storages.items()})
        self._start[len(self._column) :] = 1.0
        self._end = self._start * any(storage.is_cyclic or storage.must_refill for storage in storages.values())
        feeds = case.of_kind(parts.HydrogenFeed)
        self._feed = self._row({name: hours * feed.available_kw for name, feed in feeds.items()})
        self._stored = self._drawn = hours
        self._retention = 1.0
        for storage in case.bus_storages.values():
            self._retention = max(storage.retention(hours), _LEAST_RETENTION)
            self._stored = storage.stored_kwh_per_kw(hours)
            self._drawn = storage.drawn_kwh_per_kw(hours)
        for name in case.of_kind(parts.Electrolyzer):
            self._stored = case.converters[name].given_kwh_per_kw(hours)
        for name in case.of_kind(parts.FuelCell):
            self._drawn = case.converters[name].taken_kwh_per_kw(hours)

    def solve(self, point: Floats, accuracy: Accuracy = EXACT) -> Reply:
        system = self._system_at(point)
        found = self._search.solve(partial(self._trial, system), accuracy)
        self._last = found.mix
        cuts = [
            Cut(self._plane(point, trial), partial(self._prices, point, trial.multipliers, trial.with_objective))
            for trial in found.proofs
        ]
        return Reply(found.objective, cuts, found.is_exact)

    def adopted(self, cut: Cut) -> Cut:
        """A cut made for a model with the same dispatch. Its prices are now found here, which frees that model."""
        assert isinstance(cut.prices, partial)
        return Cut(cut.plane, partial(self._prices, *cut.prices.args))

    def _system_at(self, point: Floats) -> _System:
        case = self._case
        flows = self._flows
        offered_kw = flows.offered_kw(point)

        def bus(balance: Balance) -> Bus:
            free_kw = np.zeros(case.steps)
            for name in case.unit_output_kw:
                if case.bus_of(name) is balance:
                    free_kw += case.output_kw(name, point[self._column[name]])
            return Bus(flows.demand_kw(balance, offered_kw), free_kw, flows.on(balance))

        sender = self._converters.get(self._far)
        taker = self._converters.get(self._near)
        taking = self._efficiency.get(self._near, 1.0)
        link = Link(
            sent_kw=sender.most_kw(point) if sender else np.zeros(case.steps),
            send_efficiency=self._efficiency.get(self._far, 1.0),
            taken_kw=taker.most_kw(point) / taking if taker else np.zeros(case.steps),
            take_efficiency=taking,
        )
        capacity_kwh = float(self._capacity @ point)
        # A shortfall that is only rounding would call for a vast multiplier.
        forgiven_kwh = self._shortfalls * self._shortfall_scale_kwh * FEASIBLE / 2
        storage = StorageRatings(
            capacity_kwh=capacity_kwh,
            start_kwh=min(float(self._start @ point), capacity_kwh),
            least_end_kwh=min(float(self._end @ point), capacity_kwh) - forgiven_kwh,
            shortfall_price=np.inf if self._retention == 1 else 0.0,
            retention=self._retention,
            stored_kwh_per_kw=self._stored,
            drawn_kwh_per_kw=self._drawn,
            feed_kwh=float(self._feed @ point),
            charge_price=0.0,
            discharge_price=0.0,
        )
        return _System(point, bus(self._near), bus(self._far), link, offered_kw, storage)

    def _trial(self, system: _System, multipliers: Floats, with_objective: bool) -> Trial:
        """The best dispatch under these multipliers, valued at the true prices."""
        steps = self._case.steps
        prices = self._flows.offer_prices(multipliers[self._shortfalls :], with_objective)
        storage = system.storage._replace(charge_price=prices[CHARGE, 0], discharge_price=prices[DISCHARGE, 0])
        if self._shortfalls:
            storage = storage._replace(shortfall_price=multipliers[0] / self._shortfall_scale_kwh)
        flows_kw = np.zeros(prices.shape)
        values = np.empty(steps + 1)
        near_prices = np.empty(steps)
        charge_kw = np.empty(steps)
        folded = self._folded
        two_buses.fold(system.near, system.far, system.link, prices, system.offered_kw, folded, flows_kw)
        limits_kw = system.offered_kw[CHARGE:]
        missing_kwh = value_function.dispatch(folded.ladder, storage, limits_kw, values, near_prices, charge_kw)
        two_buses.unfold(folded, charge_kw, flows_kw)
        np.maximum(charge_kw, 0.0, out=flows_kw[CHARGE])
        np.maximum(-charge_kw, 0.0, out=flows_kw[DISCHARGE])
        self._flows.turn_into_flows(flows_kw, system.offered_kw)
        bus_prices = {self._near: near_prices}
        if self._converters:
            can_take = self._near in self._converters
            bus_prices[self._far] = two_buses.far_prices(folded, system.link, near_prices, can_take)
        cost, excess = self._flows.cost_and_excess(system.point, flows_kw)
        if self._shortfalls:
            excess = np.append(missing_kwh / self._shortfall_scale_kwh, excess)
        return Trial(multipliers, with_objective, cost, excess, _Dispatch(storage, values, bus_prices, flows_kw))

    def _prices(self, point: Floats, multipliers: Floats, with_objective: bool) -> Prices:
        """A cut's prices, by the model's rows. Finding them again takes less than keeping those of every cut."""
        case = self._case
        trial = self._trial(self._system_at(point), multipliers, with_objective)
        _, values, bus_prices, _ = trial.dispatch
        stored = values[:-1] * case.step_hours
        rows = {"bus": bus_prices[Balance.BUS]} | self._flows.row_prices(multipliers[self._shortfalls :])
        if self._converters:
            rows["delivery"] = bus_prices[Balance.LOAD]
        if case.has_hydrogen:
            rows["hydrogen"] = stored
        for name, storage in case.storages.items():
            if name in case.bus_storages:
                rows[part_key(name, "balance")] = stored
            at_end = 0.0
            if storage.is_cyclic or storage.must_refill:
                at_end = values[-1]
                rows[part_key(name, "ends")] = np.array([-at_end])
            if not storage.is_cyclic:
                rows[part_key(name, "starts")] = np.array([at_end - self._retention * values[0]])
        # The checker knows one rating for each flow. A second one is an ordinary row, which needs its price.
        for row, power in self._flows.tighter_powers(point).items():
            costs = self._flows.costs(multipliers[self._shortfalls :], with_objective)
            rows[power.power_rows] = np.minimum(self._storage_net_costs(trial.dispatch, costs)[row], 0.0)
        return Prices(rows, with_objective, point[: len(self._column)])

    def _storage_net_costs(self, dispatch: _Dispatch, costs: Floats) -> dict[int, Floats]:
        """What a kW of charge and of discharge costs in each step, with what it takes and gives at their prices."""
        worth = dispatch.bus_prices[self._near]
        during = dispatch.values[:-1]
        return {
            CHARGE: costs[CHARGE] + worth - during * self._stored,
            DISCHARGE: costs[DISCHARGE] + during * self._drawn - worth,
        }

    def _plane(self, point: Floats, trial: Trial) -> Plane:
        """The Lagrangian: each rating times the sum of what a unit of its flow gains, where it gains."""
        case = self._case
        flows = self._flows
        _, values, worth, _ = trial.dispatch
        during = values[:-1]
        # What a kWh is worth that is left before each step, and after the last.
        left = values * self._retention
        left[-1] = values[-1]
        slopes = self._capacity * float(np.minimum(during - left[1:], 0.0).sum())
        slopes += self._end * left[-1] - self._start * left[0] - self._feed * float(during.sum())
        multipliers = trial.multipliers[self._shortfalls :]
        constant, of_sizes = flows.plane_without_flows(multipliers, trial.with_objective)
        slopes[: len(of_sizes)] += of_sizes
        constant += dot(worth[flows.load_bus], case.load_kw)

        costs = flows.costs(multipliers, trial.with_objective)
        net_costs = [(flow, costs[row] - sign * worth[bus]) for row, (flow, bus, sign) in enumerate(flows.offers)]
        of_storage = self._storage_net_costs(trial.dispatch, costs)
        rated = {CHARGE: flows.charge, DISCHARGE: flows.discharge} | flows.tighter_powers(point)
        net_costs += [(flow, of_storage[row]) for row, flow in rated.items() if flow]
        for bus, converter in self._converters.items():
            other = self._far if bus is self._near else self._near
            net_costs.append((converter, worth[other] / self._efficiency[bus] - worth[bus]))
        net_costs += [(source, -worth[case.bus_of(source.name)]) for source in flows.sources]
        for flow, net_cost in net_costs:
            constant += flow.add_gains(net_cost, point, slopes)
        return Plane(constant, slopes, trial.with_objective)

    def keep_last(self) -> None:
        self._kept = self._last

    def kept_schedule(self, sizes: dict[str, float]) -> Schedule:
        case = self._case
        flows = self._flows
        flows_kw = np.asarray(sum(share * trial.dispatch.flows_kw for share, trial in self._kept))
        levels_kwh, vented_kwh = np.sum([share * self._replayed(trial.dispatch) for share, trial in self._kept], 0)
        schedule = Schedule.of_loads(case)
        own = schedule.parts = {name: given_flows(case, name, size) for name, size in sizes.items()}
        for row, flow in flows.by_row.items():
            (own[flow.name] if flow.name else schedule.system)[flow.variable] = flows_kw[row]
        for name, storage in case.bus_storages.items():
            floor_kwh = sizes[name] * storage.floor_kwh
            own[name]["level_kwh"] = floor_kwh + levels_kwh[1:]
            schedule.initial_kwh[name] = floor_kwh + float(levels_kwh[0])
        if case.has_hydrogen:
            vented_kw = vented_kwh[1:] / case.step_hours
            schedule.system |= {"unserved_hydrogen_kw": np.zeros(case.steps), "vented_kw": vented_kw}
            schedule.share_tank_level(case, sizes, levels_kwh[1:], float(levels_kwh[0]))
        self._balance_buses(schedule, flows_kw)
        return schedule

    def _balance_buses(self, schedule: Schedule, flows_kw: Floats) -> None:
        """Fill in the flows that follow from the others: the converters', and the dumps."""
        case = self._case
        spare_kw = {self._near: flows_kw[DISCHARGE] - flows_kw[CHARGE], self._far: np.zeros(case.steps)}
        spare_kw[self._flows.load_bus] -= case.load_kw
        for name in case.unit_output_kw:
            spare_kw[case.bus_of(name)] += schedule.parts[name]["output_kw"]
        for row, (_, bus, sign) in enumerate(self._flows.offers):
            spare_kw[bus] += sign * flows_kw[row]
        left_kw = dict(spare_kw)
        for bus, converter in self._converters.items():
            other = self._far if bus is self._near else self._near
            output_kw = schedule.parts[converter.name]["output_kw"] = np.maximum(-spare_kw[bus], 0.0)
            left_kw[other] = left_kw[other] - output_kw / self._efficiency[bus]
        dumped_kw = {bus: np.maximum(kw, 0.0) for bus, kw in left_kw.items()}
        if case.has_two_buses:
            schedule.system |= {"dumped_dc_kw": dumped_kw[Balance.BUS], "dumped_ac_kw": dumped_kw[Balance.LOAD]}
            schedule.add_up_dumps()
        else:
            schedule.system["dumped_kw"] = dumped_kw[Balance.BUS]

    def _replayed(self, dispatch: _Dispatch) -> Floats:
        """Two rows: the level and what is vented (kWh), before the first step and in each."""
        storage = dispatch.storage
        net_kw = dispatch.flows_kw[CHARGE] - dispatch.flows_kw[DISCHARGE]
        replayed = np.zeros((2, len(net_kw) + 1))
        levels_kwh, vented_kwh = replayed[:, 1:]
        if self._is_cyclic and self._retention == 1:
            value_function.replay(storage._replace(start_kwh=storage.capacity_kwh), net_kw, levels_kwh, vented_kwh)
            storage = storage._replace(start_kwh=float(levels_kwh[-1]))
        value_function.replay(storage, net_kw, levels_kwh, vented_kwh)
        replayed[0, 0] = storage.start_kwh
        return replayed
