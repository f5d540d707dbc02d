"""Writes a resolved case as a case file and plain series, which give the same numbers to the last bit."""

from pathlib import Path
from typing import Any

import numpy as np
import tomli_w
from pydantic import BaseModel

from energy_system.case import Case
from energy_system.components.solar import Panel
from energy_system.components.wind import USUAL_MAST_HEIGHT_M, Turbine
from energy_system.schema import Floats
from energy_system.series.tables.numbers import MISSING_NUMBERS
from energy_system.series.time.zones import offset_name
from energy_system.series.time_axis import TimeAxis
from energy_system.series.units import CANONICAL
from energy_system.spec import STANDARD_SERIES
from energy_system.user_code.own_rule import OwnRule
from energy_system.validation import dotted
from sizebound.atomic import write_whole
from sizebound.catalog import CASE_FILE

_HEADING = "# The case as it was studied. Its series are already converted, lined up and scaled.\n"
_TILT_KEYS = ("tilt", "azimuth", "albedo", "latitude", "longitude")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_DAY_MINUTES = 1440


def write_case(case: Case, folder: Path) -> None:
    """Write `case.toml` and its series into a result folder, so that the study can be repeated from there."""
    document = _plain({key: table for key, table in case.document.items() if key != "series"})
    document |= {"title": case.title, "step_minutes": case.step_minutes, "series": {}}
    for name, turbine in case.of_kind(Turbine).items():
        height_m = case.series.measured_height_m.get(turbine.series, USUAL_MAST_HEIGHT_M)
        if turbine.measured_height is None and height_m != USUAL_MAST_HEIGHT_M:
            document["components"][name]["measured_height"] = float(height_m)
            _note(document, ["components", name, "measured_height"], "as the weather file states it")
    planes = _untilt_panels(case, document)
    read = {table.get("series") for table in document["components"].values()}
    tilted = {panel.series for panel in case.of_kind(Panel).values() if panel.tilt is not None}
    timestamps = _timestamps(case.series.time_axis)
    for number, (name, values) in enumerate((case.series.values | planes).items(), start=1):
        # Users' names stay out of paths and headings, where a name could also be taken for a unit or a height.
        column = name if name in STANDARD_SERIES else f"series{number}"
        entry = _write_series(folder, column, values, timestamps)
        if timestamps and (offset_minutes := case.series.time_axis.utc_offset_minutes) is not None:
            entry["timezone"] = offset_name(round(60 * offset_minutes))
        entry |= {"unit": CANONICAL[case.quantities.get(name, "irradiance")][0]}
        # The usual height gets no key above, so this shows that it is stated and not assumed.
        if case.series.measured_height_m.get(name) == USUAL_MAST_HEIGHT_M:
            entry["height"] = USUAL_MAST_HEIGHT_M
        if name in case.series.rated_kw:
            entry["rated_kw"] = float(case.series.rated_kw[name])
        if name in planes or name in case.series.in_plane:
            entry["in_plane"] = True
        if name in STANDARD_SERIES or name in read or name not in tilted:
            document["series"][name] = entry
    write_whole(folder / CASE_FILE, _HEADING + tomli_w.dumps(document))


def _untilt_panels(case: Case, document: dict[str, Any]) -> dict[str, Floats]:
    """Plain series have no site, so each tilted panel reads the light on its own plane."""
    planes: dict[str, Floats] = {}
    for name, panel in case.of_kind(Panel).items():
        if panel.tilt is not None:
            series = f"{name}_plane"
            table = document["components"][name]
            while series in case.series.values or series in planes:
                series += "_"
            planes[series] = panel.plane_irradiance_w_m2(case.series)
            table["series"] = series
            geometry = ", ".join(f"{key} = {table.pop(key):g}" for key in _TILT_KEYS if key in table)
            _note(document, ["series", series], f"{panel.series} on the plane of {name}: {geometry}")
    return planes


def _note(document: dict[str, Any], key: list[str], note: str) -> None:
    document.setdefault("provenance", {})[dotted(key)] = {"status": "inferred", "note": note}


def _timestamps(axis: TimeAxis) -> list[str]:
    """When each step begins. There are none without dates, or where a file could not give the same steps back."""
    if not axis.is_dated or axis.steps == 1:
        return []
    starts = axis.starts()
    # A file's steps must be even, except that it may leave out the whole of 29 February.
    if len(axis.stretches) > 1 and _DAY_MINUTES % axis.step_minutes:
        return []
    moments = starts.tolist()
    if axis.has_year:
        return [moment.isoformat(" ") for moment in moments]
    if moments[0].year != moments[-1].year:
        return []
    return [f"{moment.day} {_MONTHS[moment.month - 1]} {moment.time()}" for moment in moments]


def _write_series(folder: Path, column: str, values: Floats, timestamps: list[str]) -> dict[str, Any]:
    file = f"data/series/{column}.csv"
    entry: dict[str, Any] = {"file": file, "column": 1, "header_line": 1, "decimal": ".", "time_column": False}
    # A true value such as -999 would be read as a gap. Doubling and halving lose no digit.
    while np.isin(values, MISSING_NUMBERS).any():
        values = values * 2
        entry["scale"] = entry.get("scale", 1.0) / 2
    lines = [column, *map(repr, values.tolist())]
    if timestamps:
        # The values stay in the first column, where earlier releases have them.
        lines = [f"{line},{timestamp}" for line, timestamp in zip(lines, ["time", *timestamps], strict=True)]
        entry |= {"delimiter": ",", "time_column": 2, "stamps": "start"}
    write_whole(folder / file, "\n".join([*lines, ""]))
    return entry


def _plain(value: Any) -> Any:
    """A copy that TOML can hold."""
    if isinstance(value, OwnRule):
        return value.name
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_unset=True)
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items() if inner is not None}
    if isinstance(value, list | tuple):
        return [_plain(inner) for inner in value]
    return value.tolist() if isinstance(value, np.ndarray) else value
