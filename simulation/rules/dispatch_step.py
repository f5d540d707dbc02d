"""What a user's dispatch rule is handed. The rule gives orders, and these stages keep them within the physics."""

import math
from collections.abc import Iterable
from numbers import Real

import numpy as np

from energy_system import components as parts
from energy_system.errors import InputError
from energy_system.schema import Floats
from energy_system.validation import suggest
from simulation.buses import AC, DC, open_buses
from simulation.compiler.program import RecordedValue, Value, Variable, clamp, greater, if_above, lesser, noise_of
from simulation.plant import TOLERANCE, UNLIMITED_KW, SizedStorage
from simulation.stages import Step


class Memory:
    """Values that a dispatch rule keeps from one step to the next, by name. Each is 0 before it is first set."""

    def __init__(self, step: Step, variables: Iterable[Variable]) -> None:
        self._step = step
        self._unused = list(variables)
        self._named: dict[str, Variable] = {}

    def _variable(self, name: str) -> Variable:
        if name not in self._named:
            if not self._unused:
                raise InputError(f"the memory holds at most {len(self._named)} values; use fewer")
            self._named[name] = self._unused.pop()
        return self._named[name]

    def __getitem__(self, name: str) -> Value:
        return self._variable(name).value

    def __setitem__(self, name: str, value: Value) -> None:
        self._variable(name).value = _checked(self._step, value)

    def __iter__(self) -> None:
        raise InputError("the memory cannot be searched; just read a name, which is 0 before it is first set")


class _OneWayStorage:
    """A storage in a step in which no supply exceeds the shortfall, so that it cannot both charge and discharge.

    Each stage can then move the level at once. That is the same as netting the flows at the end, but it keeps the
    bounds of the proof under the rule tight.
    """

    def __init__(self, step: Step, storage: SizedStorage) -> None:
        self._step = step
        self._storage = storage
        self._level_kwh = step.storage_limits(storage).level_kwh
        self._flows_kw: dict[str, Value] = {"charge_kw": 0.0, "discharge_kw": 0.0}

    def _within_rating(self, flow: str, kw: Value) -> Value:
        rating_kw = self._step.plant.storage_rating_kw(self._storage, flow)
        return lesser(kw, greater(rating_kw - self._flows_kw[flow], 0.0))

    def charge(self, offered_kw: Value, top_soc: float) -> Value:
        spec = self._storage.spec
        level_kwh = self._level_kwh
        top_kwh = self._storage.size * (spec.usable_kwh - spec.capacity_kwh * (1 - top_soc))
        if top_soc < 1:
            top_kwh = greater(top_kwh, level_kwh)
        kwh_per_kw = spec.stored_kwh_per_kw(self._step.hours)
        offered_kw = self._within_rating("charge_kw", offered_kw)
        self._level_kwh = lesser(level_kwh + offered_kw * kwh_per_kw, top_kwh)
        return self._added("charge_kw", lesser(offered_kw, (top_kwh - level_kwh) * (1 / kwh_per_kw)))

    def discharge(self, wanted_kw: Value, reserve_kwh: Value) -> Value:
        level_kwh = self._level_kwh
        kwh_per_kw = self._storage.spec.drawn_kwh_per_kw(self._step.hours)
        wanted_kw = self._within_rating("discharge_kw", wanted_kw)
        self._level_kwh = greater(level_kwh - wanted_kw * kwh_per_kw, lesser(level_kwh, reserve_kwh))
        return self._added("discharge_kw", lesser(wanted_kw, greater(level_kwh - reserve_kwh, 0.0) * (1 / kwh_per_kw)))

    def _added(self, flow: str, kw: Value) -> Value:
        self._flows_kw[flow] = self._flows_kw[flow] + kw
        return kw

    def settle(self) -> None:
        """Make these the storage's flows and level in this step."""
        step = self._step
        name = self._storage.name
        step.flows |= {(name, flow): kw for flow, kw in self._flows_kw.items()}
        step.levels[step.plant.reservoir_of[name]].value = self._level_kwh


class DispatchStep:
    """One time step, as a dispatch rule of your own sees it.

    A rule is a function that takes this object and calls its stages, in the order in which the components shall act.
    The sources and the load are already on the buses. A stage cuts each order down to what its component can do, and
    returns the power that it moved (kW). Without an order, it takes the surplus or meets the shortfall.

    After the rule, imports and discharge that found no use are taken back. The converters then pass what is needed,
    the remaining surplus is dumped, and the remaining shortfall is unserved.

    The function runs once, to be compiled. Each value in it stands for all steps and all designs. Arithmetic and
    comparisons work on such a value. For `if`, `min` and `max`, use `where`, `minimum` and `maximum`.
    """

    __slots__ = (
        "_buses",
        "_given_kw",
        "_grids",
        "_has_run",
        "_may_exceed",
        "_memory",
        "_one_way",
        "_step",
        "_storages",
        "_tank_kwh",
    )

    def __init__(self, step: Step, memory: Memory) -> None:
        self._step = step
        self._memory = memory
        self._buses = open_buses(step)
        self._storages = {unit.name: unit for unit in step.plant.storages}
        self._grids = {unit.name: unit for unit in step.plant.units(parts.Grid)}
        self._tank_kwh = step.levels[step.plant.tank].value if step.plant.tank else 0.0
        # One signed flow for each grid and storage, so that none can work both ways or pass its limits.
        self._given_kw: dict[str, Value] = {}
        self._has_run: set[str | None] = set()
        #: Whether any supply so far may have been more than the shortfall.
        self._may_exceed = False
        self._one_way = {name: _OneWayStorage(step, unit) for name, unit in self._storages.items()}

    @property
    def memory(self) -> Memory:
        """Values for the next step, as in `step.memory["running"] = 1`. Each is 0 before it is first set."""
        return self._memory

    @property
    def elapsed_hours(self) -> Floats:
        """The time from the start of the series to the start of this step (h)."""
        return np.arange(self._step.case.steps) * self._step.case.step_minutes / 60

    def series(self, name: str) -> Floats:
        """One of the case's series, such as `load` (kW) or a price, as a numpy array over the steps."""
        values = self._step.case.series.values
        return np.array(values[_known(name, values, "a series")])

    def surplus_kw(self, name: str | None = None) -> Value:
        """The power that is to spare so far, at the bus of the named component or else at the load's (kW)."""
        return self._power(self._buses.at(self._bus_of(name))[0])

    def shortfall_kw(self, name: str | None = None) -> Value:
        """The power that is lacking so far, at the bus of the named component or else at the load's (kW)."""
        return self._power(self._buses.at(self._bus_of(name))[1])

    def soc(self, name: str) -> Value:
        """The state of charge of a storage at the start of the step (fraction). Hydrogen tanks count as one."""
        step = self._step
        case = step.case
        if _known(name, case.storages, "a storage") in self._storages:
            pool = [name]
            level_kwh = step.storage_limits(self._storages[name]).level_kwh
        else:
            pool = list(case.of_kind(parts.HydrogenTank))
            level_kwh = self._tank_kwh
        floor_kwh = sum(step.plant.sizes[one] * case.storages[one].floor_kwh for one in pool)
        capacity_kwh = sum(step.plant.sizes[one] * case.storages[one].capacity_kwh for one in pool)
        return step.plant.program.reading((level_kwh + floor_kwh) * (1 / greater(capacity_kwh, 1e-100)), TOLERANCE)

    def can_give_kw(self, name: str) -> Value:
        """The most that a storage, a grid or a generator can give in this step (kW). It is 0 in an outage."""
        generators = {unit.name: unit for unit in self._step.plant.units(parts.Generator)}
        _known(name, [*self._storages, *self._grids, *generators], "a storage of electricity, a grid or a generator")
        if name in generators:
            return self._power(self._step.generator_limits_kw(generators[name])[1])
        if name in self._grids:
            return self._power(self._step.import_limit_kw(self._grids[name]))
        return self._power(self._step.storage_limits(self._storages[name]).can_give_kw)

    def can_take_kw(self, name: str) -> Value:
        """The most that a storage or a grid can take in this step (kW)."""
        if _known(name, [*self._storages, *self._grids], "a storage of electricity or a grid") in self._grids:
            return self._power(self._grids[name].rating(self._grids[name].spec.export_kw))
        return self._power(self._step.storage_limits(self._storages[name]).can_take_kw)

    def charge(self, name: str, kw: Value | None = None, *, up_to_soc: float = 1.0) -> Value:
        """Charge a storage from the surplus, with at most `kw`, and no higher than the state of charge `up_to_soc`."""
        storage = self._storages[_known(name, self._storages, "a storage of electricity")]
        up_to_soc = _fraction("up_to_soc", up_to_soc)
        if self._may_exceed:
            return self._take(name, kw, self._step.storage_limits(storage, up_to_soc).can_take_kw)
        surplus_kw, short_kw = self._buses.at(storage.bus)
        offered_kw = surplus_kw if kw is None else lesser(surplus_kw, self._order(kw))
        moved_kw = self._one_way[name].charge(offered_kw, up_to_soc)
        self._buses.leave(surplus_kw - moved_kw, short_kw)
        self._noted(name, -moved_kw)
        return self._power(moved_kw)

    def discharge(self, name: str, kw: Value | None = None, *, down_to_soc: float = 0.0) -> Value:
        """Discharge a storage by `kw` or else by the shortfall, and no lower than the state of charge `down_to_soc`."""
        storage = self._storages[_known(name, self._storages, "a storage of electricity")]
        spec = storage.spec
        reserve_kwh = max(spec.capacity_kwh * _fraction("down_to_soc", down_to_soc) - spec.floor_kwh, 0.0)
        if kw is None and not self._may_exceed:
            surplus_kw, short_kw = self._buses.at(storage.bus)
            moved_kw = self._one_way[name].discharge(short_kw, storage.size * reserve_kwh)
            self._buses.leave(surplus_kw, short_kw - moved_kw)
            return self._noted(name, moved_kw)
        limits = self._step.storage_limits(storage)
        most_kw = limits.can_give_kw
        if reserve_kwh:
            above_kwh = greater(limits.level_kwh - storage.size * reserve_kwh, 0.0)
            most_kw = lesser(most_kw, above_kwh * (1 / spec.drawn_kwh_per_kw(self._step.hours)))
        return self._give(name, kw, most_kw)

    def buy(self, name: str, kw: Value | None = None) -> Value:
        """Import `kw` from a grid, or else the shortfall. What is beyond the shortfall becomes a surplus."""
        return self._give(name, kw, self.can_give_kw(_known(name, self._grids, "a grid")))

    def sell(self, name: str, kw: Value | None = None) -> Value:
        """Export at most `kw` of the surplus to a grid. Without `kw`, nothing is sold at a negative price."""
        _, export_price = self._step.case.grid_prices[_known(name, self._grids, "a grid")]
        if kw is None:
            kw = UNLIMITED_KW * (export_price >= 0)
        return self._take(name, kw, self.can_take_kw(name))

    def generate(self, name: str, kw: Value | None = None) -> Value:
        """Run a generator at `kw`, or else for the shortfall. If it runs, it makes at least its minimum load."""
        generators = {unit.name: unit for unit in self._step.plant.units(parts.Generator)}
        unit = generators[_known(name, generators, "a generator")]
        self._run_once(name)
        self._may_exceed |= kw is not None or bool(unit.spec.min_load)
        if kw is None:
            self._buses.generate(unit)
        else:
            self._buses.add(unit.bus, self._step.generate(unit, self._order(kw))[1])
        return self._power(self._step.flows[name, "output_kw"])

    def run_hydrogen(self, *, electrolyzer_kw: Value | None = None, fuel_cell_kw: Value | None = None) -> Value:
        """Run the electrolyzers on the surplus, or the fuel cells for the shortfall. They never run together.

        Parameters
        ----------
        electrolyzer_kw : value, optional
            The most that the electrolyzers and their compressors take of the surplus (kW).
        fuel_cell_kw : value, optional
            The output that is asked of the fuel cells (kW). Where it is above 0, the electrolyzers are off.

        Returns
        -------
        value
            What the fuel cells give, less what the electrolyzers and their compressors take (kW).
        """
        if (tank := self._step.plant.tank) is None:
            raise InputError("the case has no hydrogen components; add them, or remove run_hydrogen")
        self._run_once(None)
        surplus_kw, short_kw = self._buses.at(DC)
        offered_kw = surplus_kw if electrolyzer_kw is None else lesser(surplus_kw, self._order(electrolyzer_kw))
        wanted_kw = short_kw
        if fuel_cell_kw is not None:
            self._may_exceed = True
            cells = self._step.plant.converters(parts.FuelCell)
            # Their output is worked out as a difference, which an order far above their rating would round away.
            wanted_kw = lesser(self._order(fuel_cell_kw), sum(cell.rating(cell.spec.rating_kw) for cell in cells))
            offered_kw = if_above(wanted_kw, 0.0, 0.0, offered_kw)
        unused_kw, unmet_kw = self._step.run_hydrogen(tank, offered_kw, wanted_kw)
        self._buses.leave(surplus_kw - offered_kw + unused_kw, unmet_kw if fuel_cell_kw is None else short_kw)
        if fuel_cell_kw is not None:
            self._buses.add(DC, wanted_kw - unmet_kw)
        return self._power((wanted_kw - unmet_kw) - (offered_kw - unused_kw))

    def where(self, condition: Value, then: Value, otherwise: Value) -> Value:
        """`then` where the condition holds, and `otherwise` elsewhere. A comparison is 1 where it holds, or else 0."""
        condition, then, otherwise = (_checked(self._step, value) for value in (condition, then, otherwise))
        return if_above(condition, noise_of(condition), then, otherwise)

    def minimum(self, first: Value, second: Value) -> Value:
        """The smaller of two values."""
        return lesser(_checked(self._step, first), _checked(self._step, second))

    def maximum(self, first: Value, second: Value) -> Value:
        """The larger of two values."""
        return greater(_checked(self._step, first), _checked(self._step, second))

    def _power(self, kw: Value) -> Value:
        """A power as the rule gets it. It is recorded even if all sizes are fixed, so that it compares the same."""
        return self._step.plant.program.reading(kw, self._step.plant.noise_kw)

    def _bus_of(self, name: str | None) -> parts.Balance:
        case = self._step.case
        return AC if name is None else case.bus_of(_known(name, case.components, "a component"))

    def _order(self, kw: Value) -> Value:
        """An order that is negative, or not a number, counts as 0."""
        return clamp(_checked(self._step, kw), 0.0, UNLIMITED_KW)

    def _run_once(self, name: str | None) -> None:
        if name in self._has_run:
            what = "the hydrogen chain" if name is None else name
            raise InputError(f"{what} is run twice in one step; run it once, and choose its power with step.where")
        self._has_run.add(name)

    def _give(self, name: str, kw: Value | None, most_kw: Value) -> Value:
        self._may_exceed |= kw is not None
        if name in self._given_kw:
            most_kw = greater(most_kw - self._given_kw[name], 0.0)
        if kw is None:
            surplus_kw, short_kw = self._buses.at(self._bus_of(name))
            moved_kw = lesser(short_kw, most_kw)
            self._buses.leave(surplus_kw, short_kw - moved_kw)
        else:
            moved_kw = lesser(self._order(kw), most_kw)
            self._buses.add(self._bus_of(name), moved_kw)
        return self._noted(name, moved_kw)

    def _noted(self, name: str, given_kw: Value) -> Value:
        self._given_kw[name] = self._given_kw.get(name, 0.0) + given_kw
        return self._power(given_kw)

    def _take(self, name: str, kw: Value | None, most_kw: Value) -> Value:
        surplus_kw, short_kw = self._buses.at(self._bus_of(name))
        if name in self._given_kw:
            most_kw = greater(most_kw + self._given_kw[name], 0.0)
        moved_kw = lesser(surplus_kw, most_kw if kw is None else lesser(most_kw, self._order(kw)))
        self._given_kw[name] = self._given_kw.get(name, 0.0) - moved_kw
        self._buses.leave(surplus_kw - moved_kw, short_kw)
        return self._power(moved_kw)

    def _close(self) -> None:
        """Leave idle what the rule did not use, and turn the signed flows into flows and levels."""
        step = self._step
        buses = self._buses
        if not (self._given_kw or self._has_run):
            raise InputError("it calls no stage, so nothing would ever run; call one, as in step.discharge(NAME)")
        if step.plant.tank and None not in self._has_run:
            step.run_hydrogen(step.plant.tank, 0.0, 0.0)
        for name in step.case.of_kind(parts.Generator):
            step.flows.setdefault((name, "output_kw"), 0.0)
        for name in (*self._grids, *self._storages):
            if name in self._storages and not self._may_exceed:
                self._one_way[name].settle()
                continue
            signed_kw = self._given_kw.get(name, 0.0)
            given_kw = greater(signed_kw, 0.0)
            taken_kw = given_kw - signed_kw
            # Only the system's own output may be dumped.
            if self._may_exceed:
                given_kw = buses.take_back(self._bus_of(name), given_kw)
            if name in self._grids:
                step.flows[name, "import_kw"] = given_kw
                step.flows[name, "export_kw"] = taken_kw
            else:
                step.exchange(self._storages[name], taken_kw, given_kw)
        buses.settle(buses.at(AC)[1])


def _known(name: str, names: Iterable[str], kind: str) -> str:
    names = list(names)
    if not isinstance(name, str) or name not in names:
        raise InputError(f"{name!r} is not {kind} of this case; {suggest(name, names)}")
    return name


def _fraction(key: str, value: float) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{key} must be a plain number from 0 to 1, such as 0.4 for 40%; for other limits, give `kw`")
    return float(value)


def _checked(step: Step, value: Value) -> Value:
    """A rule's value in a form that can be recorded. Infinity becomes a large number."""
    if isinstance(value, RecordedValue):
        if value.program is not step.plant.program:
            raise InputError("a value was kept from another run of the function; keep values only in step.memory")
        return value
    numbers = np.asarray(value)
    if numbers.dtype.kind not in "biuf" or numbers.shape not in ((), (step.case.steps,)):
        found = f"an array of shape {numbers.shape}" if numbers.ndim else repr(value)
        raise InputError(f"{found} cannot be used; give a number, or one for each of the {step.case.steps} steps")
    if math.isnan(numbers.max()):
        raise InputError("a value is not a number (NaN); look for a division of 0 by 0")
    return np.clip(numbers.astype(np.float64), -UNLIMITED_KW, UNLIMITED_KW)[()]
