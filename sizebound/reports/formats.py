"""A table as CSV or Markdown. Users' text stays text in each."""

import csv
import io
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from sizebound.reports.table import Column, Label, Table, defused, printable

_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]<>|&~$#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """Numbers in full, an empty cell for what does not exist, and no text that a spreadsheet would run."""
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    writer.writerow(map(defused, header))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return content.getvalue()


def _csv_words(text: str) -> str:
    return text.in_csv if isinstance(text, Label) else text


def _csv_cell(cell: Any) -> str:
    if isinstance(cell, str):
        return defused(_csv_words(cell))
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, Integral):
        return str(cell)
    return "" if cell is None or math.isnan(cell) else repr(float(cell))


def as_csv(table: Table) -> str:
    """A column that holds intervals becomes two, `low` and `high`. Percentages are as the header says."""
    table = table.in_csv()
    header: list[str] = []
    rows: list[list[Any]] = [[] for _ in table.rows]
    for index, column in enumerate(table.columns):
        cells = [row[index] for row in table.rows]
        ends = (" low", " high") if any(isinstance(cell, tuple) for cell in cells) else ("",)
        header += [Column(_csv_words(column.name) + end, column.style, column.unit).heading for end in ends]
        for row, cell in zip(rows, cells, strict=True):
            for value in cell if isinstance(cell, tuple) else [cell] * len(ends):
                scaled = column.style == "percent" and value is not None and not isinstance(value, str)
                row.append(100 * value if scaled else value)
    return csv_text(header, rows)


def markdown_text(text: str) -> str:
    """Text with every sign escaped that Markdown would read as markup."""
    return _MARKDOWN_SPECIAL.sub(lambda found: "\\" + found[0], printable(text))


def _markdown_paragraph(text: str) -> str:
    """At the start of a line, more signs have a meaning: those of lists and rules."""
    return re.sub(r"^(\d+(?=[.)](?: |$))|(?=[-+=]))", r"\1\\", markdown_text(text).strip())


def as_markdown(table: Table) -> str:
    """The title, a pipe table, and the notes as paragraphs."""
    table = table.on_pages()
    cells = [[column.heading for column in table.columns], *table.shown_rows()]
    cells = [[markdown_text(cell) for cell in row] for row in cells]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    left = [column.style == "text" for column in table.columns]
    cells.insert(
        1, [":".ljust(n, "-") if is_left else ":".rjust(n, "-") for n, is_left in zip(widths, left, strict=True)]
    )
    lines = (
        " | ".join(
            cell.ljust(n) if is_left else cell.rjust(n) for cell, n, is_left in zip(row, widths, left, strict=True)
        )
        for row in cells
    )
    body = "\n".join(f"| {line} |" for line in lines)
    return (
        "\n\n".join([f"**{markdown_text(table.title).strip()}**", body, *map(_markdown_paragraph, table.notes)]) + "\n"
    )
