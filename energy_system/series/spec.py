"""One entry of a case file's `[series]` table."""

from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, StrictInt, field_validator, model_validator

from energy_system.schema import CaseTable, Number, Positive
from energy_system.series.limits import MAX_STEPS

Count = Annotated[int, Field(ge=1, le=MAX_STEPS, strict=True)]
Dataset = Literal[
    "ieee_rts",
    "sand_point",
    "greensboro",
    "miami",
    "made_up_village",
    "made_up_business",
    "made_up_farm",
    "made_up_town",
    "made_up_river",
]


class FileOptions(CaseTable):
    """How to read a file. Each key is needed only where the file leaves the matter open."""

    encoding: str | None = Field(
        None, description='Text encoding, such as "cp1250". Default: Unicode as detected, else Windows-1252.'
    )
    delimiter: Literal[",", ";", "\t", "|", " "] | None = Field(
        None, description="The character between columns. Default: detected."
    )
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark. Default: detected.")
    sheet: str | StrictInt | None = Field(
        None, description="Sheet of a workbook, by name or number from 1. Default: the only one with data."
    )
    header_line: Annotated[int, Field(ge=0, strict=True)] | None = Field(
        None, description="The line with the column names, from 1, or 0 if there is none. Default: detected."
    )
    time_column: str | StrictInt | Literal[False] | None = Field(
        None,
        description="The column of timestamps, by name or number from 1, or false to ignore the timestamps and "
        "take the rows in order. Default: detected.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        None, description="Order of day, month and year in dates such as 01/02/2024. Default: detected."
    )
    timezone: str | None = Field(
        None,
        description='Clock of the timestamps: "UTC", a fixed offset such as "+01:00", or a zone with '
        'daylight saving such as "Europe/Berlin". Default: what the file states.',
    )
    stamps: Literal["start", "middle", "end"] | None = Field(
        None, description="Which instant of its step a timestamp marks. Default: detected, else the start."
    )
    missing: tuple[Number | str, ...] = Field(
        (), description="Further numbers or words that mark a missing value, beside blanks, NaN and -999."
    )
    step_minutes: Positive | None = Field(
        None,
        description="Length of a step in minutes, for a series without timestamps. Default: the case's.",
    )


class SeriesSpec(FileOptions):
    """Where a series comes from, how to read it, and how to shape it."""

    file: str | None = Field(None, description="Path of a data file, relative to the case file.")
    values: tuple[Number, ...] | None = Field(
        None, description="The values themselves, one a step, in `unit`.", min_length=1, max_length=MAX_STEPS
    )
    dataset: Dataset | None = Field(
        None,
        description='A built-in year of 8,760 hours: "ieee_rts" (load, per unit of its peak), the weather '
        'of "sand_point", "greensboro" or "miami", or a made-up year per unit of its mean: "made_up_village", '
        '"made_up_business", "made_up_farm", "made_up_town" or "made_up_river".',
    )
    column: str | StrictInt | None = Field(
        None, description="Column by name, or by number from 1. Default: the only one that fits the quantity."
    )
    unit: str | None = Field(
        None,
        description='The unit of the values, such as "W", "MW", "kWh" (a step), "W/kWp", "km/h" or "kg/h". '
        "Default: what the file states, else kW, m/s, W/m2, C, m3/s or per kWh.",
    )
    scale: Number = Field(1.0, description="Factor on every value, after its unit is converted (no unit).")
    mean: Positive | None = Field(
        None, description="Scale the series to this mean, in kW, m/s, W/m2, C, m3/s or per kWh."
    )
    in_plane: StrictBool | None = Field(
        None, description="Whether irradiance is already on the panels' plane. Default: what the file states."
    )
    height: Positive | None = Field(
        None, description="Height at which a wind speed was measured (m). Default: what the file states."
    )
    rated_kw: Positive | None = Field(
        None,
        description="For a source's output: the rating of one unit (kW), which results give as its capacity. "
        "Default: `scale` if the output is known to be per kW, else the largest output.",
    )
    start: str | None = Field(
        None,
        description='When a series without timestamps begins, such as "2023-01-01 00:00".',
    )
    year: Annotated[int, Field(ge=1800, le=2200, strict=True)] | None = Field(
        None, description="Use only this calendar year of a series with timestamps."
    )
    leap_day: Literal["keep", "drop"] = Field("keep", description="Whether 29 February stays in the series.")
    first_day: Count | None = Field(None, description="First day of a window; the series' first day is 1.")
    days: Count | None = Field(None, description="Length of the window in days. Default: to the series' end.")
    fill_gaps: Literal["linear", "previous", "daily", "zero"] | None = Field(
        None,
        description='Fill missing values: "linear" between neighbours, with the "previous" value, from the '
        'same time of the nearest days ("daily"), or with "zero". Default: a gap is an error.',
    )
    clip_negative: StrictBool = Field(
        False, description="Raise negative values to 0, such as a sensor's readings at night."
    )
    average_day: StrictBool = Field(False, description="Reduce the series, or its window, to its mean day.")
    repeat: StrictBool = Field(False, description="Tile a short profile to the length of the other series.")
    interpolate: StrictBool = Field(
        False,
        description="Reach a finer step smoothly, keeping each original step's mean, instead of holding.",
    )
    align: Literal["time", "row"] = Field(
        "time",
        description='Line up with the others by "time", where there are timestamps, or by "row" regardless.',
    )

    @field_validator("start", mode="before")
    @classmethod
    def _accept_toml_dates(cls, start: Any) -> Any:
        return start.isoformat() if isinstance(start, date) else start

    @model_validator(mode="after")
    def _check_keys_agree(self) -> Self:
        if sum(source is not None for source in (self.file, self.values, self.dataset)) != 1:
            raise ValueError("give exactly one of `file`, `values` and `dataset`")
        if self.mean is not None and self.scale != 1:
            raise ValueError("give `scale` or `mean`, not both")
        idle: set[str] = set()
        if self.file is None:
            idle = set(FileOptions.model_fields) - {"step_minutes", "timezone"}
        if self.values is not None:
            idle.add("column")
        for key in sorted(idle):
            if getattr(self, key) != type(self).model_fields[key].default:
                raise ValueError(f"`{key}` applies only to a `file`: remove it")
        return self
