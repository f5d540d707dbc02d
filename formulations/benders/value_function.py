"""The exact dispatch of one storage, by a dynamic programme over a convex value function.

The least cost of holding a level after step t is convex and piecewise linear in that level: a list of pieces,
each an amount of energy with its price, sorted by price. A step assumes that the storage gives all that it can,
and offers the ways of giving less, or of charging, as new pieces. The cheapest pieces are then spent to keep
the level from falling below empty, and the dearest dropped to keep it within the capacity.

Self-discharge shrinks every piece in each step, and raises its price to match. So the list counts in a unit of energy
that shrinks instead, and goes back to kWh before that unit underflows. A piece is dropped once it is dearer than any
use of it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np

from energy_system.machine_code import compiled
from energy_system.schema import Floats

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAST_UNIT_KWH = 1e-50


def compiled_kernel(function: Function) -> Function:
    return compiled(function, nogil=True, error_model="numpy")


def _inlined(function: Function) -> Function:
    return cast(Function, numba.njit(function, inline="always"))


class StorageRatings(NamedTuple):
    capacity_kwh: float
    start_kwh: float
    least_end_kwh: float
    #: What each kWh costs that is missing from `least_end_kwh`. It may be infinite if `retention` is 1.
    shortfall_price: float
    #: The share of the level that is left after one step. Above 0.
    retention: float
    stored_kwh_per_kw: float
    drawn_kwh_per_kw: float
    feed_kwh: float
    #: For one kW during one step, such as for wear.
    charge_price: float
    discharge_price: float


class Ladder(NamedTuple):
    """Each step's ways to get power, by rising price. They must be enough to meet the demand."""

    demand_kw: Floats
    #: A row for each step, whose first rung is free. Prices are for one kW during one step.
    prices: Floats
    amounts_kw: Floats
    #: How many rungs each step has.
    counts: Any


class _Sweep(NamedTuple):
    """What the forward sweep notes in each step, for the backward one."""

    #: For each new piece: the level from which it is used, its kWh and its kW.
    offers: Floats
    most_given_kw: Floats
    #: The prices at which the storage runs empty and full.
    lowest: Floats
    highest: Floats
    #: The highest level before the step that the pieces reach.
    reach_kwh: Floats


@_inlined
def _highest_worth(ladder: Ladder, storage: StorageRatings) -> float:
    """No kWh in storage can save more than this."""
    dearest = 0.0
    for step in range(len(ladder.counts)):
        dearest = max(dearest, ladder.prices[step, ladder.counts[step] - 1])
    return max(dearest / storage.drawn_kwh_per_kw, storage.shortfall_price)


@compiled_kernel
def _forward(ladder: Ladder, storage: StorageRatings, limits_kw: Floats, sweep: _Sweep) -> tuple[float, float]:
    """Build the value function. Returns the price of stored energy after the last step, and the kWh missing then."""
    demand_kw, rung_prices, rungs_kw, counts = ladder
    offers, most_given_kw, lowest, highest, reach_kwh = sweep
    retention = storage.retention
    ceiling = _highest_worth(ladder, storage) if retention < 1 else np.inf
    steps, rungs = rung_prices.shape
    most_pieces = steps * (rungs + 1) + 1
    head = tail = most_pieces if retention < 1 else 0  # the pieces with a price; those without one are only a sum
    prices = np.empty(head + most_pieces)
    amounts = np.empty(head + most_pieces)
    unit_kwh = per_kwh = 1.0
    free = total = storage.start_kwh
    for step in range(steps):
        reach_kwh[step] = storage.capacity_kwh
        if retention < 1:
            reach_kwh[step] = total * unit_kwh
            unit_kwh *= retention
            while head < tail and prices[tail - 1] > ceiling * unit_kwh:
                tail -= 1
                total = max(total - amounts[tail], free)
            if unit_kwh < _LEAST_UNIT_KWH:
                for index in range(head, tail):
                    amounts[index] *= unit_kwh
                    prices[index] /= unit_kwh
                free *= unit_kwh
                total *= unit_kwh
                unit_kwh = 1.0
            per_kwh = 1 / unit_kwh
        demand = demand_kw[step]
        charge_kw = limits_kw[0, step]
        # It never pays to displace power that is cheaper than discharging.
        dear_kw = demand
        for rank in range(counts[step]):
            if rung_prices[step, rank] > storage.discharge_price:
                break
            dear_kw -= rungs_kw[step, rank]
        given_kw = most_given_kw[step] = min(limits_kw[1, step], max(dear_kw, 0.0))
        free = free + storage.feed_kwh * per_kwh
        total = total + storage.feed_kwh * per_kwh
        reached_kw = 0.0
        count = 0
        for rank in range(counts[step]):
            before_kw = reached_kw
            reached_kw = reached_kw + rungs_kw[step, rank]
            for charging in range(2):
                low_kw, high_kw = (demand, demand + charge_kw) if charging else (demand - given_kw, demand)
                width_kw = min(reached_kw, high_kw) - max(before_kw, low_kw)
                if width_kw <= 0:
                    continue
                kwh_per_kw = storage.stored_kwh_per_kw if charging else storage.drawn_kwh_per_kw
                amount = width_kw * kwh_per_kw * per_kwh
                price = rung_prices[step, rank] + (storage.charge_price if charging else -storage.discharge_price)
                level = free
                if price <= 0:
                    free += amount
                else:
                    value = price / kwh_per_kw * unit_kwh
                    # Under self-discharge no two prices are equal and the list can be long, so use its nearer end.
                    if retention < 1 and head < tail and value < prices[(head + tail) // 2]:
                        head -= 1
                        place = head
                        while prices[place + 1] <= value:
                            prices[place] = prices[place + 1]
                            amounts[place] = amounts[place + 1]
                            level += amounts[place]
                            place += 1
                        prices[place] = value
                        amounts[place] = amount
                    else:
                        level = total
                        place = tail
                        while place > head and prices[place - 1] > value:
                            place -= 1
                            level -= amounts[place]
                        if place > head and prices[place - 1] == value:
                            amounts[place - 1] += amount
                        else:
                            for index in range(tail, place, -1):
                                prices[index] = prices[index - 1]
                                amounts[index] = amounts[index - 1]
                            prices[place] = value
                            amounts[place] = amount
                            tail += 1
                total += amount
                offers[step, count, 0] = level * unit_kwh
                offers[step, count, 1] = width_kw * kwh_per_kw
                offers[step, count, 2] = width_kw
                count += 1
        if count <= rungs:
            offers[step, count, 1] = 0.0

        owed = given_kw * storage.drawn_kwh_per_kw * per_kwh
        total = max(total - owed, 0.0)
        spent = min(owed, free)
        free = free - spent
        owed = owed - spent
        lowest[step] = 0.0
        while owed > 0 and head < tail:
            spent = min(owed, amounts[head])
            lowest[step] = min(prices[head] * per_kwh, ceiling)
            amounts[head] -= spent
            owed -= spent
            head += amounts[head] == 0
        excess = total - storage.capacity_kwh * per_kwh
        highest[step] = np.inf
        total = min(total, storage.capacity_kwh * per_kwh)
        while excess > 0 and head < tail:
            spent = min(excess, amounts[tail - 1])
            highest[step] = prices[tail - 1] * per_kwh
            amounts[tail - 1] -= spent
            excess -= spent
            tail -= amounts[tail - 1] == 0
        if head == tail:
            free = total
            if excess > 0:
                highest[step] = lowest[step]
    price = 0.0
    missing = storage.least_end_kwh - free * unit_kwh
    while missing > 0 and head < tail and prices[head] * per_kwh <= storage.shortfall_price:
        price = prices[head] * per_kwh
        missing = missing - amounts[head] * unit_kwh
        head = head + 1
    # Without self-discharge an idle storage keeps its level, so whatever is missing is rounding.
    if missing > 0 and retention < 1:
        return storage.shortfall_price, missing
    return float(price), 0.0


@_inlined
def _bus_price(ladder: Ladder, storage: StorageRatings, limits_kw: Floats, step: int, value: float) -> float:
    """The lowest price at which the bus's supply meets its demand, when stored energy is worth `value`."""
    charge_below = value * storage.stored_kwh_per_kw - storage.charge_price
    discharge_from = value * storage.drawn_kwh_per_kw + storage.discharge_price
    best = np.inf
    price = reached_kw = 0.0
    for rank in range(ladder.counts[step]):
        price = ladder.prices[step, rank]
        reached_kw += ladder.amounts_kw[step, rank]
        spare_kw = reached_kw - ladder.demand_kw[step]
        if spare_kw >= limits_kw[0, step]:
            return min(best, price)
        if spare_kw >= 0:
            best = min(best, max(price, charge_below))
        elif spare_kw >= -limits_kw[1, step]:
            best = min(best, max(price, discharge_from))
    return min(best, max(price, charge_below))


@compiled_kernel
def dispatch(
    ladder: Ladder, storage: StorageRatings, limits_kw: Floats, values: Floats, bus_prices: Floats, charge_kw: Floats
) -> float:
    """Fill in the optimal net charge, and the prices that prove it. Returns the kWh that are missing at the end.

    The two rows of `limits_kw` are the most charge and the most discharge in each step.
    `values[t]` is the worth of a kWh in storage during step t (and after the last), `bus_prices[t]` that of a kW.
    """
    steps, rungs = ladder.prices.shape
    sweep = _Sweep(np.empty((steps, rungs + 1, 3)), np.empty(steps), np.empty(steps), np.empty(steps), np.empty(steps))
    offers, most_given_kw, lowest, highest, reach_kwh = sweep
    kept_value, missing_kwh = _forward(ladder, storage, limits_kw, sweep)
    values[steps] = kept_value
    level = storage.least_end_kwh - missing_kwh
    per_kept = 1 / storage.retention
    for step in range(steps - 1, -1, -1):
        values[step] = min(max(kept_value, lowest[step]), highest[step])
        kept_value = values[step] * storage.retention
        bus_prices[step] = _bus_price(ladder, storage, limits_kw, step, values[step])
        net_kw = -most_given_kw[step]
        level -= net_kw * storage.drawn_kwh_per_kw
        needed = level
        for index in range(rungs + 1):
            amount = offers[step, index, 1]
            if amount == 0:
                break
            used = min(max(needed - offers[step, index, 0], 0.0), amount)
            net_kw += offers[step, index, 2] * (used / amount)
            level -= used
        # Undoing the decay magnifies rounding, which must not call on pieces that were dropped.
        level = min(max(level - storage.feed_kwh, 0.0) * per_kept, reach_kwh[step])
        charge_kw[step] = net_kw
    return missing_kwh


@compiled_kernel
def replay(storage: StorageRatings, net_kw: Floats, levels_kwh: Floats, vented_kwh: Floats) -> None:
    """The levels that a dispatch really reaches; the programme only ensures that they are high enough."""
    level = storage.start_kwh
    for step in range(len(net_kw)):
        level *= storage.retention
        level += storage.feed_kwh + net_kw[step] * (
            storage.stored_kwh_per_kw if net_kw[step] > 0 else storage.drawn_kwh_per_kw
        )
        vented_kwh[step] = max(level - storage.capacity_kwh, 0.0)
        levels_kwh[step] = level = min(max(level, 0.0), storage.capacity_kwh)
