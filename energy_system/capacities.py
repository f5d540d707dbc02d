"""What one unit of a component is in kW, kWh or kg."""

from dataclasses import dataclass

from energy_system import components as parts
from energy_system.case import Case
from energy_system.components.solar import Pv
from energy_system.components.sources import Hydro, SeriesSource
from energy_system.components.wind import CubicTurbine, TabulatedTurbine


@dataclass(frozen=True)
class Capacity:
    """A nameplate rating, such as 50 kW. Outages and derating do not reduce it."""

    amount: float
    unit: str

    def times(self, size: float) -> "Capacity":
        """The capacity of this many units."""
        return Capacity(self.amount * size, self.unit)


def unit_capacity(case: Case, name: str) -> Capacity | None:
    """The capacity of one unit of a component. None if it has no rating, as `equipment` has none."""
    component = case.components[name]
    match component:
        case parts.HydrogenTank():
            return Capacity(component.capacity_kwh / case.hydrogen_kwh_per_kg, "kg")
        case parts.Storage():
            return Capacity(component.capacity_kwh, "kWh")
        case parts.Grid():
            return Capacity(max(component.import_kw, component.export_kw), "kW")
        case parts.HydrogenFeed():
            return Capacity(
                component.available_kw / component.steady_availability * 24 / case.hydrogen_kwh_per_kg, "kg/day"
            )
        case parts.HydrogenGenerator():
            batches_per_day = 1440 / component.batch_minutes
            return Capacity(component.batch_kwh * batches_per_day / case.hydrogen_kwh_per_kg, "kg/day")
        case parts.Source():
            return Capacity(_source_rating_kw(case, component), "kW")
    rated_kw = getattr(component, "rated_kw", None)
    return None if rated_kw is None else Capacity(rated_kw, "kW")


def _source_rating_kw(case: Case, source: parts.Source) -> float:
    """A source whose rating is not known is rated by its largest output."""
    match source:
        case Pv(area_m2=float(area_m2), efficiency=float(efficiency)):
            return area_m2 * efficiency
        case SeriesSource() if source.series in case.series.rated_kw:
            return case.series.rated_kw[source.series]
        case Hydro():
            return source.kw_per_m3_s * source.design_flow_m3_s
        case TabulatedTurbine():
            return max(output_kw for _, output_kw in source.power_curve)
        case CubicTurbine():
            return max(source.coefficient * source.rated_speed**3 - source.loss_kw, 0.0)
    return float(getattr(source, "rated_kw", None) or source.unit_output_kw(case.series).max())
