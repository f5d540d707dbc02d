"""The tables of the report of one design."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from energy_system.economics import HOURS_PER_YEAR
from sizebound.reports.designs import (
    COST_HEADINGS,
    COST_NOTE,
    capacity_table,
    cost_table,
    heating_value_notes,
    in_order,
    index_rows,
)
from sizebound.reports.one_design.energy import EnergyFlows, yearly_kwh
from sizebound.reports.one_design.money import Payback, YearlyCosts, has_costs, present_costs
from sizebound.reports.sizes import Sizes
from sizebound.reports.table import Column, Table, shown
from sizebound.results import Operated, Solution

_MONEY_INDICES = ("net_present_cost", "lcoe", "cost_per_kwh", "initial_capital", "annual_cost")
_COMPONENT = Column("Component")
_YEARLY = "kWh/year"
_DAY_HOURS = 24


def _without_empty_columns(table: Table) -> Table:
    """A column such as fuel is left out if no row has it. CSV files keep it, so that all have the same columns."""
    is_empty = [all(row[index] is None for row in table.rows) for index in range(len(table.columns))]
    columns = zip(table.columns, is_empty, strict=True)
    return replace(table, columns=[replace(one, place="only_in_csv") if empty else one for one, empty in columns])


def _index_rows(designs: Sequence[Operated]) -> dict[str, list[Any]]:
    """Without exports, the cost of the energy served is the LCOE, and is not repeated."""
    rows = index_rows(designs)
    lcoes = np.array([[one.indices.get(key) for one in designs] for key in ("lcoe", "cost_per_kwh")], dtype=np.float64)
    if np.allclose(lcoes[0], lcoes[1], rtol=1e-9, atol=0, equal_nan=True):
        rows.pop("cost_per_kwh", None)
    return rows


def terminal_tables(result: Operated) -> list[Table]:
    """The sizes, the costs and the key figures, as a command prints them."""
    is_relaxed = isinstance(result, Solution) and result.relaxations
    costs = [cost_table(result, "True costs, without the relaxations" if is_relaxed else "Costs")]
    figures = key_figures_table({"Value": result}, with_notes=False)
    return [capacity_table(result), *(costs if result.cost_items else ()), figures]


def key_figures_table(results: Mapping[str, Operated], with_notes: bool = True) -> Table:
    """The costs, the reliability and the energy that a paper quotes, with a column for each design."""
    designs = list(results.values())
    rows = _index_rows(designs)
    money = [rows.pop(key) for key in _MONEY_INDICES if key in rows]
    notes = heating_value_notes(designs[0])
    if with_notes and (details := next((one.details for one in designs if has_costs(one)), None)):
        notes.append(
            f"The NPC is all the costs of {details.years} years in today's money, at a real interest rate of "
            f"{100 * details.real_rate:.4g}%. The annual cost is the equal yearly payment that repays it. The LCOE is "
            "the annual cost over the energy that is served or exported in a year."
        )
    columns = [Column("Figure"), *(Column(name, "rounded") for name in results)]
    return Table("Key figures", columns, [*money, *rows.values()], notes)


def present_cost_table(result: Operated) -> Table:
    """The net present cost by component and by cost item, whatever the objective's unit."""
    assert result.details is not None
    flows = present_costs(result)
    items = in_order(item for own in flows.values() for item in own)
    costs = [[own.get(item, 0.0) for item in items] for own in flows.values()]
    costs.append([sum(column) for column in zip(*costs, strict=True)])
    rows = [[name, *own, sum(own)] for name, own in zip([*flows, "Total"], costs, strict=True)]
    headings = [*(str(COST_HEADINGS[item]) for item in items), "Total"]
    columns = [_COMPONENT, *(Column(heading, "amount", result.details.currency) for heading in headings)]
    return Table("Net present cost by component", columns, rows, [COST_NOTE])


def cash_flow_table(result: Operated) -> Table:
    """What is paid in each year, by cost item, and what that is worth today."""
    assert result.details is not None
    costs = YearlyCosts.of(result)
    series = {str(COST_HEADINGS[item]): paid for item, paid in costs.items.items()}
    series |= {"Total": costs.total, "Discounted": costs.discounted, "Discounted so far": np.cumsum(costs.discounted)}
    columns = [Column("Year", "number"), *(Column(name, "amount", result.details.currency) for name in series)]
    rows = [[year, *cells] for year, cells in enumerate(np.array(list(series.values())).T.tolist())]
    note = (
        "Costs are positive and incomes are negative, without general inflation. Year 0 is the start. Yearly costs are "
        "paid at the end of each year, and a replacement is discounted from the day on which it falls due. The last "
        "value of the last column is the NPC."
    )
    return Table("Cash flow by year", columns, rows, [note])


def payback_table(result: Operated, base: Operated) -> Table:
    """The costs of a design and of the base case, and when the design has paid back."""
    assert result.details is not None and base.details is not None
    payback = Payback.of(result, base)
    own = _index_rows([result, base])
    pairs = [own[key] for key in (*_MONEY_INDICES, "lpsp", "fuel_litres", "emissions_kg") if key in own]
    rows = [[label, first, second, _difference(first, second)] for label, first, second in pairs]
    rows.append(["Simple payback (years)", payback.simple_years, None, None])
    rows.append(["Discounted payback (years)", payback.discounted_years, None, None])
    columns = [Column("Figure"), *(Column(name, "rounded") for name in ("This design", "Base case", "Difference"))]
    notes = [
        f'The base case is "{base.details.title}", with {Sizes.of(base).listed()}.',
        "The payback is the time from which the design has cost no more, in sum, than the base case. The simple "
        "payback ignores interest. A year's saving is spread evenly over that year. A design that does not pay back "
        "within the project's life has no value there.",
    ]
    return Table("Payback against the base case", columns, rows, notes)


def _difference(first: float | None, second: float | None) -> float | None:
    """Two designs that both sit on a limit differ only by the optimiser's rounding."""
    if first is None or second is None:
        return None
    return 0.0 if math.isclose(first, second, rel_tol=1e-7) else first - second


def payback_sentence(result: Operated, base: Operated) -> str:
    """The payback in words."""
    assert result.details is not None
    payback = Payback.of(result, base)

    def when(years: float | None) -> str:
        if years is None:
            return "does not pay back within the project's life"
        return f"pays back after {years:.1f} years" if years else "costs no more at any time"

    saving = float(payback.base.discounted.sum() - payback.design.discounted.sum())
    difference = f"{shown(abs(saving))} {result.details.currency} {'lower' if saving >= 0 else 'higher'}"
    return (
        f"Against the base case, this design {when(payback.simple_years)}. With interest, it "
        f"{when(payback.discounted_years)}. Its net present cost is {difference}."
    )


def production_table(result: Operated) -> Table:
    """What each source, generator, fuel cell and grid connection gives in a year."""
    assert result.details is not None
    flows = EnergyFlows.of(result)
    curtailed_kw = flows.curtailed_kw()
    energies_kwh = {name: yearly_kwh(power) for name, power in flows.production_kw.items()}
    total_kwh = sum(energies_kwh.values())
    columns = [_COMPONENT, Column("Capacity", "number", "kW"), Column("Production", "amount", _YEARLY)]
    columns += [Column("Share", "percent"), Column("Capacity factor", "percent")]
    columns += [Column("Running time", "amount", "h/year"), Column("Fuel", "amount", "litres/year")]
    columns.append(Column("Curtailed", "amount", _YEARLY))
    rows = []
    for name, energy_kwh in energies_kwh.items():
        capacity_kw = Sizes.of(result).capacity(name)
        row = [name, capacity_kw, energy_kwh, energy_kwh / total_kwh if total_kwh else None]
        row += [_capacity_factor(result, name), result.running_hours[name]]
        rows.append([*row, result.details.components[name].fuel_litres_per_year, yearly_kwh(curtailed_kw[name])])
    note = (
        "Production includes what is curtailed; that of a grid is its imports. The capacity factor is the production "
        "over 8,760 h at full capacity. The excess of each step is shared among the renewable sources by their "
        "output, and any that remains among the other suppliers."
    )
    return _without_empty_columns(Table("Production by component", columns, rows, [note]))


def _capacity_factor(result: Operated, name: str) -> float | None:
    capacity = result.capacities.get(name)
    if capacity is None or capacity.unit != "kW" or not capacity.amount or name not in result.energy_kwh:
        return None
    return result.energy_kwh[name] / (capacity.amount * HOURS_PER_YEAR)


def use_table(result: Operated) -> Table:
    """How much each of the other components is used, and how long it lasts."""
    assert result.details is not None
    producers = EnergyFlows.of(result).production_kw
    columns = [_COMPONENT, Column("Energy", "amount", _YEARLY), Column("Capacity factor", "percent")]
    columns += [Column("Running time", "amount", "h/year"), Column("Life", "rounded", "years")]
    rows = [
        [name, energy_kwh, _capacity_factor(result, name), result.running_hours[name], own.life_years]
        for name, own in result.details.components.items()
        if name not in producers and (energy_kwh := result.energy_kwh.get(name)) is not None
    ]
    note = (
        "The energy and the running time are those of the output, which for a storage is its discharge. For an "
        "electrolyzer and a compressor they are those of the electric input. The life counts any wear."
    )
    return _without_empty_columns(Table("Use of storages and converters", columns, rows, [note]))


def balance_table(result: Operated) -> Table:
    """Where the production of a year goes."""
    flows = EnergyFlows.of(result)
    supply_kw = flows.supply_kw
    uses = [("Served load", flows.served_kw)]
    for name, power_kw in flows.demand_kw.items():
        if flows.roles[name] == "storage":
            uses.append((f"{name}: charge less discharge", power_kw - supply_kw[name]))
        else:
            uses.append((f"{name}: {'exports' if flows.roles[name] == 'grid' else 'input'}", power_kw))
    if "converter" in flows.roles.values():
        uses.append(("Lost in converters", flows.conversion_loss_kw))
    uses.append(("Excess (curtailed)", flows.column("dumped_kw")))
    total_kwh = sum(map(yearly_kwh, flows.production_kw.values()))
    energies = [*((label, yearly_kwh(power_kw)) for label, power_kw in uses), ("Total production", total_kwh)]
    rows = [[label, energy_kwh, energy_kwh / total_kwh if total_kwh else None] for label, energy_kwh in energies]
    columns = [Column("Use"), Column("Energy", "amount", _YEARLY), Column("Share", "percent")]
    return Table("Where the production goes", columns, rows)


def monthly_table(result: Operated) -> Table:
    """The production and the load in each month of the series. It has no rows if the series have no months."""
    flows = EnergyFlows.of(result)
    powers = list(flows.production_kw.items())
    powers += [(f"{name} exports", power) for name, power in flows.demand_kw.items() if flows.roles[name] == "grid"]
    for heading, column in (("Load", "load_kw"), ("Unserved", "unserved_kw"), ("Excess", "dumped_kw")):
        powers.append((heading, flows.column(column)))
    columns = [Column("Month"), Column("Days", "number"), *(Column(name, "amount", "kWh") for name, _ in powers)]
    days = flows.by_month(np.ones(flows.axis.steps)) / _DAY_HOURS
    cells = np.array([days, *(flows.by_month(power) for _, power in powers)]).T.tolist()
    rows = [[month, *own] for month, own in zip(flows.month_names(), cells, strict=True)]
    return Table("Energy by month", columns, rows if flows.axis.has_months else [])


def component_statistics(result: Operated) -> dict[str, dict[str, Any]]:
    """The numbers of the tables above for each component, and the cost of what goes unserved."""
    assert result.details is not None and result.sizes is not None
    flows = EnergyFlows.of(result)
    curtailed_kw = flows.curtailed_kw()
    rows: dict[str, dict[str, Any]] = {}
    for name, own in result.details.components.items():
        capacity = result.capacities.get(name)
        rows[name] = {
            "size": result.sizes[name],
            "capacity": capacity and capacity.amount,
            "capacity_unit": capacity and capacity.unit,
            "energy_kwh": result.energy_kwh.get(name),
            "capacity_factor": _capacity_factor(result, name),
            "running_hours": result.running_hours.get(name),
            "fuel_litres": own.fuel_litres_per_year,
            "curtailed_kwh": yearly_kwh(curtailed_kw[name]) if name in curtailed_kw else None,
            "life_years": own.life_years,
        }
    if has_costs(result):
        for name, items in present_costs(result).items():
            costs = {"initial_capital": items.get("capital", 0.0), "net_present_cost": sum(items.values())}
            rows[name] = rows.get(name, {}) | costs
    return rows
