"""The `init` and `series` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from energy_system.errors import InputError
from sizebound.arguments import at_home
from sizebound.cli import common

if TYPE_CHECKING:
    from energy_system.series import FileSummary


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where case.toml goes. Nothing is overwritten.")],
    source: Annotated[
        str | None,
        typer.Option(
            "--from",
            metavar="CASE",
            help="A case file, a built-in name, or NAME/VARIANT. Default: PV, wind, a battery and diesel.",
        ),
    ] = None,
    json: common.JsonOption = False,
) -> None:
    """Write a commented case that runs as it is."""
    from sizebound.reports import terminal
    from sizebound.reports.shell import command_line
    from sizebound.starter import write_starter

    (case_file, *series_files), warnings = write_starter(at_home(folder), source)
    for warning in warnings:
        terminal.warn(warning)
    if json:
        common.print_json({"case_file": str(case_file), "series_files": list(map(str, series_files))})
        return
    terminal.say(f"Wrote {', '.join(map(str, [case_file, *series_files]))}. Edit the case, or run it as it is:")
    terminal.say(
        "  " + command_line(["sizebound", "solve", case_file, "--under-rule", "--out", case_file.parent / "design"])
    )
    terminal.say("  " + command_line(["sizebound", "compare", case_file, "--out", case_file.parent / "study"]))


def series(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="Weather, load, output or prices, as exported; or a case.")
    ],
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The code page, such as cp1250.")] = None,
    delimiter: Annotated[str | None, typer.Option(metavar="MARK", help="One of , ; | tab and space.")] = None,
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark, . or ,")] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="A workbook's sheet, by name or number.")] = None,
    header_line: Annotated[int | None, typer.Option(metavar="N", help="The line of column names; 0 if none.")] = None,
    time_column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The timestamps, by name or number; false ignores them.")
    ] = None,
    date_order: Annotated[str | None, typer.Option(metavar="dmy|mdy|ymd", help="How 01/02/2024 is read.")] = None,
    timezone: Annotated[str | None, typer.Option(metavar="ZONE", help="Such as UTC, +01:00 or Europe/Berlin.")] = None,
    stamps: Annotated[
        str | None, typer.Option(metavar="start|middle|end", help="Which instant of its step a timestamp marks.")
    ] = None,
    missing: Annotated[
        list[str] | None, typer.Option(metavar="MARKER", help="A number or word for a missing value. Repeatable.")
    ] = None,
    step_minutes: Annotated[
        float | None, typer.Option(metavar="N", help="The step, if there are no timestamps.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="Show only this column or MATLAB variable, by name or number.")
    ] = None,
    set_: common.SetOption = None,
    replacements: common.SeriesOption = None,
    json: common.JsonOption = False,
) -> None:
    """Show how a data file, or a case's series, are read.

    The options for a file are also keys of a series in a case file.
    """
    from energy_system.series import describe_file, parse_number

    options: dict[str, Any] = {"encoding": encoding, "decimal": decimal, "header_line": header_line}
    options |= {"date_order": date_order, "timezone": timezone, "stamps": stamps, "step_minutes": step_minutes}
    options["delimiter"] = {"tab": "\t", "\\t": "\t", "space": " "}.get(delimiter or "", delimiter)
    options["column"] = common.name_or_number(column)
    options["sheet"] = common.name_or_number(sheet)
    options["time_column"] = False if (time_column or "").lower() == "false" else common.name_or_number(time_column)
    options["missing"] = [text if (number := parse_number(text)) is None else number for text in missing or ()]
    if _is_case(file):
        if given := [key for key, value in options.items() if value not in (None, [])]:
            raise InputError(f"{file}: this is a case, so give {given[0]} as in --set series.load.{given[0]}=VALUE")
        _print_series_of_case(file, set_, replacements, json)
        return
    if set_ or replacements:
        raise InputError(f"{file}: --set and --series change a case, and this is a data file; leave them out")
    with common.stray_output_to_stderr():
        summary = describe_file(at_home(file), **options)
    if json:
        common.print_json(summary.to_dict())
    else:
        _print_summary(summary)


def _is_case(name: str) -> bool:
    """A data file is the only other thing that the name may stand for."""
    from sizebound.catalog import locate

    try:
        path, variant, built_in = locate(name)
    except InputError:
        return False
    if variant or built_in or path != at_home(name):
        return True
    return path.suffix.lower() == ".toml"


def _print_series_of_case(name: str, values: list[str] | None, replacements: list[str] | None, json: bool) -> None:
    from dataclasses import asdict

    from sizebound.catalog import load_case
    from sizebound.detailing import series_details
    from sizebound.reports import terminal
    from sizebound.reports.one_design.series import series_table

    case = load_case(name, common.parse_values(values), common.parse_series(replacements))
    details = series_details(case)
    if json:
        content = {"series": {name: asdict(own) for name, own in details.items()}}
        common.print_json(content | {"notes": case.series.notes, "warnings": case.series.warnings})
        return
    terminal.say(case.title, style="bold")
    terminal.print_table(series_table(details, case.series.time_axis))
    for note in case.series.notes:
        terminal.say(f"Note: {note}")
    for warning in case.series.warnings:
        terminal.warn(warning)


def _print_summary(summary: "FileSummary") -> None:
    from sizebound.reports import terminal
    from sizebound.reports.table import Column, Table

    step = f"{summary.step_minutes:g} minutes" if summary.step_minutes else "not stated; a case takes 60 minutes"
    facts = {"Format": summary.format, "Rows": f"{summary.rows:,}", "Step": step}
    if summary.start:
        facts["Span"] = f"{summary.start} to {summary.end}" + (
            ", a typical year" if summary.start == summary.end else ""
        )
        facts["Clock"] = f"{summary.timezone or 'zone not stated'}; timestamps mark the {summary.stamps} of their step"
    if summary.site:
        facts["Site"] = f"latitude {summary.site.latitude:g}, longitude {summary.site.longitude:g}"
    if summary.missing_steps:
        facts["Gaps"] = f"{summary.missing_steps:,} steps have no row: {'; '.join(summary.gaps)}"
    terminal.say(summary.file, style="bold")
    terminal.say("\n".join(f"{name:<8}{fact}" for name, fact in facts.items()))
    columns = [Column("Name"), Column("Unit"), *(Column(name, "number") for name in ("Mean", "Min", "Max", "Missing"))]
    rows = [[name, own.unit, own.mean, own.minimum, own.maximum, own.missing] for name, own in summary.columns.items()]
    if any(own.missing for own in summary.columns.values()):
        columns.append(Column("On lines"))
        for row, own in zip(rows, summary.columns.values(), strict=True):
            row.append(", ".join(own.missing_lines[:3]) + (", ..." if own.missing_lines[3:] else ""))
    terminal.print_table(Table("Columns", columns, rows, [f"Note: {note}" for note in summary.notes]))
    for warning in summary.warnings:
        terminal.warn(warning)


def register(app: typer.Typer) -> None:
    """Add this module's commands to the program."""
    for command in (init, series):
        app.command()(command)
