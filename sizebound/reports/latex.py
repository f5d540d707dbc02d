"""A table as LaTeX that is legible on a journal's page. Users' text stays text."""

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from itertools import zip_longest

from sizebound.reports.table import Table, printable

_SPECIAL = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': r"{\fontencoding{T1}\selectfont\textquotedbl}",
    # After a row's end, these would be read as its options.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
# LaTeX knows these letters, but not in its default font encoding.
_NEEDS_T1 = "«»ÐÞðþĄąĐđĘęĮįŊŋŲųǪǫ˛‚„‹›"  # noqa: RUF001
_SCRIPTS = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
_ANY_LETTER = (
    r"\providecommand{\sizeboundletter}[2]{\ifdefined\Umathcode#1\else"
    r"\ifcsname u8:\detokenize{#1}\endcsname#1\else{#2}\fi\fi}"
)
_SHRINK = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"

#: A table this wide shrinks to about 7 pt on the narrow page of LaTeX's class `article`.
_LETTERS_A_LINE = 100
#: A table that is only a little wider shrinks further, because its second part would have a column or two.
_WIDEST_WHOLE = 120
_LINES_A_PAGE = 40
_GUTTER = 2
#: The widths at which texts fold, from the first that is tried to the last.
_TEXT_WIDTHS = (70, 45, 34, 24)
_LEAST_HEADING_WIDTH = 10


def as_latex(table: Table) -> str:
    """Floats to `\\input`: one, or more if the table is longer than a page. A wide table is set in parts."""
    table = table.on_pages()
    parts = [_Grid(table)]
    if parts[0].width > _WIDEST_WHOLE:
        parts = [_Grid(part) for part in table.in_parts(lambda part: _Grid(part).width <= _LETTERS_A_LINE)]
    pages = _pages(parts, len(table.rows))
    body = "".join(_float(table, parts, rows, number > 0, rows is pages[-1]) for number, rows in enumerate(pages))
    preamble = "% Needs \\usepackage{booktabs,graphicx}\n"
    return preamble + (f"{_ANY_LETTER}%\n" if r"\sizeboundletter" in body else "") + body


class _Grid:
    """The lines of each heading and cell. They are folded here, so that TeX gives each column the width it needs."""

    def __init__(self, table: Table) -> None:
        self._table = table
        shown = table.shown_rows()
        for text_width in _TEXT_WIDTHS:
            self._fold(shown, text_width)
            if self.width <= _LETTERS_A_LINE:
                break

    def _fold(self, shown: list[list[str]], text_width: int) -> None:
        self._headings: list[list[str]] = []
        self._cells: list[list[list[str]]] = [[] for _ in shown]
        self.width = 0
        has_units = any(column.heading != column.name for column in self._table.columns)
        for index, column in enumerate(self._table.columns):
            cells = [_folded(row[index], text_width) if column.style == "text" else [row[index]] for row in shown]
            unit = printable(column.heading.removeprefix(column.name).strip())
            width = max([len(unit), *(len(line) for lines in cells for line in lines)])
            name = _folded(printable(column.name), max(width, _LEAST_HEADING_WIDTH))
            self._headings.append([*name, unit] if has_units else name)
            self.width += _GUTTER + max(width, *map(len, name))
            for row, lines in zip(self._cells, cells, strict=True):
                row.append(lines)

    def height(self, row: int) -> int:
        """The lines that one row takes."""
        return max(map(len, self._cells[row]))

    def tabular(self, rows: Sequence[int]) -> list[str]:
        """The source of these rows beneath the headings."""
        columns = self._table.columns
        kinds = "".join("l" if column.style == "text" else "r" for column in columns)
        # Headings are set from the bottom, so that the units share a line.
        headings = zip_longest(*(reversed(lines) for lines in self._headings), fillvalue="")
        source = [rf"\begin{{tabular}}{{{kinds}}}", r"\toprule"]
        source += [_row(list(map(_text, line))) for line in reversed(list(headings))]
        source.append(r"\midrule")
        for row in rows:
            cells = zip(self._cells[row], columns, strict=True)
            source.append(
                _row([_stack(lines) if column.style == "text" else _number(*lines) for lines, column in cells])
            )
        return [*source, r"\bottomrule", r"\end{tabular}"]


def _folded(text: str, width: int) -> list[str]:
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False) or [""]


def _pages(parts: Sequence[_Grid], row_count: int) -> list[list[int]]:
    """The rows of each float."""
    pages: list[list[int]] = [[]]
    room = _LINES_A_PAGE - 5 * (len(parts) - 1)  # Each further part has its own headings.
    used = 0
    for row in range(row_count):
        lines = sum(part.height(row) for part in parts)
        if pages[-1] and used + lines > room:
            pages.append([])
            used = 0
        used += lines
        pages[-1].append(row)
    return pages


def _float(table: Table, parts: Sequence[_Grid], rows: Sequence[int], continued: bool, last: bool) -> str:
    caption = _text(table.title) + (" (continued)" if continued else "")
    body = "\\\\ \\addlinespace[2ex]\n".join("\n".join(part.tabular(rows)) for part in parts)
    if len(parts) > 1:  # In one box, the parts shrink alike.
        body = f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{body}\n\\end{{tabular}}"
    lines = [r"\begin{table}[htbp]", r"\centering\small\setlength{\tabcolsep}{4pt}", rf"\caption{{{caption}}}"]
    lines += [r"\smallskip", _SHRINK, body + "}"]
    if table.notes and last:
        lines += [rf"\par\smallskip\parbox{{\linewidth}}{{\footnotesize\raggedright {_text(' '.join(table.notes))}}}"]
    return "\n".join([*lines, r"\end{table}", ""])


def _row(cells: Sequence[str]) -> str:
    # booktabs reads a bracket after a rule as an option.
    return ("{}" if cells[0].startswith("(") else "") + " & ".join(cells) + r" \\"


def _stack(lines: Sequence[str]) -> str:
    """A text of several lines. The later ones are indented, which shows where the next row begins."""
    if len(lines) == 1:
        return _text(lines[0])
    return r"\begin{tabular}[t]{@{}l@{}}" + r"\\\enspace{}".join(map(_text, lines)) + r"\end{tabular}"


def _number(text: str) -> str:
    if parts := re.fullmatch(r"(-?[\d.]+)e([-+]\d+)", text):
        return rf"${parts[1]} \times 10^{{{int(parts[2])}}}$"
    return re.sub(r"(?<![^ ])-(?=\d)", "$-$", _text(text))


def _text(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(map(_letter, printable(text))))


def _letter(letter: str) -> str:
    if letter.isascii():
        return _SPECIAL.get(letter, letter)
    if letter in _NEEDS_T1:
        return rf"{{\ifdefined\Umathcode\else\fontencoding{{T1}}\selectfont\fi {letter}}}"
    return letter if ord(letter) < 0x100 else rf"\sizeboundletter{{{letter}}}{{{_substitute(letter)}}}"


def _substitute(letter: str) -> str:
    """What pdflatex sets if the document has no font for a letter, so that it does not stop."""
    plain = unicodedata.normalize("NFKC", letter)
    script = _SCRIPTS.get(unicodedata.decomposition(letter).partition(" ")[0])
    if script and plain.isascii():
        return f"{script}{{{_text(plain)}}}"
    if unicodedata.category(letter) == "Sc":
        return unicodedata.name(letter).removesuffix(" SIGN").capitalize()
    return f"[U+{ord(letter):04X}]"
