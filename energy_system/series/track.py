"""One series on its way from its source to the case's time axis."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from energy_system.errors import InputError
from energy_system.schema import Floats
from energy_system.series.results import Site
from energy_system.series.spec import SeriesSpec
from energy_system.series.time.timeline import Timeline
from energy_system.series.time.timestamps import Integers, spell
from energy_system.series.units import SUNLIGHT, Quantity


@dataclass
class Track:
    """Values, what is known about them, and the record of what has been done to them."""

    name: str
    quantity: Quantity
    spec: SeriesSpec
    values: Floats
    origin: str
    place: str
    """The file and column, for messages."""
    lines: Integers
    """Each step's line in the file, or its position from 1; 0 for a step without a row."""
    step_s: int = 0
    """0 until it is known."""
    unit: str | None = None
    capacity_kw: float | None = None
    """The rating of the plant whose output a file gives."""
    is_per_kw: bool = False
    """Whether an output, before `scale`, is known to be that of a rating of 1 kW."""
    starts_s: Integers | None = None
    """When each step begins, on a clock that is `utc_offset_s` ahead of UTC."""
    utc_offset_s: int | None = None
    timezone: str | None = None
    typical: bool = False
    sun_s: Integers | None = None
    """For irradiance, the UTC instant that each value stands for."""
    site: Site | None = None
    heading: str = ""
    """The column's name in a file."""
    in_plane: bool | None = False
    """None if the column's name leaves it open."""
    height_m: float | None = None
    monthly_days: Timeline | None = None
    """If the rows are one day for each month: the year in which each day fills its month."""
    step_hint: str | None = None
    """What a title says about the step."""
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def follow(self, timeline: Timeline, sun_offset_s: int | None = None) -> None:
        """Move the values from row order to the timeline's steps, with NaN where a step has no row."""
        present = timeline.rows >= 0
        self.values = np.where(present, self.values[timeline.rows], np.nan)
        self.lines = np.where(present, self.lines[timeline.rows], 0)
        self.starts_s = timeline.starts_s
        self.step_s = timeline.step_s
        self.typical = timeline.typical
        self.utc_offset_s = timeline.utc_offset_s
        self.timezone = timeline.timezone
        if self.quantity in SUNLIGHT and timeline.utc_offset_s is not None:
            within_s = timeline.step_s // 2 if sun_offset_s is None else sun_offset_s
            self.sun_s = timeline.starts_s - timeline.utc_offset_s + within_s

    def keep(self, steps: slice | Integers | NDArray[np.bool_]) -> None:
        """Keep these steps of everything that runs along the values."""
        self.values = self.values[steps]
        self.lines = self.lines[steps]
        self.starts_s = None if self.starts_s is None else self.starts_s[steps]
        self.sun_s = None if self.sun_s is None else self.sun_s[steps]

    @property
    def rated_kw(self) -> float | None:
        """The rating of the unit whose output this is, if that is known."""
        # Scaling to a mean may change the plant or only its yield.
        is_known = self.is_per_kw and self.spec.mean is None
        return self.spec.rated_kw or (self.spec.scale if is_known else None)

    def when(self, step: int) -> str:
        """Write the time at which a step begins."""
        assert self.starts_s is not None
        return spell(self.starts_s[step], not self.typical)

    def where(self, first: int, last: int | None = None) -> str:
        """Name a step or a run of steps by line, or by time if there is no row."""
        last = first if last is None else last
        if not (self.lines[first] and self.lines[last]):
            return f"no row for {self.when(first)}" + f" to {self.when(last)}" * (last > first)
        word = "line" if self.spec.file else "value"
        return f"{word}s {self.lines[first]}-{self.lines[last]}" if last > first else f"{word} {self.lines[first]}"


@contextmanager
def about(name: str) -> Iterator[None]:
    """Put the series' name before any complaint raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"series.{name}: {error}") from None
