"""What each kind of component does in one step. Flows are in kW, and levels in kWh above the storage's floor."""

from collections.abc import Mapping
from typing import NamedTuple

from energy_system import components as parts
from simulation.compiler.program import Value, Variable, clamp, greater, if_above, lesser, round_up
from simulation.plant import Plant, Reservoir, SizedComponent, SizedStorage

#: Stands for a component's name in the flows that belong to the whole system.
SYSTEM = ""
#: This share of a minimum load is enough to run. Otherwise rounding would decide whether 0.6 kW are 20% of 3 kW.
_MEETS_MIN_LOAD = 1 - 1e-9


class StorageLimits(NamedTuple):
    """A storage's level after self-discharge, and the most that it can take and give in this step."""

    level_kwh: Value
    can_take_kw: Value
    can_give_kw: Value
    #: The discharge that would empty it, whatever its rating.
    empties_kw: Value


class _TopUp(NamedTuple):
    """The hydrogen demand that the tank cannot meet, and the power beyond the surplus that may be used for it."""

    lacking_kwh: Value
    reserve_kw: Value


class Step:
    """One step of one pass. Each stage notes its flows, and returns what it leaves for the next.

    In all stages, `surplus_kw` is power that the component's bus has to spare, and `short_kw` is power that it lacks.
    `Buses` keeps account of both.

    Parameters
    ----------
    plant : Plant
        The components with their sizes.
    levels : mapping
        The level of each reservoir, which the stages change.
    """

    def __init__(self, plant: Plant, levels: Mapping[Reservoir, Variable]) -> None:
        self.plant = plant
        self.case = plant.case
        self.hours = plant.hours
        self.levels = levels
        #: By component, or SYSTEM, and the name that the flow has in a Schedule.
        self.flows: dict[tuple[str, str], Value] = {}

    @property
    def bill_per_hour(self) -> Value:
        """What the imports cost, less what the exports earn (currency per hour)."""
        bill: Value = 0.0
        for name, (import_price, _) in self.case.grid_prices.items():
            bill = bill + self.flows[name, "import_kw"] * import_price
        for name, (_, export_price) in self.case.grid_prices.items():
            bill = bill - self.flows[name, "export_kw"] * export_price
        return bill

    def supply_kw(self, bus: parts.Balance) -> Value:
        """The output of the sources on a bus (kW)."""
        supply_kw: Value = 0.0
        for source in self.plant.units(parts.Source):
            if source.bus is bus:
                output_kw = source.rating(self.case.unit_output_kw[source.name])
                if source.name in self.case.site_limit_kw:
                    output_kw = lesser(output_kw, self.case.site_limit_kw[source.name])
                self.flows[source.name, "output_kw"] = output_kw
                supply_kw = supply_kw + output_kw
        return supply_kw

    def storage_limits(self, storage: SizedStorage, top_soc: float = 1.0) -> StorageLimits:
        """What a storage on the bus can do in this step, if it is charged no higher than `top_soc`."""
        spec = storage.spec
        reservoir = self.plant.reservoir_of[storage.name]
        level_kwh = self.levels[reservoir].value * reservoir.retention
        room_kwh = reservoir.capacity_kwh - level_kwh
        if top_soc < 1:
            room_kwh = greater(room_kwh - storage.size * (spec.capacity_kwh * (1 - top_soc)), 0.0)
        fills_kw = room_kwh * (1 / spec.charge_efficiency / self.hours)
        empties_kw = level_kwh * (spec.discharge_efficiency / self.hours)
        return StorageLimits(
            level_kwh=level_kwh,
            can_take_kw=lesser(fills_kw, self.plant.storage_rating_kw(storage, "charge_kw")),
            can_give_kw=lesser(empties_kw, self.plant.storage_rating_kw(storage, "discharge_kw")),
            empties_kw=empties_kw,
        )

    def storage_change_kwh(self, storage: SizedStorage, surplus_kw: Value, short_kw: Value) -> Value:
        """The change of level if the storage were neither full nor empty."""
        spec = storage.spec
        charge_kw = lesser(surplus_kw, self.plant.storage_rating_kw(storage, "charge_kw"))
        discharge_kw = lesser(short_kw, self.plant.storage_rating_kw(storage, "discharge_kw"))
        return charge_kw * spec.stored_kwh_per_kw(self.hours) - discharge_kw * spec.drawn_kwh_per_kw(self.hours)

    def exchange(
        self, storage: SizedStorage, surplus_kw: Value, short_kw: Value, top_soc: float = 1.0
    ) -> tuple[Value, Value]:
        """Charge from the surplus, or discharge into the shortfall. Returns what is left of both (kW)."""
        limits = self.storage_limits(storage, top_soc)
        reservoir = self.plant.reservoir_of[storage.name]
        charge_kw = lesser(surplus_kw, limits.can_take_kw)
        # The rating comes first, so that the kernel shares that step with the change of level.
        discharge_kw = lesser(
            lesser(short_kw, self.plant.storage_rating_kw(storage, "discharge_kw")), limits.empties_kw
        )
        self.flows[storage.name, "charge_kw"] = charge_kw
        self.flows[storage.name, "discharge_kw"] = discharge_kw
        # Clamping the unhindered change equals adding the flows, and the next step need not wait for them.
        change_kwh = self.storage_change_kwh(storage, charge_kw if top_soc < 1 else surplus_kw, short_kw)
        self.levels[reservoir].value = clamp(limits.level_kwh + change_kwh, 0.0, reservoir.capacity_kwh)
        return surplus_kw - charge_kw, short_kw - discharge_kw

    def _steady_hydrogen_kwh(self) -> Value:
        """What the steady feeds add to the tank, less what the hydrogen demand takes."""
        feed_kw: Value = 0.0
        for unit in self.plant.units(parts.HydrogenFeed):
            self.flows[unit.name, "hydrogen_kw"] = unit.rating(unit.spec.available_kw)
            feed_kw = feed_kw + self.flows[unit.name, "hydrogen_kw"]
        if self.case.hydrogen_load_kw is None:
            return feed_kw * self.hours
        return feed_kw * self.hours - self.case.hydrogen_load_kw * (self.hours / self.case.tank_efficiency)

    def _run_electrolyzers(
        self, surplus_kw: Value, room_kwh: Value | None, top_up: _TopUp | None = None
    ) -> tuple[Value, Value]:
        """The surplus left and the hydrogen made. Topping up the tank at the minimum load vents the rest.

        What they take from the reserve of `top_up` makes the surplus negative.
        """
        made_kwh: Value = 0.0
        compressors = self.plant.converters(parts.Compressor)
        compressible_kwh = sum(
            unit.rating(unit.spec.given_kwh_per_kw(self.hours) * unit.spec.rating_kw / self.case.compression_kw_per_kw)
            for unit in compressors
        )
        for unit in self.plant.converters(parts.Electrolyzer):
            rating_kw = unit.rating(unit.spec.rating_kw)
            kwh_per_kw = unit.spec.given_kwh_per_kw(self.hours)
            per_bus_kw = 1 / unit.spec.bus_kw_per_kw
            offered_kw = surplus_kw * per_bus_kw
            if top_up:
                needed_kw = greater(top_up.lacking_kwh - made_kwh, 0.0) * (1 / kwh_per_kw)
                if unit.spec.min_load:
                    least_kw = greater(needed_kw, unit.size * unit.spec.rating_kw * unit.spec.min_load)
                    noise_kw = max(self.plant.noise_kw, self.case.hydrogen_noise_kw)
                    needed_kw = if_above(needed_kw, noise_kw, least_kw, 0.0)
                offered_kw = clamp(needed_kw, offered_kw, (surplus_kw + top_up.reserve_kw) * per_bus_kw)
            offered_kw = lesser(offered_kw, rating_kw)
            if compressors:
                offered_kw = lesser(offered_kw, greater(compressible_kwh - made_kwh, 0.0) * (1 / kwh_per_kw))
            fills_kw = None if room_kwh is None else greater(room_kwh - made_kwh, 0.0) * (1 / kwh_per_kw)
            input_kw = offered_kw if fills_kw is None else lesser(offered_kw, fills_kw)
            if unit.spec.min_load:
                least_kw = unit.size * (unit.spec.rating_kw * unit.spec.min_load)
                running_kw = offered_kw if fills_kw is None else lesser(offered_kw, greater(fills_kw, least_kw))
                input_kw = if_above(input_kw, self.plant.noise_kw, running_kw, 0.0)
                input_kw = if_above(least_kw * _MEETS_MIN_LOAD, offered_kw, 0.0, input_kw)
            self.flows[unit.name, "input_kw"] = input_kw
            made_kwh = made_kwh + input_kw * kwh_per_kw
            surplus_kw = greater(surplus_kw - input_kw * unit.spec.bus_kw_per_kw, -top_up.reserve_kw if top_up else 0.0)
        return surplus_kw, made_kwh

    def _run_fuel_cells(self, short_kw: Value, stock_kwh: Value | None) -> tuple[Value, Value]:
        """The shortfall left after the fuel cells, and the hydrogen that they drew."""
        drawn_kwh: Value = 0.0
        for unit in self.plant.converters(parts.FuelCell):
            kwh_per_kw = unit.spec.taken_kwh_per_kw(self.hours)
            output_kw = lesser(short_kw, unit.rating(unit.spec.rating_kw))
            if stock_kwh is not None:
                left_kwh = stock_kwh - drawn_kwh
                may_be_negative = self.case.hydrogen_load_kw is not None or left_kwh is not stock_kwh
                if may_be_negative:
                    left_kwh = greater(left_kwh, 0.0)
                output_kw = lesser(output_kw, left_kwh * (1 / kwh_per_kw))
            self.flows[unit.name, "output_kw"] = output_kw
            short_kw = short_kw - output_kw
            drawn_kwh = drawn_kwh + output_kw * kwh_per_kw
        return short_kw, drawn_kwh

    def tank_change_kwh(self, surplus_kw: Value, short_kw: Value) -> Value:
        """The change of level if the tank were neither full nor empty."""
        return self._steady_hydrogen_kwh() + self._converted_kwh(surplus_kw, short_kw)

    def _converted_kwh(self, surplus_kw: Value, short_kw: Value) -> Value:
        _, made_kwh = self._run_electrolyzers(surplus_kw, None)
        _, drawn_kwh = self._run_fuel_cells(short_kw, None)
        return made_kwh - drawn_kwh

    def run_hydrogen(
        self, tank: Reservoir, surplus_kw: Value, short_kw: Value, reserve_kw: Value | None = None
    ) -> tuple[Value, Value]:
        """Run the whole hydrogen chain, for a surplus or a shortfall but never both. Returns what is left of them.

        The hydrogen demand comes before the fuel cells. For what the tank lacks of that demand, the electrolyzers
        may take up to `reserve_kw` beyond the surplus. What they take of it adds to the shortfall.
        """
        full_kwh = tank.capacity_kwh
        stock_kwh = self.levels[tank].value + self._steady_hydrogen_kwh()
        unhindered_kwh = stock_kwh + self._converted_kwh(surplus_kw, short_kw)
        most_batches = {
            unit: unit.rating(unit.spec.batches_per_step(self.case.step_minutes))
            for unit in self.plant.units(parts.HydrogenGenerator)
        }
        most_batches_kwh = sum(count * unit.spec.batch_kwh for unit, count in most_batches.items())
        top_up = None if reserve_kw is None else _TopUp(0.0 - stock_kwh - most_batches_kwh, reserve_kw)
        surplus_kw, made_kwh = self._run_electrolyzers(surplus_kw, full_kwh - stock_kwh, top_up)
        short_kw, drawn_kwh = self._run_fuel_cells(short_kw, stock_kwh + most_batches_kwh)
        if top_up:
            short_kw = short_kw + greater(0.0 - surplus_kw, 0.0)
            surplus_kw = greater(surplus_kw, 0.0)
        stock_kwh = stock_kwh + made_kwh - drawn_kwh
        for unit, count in most_batches.items():
            lacking_batches = (full_kwh * unit.spec.refill_below - stock_kwh) * (1 / unit.spec.batch_kwh)
            batches_kwh = clamp(round_up(lacking_batches - 1e-13), 0.0, count) * unit.spec.batch_kwh
            self.flows[unit.name, "hydrogen_kw"] = batches_kwh * (1 / self.hours)
            stock_kwh = stock_kwh + batches_kwh
        # A top-up leaves the tank empty, as it would be without one, unless a minimum load makes more than is needed.
        has_min_load = any(unit.min_load for unit in self.case.of_kind(parts.Electrolyzer).values())
        may_jump = most_batches or (top_up and has_min_load)
        self.levels[tank].value = clamp(stock_kwh if may_jump else unhindered_kwh, 0.0, full_kwh)
        unmet_kw = greater(0.0 - stock_kwh, 0.0) * (self.case.tank_efficiency / self.hours)
        self.flows[SYSTEM, "unserved_hydrogen_kw"] = 0.0 if self.case.hydrogen_load_kw is None else unmet_kw
        self.flows[SYSTEM, "vented_kw"] = greater(stock_kwh - full_kwh, 0.0) * (1 / self.hours)
        return surplus_kw, short_kw

    def import_limit_kw(self, unit: SizedComponent[parts.Grid]) -> Value:
        """The most that a grid can give in this step."""
        return unit.most_output_kw(unit.spec.import_kw)

    def buy(self, unit: SizedComponent[parts.Grid], short_kw: Value) -> Value:
        """Import what a grid can give. Returns the shortfall left (kW)."""
        bought_kw = lesser(short_kw, self.import_limit_kw(unit))
        self.flows[unit.name, "import_kw"] = bought_kw
        return short_kw - bought_kw

    def sell(self, unit: SizedComponent[parts.Grid], surplus_kw: Value) -> Value:
        """Export what a grid can take, unless that would cost money. Returns the surplus left (kW)."""
        _, export_price = self.case.grid_prices[unit.name]
        sold_kw = lesser(surplus_kw, unit.rating(unit.spec.export_kw * (export_price >= 0)))
        self.flows[unit.name, "export_kw"] = sold_kw
        return surplus_kw - sold_kw

    def generator_limits_kw(self, unit: SizedComponent[parts.Generator]) -> tuple[Value, Value]:
        """The least and the most output while a generator runs. Both are 0 if an outage keeps it from running."""
        most_kw = unit.most_output_kw(unit.spec.available_kw)
        if unit.outage_limit_kw is None or not unit.spec.min_load:
            return most_kw * unit.spec.min_load, most_kw
        least_kw = unit.size * unit.spec.available_kw * unit.spec.min_load
        most_kw = if_above(least_kw * _MEETS_MIN_LOAD, most_kw, 0.0, most_kw)
        return lesser(least_kw, most_kw), most_kw

    def generate(
        self,
        unit: SizedComponent[parts.Generator],
        short_kw: Value,
        spare_use_kw: Value | None = None,
        stay_on: Value = 0.0,
    ) -> tuple[Value, Value]:
        """Run a generator to cover the shortfall.

        Parameters
        ----------
        unit : SizedComponent
            The generator.
        short_kw : Value
            What the bus lacks (kW).
        spare_use_kw : Value, optional
            How much more it makes if it runs at all (kW).
        stay_on : Value
            1 where it runs for the spare use alone, and 0 elsewhere.

        Returns
        -------
        tuple
            The shortfall left, and the output (kW). At its minimum load the output may exceed what was asked.
        """
        may_overshoot = unit.spec.min_load or spare_use_kw is not None
        if spare_use_kw is None:
            spare_use_kw = 0.0
        least_kw, most_kw = self.generator_limits_kw(unit)
        output_kw = lesser(short_kw + spare_use_kw, most_kw)
        if may_overshoot:
            output_kw = greater(output_kw, least_kw)
            output_kw = if_above(short_kw + stay_on * spare_use_kw, self.plant.noise_kw, output_kw, 0.0)
        self.flows[unit.name, "output_kw"] = output_kw
        left_kw = short_kw - output_kw
        if may_overshoot:
            left_kw = greater(left_kw, 0.0)
        return left_kw, output_kw
