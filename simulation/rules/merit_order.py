"""Merit order: what the storages cannot give comes from the grids and generators that cost least in that step."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from energy_system import components as parts
from energy_system.costing import price_per_kwh, price_per_running_hour
from energy_system.errors import InputError
from energy_system.rule_declarations import MERIT_ORDER
from energy_system.schema import Floats
from simulation.buses import AC, DC, Buses, open_buses
from simulation.compiler.program import Value, if_above, lesser
from simulation.plant import TOLERANCE
from simulation.rules.base import DispatchRule, register_rule
from simulation.rules.load_following import cheap_imports_kw
from simulation.stages import Step

#: Every combination of the generators that switch on and off is priced, and each one more doubles that work.
MOST_SWITCHED_GENERATORS = 6


@dataclass(frozen=True, eq=False)
class _Offer:
    """What a grid or a generator can give in this step, and at which price."""

    name: str
    flow: str
    bus: parts.Balance
    #: Currency per kWh, in each step.
    price: Floats
    most_kw: Value
    #: Whether it has a minimum load or a cost of running, so that it must be switched on or off.
    is_switched: bool = False
    least_kw: Value = 0.0
    cost_per_hour: Value = 0.0


class _Supply(NamedTuple):
    """One way to meet the shortfall."""

    outputs_kw: dict[_Offer, Value]
    #: What the load's bus still lacks.
    short_kw: Value
    #: That, and what the electrolyzers and the storages still lack on the DC bus.
    lacking_kw: Value
    cost_per_hour: Value
    #: The buses with these outputs on them, unless the outputs are chosen from several ways.
    buses: Buses | None = None


@register_rule(MERIT_ORDER)
class MeritOrder(DispatchRule):
    """The storages and the fuel cells act first, as under load following. The rest is bought or generated.

    That rest includes power for a hydrogen demand that the tank cannot meet. It also includes what the storages and
    the electrolyzers take while an import costs less than `charge_below_price`.
    """

    def dispatch(self, step: Step) -> None:
        plant = self.plant
        opening_kwh = {reservoir: step.levels[reservoir].value for reservoir in plant.reservoir_of.values()}
        offers = _offers(step)
        cheap = cheap_imports_kw(step)
        opened = open_buses(step)
        buses = opened.plus(cheap)
        for storage in plant.storages:
            buses.exchange(storage)
        buses.run_hydrogen(_reserve_kw(step, opened, buses, offers))
        if cheap:
            buses = opened.plus([*_from_storages_kw(step), _from_hydrogen_kw(step)])

        supply = _cheapest_supply(step, buses, offers)
        for offer, output_kw in supply.outputs_kw.items():
            step.flows[offer.name, offer.flow] = output_kw
        supplied = [(offer.bus, output_kw) for offer, output_kw in supply.outputs_kw.items()]

        if plant.storages and any(unit.min_load for unit in plant.case.of_kind(parts.Generator).values()):
            # The storages act again, so that what a minimum load forces out spares or charges them.
            for reservoir, level_kwh in opening_kwh.items():
                step.levels[reservoir].value = level_kwh
            buses = opened.plus([_from_hydrogen_kw(step), *supplied])
            for storage in plant.storages:
                buses.exchange(storage)
        else:
            buses = supply.buses or buses.plus(supplied)
        buses.close(supply.short_kw)


def _offers(step: Step) -> list[_Offer]:
    """The grids come first, and so they win a tie."""
    case = step.case
    offers = [
        _Offer(grid.name, "import_kw", grid.bus, case.grid_prices[grid.name][0], step.import_limit_kw(grid))
        for grid in step.plant.units(parts.Grid)
    ]
    for unit in step.plant.units(parts.Generator):
        least_kw, most_kw = step.generator_limits_kw(unit)
        running_price = price_per_running_hour(unit.spec)
        offer = _Offer(
            name=unit.name,
            flow="output_kw",
            bus=unit.bus,
            price=np.full(case.steps, price_per_kwh(unit.spec)),
            most_kw=most_kw,
            is_switched=bool(unit.spec.min_load or running_price),
            least_kw=least_kw,
            cost_per_hour=unit.size * running_price,
        )
        offers.append(offer)
    return offers


def _from_storages_kw(step: Step) -> list[tuple[parts.Balance, Value]]:
    flows = step.flows
    return [
        (unit.bus, flows[unit.name, "discharge_kw"] - flows[unit.name, "charge_kw"]) for unit in step.plant.storages
    ]


def _from_hydrogen_kw(step: Step) -> tuple[parts.Balance, Value]:
    """What the fuel cells give, less what the electrolyzers and their compressors take."""
    units = [*step.plant.converters(parts.Electrolyzer), *step.plant.converters(parts.FuelCell)]
    return DC, sum((step.flows[unit.name, unit.spec.flow] * -unit.spec.bus_kw_per_kw for unit in units), 0.0)


def _reserve_kw(step: Step, opened: Buses, buses: Buses, offers: Sequence[_Offer]) -> Value | None:
    """What the grids and the generators could give the electrolyzers, beyond the surplus and after the load."""
    if step.case.hydrogen_load_kw is None or not offers:
        return None
    at_full_power = opened.plus([*_from_storages_kw(step), *((offer.bus, offer.most_kw) for offer in offers)])
    surplus_kw, _ = buses.at(DC)
    most_kw, _ = at_full_power.at(DC)
    return most_kw - lesser(surplus_kw, most_kw)


def _cheapest_supply(step: Step, buses: Buses, offers: Sequence[_Offer]) -> _Supply:
    """Of all combinations of running generators, the cheapest of those that leave the least load unserved."""
    case = step.case
    switched = [offer for offer in offers if offer.is_switched]
    if len(switched) > MOST_SWITCHED_GENERATORS:
        raise InputError(
            f'{case.place}: dispatch.rule: "merit_order" chooses among at most {MOST_SWITCHED_GENERATORS} generators '
            f"with a minimum load or a cost of running, not {len(switched)}; merge some, or choose another rule"
        )
    if len(offers) == len(switched) == 1:
        # There is nothing to choose, and the plain stage gives the proof under the rule tighter bounds.
        trial = buses.plus([])
        trial.generate(next(step.plant.units(parts.Generator)))
        return _supply(trial, {offers[0]: step.flows[offers[0].name, "output_kw"]})
    best = None
    for count in range(len(switched) + 1):
        for running in combinations(switched, count):
            usable = [offer for offer in offers if offer in running or not offer.is_switched]
            supply = _in_order_of_price(step, buses, usable)
            supply = supply._replace(outputs_kw=dict.fromkeys(offers, 0.0) | supply.outputs_kw)
            best = supply if best is None else _better(best, supply, case.noise_kw)
    assert best is not None
    return best


def _in_order_of_price(step: Step, buses: Buses, offers: Sequence[_Offer]) -> _Supply:
    """Each offer gives its least output. They then fill the shortfall, by their price for a kWh at the load."""
    trial = buses.plus((offer.bus, offer.least_kw) for offer in offers)
    outputs_kw = {offer: offer.least_kw for offer in offers}
    prices = [offer.price / step.case.wiring.efficiency_to_load(offer.name) for offer in offers]
    for next_cheapest in np.argsort(_with_exact_ties(prices), axis=0, kind="stable"):
        for index in np.unique(next_cheapest):
            offer = offers[index]
            surplus_kw, short_kw = trial.at(offer.bus)
            more_kw = lesser(short_kw, (offer.most_kw - offer.least_kw) * (1.0 * (next_cheapest == index)))
            trial.leave(surplus_kw, short_kw - more_kw)
            outputs_kw[offer] = outputs_kw[offer] + more_kw
    return _supply(trial, outputs_kw)


def _with_exact_ties(prices: Sequence[Floats]) -> list[Floats]:
    """Each price, or an earlier one where only rounding tells the two apart."""
    tied: list[Floats] = []
    for price in prices:
        for earlier in tied:
            price = np.where(np.isclose(price, earlier, rtol=TOLERANCE, atol=0), earlier, price)
        tied.append(price)
    return tied


def _supply(buses: Buses, outputs_kw: dict[_Offer, Value]) -> _Supply:
    """`buses` already hold these outputs."""
    _, short_kw = buses.at(AC)
    lacking_kw = short_kw + buses.at(DC)[1] if buses.step.case.has_two_buses else short_kw
    cost_per_hour = sum((offer.cost_per_hour + kw * offer.price for offer, kw in outputs_kw.items()), 0.0)
    return _Supply(outputs_kw, short_kw, lacking_kw, cost_per_hour, buses)


def _better(first: _Supply, second: _Supply, noise_kw: float) -> _Supply:
    """The second if it serves more, or if it serves as much for less money."""
    same_cost_per_hour = second.cost_per_hour + abs(second.cost_per_hour) * TOLERANCE

    def chosen(of_first: Value, of_second: Value) -> Value:
        cheaper = if_above(first.cost_per_hour, same_cost_per_hour, of_second, of_first)
        unless_worse = if_above(second.lacking_kw, first.lacking_kw + noise_kw, of_first, cheaper)
        return if_above(first.lacking_kw, second.lacking_kw + noise_kw, of_second, unless_worse)

    return _Supply(
        {offer: chosen(kw, second.outputs_kw[offer]) for offer, kw in first.outputs_kw.items()},
        chosen(first.short_kw, second.short_kw),
        chosen(first.lacking_kw, second.lacking_kw),
        chosen(first.cost_per_hour, second.cost_per_hour),
    )
