"""A table of raw values with units, and how its numbers are shown. Renderers escape the text."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product
from typing import Any, Literal, NamedTuple, Self, TypeAlias

Style: TypeAlias = Literal["text", "number", "rounded", "amount", "objective", "percent", "seconds", "statistic"]
Place: TypeAlias = Literal["everywhere", "last_in_csv", "only_in_csv"]

MISSING = "-"
#: The least fraction that a table shows, which is as far as a bound can be trusted.
RESOLUTION = 1e-7
# A range this narrow may give up one digit to be shown as a number.
_NARROW = 1e-4
_ROUNDED_DIGITS = 4
#: A rounded figure below this is what is left of 0 after floating-point arithmetic.
_NOISE = 1e-9

# Unicode's classes of control characters, surrogates and line breaks; and of embeddings, overrides and isolates.
_CONTROLS = ("Cc", "Cs", "Zl", "Zp")
_DIRECTION_CONTROLS = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")


class Label(str):
    """A heading or a row's label that has other words in a CSV file.

    Programs find the columns and rows of a CSV file by their words, so those never change. Pages may use better ones.
    """

    in_csv: str

    def __new__(cls, text: str, in_csv: str | None = None) -> Self:
        label = super().__new__(cls, text)
        label.in_csv = text if in_csv is None else in_csv
        return label


class ProvenRange(NamedTuple):
    """Two fractions between which one true value lies. It is shown as a number if that is right to its last digit."""

    low: float
    high: float

    def as_number(self) -> str | None:
        """In per cent. None if the range is too wide."""
        width = self.high - self.low
        if not width >= RESOLUTION:
            return shown(self.high, "percent")
        middle = 100 * (self.low + self.high) / 2
        for digits in (3, 2, 1) if width < _NARROW else (3,):
            # A single digit says so little that the range must be far narrower than it.
            if 100 * width * (5 if digits == 1 else 1) < 10.0 ** (math.floor(math.log10(middle)) + 1 - digits):
                return significant(middle, digits)
        return None


@dataclass(frozen=True)
class Column:
    """One column of a `Table`.

    Attributes
    ----------
    name : str
        The heading, without the unit.
    style : {"text", "number", "rounded", "amount", "objective", "percent", "seconds", "statistic"}
        How its numbers are shown. `percent` takes fractions. `objective` keeps the digits that tell near-optimal
        designs apart. `rounded` has four digits, and `amount` as many decimals as the largest of its unit needs.
    unit : str
        Shown in brackets after the name.
    place : {"everywhere", "last_in_csv", "only_in_csv"}
        Programs may count the columns of a CSV file, so a column that was added later goes last there, and one that
        pages no longer need stays there.
    """

    name: str
    style: Style = "text"
    unit: str = ""
    place: Place = "everywhere"

    @property
    def heading(self) -> str:
        """The name, with the unit in brackets."""
        unit = "%" if self.style == "percent" else "s" if self.style == "seconds" else self.unit
        return f"{self.name} ({unit})" if unit else self.name


@dataclass(frozen=True)
class Table:
    """A table of raw values, which can be printed or written as CSV, Markdown or LaTeX.

    Attributes
    ----------
    title : str
        The caption.
    columns : sequence of Column
        The name, the style and the unit of each column.
    rows : sequence of sequences
        A cell is text, a number, None for what does not exist, or a `(low, high)` pair.
    notes : sequence of str
        Paragraphs that stand beneath the table.
    key_columns : int
        How many of the first columns name a row. A table that is too wide for its page repeats them in each part.
    """

    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    notes: Sequence[str] = ()
    key_columns: int = 1

    def with_columns(self, indices: Sequence[int]) -> Self:
        """Only the columns at these positions, in this order."""
        rows = [[row[index] for index in indices] for row in self.rows]
        return replace(self, columns=[self.columns[index] for index in indices], rows=rows)

    def in_parts(self, fits: Callable[[Self], bool]) -> list[Self]:
        """The fewest parts that fit, each with the columns that name the rows. Columns of one name stay together."""
        keys = list(range(min(self.key_columns, len(self.columns) - 1)))
        groups: list[list[int]] = [[]]
        for _, namesakes in groupby(range(len(keys), len(self.columns)), lambda index: self.columns[index].name):
            indices = list(namesakes)
            if groups[-1] and not fits(self.with_columns([*keys, *groups[-1], *indices])):
                groups.append([])
            groups[-1] += indices
        return [self.with_columns([*keys, *group]) for group in groups]

    def on_pages(self) -> Self:
        """As people read it: on a terminal, in Markdown, in LaTeX or in HTML."""
        return self.with_columns([index for index, column in enumerate(self.columns) if column.place != "only_in_csv"])

    def in_csv(self) -> Self:
        """As programs read it."""
        positions = range(len(self.columns))
        return self.with_columns(sorted(positions, key=lambda index: self.columns[index].place == "last_in_csv"))

    def shown_rows(self) -> list[list[str]]:
        """Every cell as text, in the style of its column."""
        cells = [
            [shown(cell, column.style) for cell, column in zip(row, self.columns, strict=True)] for row in self.rows
        ]
        for unit in {column.unit for column in self.columns if column.style == "amount"}:
            alike = [
                index for index, column in enumerate(self.columns) if (column.style, column.unit) == ("amount", unit)
            ]
            places = list(product(range(len(self.rows)), alike))
            texts = _amounts([self.rows[row][index] for row, index in places])
            for (row, index), text in zip(places, texts, strict=True):
                cells[row][index] = text
        return cells

    @property
    def least_width(self) -> int:
        """How many letters wide it is, if headings and texts wrap between all their words."""
        width = 0
        for column, *cells in zip(self.columns, *self.shown_rows(), strict=True):
            pieces = " ".join(cells).split() if column.style == "text" else cells
            width += 2 + max(map(len, ["", *column.heading.split(), *pieces]))
        return width


def _amounts(cells: Sequence[Any]) -> list[str]:
    """Numbers that add up are easier to read with their decimal points in line."""
    numbers = {row: cell for row, cell in enumerate(cells) if isinstance(cell, int | float) and math.isfinite(cell)}
    largest = max(map(abs, numbers.values()), default=0)
    if not 1e-4 <= largest < 1e15:
        return [shown(cell) for cell in cells]
    decimals = max(_ROUNDED_DIGITS - 1 - math.floor(math.log10(largest)), 0)
    while decimals and all(round(value, decimals) == round(value, decimals - 1) for value in numbers.values()):
        decimals -= 1
    return [f"{cell:z,.{decimals}f}" if row in numbers else shown(cell) for row, cell in enumerate(cells)]


def printable(text: str) -> str:
    """Without the control characters that could steer a terminal, break a row, or turn the rest of a line around.

    Other invisible characters stay, because they belong to the spelling of a name, as the half-space does in Persian.
    """
    if text.isprintable():
        return text
    return "".join(" " if _is_control(letter) else letter for letter in text)


def _is_control(letter: str) -> bool:
    return unicodedata.category(letter) in _CONTROLS or unicodedata.bidirectional(letter) in _DIRECTION_CONTROLS


def defused(text: str) -> str:
    """For a CSV cell: a leading apostrophe keeps a spreadsheet from running the text as a formula."""
    plain = printable(text)
    visible = (letter for letter in plain if letter.isprintable() and not letter.isspace())
    return f"'{plain}" if next(visible, "") in ("=", "+", "-", "@") else plain


def significant(value: float, digits: int) -> str:
    """With thousands separators, and never fewer than the whole digits."""
    if value == 0:
        return "0"
    if abs(value) < 1e-4 or abs(value) >= 1e15:
        return f"{value:.{min(digits, 4) - 1}e}"
    magnitude = math.floor(math.log10(abs(float(f"{value:.{digits - 1}e}"))))
    return f"{value:,.{max(digits - 1 - magnitude, 0)}f}"


def shown(cell: Any, style: Style = "number") -> str:
    """One cell as text. An infinite value reads "infeasible", and a pair reads as a range."""
    if isinstance(cell, str):
        return printable(cell)
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, ProvenRange) and (number := cell.as_number()):
        return number
    if isinstance(cell, tuple):
        low, high = (shown(end, style) for end in cell)
        narrow = style == "percent" and MISSING not in (low, high) and cell[1] < cell[0] + RESOLUTION
        return high if low == high or narrow else f"{low} to {high}"
    if cell is None or math.isnan(cell):
        return MISSING
    if math.isinf(cell):
        return "infeasible"
    if style == "percent":
        if 0 < cell < 1e-5:
            return "<0.00001" if cell < RESOLUTION else f"{100 * cell:.5f}"
        return significant(100 * cell, 3)
    if style == "statistic":
        return significant(cell, 3)
    if style == "seconds":
        return significant(cell, 2)
    if style == "rounded" and abs(cell) < _NOISE:
        return "0"
    if isinstance(cell, int):
        return f"{cell:,}"
    text = significant(cell, {"objective": 7, "rounded": _ROUNDED_DIGITS}.get(style, 6))
    return text.rstrip("0").rstrip(".") if style != "objective" and "." in text and "e" not in text else text
