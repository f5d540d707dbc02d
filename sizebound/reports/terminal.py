"""Prints tables and sentences. Users' text is never read as markup."""

import sys

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table as RichTable
from rich.text import Text

from sizebound.reports.table import Table, printable

_WIDTH_IN_A_FILE = 120
_LONGEST_WORD = 13
_SHORT_TEXT = 30
_GUTTER = 2
_BULLET = "  - "


def console(stderr: bool = False) -> Console:
    """A console that reads no markup, with a fixed width if the output goes to a file."""
    on_terminal = (sys.stderr if stderr else sys.stdout).isatty()
    width = None if on_terminal else _WIDTH_IN_A_FILE
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, width=width)


def _text(text: str, style: str = "", stderr: bool = False) -> Text:
    """A letter that the stream cannot encode is spelt as its code point."""
    encoding = getattr(sys.stderr if stderr else sys.stdout, "encoding", None) or "utf-8"
    lines = "\n".join(printable(line) for line in text.split("\n"))
    return Text(lines.encode(encoding, "backslashreplace").decode(encoding), style=style)


def say(text: str, style: str = "", stderr: bool = False, width: int | None = None) -> None:
    """With a `width`, lines break between words. Without, they stay whole, as a path or a command must."""
    out = console(stderr)
    whole = _text(text, style, stderr)
    if width is None:
        out.print(whole, soft_wrap=True)
        return
    for line in whole.split(allow_blank=True):
        indent = len(_BULLET) if line.plain.startswith(_BULLET) else 0
        for number, piece in enumerate(line[indent:].wrap(out, min(width, out.width) - indent, overflow="fold")):
            piece.rstrip()
            out.print(Text((" " * indent if number else _BULLET[:indent]) + piece.plain, style=style), soft_wrap=True)


def warn(text: str, width: int | None = None) -> None:
    """Print a warning on standard error."""
    say(f"Warning: {text}", style="yellow", stderr=True, width=width)


def _widths(columns: list[list[Text]], is_text: list[bool], room: int, longest_word: int) -> list[int]:
    """Each column, whose first cell is its heading, gets the least that it needs. The narrowest share the rest."""
    room -= _GUTTER * (len(columns) - 1)
    for between_numbers in ("\n", " to "):  # A range is folded only if that is needed.
        widths = []
        for (heading, *cells), text in zip(columns, is_text, strict=True):
            pieces = [piece for cell in cells for piece in cell.plain.split(None if text else between_numbers)]
            least = max(map(cell_len, [*heading.plain.split(), *pieces, " "]))
            widths.append(min(least, longest_word) if text else least)
        if sum(widths) <= room:
            break
    for first in (1, 0):  # Cells before headings.
        whole = [
            max([0, *(cell_len(line) for cell in cells[first:] for line in cell.plain.split("\n"))])
            for cells in columns
        ]
        while sum(widths) < room and (short := [index for index, own in enumerate(widths) if own < whole[index]]):
            widths[min(short, key=widths.__getitem__)] += 1
    return widths


def print_table(table: Table, width: int | None = None) -> None:
    """A number is never cut or folded. Headings and text wrap, and a table that is still too wide comes in parts.

    With a `width`, the table keeps within it if it can: units go beneath their names, and long names fold.
    """
    table = table.on_pages()
    out = console()
    room = min(out.width, width or out.width)
    is_tight = width is not None or not _fits(table, room, is_tight=False)
    out.print()
    say(table.title, style="bold", width=width or room)
    stays_whole = not is_tight or (width is not None and _fits(table, room, is_tight=True))
    parts = [table] if stays_whole else table.in_parts(lambda part: _unfolded_width(part) <= room)
    for number, part in enumerate(parts):
        if number:
            out.print()
        _print_grid(part, room, is_tight)
    for note in table.notes:
        say(note, style="dim", width=width or room)


def _unfolded_width(table: Table) -> int:
    """The width at which only headings and long texts wrap."""
    width = _GUTTER * (len(table.columns) - 1)
    for column, (heading, *cells) in zip(table.columns, _layout(table, 0, is_tight=True)[0], strict=True):
        longest = max((cell.cell_len for cell in cells), default=0)
        words = map(cell_len, heading.plain.split())
        width += max([min(longest, _SHORT_TEXT) if column.style == "text" else longest, *words])
    return width


def _fits(table: Table, room: int, is_tight: bool) -> bool:
    widths = _layout(table, room, is_tight)[1]
    return sum(widths) + _GUTTER * (len(widths) - 1) <= room


def _layout(table: Table, room: int, is_tight: bool) -> tuple[list[list[Text]], list[int]]:
    """The cells of each column, with its heading first, and its width."""
    headings = []
    for column in table.columns:
        name = printable(column.name)
        unit = printable(column.heading.removeprefix(column.name))
        headings.append(_text(f"{name}\n{unit.strip()}" if is_tight and unit else name + unit))
    rows = [list(map(_text, row)) for row in table.shown_rows()]
    columns = [list(cells) for cells in zip(headings, *rows, strict=True)]
    is_text = [column.style == "text" for column in table.columns]
    return columns, _widths(columns, is_text, room, _LONGEST_WORD if is_tight else sys.maxsize)


def _print_grid(table: Table, room: int, is_tight: bool) -> None:
    columns, widths = _layout(table, room, is_tight)
    grid = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, _GUTTER - 1, 0, 0), pad_edge=False)
    for column, cells, own_width in zip(table.columns, columns, widths, strict=True):
        side: JustifyMethod = "left" if column.style == "text" else "right"
        grid.add_column(cells[0], justify=side, width=own_width, overflow="fold")
    for row in list(zip(*columns, strict=True))[1:]:
        grid.add_row(*row)
    out = console()
    out.width = sum(widths) + _GUTTER * len(widths)
    out.print(grid, crop=False)
