"""A case as users make it: from tables or a file, with a variant or with changed values."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from energy_system import components as parts
from energy_system import documents, fingerprints
from energy_system.data_warnings import warn_about_data
from energy_system.doubts import doubts_about
from energy_system.errors import naming
from energy_system.series import SeriesSet, resolve_series
from energy_system.spec import FORMAT, Spec, parse
from energy_system.system import System
from energy_system.terms import HYDROGEN_KWH_PER_KG
from energy_system.user_code.own_rule import with_own_rule
from energy_system.validation import dotted

_SERIES_KEYS = ("series", "step_minutes", "dispatch.step_minutes", "heating_value")


class Case(System):
    """One system, with its series, its prices and its constraints.

    The arguments are the tables of a case file as dictionaries. docs/case-files.md lists every key.

    Parameters
    ----------
    series : mapping
        The time series by name. Each is a table that names a file, or a list, a numpy array or a pandas series.
    components : mapping
        The table of each component, by a name of your choice.
    economics : mapping, optional
        The objective, the interest rate and the project's life.
    reliability : mapping, optional
        Constraints on, and prices of, unserved energy. By default all load must be served.
    dispatch : mapping, optional
        The simulator's dispatch rule. The default is load following. Its `rule` may be a function of your own.
    step_minutes : float, optional
        The step of series without timestamps (minutes). The default is 60.
    heating_value : {"higher", "lower"}, optional
        The basis of every efficiency, kW and kWh of hydrogen. The default is the higher heating value.
    title, name : str, optional
        What reports call the case: a whole line, and a short name.

    Raises
    ------
    InputError
        If a value cannot be used. The message names the key and the remedy.

    Warns
    -----
    DataWarning
        If the data can be used, but may have been misread. Every result of the case lists these in `warnings`.

    Examples
    --------
    >>> Case(series={"load": [1, 1], "sun": [1, 0]},
    ...      components={"pv": {"type": "source", "series": "sun", "size": {"max": 9}}}).decisions
    ('pv',)
    """

    name: str
    """The short name, which tables use."""
    title: str
    """The line that names the case in reports."""
    _file_warnings: tuple[str, ...] = ()

    def __init__(
        self,
        *,
        series: Mapping[str, Any],
        components: Mapping[str, Any],
        economics: Mapping[str, Any] | None = None,
        reliability: Mapping[str, Any] | None = None,
        dispatch: Mapping[str, Any] | None = None,
        step_minutes: float | None = None,
        heating_value: str | None = None,
        title: str = "",
        name: str = "case",
    ) -> None:
        tables = {"format": FORMAT, "title": title, "step_minutes": step_minutes, "economics": economics}
        tables |= {"reliability": reliability, "dispatch": dispatch, "series": series, "components": components}
        tables["heating_value"] = heating_value
        document = documents.copied({key: table for key, table in tables.items() if table is not None})
        self._resolve(with_own_rule(document, may_run_file=False), name=name, place=name, folder=Path.cwd())
        warn_about_data(self.place, self.series.warnings)

    @classmethod
    def from_file(
        cls,
        path: str | Path,
        variant: str | None = None,
        values: Mapping[str, Any] | None = None,
        name: str | None = None,
        place: str | None = None,
    ) -> Self:
        """Read a case file.

        Parameters
        ----------
        path : str or Path
            The TOML file.
        variant : str, optional
            The name of one of its variants, which is applied first.
        values : mapping, optional
            Changes by dotted key, which are applied last.
        name : str, optional
            The case's short name. The default is that of the file.
        place : str, optional
            What error messages begin with. The default is the path.

        Returns
        -------
        Case
        """
        path = Path(path)
        suffix = f"/{variant}" if variant else ""
        place = place or f"{path}{suffix}"
        document = documents.read_document(path)
        with naming(place):
            document = _with_user_values(documents.with_variant(document, variant), values or {})
        case = cls.__new__(cls)
        case._file_warnings = documents.encoding_warnings(path)
        case._resolve(document, name=name or path.stem + suffix, place=place, folder=path.resolve().parent)
        warn_about_data(place, case.series.warnings)
        return case

    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy of the case with some values changed.

        Parameters
        ----------
        values : mapping
            New values by dotted key, such as `{"economics.interest_rate": 0.05}`. None removes a key.

        Returns
        -------
        Case
        """
        with naming(self.place):
            document = _with_user_values(self.document, values)
            same_series = not any(
                documents.is_within(key, other) or documents.is_within(other, key)
                for key in values
                for other in _SERIES_KEYS
            )
        case = type(self).__new__(type(self))
        case._file_warnings = self._file_warnings
        known = self if same_series else None
        case._resolve(document, name=self.name, place=self.place, folder=self.folder, known=known)
        warn_about_data(self.place, (text for text in case.series.warnings if text not in self.series.warnings))
        return case

    def _resolve(
        self, document: documents.Tables, *, name: str, place: str, folder: Path, known: "Case | None" = None
    ) -> None:
        self.name = name
        self.place = place
        self.folder = folder
        with naming(place):
            spec = parse(document)
            self.document = {key: table for key, table in document.items() if key != "variants"}
            self.title = spec.title or name
            self.provenance = spec.provenance
            if known is not None and known.quantities == spec.quantities:
                series = known._series_as_read
            else:
                series = _read_series(spec, folder)
            super().__init__(spec, series)
            self._add_warnings()

    def _add_warnings(self) -> None:
        """Put the case file's and the sources' warnings beside those of the series, so that they are shown together."""
        self._series_as_read: SeriesSet = self.series
        added = [
            f"{dotted(['components', name])}: {warning}"
            for name, source in self.of_kind(parts.Source).items()
            for warning in source.series_warnings(self.series)
        ]
        added += doubts_about(self.economics, self.reliability, self.components)
        if added or self._file_warnings:
            self.series = replace(self.series, warnings=(*self._file_warnings, *self.series.warnings, *added))

    def series_hashes(self) -> dict[str, str]:
        """SHA-256 of each series as little-endian float64, after conversion and alignment."""
        return fingerprints.series_hashes(self)

    def fingerprint(self) -> str:
        """A hash of everything that a result depends on, and of nothing else."""
        return fingerprints.fingerprint(self)

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {self.steps} steps of {self.step_minutes:g} min, sizing {self.decisions}>"


def _read_series(spec: Spec, folder: Path) -> SeriesSet:
    return resolve_series(
        spec.series,
        spec.quantities,
        folder=folder,
        step_minutes=spec.step_minutes,
        target_step_minutes=spec.dispatch.step_minutes,
        hydrogen_kwh_per_kg=HYDROGEN_KWH_PER_KG[spec.heating_value],
    )


def _with_user_values(document: documents.Tables, values: Mapping[str, Any]) -> documents.Tables:
    sets_rule = any(documents.is_within("dispatch.rule", key) for key in values)
    changed = with_own_rule(documents.with_values(document, values), may_run_file=sets_rule)
    if "provenance" not in changed:
        return changed
    return documents.with_origins(changed, {key: {"status": "user", "note": "overridden"} for key in values})
