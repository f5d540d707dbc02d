"""The simulator's public functions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, assert_never

import numpy as np

from energy_system import components as parts
from energy_system.case import Case
from energy_system.errors import InputError
from energy_system.objectives import CostObjective, HydrogenYield
from energy_system.rule_declarations import NO_POWER_FOR_HYDROGEN, RULE_DECLARATIONS
from energy_system.schema import Floats
from simulation import Simulator, simulator_for
from sizebound import arguments
from sizebound.catalog import CaseLike, load_case
from sizebound.operating import operated_fields
from sizebound.results import Simulation

if TYPE_CHECKING:
    import pandas as pd

MOST_OUTAGE_SAMPLES = 100_000
# A smaller share of a level does not show in six digits. It may be forgiven, so it is named only if nothing else is.
_SLIGHT_FALL = 1e-5
# For each cap: its index in a result, how a sentence on it begins, and its unit if that is not the currency.
_CAPS = {
    "emissions": ("emissions_kg", "The CO2 emissions are", "kg a year"),
    "capital": ("initial_capital", "The initial capital is", ""),
}


def simulate(case: CaseLike, sizes: Mapping[str, float]) -> Simulation:
    """Simulate one design under the case's dispatch rule.

    Parameters
    ----------
    case : Case, str or Path
        A case, a case file, or the name of a built-in case.
    sizes : mapping
        The size of each component that the case leaves open (units).

    Returns
    -------
    Simulation
        The costs, the reliability indices and the dispatch, and whether the design meets the constraints.
    """
    case = load_case(case)
    return simulate_design(simulator_for(case), design_of(case, sizes))


def design_of(case: Case, sizes: Mapping[str, float]) -> Floats:
    """The vector of decisions with these sizes. Raises InputError if one is missing or outside its size bounds."""
    if not hasattr(sizes, "items"):
        raise InputError(f"sizes: give them by component, as in {dict.fromkeys(case.space.names, 1)}")
    try:
        return case.space.design_of(sizes)
    except InputError as error:
        raise InputError(f"{case.place}: {error}") from None


def simulate_design(simulator: Simulator, design: Floats, optimised: bool = False) -> Simulation:
    """Simulate a vector of decisions. If it was `optimised`, a size that sits on a size bound gets a warning."""
    case = simulator.case
    (objective,), (violation,) = simulator.evaluate(design[None, :])
    fields = operated_fields(case, case.space.sizes_of(design), simulator.schedule(design), optimised)
    unmet = _violations(case, fields) if violation else ()
    fields["objective"] = float(objective)
    return Simulation(**fields, feasible=not violation, unmet=unmet)


def _violations(case: Case, fields: Mapping[str, Any]) -> tuple[str, ...]:
    """A sentence for each constraint that a simulated design violates."""
    match case.objective:
        case CostObjective():
            return _reliability_violations(case, fields)
        case HydrogenYield():
            excess_kw = fields["indices"]["excess_kw"]
            return (f"The mean excess is {excess_kw:.6g} kW, below {case.economics.min_excess_kw:g} kW.",)
        case unknown:
            assert_never(unknown)


def _reliability_violations(case: Case, fields: Mapping[str, Any]) -> tuple[str, ...]:
    indices = fields["indices"]
    unmet = []
    for index, limit in case.limits.items():
        if index == "nonrenewable_share":
            share = indices["renewable_share"]
            if share is None or share < 1 - limit:
                unmet.append(
                    f"The renewable share is {100 * (share or 0):.6g}%, below its limit of {100 * (1 - limit):.6g}%."
                )
        elif index in _CAPS:
            key, subject, unit = _CAPS[index]
            if indices[key] > limit + 1e-13 * case.index_unit(index):
                unit = unit or case.economics.currency
                unmet.append(f"{subject} {indices[key]:,.10g} {unit}, above {limit:,.10g}.")
        elif indices[index] > limit + 1e-13:
            name = index.upper().replace("HYDROGEN_", "hydrogen ")
            unmet.append(f"The {name} is {100 * indices[index]:.6g}%, above its limit of {100 * limit:g}%.")
    if indices.get("hydrogen_lpsp", 0.0) > case.limits.get("hydrogen_lpsp", 1.0) + 1e-13 and _could_buy_hydrogen(case):
        unmet.append(NO_POWER_FOR_HYDROGEN)
    slight_falls = []
    for name, storage in case.of_kind(parts.Storage).items():
        start_kwh = fields["initial_kwh"][name]
        end_kwh = fields["dispatch"][f"{name}.level_kwh"].iloc[-1]
        if storage.must_refill and end_kwh < start_kwh * (1 - _SLIGHT_FALL):
            unmet.append(f"{name} ends at {end_kwh:.6g} kWh, below the {start_kwh:.6g} kWh that it starts with.")
        elif storage.must_refill and end_kwh < start_kwh:
            fall_kwh = start_kwh - end_kwh
            slight_falls.append(f"{name} ends {fall_kwh:.3g} kWh below the {start_kwh:.6g} kWh that it starts with.")
    return tuple(unmet or slight_falls)


def _could_buy_hydrogen(case: Case) -> bool:
    """Whether a grid or a generator could feed the electrolyzers, under a built-in rule that does not let it."""
    rule = RULE_DECLARATIONS.get(case.dispatch.rule)
    return bool(rule and not rule.buys_for_hydrogen and case.nonrenewables and case.of_kind(parts.Electrolyzer))


def simulate_many(case: CaseLike, designs: Any) -> "pd.DataFrame":
    """Simulate many designs at once, which is much faster than one at a time.

    Parameters
    ----------
    case : Case, str or Path
        A case, a case file, or the name of a built-in case.
    designs : DataFrame or mapping
        A row for each design, and a column for each size (units).

    Returns
    -------
    DataFrame
        Those sizes, with `objective`, `feasible` and the main indices. Energies and hours are scaled to a year.
    """
    import pandas as pd

    case = load_case(case)
    try:
        table = pd.DataFrame(designs)
    except (TypeError, ValueError) as error:
        example = {name: [1, 2] for name in case.space.names}
        raise InputError(f"designs: give lists of equal length by component, as in {example}") from error
    matrix = np.array([design_of(case, row) for row in table.to_dict("records")], dtype=np.float64)
    indices: dict[str, Any] = simulator_for(case).indices(matrix.reshape(len(table), len(case.decisions)))
    indices = {"objective": indices.pop("objective"), "feasible": indices.pop("violation") == 0} | indices
    return pd.concat([table, pd.DataFrame(indices, index=table.index)], axis=1)


def sample_outages(
    case: CaseLike, sizes: Mapping[str, float], *, samples: int = 200, seed: int = 0, repair_hours: float = 24.0
) -> "pd.DataFrame":
    """Simulate one design under random outages.

    `simulate` and `solve` apply each component's `availability` as an expected value. This shows what that hides.

    Parameters
    ----------
    case : Case, str or Path
        A case, a case file, or the name of a built-in case.
    sizes : mapping
        The size of each component that the case leaves open (units).
    samples : int, default 200
        The number of histories of outages.
    seed : int, default 0
        The same seed gives the same histories.
    repair_hours : float, default 24
        The mean length of an outage (h).

    Returns
    -------
    DataFrame
        A row for each history, with `objective`, `feasible` and the main indices.
    """
    import pandas as pd

    from simulation import outages

    case = load_case(case)
    indices: dict[str, Any] = outages.sample_outages(
        case,
        design_of(case, sizes),
        arguments.whole_number("samples", samples, 1, MOST_OUTAGE_SAMPLES),
        arguments.whole_number("seed", seed, 0, 2**63 - 1),
        arguments.number("repair hours", repair_hours, 1e-3, 1e6),
    )
    indices["feasible"] = indices.pop("violation") == 0
    return pd.DataFrame(indices).rename_axis("sample")
