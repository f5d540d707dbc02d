"""Writes tables, figures and reports. A file appears whole or not at all."""

import codecs
import hashlib
import re
import unicodedata
from collections.abc import Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from energy_system.drafts import despite_open_files, remove_file
from energy_system.errors import InputError
from sizebound import arguments
from sizebound.atomic import subfolder, write_whole
from sizebound.reports.formats import as_csv, as_markdown
from sizebound.reports.latex import as_latex
from sizebound.reports.page import Contents, Section, html_page
from sizebound.reports.style import rendered
from sizebound.reports.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from sizebound.comparison.benchmark import Benchmark
    from sizebound.comparison.ranking import Ranking
    from sizebound.comparison.results import Comparison
    from sizebound.results import Operated

_FOR_EXCEL = "for-excel"
_STEM_LETTERS = 60
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def file_stem(text: str) -> str:
    """A name that is safe on every file system. Text that had to change gets a digest, so that names stay apart."""
    letters = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^A-Za-z0-9_-]+", "-", letters).strip("-")[:_STEM_LETTERS]
    if stem and stem == text and not _WINDOWS_DEVICE.fullmatch(stem):
        return stem
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()[:8]
    return f"{stem[: _STEM_LETTERS - 9]}-{digest}".lstrip("-")


def write_file(path: Path, content: str | bytes) -> Path:
    """Write a file whole, and return its path. Raises InputError if that fails."""
    try:
        write_whole(path, content)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror}). Check the folder, its permissions and free space."
        ) from error
    return path


def write_csv(path: Path, text: str) -> list[Path]:
    """Write a CSV file, and its copy for Excel if it needs one."""
    return [write_file(path, text), *write_for_excel(path, text.encode(errors="backslashreplace"))]


def write_for_excel(path: Path, content: bytes) -> list[Path]:
    """Excel garbles UTF-8 without a byte-order mark. Only a copy gets one, since it would break other readers."""
    # An earlier copy is kept up to date.
    if content.isascii() and not (path.parent / _FOR_EXCEL / path.name).exists():
        return []
    return [write_file(subfolder(path.parent, _FOR_EXCEL) / path.name, codecs.BOM_UTF8 + content)]


def remove_outdated(path: Path) -> None:
    """Remove a file of an earlier result, with any copy for Excel."""
    remove_file(path)
    if (path.parent / _FOR_EXCEL / path.name).exists():
        remove_file(subfolder(path.parent, _FOR_EXCEL) / path.name)


def write_table(table: Table, folder: str | Path, stem: str) -> list[Path]:
    """As CSV, Markdown and LaTeX."""
    name = file_stem(stem)
    return [
        *write_csv(Path(folder, f"{name}.csv"), as_csv(table)),
        write_file(Path(folder, f"{name}.md"), as_markdown(table)),
        write_file(Path(folder, f"{name}.tex"), as_latex(table)),
    ]


def write_figure(figure: "Figure", folder: str | Path, stem: str) -> list[Path]:
    """As PNG and PDF."""
    return [write_file(Path(folder, f"{file_stem(stem)}.{kind}"), rendered(figure, kind)) for kind in ("png", "pdf")]


def write_page(title: str, sections: Sequence[Section], folder: str | Path, subtitle: str = "") -> Path:
    """As `report.html`."""
    return write_file(Path(folder, "report.html"), html_page(title, sections, subtitle))


@despite_open_files()
def write_report(
    result: "Operated | Comparison | Ranking | Benchmark",
    folder: str | Path,
    rerun: str = "",
    *,
    base: "Operated | None" = None,
) -> list[Path]:
    """Write every table and figure of a result, and the page `report.html`.

    Parameters
    ----------
    result : Solution, Simulation, Comparison, Ranking or Benchmark
        What `solve`, `simulate`, `compare`, `compare_cases`, `benchmark` or `load_results` returned.
    folder : str or Path
        Where to write. It is made if it is missing, and files of the same names are replaced.
    rerun : str, optional
        The command that repeats the study, to be shown in the report.
    base : Solution or Simulation, optional
        A base case, such as a generator alone, against which the report gives the payback.

    Returns
    -------
    list of Path
        The files that were written.

    Raises
    ------
    InputError
        If a file cannot be written. If another program holds it open, all the other files are written first.
    """
    from sizebound.reports.catalogue import contents_of
    from sizebound.results import Operated

    root = arguments.path("folder", folder)
    if isinstance(result, Operated):
        refuse_study_folder(root)
    return _write_contents(contents_of(result, rerun, base), root)


def refuse_study_folder(folder: Path) -> None:
    """The report of one design would replace files of a study's report."""
    if (folder / "study.json").exists():
        raise InputError(f"{folder}: it holds a study, whose report would be replaced; name another folder")


def _write_contents(contents: Contents, folder: Path) -> list[Path]:
    written = []
    for names, part in contents.parts.items():
        written += _write_contents(part, subfolder(folder, *names))
    for stem, text in contents.data.items():
        written += write_csv(folder / f"{stem}.csv", text)
    for stem, table in contents.tables.items():
        written += write_table(table, folder, stem)
    for stem, picture in contents.pictures.items():
        written.append(write_file(folder / f"{stem}.png", picture.png))
        if contents.with_pdf:
            written.append(write_file(folder / f"{stem}.pdf", picture.pdf))
    for stem, kind in product(contents.possible_stems, ("csv", "md", "tex", "png", "pdf")):
        if (path := folder / f"{stem}.{kind}") not in written:
            remove_outdated(path)
    return [*written, write_page(contents.title, contents.sections, folder, contents.subtitle)]
