"""A report in every format, from one document."""

import gc
import os
import platform
from dataclasses import dataclass, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

from regression.calibration.advice import Concern
from regression.calibration.answers import awaits_an_answer
from regression.errors import InputError
from regression.plots.chart import Chart
from regression.plots.drawing import Drawing, Pictures, Style, draw
from regression.progress import track_progress
from regression.studies.storage import render_study_files
from strengthfit.report.atomic import require_writable, write_together, writing_to
from strengthfit.report.document import Document, Facts, Section, Warnings
from strengthfit.report.formats.html import as_page
from strengthfit.report.formats.latex import as_manuscript_parts
from strengthfit.report.formats.markdown import as_markdown
from strengthfit.report.formats.word import as_word_document
from strengthfit.report.formats.workbook import as_workbook
from strengthfit.report.replacing import replace_report
from strengthfit.version import __version__

_LIBRARIES = ("numpy", "scipy", "statsmodels", "pandas", "scikit-learn", "matplotlib")
_FIGURE_FORMATS = ("png", "pdf", "svg", "csv")


@dataclass(frozen=True)
class Saved:
    """A report that has been written."""

    report: Path  # report.html
    notes: tuple[str, ...]  # for the user, such as where a copy was kept


def write_report(
    document: Document,
    folder: Path,
    command: str | None,
    force: bool = False,
    style_file: str | os.PathLike[str] | None = None,
) -> Saved:
    """Write a report into a folder. `force` replaces files that we did not write, after copying them."""
    style = _read_style(style_file)
    # With temporary files, the disk can fill up at any step.
    with writing_to(folder), TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file, and a report needs a folder. Choose another name.")
        files = _render_files(document.without_flags(), command, style=style, scratch=Path(scratch))
        in_git = [name for name in files if document.is_tracked and _is_kept_in_git(name)]
        return Saved(folder / "report.html", replace_report(folder, files, document, in_git, force))


def write_figure(chart: Chart, file: Path, style_file: str | os.PathLike[str] | None) -> None:
    """Write one figure, in the format that the file's name ends in."""
    kind = file.suffix.lower().removeprefix(".")
    if kind not in _FIGURE_FORMATS:
        raise InputError(
            f"A figure cannot be saved as {file.name}. End the name in .png, .pdf, .svg or .csv, "
            "or use plot().savefig() for another format."
        )
    style = _read_style(style_file)
    require_writable(file, inputs=())
    content = _render_figure(chart, draw(chart, style), kind)
    with writing_to(file.parent):
        write_together(file.parent, {file.name: content})


def _read_style(file: str | os.PathLike[str] | None) -> Style | None:
    if file is None:
        return None
    from regression.plots.style import read_style  # only now, since it loads matplotlib

    return read_style(file)


def _is_kept_in_git(name: str) -> bool:
    return name.startswith(("report.md", "figures/")) and not name.endswith(".pdf")


def _render_files(
    document: Document, command: str | None, style: Style | None, scratch: Path
) -> dict[str, bytes | Path]:
    """Return the content of each file of a report, by its path in the folder."""
    complete = _add_provenance(document, command, libraries=True)
    files: dict[str, bytes | Path] = {"report.xlsx": as_workbook(complete)}  # first, since it needs most memory
    for chart in document.charts:
        points = scratch / f"{chart.name}.csv"  # those of a large table would take a tenth of all the memory
        points.write_bytes(chart.as_csv())
        files[f"figures/{points.name}"] = points
    drawings = {}
    for chart in track_progress(document.charts, "Drawing the figures"):
        drawings[chart.name] = _paint(chart, style)
        gc.collect(generation=1)  # a figure is a cycle of objects, and a large table needs its memory
    for_markdown = _add_provenance(document, None, libraries=False) if document.is_tracked else complete
    files |= {
        "report.html": as_page(complete, drawings).encode(),
        "report.md": as_markdown(for_markdown).encode(),
        "report.tex": as_manuscript_parts(document).encode(),
        "report.docx": as_word_document(complete, drawings),
    }
    for chart in document.charts:
        for kind in ("png", "pdf", "svg"):
            files[f"figures/{chart.name}.{kind}"] = _render_figure(chart, drawings[chart.name], kind)
    if document.study:
        files |= render_study_files(document.study)
    return files


def _paint(chart: Chart, style: Style | None) -> Pictures:
    drawing = draw(chart, style)
    return Pictures(png=drawing.png, pdf=drawing.pdf, svg=drawing.svg)


def _render_figure(chart: Chart, drawing: Drawing | Pictures, kind: str) -> bytes:
    match kind:
        case "png":
            return drawing.png
        case "pdf":
            return drawing.pdf
        case "svg":
            return drawing.svg.encode()
    return chart.as_csv()


def _list_kinds_to_answer(document: Document) -> list[str]:
    concerns: list[Concern] = []
    for section in document.sections:
        for block in section.blocks:
            concerns += block.items if isinstance(block, Warnings) else ()
    return [f"{concern.kind} ({concern.heading})" for concern in concerns if awaits_an_answer(concern)]


def _add_provenance(document: Document, command: str | None, libraries: bool) -> Document:
    pairs = []
    if command or document.is_tracked:
        pairs.append(("Command", command or "strengthfit reproduce"))
    if document.study:
        pairs += [
            ("From this folder", "strengthfit refit study.toml"),
            ("Seed", str(document.study.study.request.seed)),
        ]
        kinds = _list_kinds_to_answer(document)
        if kinds:
            pairs.append(("To answer a warning", f"--accept KIND=REASON, with one of these kinds: {'; '.join(kinds)}"))
    versions = [f"strengthfit {__version__}"]
    if libraries:
        versions += [f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in _LIBRARIES)]
    pairs.append(("Versions", ", ".join(versions)))
    pairs += [("SHA-256", f"{checksum}, {name}") for name, checksum in document.checksums.items()]
    return replace(document, sections=[*document.sections, Section("To repeat this", [Facts(pairs)], "appendix")])
