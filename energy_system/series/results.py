"""What reading series returns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from energy_system.schema import Floats
from energy_system.series.time_axis import TimeAxis


@dataclass(frozen=True)
class Site:
    """A place, in degrees north and east."""

    latitude: float
    longitude: float


@dataclass(frozen=True, eq=False)
class SeriesSet:
    """A case's series on one time axis, in canonical units. Every mapping is keyed by the series' name."""

    values: dict[str, Floats]
    step_minutes: float
    midpoints_utc: dict[str, NDArray[np.datetime64]] = field(default_factory=dict)
    """For irradiance whose clock is known: the instant that each value stands for."""
    sites: dict[str, Site] = field(default_factory=dict)
    in_plane: frozenset[str] = frozenset()
    """Irradiance that is already on a tilted plane."""
    plane_unknown: frozenset[str] = frozenset()
    """Irradiance whose name says neither that it is horizontal nor that it is on a tilted plane."""
    measured_height_m: dict[str, float] = field(default_factory=dict)
    rated_kw: dict[str, float] = field(default_factory=dict)
    """For a source's output: the rating of one unit, where it is known."""
    origins: dict[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What was done: conversions, shifts and fills."""
    warnings: tuple[str, ...] = ()
    """Implausible magnitudes, and assumptions that may be wrong."""
    dates: TimeAxis | None = None
    """When the steps begin, if any series says so."""

    def __post_init__(self) -> None:
        for array in (*self.values.values(), *self.midpoints_utc.values()):
            array.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling forgets that an array is read-only.
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def steps(self) -> int:
        """The length that all the series share."""
        return next((len(values) for values in self.values.values()), 0)

    @property
    def time_axis(self) -> TimeAxis:
        """The steps, with their dates if those are known."""
        return self.dates or TimeAxis(self.steps, self.step_minutes)
