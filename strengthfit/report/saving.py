"""A report in every format, from one document."""

import platform
import re
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from regression.errors import InputError
from regression.plots.drawing import draw
from regression.progress import tracked
from regression.studies.files import study_files
from strengthfit import __version__
from strengthfit.report.atomic import write_together
from strengthfit.report.document import Document, Facts, Section
from strengthfit.report.formats.html import as_page
from strengthfit.report.formats.latex import as_manuscript_parts
from strengthfit.report.formats.markdown import as_markdown
from strengthfit.report.formats.workbook import as_workbook

_LIBRARIES = ("numpy", "scipy", "statsmodels", "pandas", "scikit-learn", "matplotlib")


def write_report(document: Document, folder: Path, command: str | None) -> Path:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. --out takes a folder.")
    complete = _with_provenance(document, command, libraries=True)
    drawings, files = {}, dict[str, bytes]()
    for chart in tracked(document.charts, "Drawing the figures"):
        drawing = drawings[chart.name] = draw(chart)
        forms = {"png": drawing.png, "svg": drawing.svg.encode(), "csv": chart.as_csv().encode("utf-8-sig")}
        files |= {f"figures/{chart.name}.{kind}": content for kind, content in forms.items()}
    files["report.html"] = as_page(complete, drawings).encode()
    files["report.md"] = as_markdown(
        _with_provenance(document, None, libraries=False) if document.is_tracked else complete
    ).encode()
    files["report.tex"] = as_manuscript_parts(document).encode()
    files["report.xlsx"] = as_workbook(complete)
    files |= study_files(document.study) if document.study else {}
    earlier = _earlier_figures(folder)
    if not (earlier or (folder / "report.html").exists()):
        _refuse_overwriting(folder, files)
    write_together(folder, files, document.inputs, [name for name in earlier if name not in files])
    return folder / "report.html"


def _refuse_overwriting(folder: Path, files: dict[str, bytes]) -> None:
    for name, content in files.items():
        if (path := folder / name).is_file() and path.read_bytes() != content:
            raise InputError(
                f"{path} is not part of an earlier report, and such files are never changed. Choose another folder."
            )


def _earlier_figures(folder: Path) -> list[str]:
    """Those that the report now in the folder drew. Left there, they would pass for the new report's."""
    earlier = folder / "report.md"
    text = earlier.read_text(encoding="utf-8", errors="replace") if earlier.is_file() else ""
    return [
        f"figures/{name}.{kind}"
        for name in re.findall(r"!\[([\w-]+)\]\(figures/\1\.png\)", text)
        for kind in ("png", "svg", "csv")
    ]


def _with_provenance(document: Document, command: str | None, libraries: bool) -> Document:
    pairs = [("Command", command or "strengthfit reproduce")] * bool(command or document.is_tracked)
    if document.study:
        pairs += [("From this folder", "strengthfit refit study.toml"), ("Seed", str(document.study.study.seed))]
    versions = (
        [f"Python {platform.python_version()}", *(f"{name} {version(name)}" for name in _LIBRARIES)]
        if libraries
        else []
    )
    pairs.append(("Versions", ", ".join([f"strengthfit {__version__}", *versions])))
    pairs += [("SHA-256", f"{checksum}, {name}") for name, checksum in document.checksums.items()]
    return replace(document, sections=[*document.sections, Section("To repeat this", [Facts(pairs)])])
