"""A table of text cells with line numbers, and the reading of its numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import compress, islice, zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from energy_system.errors import InputError
from energy_system.schema import Floats
from energy_system.series.spec import FileOptions
from energy_system.series.tables.cells import CellRows, is_comment, read_cell_rows
from energy_system.series.tables.headings import fold
from energy_system.series.tables.layout import Layout, cell_kind, filled_width, find_layout
from energy_system.series.tables.numbers import (
    StoredNumber,
    is_number,
    parse_number,
    parse_numbers,
    printed_resolution,
    proven_decimal,
)
from energy_system.series.time.timestamps import timestamp_kind
from energy_system.series.units import split_unit

_NAMES_TO_LIST = 25


@dataclass(frozen=True)
class TextTable:
    """A file's table. Rows and columns are counted from 0; `lines` gives each row's line in the file."""

    name: str
    names: tuple[str, ...]
    columns: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    delimiter: str | None = None
    decimal: str | None = None
    """The decimal mark, if the user stated it."""
    title: str = ""
    """The text above and below the table."""
    value_column: int | None = None
    """The only column of data, if the table was unfolded from one that has a day in each row or column."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    _marks: dict[int, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def rows(self) -> list[tuple[str, ...]]:
        """The cells row by row, as written but for surrounding spaces."""
        return [tuple(cell.strip() for cell in row) for row in zip(*self.columns, strict=True)]

    def keeping(self, kept: Sequence[bool], note: str) -> "TextTable":
        """Return the table with only some of its rows, and a note that says so."""
        columns = tuple(tuple(compress(cells, kept)) for cells in self.columns)
        return replace(self, columns=columns, lines=tuple(compress(self.lines, kept)), notes=(*self.notes, note))

    def place(self, row: int | None = None, column: int | None = None) -> str:
        """Name a cell, a row or a column for a message."""
        named = "" if column is None else f', column "{self.names[column]}"'
        return self.name + named + ("" if row is None else f", line {self.lines[row]}")

    def listing(self, columns: Sequence[int] | None = None) -> str:
        """List columns' names for a message."""
        names = self.names if columns is None else [self.names[column] for column in columns]
        return ", ".join(f'"{name}"' for name in names[:_NAMES_TO_LIST]) + ", ..." * (len(names) > _NAMES_TO_LIST)

    def find(self, name: str) -> int | None:
        """Return the column of this name, whatever its case, spaces or bracketed unit, or None."""
        for wanted, spellings in (
            (name, self.names),
            (fold(name), [fold(other) for other in self.names]),
            (fold(name), [fold(split_unit(other)[0]) for other in self.names]),
            (fold(name), [fold(re.split(r" [(\[]", other)[0]) for other in self.names]),
        ):
            found = [column for column, spelling in enumerate(spellings) if spelling == wanted]
            if len(found) > 1:
                numbers = " and ".join(str(column + 1) for column in found)
                raise InputError(f'{self.name}: columns {numbers} are called "{name}". Rename one, or give its number.')
            if found:
                return found[0]
        return None

    def numbers(self, column: int) -> Floats:
        """Return a column's values, NaN where a cell is blank or marked missing. Other text is an error."""
        values, unreadable = parse_numbers(self.columns[column], self.decimal_mark(column))
        if unreadable:
            raise self.not_a_number(unreadable[0], column, "Correct it.")
        return values

    def resolutions(self, column: int) -> Floats:
        """Return the worth of each cell's last printed digit in a column, NaN where there is no number."""
        mark = self.decimal_mark(column)
        return np.array([printed_resolution(cell, mark) for cell in self.columns[column]], dtype=np.float64)

    def not_a_number(self, row: int, column: int, remedy: str) -> InputError:
        """Build the error for a cell that cannot be read."""
        cell = self.columns[column][row].strip()
        if is_number(cell) and re.search("[.,]", cell) and "e" not in cell.lower():
            remedy = f'The decimal mark here is "{self.decimal_mark(column)}": use one mark throughout.'
        return InputError(f'{self.place(row, column)}: "{cell[:40]}" is not a finite number. {remedy}')

    def decimal_mark(self, column: int) -> str:
        """Return a column's decimal mark: as stated, as its cells prove, or as the other columns prove."""
        if column not in self._marks:
            self._marks[column] = self.decimal or proven_decimal(self.columns[column]) or self._infer(column)
        return self._marks[column]

    def decimal_doubt(self, column: int) -> str | None:
        """Return a warning if a column's cells, such as 1,234, could be read with the other mark as well."""
        if self.decimal or proven_decimal(self.columns[column]):
            return None
        row = self._first_doubtful(column)
        mark = self.decimal_mark(column)
        if row is None or (mark == "." and "." in self.columns[column][row] and self.delimiter != ";"):
            return None
        cell = self.columns[column][row].strip()
        return (
            f'read "{cell}" (column "{self.names[column]}", line {self.lines[row]}) as '
            f"{parse_number(cell, mark):g}, as the rest of the file suggests; set `decimal` to be sure"
        )

    def _first_doubtful(self, column: int) -> int | None:
        cells = self.columns[column]
        if not re.search("[.,]", "".join(cells)):
            return None
        doubtful = (
            row
            for row, cell in enumerate(cells)
            if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber) and is_number(cell)
        )
        return next(doubtful, None)

    def _infer(self, column: int) -> str:
        cells = self.columns[column]
        row = self._first_doubtful(column)
        if row is None:
            return "."
        others = (other for other in self.columns if is_number(other[0]) or not timestamp_kind(other[0]))
        proven = {proven_decimal(islice(other, 5000)) for other in others} - {None}
        if len(proven) == 1:
            return str(proven.pop())
        mark = "." if "." in cells[row] else ","
        # Whole hundreds beside values such as 1.234 are what thousands separators look like.
        hundreds = any(re.fullmatch(r"\s*-?\d{3}\s*", cell) for cell in cells)
        if mark == ("," if self.delimiter == ";" else ".") and not hundreds and not proven:
            return mark
        cell = cells[row].strip()
        raise InputError(
            f'{self.place(row, column)}: "{cell}" can mean {cell.replace(mark, ".")} or '
            f'{cell.replace(mark, "")}. Set `decimal = "{mark}"` for the first, or '
            f'`decimal = "{",.".replace(mark, "")}"` for the second.'
        )


def parse_options(options: dict[str, Any]) -> FileOptions:
    """Validate keyword options as the same keys are validated in a case file."""
    try:
        return FileOptions(**options)
    except ValidationError as error:
        fault = error.errors()[0]
        known = ", ".join(FileOptions.model_fields)
        remedy = f"The options are {known}." if fault["type"] == "extra_forbidden" else "Correct it."
        raise InputError(f"option `{fault['loc'][0]}`: {fault['msg']}. {remedy}") from None


def read_table(path: str | Path, *, keep_totals: bool = False, **options: Any) -> TextTable:
    """Read delimited text or an xlsx sheet, without its titles, blank rows, comments and footer.

    The options are `encoding`, `delimiter`, `decimal`, `sheet` and `header_line`, as in `FileOptions`.
    With `keep_totals`, last rows such as "Mean" or "Total" stay in the table.
    """
    settings = parse_options(options)
    cell_rows = read_cell_rows(Path(path), str(path), settings)
    return build_table(cell_rows, find_layout(cell_rows, settings.header_line, keep_totals), settings.decimal)


def build_table(cell_rows: CellRows, layout: Layout, decimal: str | None) -> TextTable:
    """Cut the table out of a file's cells."""
    rows = cell_rows.rows[layout.first : layout.end]
    lines = cell_rows.lines[layout.first : layout.end]
    notes = list(cell_rows.notes)
    warnings = [*layout.warnings, *_commented_data(cell_rows, layout)]
    if any(mark in "".join([row[0] for row in rows]) for mark in "#`"):
        kept = [not is_comment(row[0]) for row in rows]
        if not all(kept):
            notes.append(f"skipped comments among the data, the first on line {lines[kept.index(False)]}")
        rows = list(compress(rows, kept))
        lines = list(compress(lines, kept))
    if not rows:
        raise InputError(f"{cell_rows.name}: there are no rows of data. Check that this is the right file.")
    header = layout.names or []
    if cell_rows.sheet is None:
        _check_widths(cell_rows, rows, lines, header)
    columns = list(zip_longest(*rows, fillvalue=""))
    columns += [("",) * len(rows)] * (filled_width(header) - len(columns))
    while len(columns) > max(filled_width(header), 1) and not "".join(columns[-1]).strip():
        columns.pop()
    names = [
        " ".join(name.split()) or f"column {number}"
        for number, name in enumerate([*header, *[""] * len(columns)][: len(columns)], start=1)
    ]
    if layout.titles:
        notes.append(f"skipped the titles up to line {cell_rows.lines[len(layout.titles) - 1]}")
    footer = cell_rows.rows[layout.end :]
    if footer:
        beginning = next(cell.strip() for cell in [*footer[0], "?"] if cell.strip())
        beginning = beginning if len(beginning) <= 30 else f"{beginning[:30]}..."
        notes.append(f'skipped the footer from line {cell_rows.lines[layout.end]} ("{beginning}")')
    prose = [row for row in footer if "number" not in map(cell_kind, row)]
    title = "\n".join(" ".join(row) for row in [*layout.titles, *prose, [cell_rows.description]])
    return TextTable(
        cell_rows.name,
        tuple(names),
        tuple(columns),
        tuple(lines),
        cell_rows.delimiter,
        decimal,
        title,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _commented_data(cell_rows: CellRows, layout: Layout) -> list[str]:
    """Warn of a row such as "#PSO,4,100", whose label may only happen to begin like a comment."""
    width = filled_width(layout.names or [])
    for index in range(layout.first, len(cell_rows.rows)):
        row = cell_rows.rows[index]
        if "#" in row[0] and is_comment(row[0]) and filled_width(row) == width > 1 and is_number(row[width - 1]):
            return [f'skipped line {cell_rows.lines[index]} as a comment; if it is data, remove its "#"']
    return []


def _check_widths(cell_rows: CellRows, rows: list[list[str]], lines: list[int], header: list[str]) -> None:
    """Refuse a row with more cells than there are columns: its values would land in the wrong ones."""
    width = len(header) or int(np.bincount(list(map(len, rows))).argmax())
    if max(map(len, rows)) <= width:
        return
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and filled_width(row) > width:
            raise InputError(
                f"{cell_rows.name}, line {line}: {filled_width(row)} cells, but the table has {width} columns. "
                "Quote any value that contains the delimiter, or set `delimiter` or `header_line`."
            )
