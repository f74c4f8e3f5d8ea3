"""Word and LaTeX, held to the programs that open them."""

import re
import shutil
import subprocess

import docx
import pytest
from support import EXAMPLE, simulated_beams

import strengthfit
from regression.equations.parser import parse_equation
from regression.plots.drawing import draw
from strengthfit.report.document import Document, Maths, Section, Tabulation
from strengthfit.report.formats.latex import as_manuscript_parts
from strengthfit.report.formats.word import as_word_document

LABELS = [
    "A&B_1",
    "50%#2",
    "φ16×2",
    "Ø12",
    "ϕ10",
    "β=45°",
    "1.5‰",
    "No.①",
    "Müller",
    "≈5 ∅",
    "[x]^~\\",
    "ς½–—",
    "試験体ą",
]
WORDS = {"title": "<w:p>&amp; \\input{x} 100%", "author": "=1+1 $_", "note": "First\x01 line\n*second* " + "y" * 300}
WRAPPER = (
    r"\documentclass[%s]{article}\usepackage{amsmath,booktabs,longtable%s}\begin{document}\input{report}\end{document}"
)
LONG = "y = (" + " + ".join(f"1.2345 * x{index}^0.678" for index in range(30)) + ") / sqrt(where(a > 1, b, c))"
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    table = simulated_beams().rename(columns={"V": "τ_max (kN)", "fc": "f'c (N/mm²)", "b": "ς", "d": "d<&①"})
    table.loc[: len(LABELS) - 1, "specimen"] = LABELS
    equation = "τ_max = k * ς * {d<&①}^q * sqrt(f'c) / where(lab == 'L1', c, 1)"
    path = tmp_path_factory.mktemp("report")
    strengthfit.fit(table, equation, design=["en1990", "reliability"], color_by="specimen", out=path, **WORDS)
    return path


def complaints(folder, packages="", columns="onecolumn"):
    (folder / "wrapper.tex").write_text(WRAPPER % (columns, packages))
    command = ["pdflatex", "-interaction=nonstopmode", "-draftmode", "wrapper.tex"]
    for _ in range(2):  # a long table knows its columns' widths only from the run before
        subprocess.run(command, cwd=folder, capture_output=True, timeout=300)
    log = (folder / "wrapper.log").read_text(errors="replace")
    assert "report.tex" in log
    return re.findall(r"^(?:!|Overfull \\hbox|Missing character).*", log, re.M)


@needs_latex
def test_the_latex_compiles_with_users_symbols_and_fits_the_page(folder):
    assert complaints(folder, ",graphicx") == []
    assert "figures/trends.pdf" in (folder / "wrapper.log").read_text(errors="replace").replace("\n", "")
    text = (folder / "report.tex").read_text(encoding="utf-8")
    assert all(each in text for each in (r"$\phi$10", "No.(1)", r"M\"{u}ller", r"$\approx$5 $\emptyset$"))
    assert r"\input" not in text


@needs_latex
def test_the_latex_compiles_in_two_columns(folder):
    assert complaints(folder, ",graphicx", columns="twocolumn") == []


@pytest.mark.slow
@needs_latex
def test_wide_tables_long_equations_and_any_character_fit_the_page(tmp_path):
    letters = "".join(map(chr, [*range(0x21, 0x530), *range(0x2000, 0x2700), *range(0xFF00, 0xFF60)]))
    rows = [[letters[first : first + 25], "W" * 60] for first in range(0, len(letters), 25)]
    blocks = [
        Maths([parse_equation(LONG)]),
        Tabulation("Wide", [f"column_{index} (N/mm²)" for index in range(30)], [[-1234.5] * 30] * 3),
        Tabulation("Letters", ["Text", "Long"], rows),
    ]
    documents = [
        Document(title="Awkward", sections=[Section("All", blocks)]),
        strengthfit.refit("pbl", EXAMPLE, design="tolerance")._report,
        strengthfit.reproduce()._report,
        strengthfit.list()._report,
    ]
    (tmp_path / "report.tex").write_text("".join(map(as_manuscript_parts, documents)), encoding="utf-8")
    assert complaints(tmp_path) == []


def test_word_gets_its_own_headings_equations_captions_and_links(folder):
    file = docx.Document(folder / "report.docx")
    body, styled = file.element.body, [(each.style.name, each.text) for each in file.paragraphs]
    markdown = (folder / "report.md").read_text(encoding="utf-8")
    headings = [text for style, text in styled if style == "Heading 1"]
    assert headings == [title for title in re.findall("^## (.*)", markdown, re.M) if title != "Contents"]
    numbers = [text.partition(".")[0] for style, text in styled if style == "Caption"]
    assert numbers == re.findall(r"^\*\*((?:Table|Figure) \d+)", markdown, re.M)
    assert len(file.inline_shapes) == len(list(folder.glob("figures/*.png")))
    assert all(body.xpath(f"//m:oMath//m:{part}") for part in ("f", "sSup", "sSub", "rad", "m"))
    assert body.xpath("//w:hyperlink/@w:anchor") == body.xpath("//w:bookmarkStart/@w:name")[1:]


def test_users_text_stays_text_in_word(folder):
    file = docx.Document(folder / "report.docx")
    assert [each.text for each in file.paragraphs[:3]] == [WORDS["title"], WORDS["author"], "First line"]
    assert file.core_properties.title == WORDS["title"]
    assert file.core_properties.author == WORDS["author"]
    assert set(LABELS) <= set(file.element.body.xpath("//w:tc//w:t/text()"))
    assert "d<&1" in file.element.body.xpath("//m:t/text()")


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="LibreOffice is not installed")
def test_libreoffice_sets_the_word_file_with_no_number_broken(tmp_path):
    document = strengthfit.fit(simulated_beams(), "V = k * b * d^q", design="aisi")._report
    drawings = {chart.name: draw(chart) for chart in document.charts}
    (tmp_path / "report.docx").write_bytes(as_word_document(document, drawings))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "pdf", "report.docx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    words = set(subprocess.check_output(["pdftotext", "-layout", tmp_path / "report.pdf", "-"]).decode().split())
    assert {
        word
        for table in document.tables
        for row in table.texts
        for text in row
        for word in text.split()
        if re.fullmatch(r"[\d.]+", word)
    } <= words
