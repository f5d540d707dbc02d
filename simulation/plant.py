"""A case and a block of designs, as the dispatch rules see them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Generic, TypeAlias, TypeVar

import numpy as np

from energy_system import components as parts
from energy_system.case import Case
from energy_system.components.base import Kind
from energy_system.errors import InputError
from energy_system.schema import Floats
from energy_system.validation import dotted
from simulation.compiler.program import Program, Value, lesser
from simulation.level_rounding import LevelRounding

#: Rounding, as a share of a storage's capacity or of a demand. Nothing larger counts as meeting a constraint.
TOLERANCE = 1e-12
#: Stands for no limit, since arithmetic on infinity gives no number.
UNLIMITED_KW = 1e30

#: The kinds of component that a stage handles. Equipment needs none.
SIMULATED_KINDS = (
    parts.Source,
    parts.BusStorage,
    parts.HydrogenTank,
    parts.Electrolyzer,
    parts.FuelCell,
    parts.Compressor,
    parts.Inverter,
    parts.Rectifier,
    parts.StoragePower,
    parts.HydrogenFeed,
    parts.HydrogenGenerator,
    parts.Generator,
    parts.Grid,
    parts.Equipment,
)

Description = TypeVar("Description")


def refuse_unknown_components(case: Case, *kinds: type[parts.Component]) -> None:
    """Raise InputError if a simulator that handles these kinds would ignore or mistake one of the components."""
    for name in case.not_described_by(*kinds):
        component = case.components[name]
        if isinstance(component, kinds):
            remedy = "if it obeys its parent's equations, set same_equations_as_parent = True in that class"
        else:
            remedy = "derive it from a kind that the simulator knows, such as Source or BusStorage"
        raise InputError(
            f"{case.place}: {dotted(['components', name])}: the simulator does not know how a "
            f"{type(component).__name__} behaves; {remedy}, or else give it a stage of its own"
        )


@dataclass(frozen=True, eq=False)
class SizedComponent(Generic[Description]):
    """A component with its size, and how much of it works in each step.

    Attributes
    ----------
    name : str
        Its name in the case.
    spec
        One unit: the coefficients of a storage or a converter, and the component itself for other kinds.
    size : Value
        The number of units.
    in_service : Value
        The share that works in each step: 1, unless it has scheduled or sampled outages.
    bus : Balance
        The bus that it is on.
    outage_limit_kw : array or None
        For a component that fails as a whole: the most that it gives in each step, whatever its size (kW).
    """

    name: str
    spec: Description
    size: Value
    in_service: Value
    bus: parts.Balance
    outage_limit_kw: Floats | None

    def rating(self, per_unit: Value) -> Value:
        """One unit's limit, times the units that work."""
        return self.size * (per_unit * self.in_service)

    def most_output_kw(self, per_unit: Value) -> Value:
        """The rating of what it gives, less what an outage of the whole takes away."""
        rating_kw = self.rating(per_unit)
        if self.outage_limit_kw is None:
            return rating_kw
        return lesser(rating_kw, np.minimum(self.outage_limit_kw, UNLIMITED_KW))


SizedStorage: TypeAlias = SizedComponent[parts.StorageCoefficients]
SizedConverter: TypeAlias = SizedComponent[parts.ConverterCoefficients]


@dataclass(frozen=True, eq=False)
class Reservoir:
    """A storage on the bus, or all hydrogen tanks as one. Levels count from its floor."""

    capacity_kwh: Value
    #: None when cyclic.
    initial_kwh: Value | None
    #: The share of the level that is left after one idle step.
    retention: float
    must_refill: bool


class Plant:
    """The components of a case, sized by the program's designs.

    Parameters
    ----------
    case : Case
        The system.
    in_service : mapping
        For sampled outages: the share of each named component that works in each step.
    """

    def __init__(self, case: Case, in_service: Mapping[str, Floats]) -> None:
        self.case = case
        self.hours = case.step_hours
        self.noise_kw = case.noise_kw
        self.program = Program(case.steps)
        self.level_rounding = LevelRounding(case)
        self._in_service = in_service
        self.sizes: dict[str, Value] = {
            name: component.size if isinstance(component.size, float) else self.program.size(index)
            for index, (name, component) in enumerate(case.components.items())
        }
        #: The storages on the electric bus, in the case's order.
        self.storages = [self._sized(name, storage) for name, storage in case.bus_storages.items()]
        self.reservoir_of = {storage.name: self._reservoir(storage) for storage in self.storages}
        self.tank = self._pooled_tanks() if case.has_hydrogen else None
        #: In the order in which load following uses them.
        self.reservoirs = [*self.reservoir_of.values(), *([self.tank] if self.tank else [])]

    def rounding_kwh(self, reservoir: Reservoir) -> Value:
        """How much lower than its start a storage may end. The MILP's bound allows for no more than this."""
        return lesser(reservoir.capacity_kwh, self.level_rounding.demand_kwh) * TOLERANCE

    def units(self, kind: type[Kind]) -> Iterator[SizedComponent[Kind]]:
        """The components of one kind, in the case's order."""
        for name, component in self.case.of_kind(kind).items():
            yield self._sized(name, component)

    def converters(self, kind: type[parts.Converter]) -> list[SizedConverter]:
        """The converters of one kind with their coefficients, in the case's order."""
        return [self._sized(name, self.case.converters[name]) for name in self.case.of_kind(kind)]

    def storage_rating_kw(self, storage: SizedStorage, flow: str) -> Value:
        """The limit on a storage's `charge_kw` or `discharge_kw`: its own, and that of its `storage_power`."""
        spec = storage.spec
        rating_kw = storage.rating(spec.charge_limit_kw if flow == "charge_kw" else spec.discharge_limit_kw)
        if name := self.case.power_of.get((storage.name, flow)):
            power = self.case.of_kind(parts.StoragePower)[name]
            rating_kw = lesser(rating_kw, self.sizes[name] * (power.rated_kw * storage.in_service))
        return rating_kw

    def _sized(self, name: str, spec: Description) -> SizedComponent[Description]:
        case = self.case
        in_service = self._in_service.get(name, 1.0) * case.availability.get(name, 1.0)
        limit_kw = case.outage_limit_kw.get(name)
        return SizedComponent(name, spec, self.sizes[name], in_service, case.bus_of(name), limit_kw)

    def _reservoir(self, storage: SizedStorage) -> Reservoir:
        spec = storage.spec
        return Reservoir(
            capacity_kwh=storage.size * spec.usable_kwh,
            initial_kwh=None if spec.usable_initial_kwh is None else storage.size * spec.usable_initial_kwh,
            retention=spec.retention(self.hours),
            must_refill=spec.must_refill,
        )

    def _pooled_tanks(self) -> Reservoir:
        tanks = [self._sized(name, self.case.storages[name]) for name in self.case.of_kind(parts.HydrogenTank)]
        capacity_kwh = sum((tank.size * tank.spec.usable_kwh for tank in tanks), 0.0)
        initial_kwh = sum((tank.size * (tank.spec.usable_initial_kwh or 0.0) for tank in tanks), 0.0)
        return Reservoir(
            capacity_kwh=capacity_kwh,
            initial_kwh=None if any(tank.spec.is_cyclic for tank in tanks) else initial_kwh,
            retention=1.0,
            must_refill=any(tank.spec.must_refill for tank in tanks),
        )
