import csv
import io
import math
import shutil
import subprocess
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from energy_system.errors import InputError
from sizebound.reports import formats, terminal, writing
from sizebound.reports.latex import as_latex
from sizebound.reports.page import Section, html_page
from sizebound.reports.table import Column, Table, shown

needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")

NAMES = [
    "R&D_50% <b>x</b>",
    "=1+1",
    "a|b `c` *d* _e_ ~~f~~",
    "[link](page) ![i](j)",
    r"\input{x} $y^2$ #1",
    "*star",
    "(round)",
    "1. first",
    "- item",
    '"quoted" a--b &amp;',
    "风电 Ветер Łódź ąþ« µ°",
]


def table_of(name):
    return Table(name, [Column(name), Column(name, "number", name)], [[name, -1.5e-7], [name, -2.0]], [name])


@pytest.mark.parametrize(
    ("cell", "style", "expected"),
    [
        (0.00592, "percent", "0.592"),
        (1e-12, "percent", "<0.00001"),
        ((0.001, 0.02), "percent", "0.100 to 2.00"),
        ((0.0, 3e-9), "percent", "<0.00001"),
        ((0.01, math.inf), "percent", "1.00 to infeasible"),
        ((math.nan, math.nan), "percent", "-"),
        (46722892.5027, "objective", "46,722,893"),
        (0.028571, "statistic", "0.0286"),
    ],
)
def test_numbers_have_sensible_digits(cell, style, expected):
    assert shown(cell, style) == expected


def test_csv_keeps_precision_states_units_and_opens_intervals():
    columns = [Column("Cost", "objective", "USD"), Column("Gap", "percent"), Column("Met")]
    table = Table("t", columns, [[-1 / 3, (0.25, 0.5), True], [math.inf, None, False]])
    assert formats.as_csv(table).splitlines() == [
        "Cost (USD),Gap low (%),Gap high (%),Met",
        "-0.3333333333333333,25.0,50.0,true",
        "inf,,,false",
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1+2", "@SUM(A1)", "\t=1", " =1", "\u200c=1"])
def test_no_csv_text_is_a_formula(name):
    header, row, _ = csv.reader(io.StringIO(formats.as_csv(table_of(name))))
    assert [cell[0] for cell in (*header, row[0])] == ["'"] * 3


@pytest.mark.parametrize("name", NAMES)
def test_markdown_parses_back_to_the_same_text(name):
    tokens = MarkdownIt().enable(["table", "strikethrough"]).parse(formats.as_markdown(table_of(name)))
    inline = [token.children for token in tokens if token.type == "inline"]
    texts = ["".join(child.content for child in children if child.type == "text") for children in inline]
    assert texts == [name, name, f"{name} ({name})", name, "-1.500e-07", name, "-2", name]


def test_latex_escapes_text_and_sets_numbers():
    latex = as_latex(table_of(NAMES[0]))
    assert r"R\&D\_50\% \textless{}b\textgreater{}x\textless{}/b\textgreater{} & $-1.500 \times 10^{-7}$ \\" in latex
    assert r"& $-$2 \\" in latex


@needs_pdflatex
def test_latex_compiles_whatever_the_names(tmp_path):
    letters = "".join(
        map(chr, [*range(0x20, 0x500), *range(0x1E00, 0x2300), *range(0x2400, 0x2440), *range(0xFB00, 0xFB07)])
    )
    names = [*NAMES, *(letters[start : start + 100] for start in range(0, len(letters), 100))]
    body = "\\clearpage\n".join(as_latex(table_of(name)) for name in names)
    assert compiled(body, tmp_path)


@needs_pdflatex
def test_long_keys_beside_long_texts_do_not_run_into_the_next_column(tmp_path):
    rows = [["components.pv_roof.temperature_coefficient", "-0.004"], ["a long key " * 5, "a long value " * 9]]
    assert "Overfull" not in compiled(as_latex(Table("t", [Column("Key"), Column("Value")], rows)), tmp_path)


def test_a_wide_latex_table_comes_in_parts_that_repeat_the_names_of_its_rows():
    columns = [Column("Design"), *(Column(f"Cost {letter}", "number", "USD") for letter in "ABCDEFGHIJKL")]
    latex = as_latex(Table("t", columns, [["first", *range(10_000_001, 10_000_013)]]))
    # A column takes 10 letters and a gutter of 2, so 7 fit beside the name in 100 letters.
    rows = [line for line in latex.splitlines() if line.startswith("first")]
    assert [row.count("&") for row in rows] == [7, 5]
    assert all(latex.count(f"{number:,}") == 1 for number in range(10_000_001, 10_000_013))
    assert latex.count(r"\begin{table}") == 1
    assert as_latex(Table("t", columns[:9], [["first", *range(10_000_001, 10_000_009)]])).count("first") == 1


def test_a_long_latex_heading_folds_above_its_unit():
    latex = as_latex(Table("t", [Column("Row"), Column("LPSP under the dispatch rule", "percent")], [["a", 0.01]]))
    assert " & LPSP under \\\\\n & the \\\\\n & dispatch \\\\\nRow & rule \\\\\n & (\\%) \\\\\n" in latex


@pytest.mark.parametrize(
    ("letter", "substitute"), [("₂", r"\textsubscript{2}"), ("₹", "Indian rupee"), ("风", "[U+98CE]")]
)
def test_a_letter_that_pdflatex_lacks_gets_a_substitute(letter, substitute):
    assert rf"\sizeboundletter{{{letter}}}{{{substitute}}}" in as_latex(table_of(letter))


def compiled(body, tmp_path):
    """What pdflatex prints, if it succeeds."""
    source = rf"\documentclass{{article}}\usepackage{{booktabs,graphicx}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "all.tex").write_text(source, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "-draftmode", "all.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, [line for line in done.stdout.splitlines() if line.startswith("!")]
    return done.stdout


def test_a_long_latex_table_goes_on_over_pages():
    latex = as_latex(Table("t", [Column("n", "number")], [[n] for n in range(100)], ["the note"]))
    assert [latex.count(part) for part in (r"\begin{table}", "(continued)", "the note", r" \\")] == [3, 2, 1, 103]


def test_the_terminal_shows_markup_and_drops_control_characters(capsys):
    terminal.print_table(table_of("[red]x[/red]\x1b[2J"))
    out = capsys.readouterr().out
    assert "[red]x[/red]" in out
    assert "\x1b" not in out


@pytest.mark.parametrize("name", ["آب\u200cبند", "ශ්\u200dරී", "שמש\u200f"])
def test_a_name_keeps_the_invisible_letters_of_its_spelling(capsys, name):
    table = table_of(name)
    terminal.print_table(table)
    page = html_page("title", [Section("heading", [table])])
    for text in (capsys.readouterr().out, formats.as_csv(table), formats.as_markdown(table), page):
        assert name in text


def test_a_name_cannot_turn_the_rest_of_its_row_around():
    assert shown("a\u202eb\u2067c") == "a b c"


def test_only_a_copy_for_excel_gets_a_byte_order_mark(tmp_path):
    writing.write_table(table_of("plain"), tmp_path, "sizes")
    assert not (tmp_path / "for-excel").exists()
    for name in ("Zähler", "plain again"):
        writing.write_table(table_of(name), tmp_path, "sizes")
        content = (tmp_path / "sizes.csv").read_bytes()
        assert content.startswith(name.encode())
        assert (tmp_path / "for-excel/sizes.csv").read_bytes() == b"\xef\xbb\xbf" + content
    writing.remove_outdated(tmp_path / "sizes.csv")
    assert not list(tmp_path.rglob("*.csv"))


def test_a_terminal_without_unicode_spells_letters_out(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr("sys.stdout", stream)
    terminal.print_table(table_of("风"), width=80)
    assert rb"\u98ce" in stream.buffer.getvalue()


def test_a_name_cannot_steer_a_path_or_meet_another(tmp_path):
    names = ["../up", "/root", "a/b", "a\\b", "a b", "a-b", "..", "", "NUL", "风", "电", "x" * 300, "x" * 301]
    paths = [path for name in names for path in writing.write_table(table_of("t"), tmp_path, name)]
    assert sorted(paths) == sorted(tmp_path.iterdir())
    assert writing.file_stem("one_store-2") == "one_store-2"


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path, monkeypatch):
    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    path = writing.write_file(tmp_path / "summary.csv", "old")
    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(InputError, match=r"summary\.csv: cannot be written \(No space"):
        writing.write_file(path, "new")
    assert [(one, one.read_text()) for one in tmp_path.iterdir()] == [(path, "old")]
