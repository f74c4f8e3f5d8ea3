"""Recognition of a report's files by their content, for folders that have no manifest.

Release 0.1 wrote none. A later folder whose manifest is lost or damaged is recognised in the same way.
"""

import re
from pathlib import Path

from strengthfit.report.manifest import STUDY, is_report_file
from strengthfit.report.stored_study import list_study_tables, read_study_keys, read_text_if_present

# What release 0.1 wrote, and the marks by which its files are known.
_REPORT_FILES = ("report.html", "report.md", "report.tex", "report.xlsx")
_FIGURE_EXTENSIONS = ("png", "svg", "csv")
_PAGE_MARK = '<th scope="row">Versions</th><td>strengthfit '
_MARKDOWN_MARK = "\n- **Versions:** strengthfit "
_STUDY_MARK = "strengthfit refit study.toml"
_SVG_MARK = '<g class="specimens"'
_CSV_MARK = "panel,series,specimen,x,y,lower_bound"
# Later releases also write Word and PDF files. In a folder of release 0.1, such a file is the user's own.
_LATER_RELEASE_MARK = re.compile(r"Appendix [A-Z]\. To repeat this")
_FIGURE_LINK = re.compile(r"!\[([\w-]+)\]\(figures/\1\.png\)")


def recognise_report_files(folder: Path) -> list[str]:
    """List the names that the folder's report wrote, or none unless its page or Markdown says that it is ours."""
    page = read_text_if_present(folder / "report.html")
    markdown = read_text_if_present(folder / "report.md")
    if _PAGE_MARK not in page and _MARKDOWN_MARK not in markdown:
        return []
    names = list(_REPORT_FILES)
    extensions = list(_FIGURE_EXTENSIONS)
    if _LATER_RELEASE_MARK.search(page or markdown):
        names.append("report.docx")
        extensions.append("pdf")
    for stem in _find_linked_figures(folder, markdown) | _find_embedded_figures(folder, page):
        names += [f"figures/{stem}.{extension}" for extension in extensions]
    names_its_study = _STUDY_MARK in page or _STUDY_MARK in markdown
    # A report without a study, such as that of calc, leaves the one before it in place. We always write its seed.
    if names_its_study or {"format", "seed"} <= read_study_keys(folder).keys():
        names += [STUDY, *list_study_tables(folder)]
    return [name for name in names if is_report_file(name)]


def _find_linked_figures(folder: Path, markdown: str) -> set[str]:
    """Find the stems of the figures that the Markdown links to, except the user's own, which lack our marks."""
    stems = set()
    for stem in _FIGURE_LINK.findall(markdown):
        has_our_svg = _SVG_MARK in read_text_if_present(folder / f"figures/{stem}.svg")
        if has_our_svg or _CSV_MARK in read_text_if_present(folder / f"figures/{stem}.csv"):
            stems.add(stem)
    return stems


def _find_embedded_figures(folder: Path, page: str) -> set[str]:
    """Find the stems of the figures that the page embeds, since the Markdown may be gone or rewritten."""
    stems = set()
    for path in folder.glob("figures/*.svg"):
        svg = read_text_if_present(path)
        # An SVG without its CSV of points is a copy that the user made.
        if _SVG_MARK in svg and svg in page and path.with_suffix(".csv").exists():
            stems.add(path.stem)
    return stems
