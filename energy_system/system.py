"""The numbers of a system that both tracks read: its steps, constraints, coefficients and outputs."""

from dataclasses import replace
from typing import Any

import numpy as np

from energy_system import components as parts
from energy_system.availability import Outages
from energy_system.components.base import Kind
from energy_system.costing import Costing, levelised_grid_prices
from energy_system.delivery import Delivery, serving_something
from energy_system.designs import DesignSpace
from energy_system.economics import HOURS_PER_YEAR
from energy_system.emissions import highest_kg_per_kwh
from energy_system.errors import InputError, naming
from energy_system.objectives import OBJECTIVES, Sense
from energy_system.operation import Index
from energy_system.rule_declarations import RULE_DECLARATIONS
from energy_system.schema import Floats
from energy_system.series import SeriesSet
from energy_system.spec import Spec, of_kind
from energy_system.terms import HYDROGEN_KWH_PER_KG
from energy_system.validation import dotted


class System:
    """What follows from a checked case file and its series. `Case` adds the ways to make one."""

    def __init__(self, spec: Spec, series: SeriesSet) -> None:
        self.economics = spec.economics
        self.heating_value = spec.heating_value
        self.hydrogen_kwh_per_kg = HYDROGEN_KWH_PER_KG[spec.heating_value]
        self.reliability = spec.reliability
        self.dispatch = spec.dispatch
        #: The user's function, if that is the dispatch rule.
        self.own_rule = spec.own_rule
        self.components = spec.components
        self.wiring = spec.wiring
        self.objective = OBJECTIVES[spec.economics.objective]
        #: Whether the dispatch rule's decisions can jump with a level, so that no level need repeat exactly.
        self.rule_has_memory = bool(self.own_rule) or RULE_DECLARATIONS[spec.dispatch.rule].has_memory(spec.components)
        self.quantities: dict[str, Any] = spec.quantities
        self.series = series
        self.step_minutes = series.step_minutes
        """The length of one step (minutes)."""
        self.step_hours = self.step_minutes / 60
        self.steps = len(next(iter(series.values.values())))
        """The number of steps."""
        self.load_kw: Floats = series.values.get("load", np.zeros(self.steps))
        """The electric load in each step (kW)."""
        self.hydrogen_load_kw: Floats | None = series.values.get("hydrogen_load")
        self.limits = self.reliability.limits(self.hydrogen_load_kw is not None)
        self._add_caps()
        if self.objective.is_per_kwh:
            self._require_served_energy()
        self.space = DesignSpace(self.components)
        self.costing = Costing(self.components, self.economics, self.steps, self.step_hours)
        self._resolve_coefficients()
        self._resolve_outages()
        self._resolve_component_series()

    def _add_caps(self) -> None:
        """A cap on what no design can have always holds, so it is left out."""
        components = self.components.values()
        if self.reliability.max_emissions_kg is not None and highest_kg_per_kwh(components):
            self.limits["emissions"] = self.reliability.max_emissions_kg
        if self.economics.max_capital is not None and any(part.cost.capital for part in components):
            self.limits["capital"] = self.economics.max_capital

    def _require_served_energy(self) -> None:
        if not self.load_kw.any():
            raise InputError(
                "economics.objective: the LCOE is a cost per kWh of electricity, and there is no electric load; "
                'give series.load, or choose "annual_cost"'
            )
        self.limits = serving_something(self.load_kw, self.limits)

    def _resolve_coefficients(self) -> None:
        chain = parts.HydrogenChain(self.tank_efficiency, self.compression_kw_per_kw)
        #: The coefficients of one unit of each storage, of those that store electricity, and of each converter.
        self.storages = {name: part.coefficients(self.step_hours) for name, part in self.of_kind(parts.Storage).items()}
        self.bus_storages = {name: self.storages[name] for name in self.of_kind(parts.BusStorage)}
        self.converters = {name: part.coefficients(chain) for name, part in self.of_kind(parts.Converter).items()}

    def _resolve_outages(self) -> None:
        outages = Outages(self.components, self.wiring, self.series, self.load_kw)
        #: For the components with outages in given steps: the factor on the power rating in each step.
        self.availability = outages.shares
        #: For those that fail as a whole, and are out for part of a step: the most output whatever the size (kW).
        self.outage_limit_kw = outages.most_output_kw
        if self.has_two_buses:
            for name, inverter in self.of_kind(parts.Inverter).items():
                self.converters[name] = replace(self.converters[name], rating_kw=inverter.rated_kw, most_load_share=1.0)

    def _resolve_component_series(self) -> None:
        #: Each source's expected output per unit, and the site's limit on it where there is one.
        self.unit_output_kw: dict[str, Floats] = {}
        self.site_limit_kw: dict[str, Floats] = {}
        #: Each grid's import and export prices, with their escalation levelised and the price of CO2 added.
        self.grid_prices: dict[str, tuple[Floats, Floats]] = {}
        for name, component in self.components.items():
            with naming(dotted(["components", name])):
                if isinstance(component, parts.Source):
                    availability = component.availability_in_steps(self.series)
                    self.unit_output_kw[name] = component.unit_output_kw(self.series) * availability
                    if not np.isfinite(self.unit_output_kw[name]).all():
                        raise InputError("its output is not finite in every step; check its values")
                    if (limit_kw := component.site_limit_kw(self.series)) is not None:
                        self.site_limit_kw[name] = limit_kw * availability
                elif isinstance(component, parts.Grid):
                    stated = component.prices(self.series, self.steps)
                    self.grid_prices[name] = levelised_grid_prices(component, *stated, self.economics)
                elif isinstance(component, parts.HydrogenGenerator) and not component.batches_per_step(
                    self.step_minutes
                ):
                    raise InputError("a batch takes longer than a step; raise dispatch.step_minutes")
        self._refuse_free_trade()

    def _refuse_free_trade(self) -> None:
        """Buying and selling in one step at a profit would earn money from no energy at all."""
        grids = self.of_kind(parts.Grid)
        for seller in (name for name, grid in grids.items() if grid.export_kw):
            for buyer in (name for name, grid in grids.items() if grid.import_kw):
                steps = np.flatnonzero(self.grid_prices[seller][1] > np.maximum(self.grid_prices[buyer][0], 0))
                if steps.size:
                    raise InputError(
                        f"{dotted(['components', seller, 'export_price'])}: above the import price of {buyer} in "
                        f"step {steps[0] + 1}, so that buying to sell again would pay; lower it"
                    )

    def output_kw(self, source: str, size: float | Floats) -> Floats:
        """A source's expected output in each step at this size.

        Parameters
        ----------
        source : str
            The source's name.
        size : float or array
            The number of units. A column of sizes gives a row of outputs for each.

        Returns
        -------
        array
            min(size * unit output, the site's limit) * availability (kW).
        """
        return np.minimum(size * self.unit_output_kw[source], self.site_limit_kw.get(source, np.inf))

    @property
    def per_load_kw(self) -> Floats:
        """1 / load, and 0 where there is none: each step's weight in the equivalent loss factor (ELF)."""
        return np.asarray(np.divide(1, self.load_kw, out=np.zeros(self.steps), where=self.load_kw > 0))

    @property
    def delivery(self) -> Delivery:
        """The yearly load, and the least and the most energy that a feasible design serves and exports."""
        largest = self.space.sizes_of(self.space.upper)
        export_kw = sum(grid.export_kw * largest[name] for name, grid in self.of_kind(parts.Grid).items())
        return Delivery.of(self.load_kw, self.limits, export_kw, self.step_hours * self.costing.series_per_year)

    @property
    def has_two_buses(self) -> bool:
        """Whether there is an AC bus with more than the load on it."""
        return self.wiring.has_two_buses

    def bus_of(self, name: str) -> parts.Balance:
        """The balance that a component's electric power enters."""
        return self.wiring.bus_of(name)

    @property
    def power_of(self) -> dict[tuple[str, str], str]:
        """By a storage's name and its flow: the `storage_power` that limits that flow."""
        return self.wiring.power_of

    @property
    def is_paid_to_import(self) -> bool:
        """Whether an import price is ever negative."""
        return any((import_price < 0).any() for import_price, _ in self.grid_prices.values())

    @property
    def peak_demand_kw(self) -> float:
        """The highest electric or hydrogen load, or 1 if there is none."""
        hydrogen_kw = 0.0 if self.hydrogen_load_kw is None else float(self.hydrogen_load_kw.max())
        return max(float(self.load_kw.max()), hydrogen_kw) or 1.0

    def index_unit(self, index: Index) -> float:
        """A typical amount of an index that is not a fraction. Tolerances and violations are shares of it."""
        if index == "emissions":
            return self.peak_demand_kw * HOURS_PER_YEAR * highest_kg_per_kwh(self.components.values()) or 1.0
        if index == "capital":
            return self.economics.max_capital or sum(part.cost.capital for part in self.components.values()) or 1.0
        return 1.0

    def of_kind(self, kind: type[Kind]) -> dict[str, Kind]:
        """The components of one class, in the case's order."""
        return of_kind(self.components, kind)

    def not_described_by(self, *kinds: type[parts.Component]) -> list[str]:
        """The names of the components that code written for these classes would get wrong."""
        return [
            name for name, part in self.components.items() if not (isinstance(part, kinds) and part.is_fully_described)
        ]

    @property
    def decisions(self) -> tuple[str, ...]:
        """The components whose sizes are optimised."""
        return self.space.names

    @property
    def sense(self) -> Sense:
        """Whether the objective is minimised or maximised. For what is optimised, match on `objective`."""
        return self.objective.sense

    @property
    def objective_unit(self) -> str:
        """The unit of the objective, such as `USD/year`."""
        return self.objective.unit(self.economics.currency)

    @property
    def nonrenewables(self) -> dict[str, parts.Component]:
        """The components whose energy counts against the renewable share."""
        return {name: part for name, part in self.components.items() if isinstance(part, parts.Generator | parts.Grid)}

    @property
    def has_hydrogen(self) -> bool:
        """Whether the case has a hydrogen demand, or any part of the hydrogen chain."""
        chain = (parts.Electrolyzer, parts.HydrogenTank, parts.FuelCell, parts.HydrogenGenerator)
        has_parts = any(isinstance(part, (*chain, parts.HydrogenFeed)) for part in self.components.values())
        return has_parts or self.hydrogen_load_kw is not None

    @property
    def tank_efficiency(self) -> float:
        """The share of withdrawn hydrogen that arrives; all tanks have the same."""
        return next((tank.efficiency for tank in self.of_kind(parts.HydrogenTank).values()), 1.0)

    @property
    def compression_kw_per_kw(self) -> float:
        """Electricity for each kW of hydrogen that the electrolyzers make; all compressors need the same."""
        return next((unit.kw_per_hydrogen_kw for unit in self.of_kind(parts.Compressor).values()), 0.0)

    @property
    def outage_share(self) -> float | Floats:
        """The share of each step's load that the inverters' outages lose, where all of it passes through them."""
        inverters = self.of_kind(parts.Inverter)
        if self.has_two_buses or not inverters:
            return 0.0
        working = sum(self.availability.get(name, part.steady_availability) for name, part in inverters.items())
        return np.maximum(1.0 - working, 0.0)

    @property
    def noise_kw(self) -> float:
        """A flow no larger than this is rounding: it starts no engine and counts as no hour."""
        # Not the larger of the two: beside a vast hydrogen demand, a real share of the load would count as no hour.
        return 1e-12 * float(self.load_kw.max()) or self.hydrogen_noise_kw or 1e-12

    @property
    def hydrogen_noise_kw(self) -> float:
        """A lack of hydrogen no larger than this is rounding, and starts no electrolyzer."""
        return 0.0 if self.hydrogen_load_kw is None else 1e-12 * float(self.hydrogen_load_kw.max())
