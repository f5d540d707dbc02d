"""The paper's conclusions about its design, tested on the series that are used."""

from collections.abc import Mapping
from typing import cast

import sizebound
from sizebound.reproduction import Study
from sizebound.reproduction.printed_runs import NEAR_OPTIMUM

NOON_H = (10, 14)


def conclude(study: Study, winds: Mapping[str, sizebound.Case]) -> None:
    study.conclude("reliable", None, "The system has no load, and the paper defines no measure of reliability.")
    case = study.case()
    if (best := study.best(case)) is None or best.dispatch is None:
        study.leave_untested("No feasible design is known on these series.")
        return
    _optimal(study, best, winds)
    _hybrid(study, best)

    day_kwh = best.dispatch.sum() * case.step_hours
    wind_kwh = day_kwh["wind.output_kw"]
    pv_kwh = day_kwh["pv.output_kw"]
    evidence = f"In the best design, wind gives {wind_kwh:.1f} kWh and PV gives {pv_kwh:.1f} kWh."
    if wind_kwh <= pv_kwh:
        evidence += (
            f" On this day a kW of wind gives {24 * case.unit_output_kw['wind'].mean():.1f} kWh, and a kW of PV "
            f"{24 * case.unit_output_kw['pv'].mean():.1f} kWh."
        )
    study.conclude("wind_contributes_more", wind_kwh > pv_kwh, evidence)

    hours = (best.dispatch.index + 0.5) * case.step_hours % 24
    excess_kw = best.dispatch["dumped_kw"]
    at_noon = excess_kw[(hours >= NOON_H[0]) & (hours < NOON_H[1])].sum() / excess_kw.sum()
    at_night = excess_kw[case.series.values["irradiance"] < 1].sum() / excess_kw.sum()
    evidence = (
        f"Of the best design's excess, {at_noon:.0%} falls between {NOON_H[0]} and {NOON_H[1]} h, and {at_night:.0%} "
        "in the dark."
    )
    study.conclude("excess_hours", at_noon > 0 and at_night > 0 and at_noon + at_night > 0.5, evidence)


def _optimal(study: Study, best: sizebound.Simulation, winds: Mapping[str, sizebound.Case]) -> None:
    design = sizebound.simulate(study.case(), study.design())
    optimal = design.feasible and design.objective >= (1 - NEAR_OPTIMUM) * best.objective
    ratings_kw = [found.sizes["wind"] for case in winds.values() if (found := study.best(case))]
    name = "The proven optimum" if study.is_proven(study.case()) else "The best known design"
    evidence = (
        f"{name} has {best.sizes['pv']:.1f} kW of PV and {best.sizes['wind']:.1f} kW of wind. Its "
        f"ratio is {best.objective:.3f}, and that of the paper's design is {design.objective:.3f}. The two have "
        f"{best.indices['excess_kw']:.3f} and {design.indices['excess_kw']:.3f} kW of excess, which is "
        f"the divisor of equation 10. The best wind rating moves between {min(ratings_kw):.0f} and "
        f"{max(ratings_kw):.0f} kW with the scaling of the wind, so it confirms nothing about the paper's 11 kW."
    )
    if not design.feasible:
        evidence += " Here the paper's design has less than the 15 W of excess that the paper requires."
    study.conclude("optimal", optimal, evidence)


def _hybrid(study: Study, best: sizebound.Simulation) -> None:
    """Each source alone is sized by the same objective."""
    alone = {
        "PV alone": study.best(study.case(values={"components.wind.size": 0})),
        "wind alone": study.best(study.case(values={"components.pv.size": 0})),
    }
    intakes_kw = {label: cast(float, design.indices["intake_kw"]) for label, design in alone.items() if design}
    hybrid_kw = cast(float, best.indices["intake_kw"])
    evidence = f"The best hybrid gives the electrolyzer a mean of {hybrid_kw:.2f} kW."
    for label in alone:
        result = f"gives {intakes_kw[label]:.2f} kW" if label in intakes_kw else "was not found"
        evidence += f" The best design with {label} {result}."
    both = best.sizes["pv"] > 0 and best.sizes["wind"] > 0
    study.conclude("hybrid", both and all(hybrid_kw > intake for intake in intakes_kw.values()), evidence)
