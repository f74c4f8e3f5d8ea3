import hashlib
import io
import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import EXAMPLE, ROOT, run, simulated_beams, values

import strengthfit
from regression.plots.drawing import draw
from strengthfit import fit, score
from strengthfit.report.formats.html import as_page
from strengthfit.report.formats.workbook import as_workbook

AWKWARD = ["=1+1", "<b>", "$x_", "試験体1", "a|b *c* \\d", "</script>&amp;"]
TRICKY = (
    "V = k * b * `$d_<`^q * where(lab == 'L1' and not fc > 50, c, "
    "1) * exp(-(fc / 100)^2 + 2^-1^2) * max(-x^2, -0.5, -1) / -0.5"
)


@pytest.fixture
def unpainted(monkeypatch):
    """Each figure is laid out and written as SVG. Painting it takes most of the time, and has tests of its own."""
    dot = io.BytesIO()
    Image.new("RGB", (1, 1)).save(dot, "png")
    monkeypatch.setattr("regression.plots.painting.as_png", lambda scene: dot.getvalue())
    monkeypatch.setattr("regression.plots.painting.as_pdf", lambda scene: b"")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    table = simulated_beams().rename(columns={"d": "$d_< (mm)"}).assign(x=lambda t: t.b / 300)
    table.loc[: len(AWKWARD) - 1, "specimen"] = AWKWARD
    folder = tmp_path_factory.mktemp("report")
    return fit(
        table,
        TRICKY,
        runout="V > 1300",
        group="lab",
        cv=True,
        design=["en1990", "2sigma"],
        title="<b>T",
        author="<b>A",
        note="=<b>N",
        color_by="specimen",
        out=folder,
    ), folder


def test_every_format_is_written(report):
    result, folder = report
    assert {path.name for path in folder.iterdir()} == {
        ".strengthfit-files",
        "report.html",
        "report.xlsx",
        "report.md",
        "report.tex",
        "report.docx",
        "study.toml",
        "data",
        "figures",
    }
    assert {path.name for path in (folder / "figures").iterdir()} == {
        f"{name}.{kind}" for name in result.figures for kind in ("png", "svg", "pdf", "csv")
    }
    titles = re.findall("^## (.*)", (folder / "report.md").read_text(encoding="utf-8"), re.M)
    assert titles[:4] == ["Summary", "Contents", "Symbols", "Coefficients and statistics"]
    assert [title.partition(". ")[2] for title in titles[-2:]] == ["Specimens", "To repeat this"]


def test_users_text_stays_text(report):
    _, folder = report
    cells = [row[1] for row in openpyxl.load_workbook(folder / "report.xlsx")["Tests"].iter_rows()]
    assert set(AWKWARD) <= {cell.value for cell in cells if cell.data_type == "s"}
    sheet = openpyxl.load_workbook(folder / "report.xlsx")["Report"]
    assert sheet["A3"].value == "=<b>N"
    assert sheet["A3"].data_type == "s"
    markdown, latex = ((folder / name).read_text(encoding="utf-8") for name in ("report.md", "report.tex"))
    assert all(text in markdown for text in ("&lt;b>", r"\$x\_", "試験体1", r"a\|b \*c\* \\d"))
    assert "<b>" not in markdown
    assert all(text in latex for text in (r"\$x\_", "$<$b$>$", r"\textbackslash{}d", r"\&amp;"))
    titles = [
        title.text for title in ElementTree.parse(folder / "figures/test-against-calc.svg").iterfind(".//{*}title")
    ]
    assert all(any(title.startswith(name) for title in titles) for name in AWKWARD)
    assert "'=1+1 (row 2)" in set(pd.read_csv(folder / "figures/test-against-calc.csv").specimen)


def test_our_reader_sees_the_workbooks_numbers(report):
    result, folder = report
    assert score(folder / "report.xlsx", "V = calc", where="`lower bound` != 'yes'").equations[
        0
    ].ratio.cov == pytest.approx(result.ratio.cov)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_recalculates_the_workbook_to_our_numbers(report, tmp_path):
    result, folder = report
    for name, factor in (("same", 1), ("changed", 2)):
        book = openpyxl.load_workbook(folder / "report.xlsx")  # saving it again drops the stored values
        sheet, cell = next(book.defined_names["coef_k"].destinations)
        book[sheet][cell].value *= factor
        assert len(book["Model"]._charts) == 1
        book.save(tmp_path / f"{name}.xlsx")
    command = [
        "soffice",
        f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}",
        "--headless",
        "--convert-to",
        "xlsx",
        "--outdir",
        "done",
    ]
    subprocess.run([*command, "same.xlsx", "changed.xlsx"], cwd=tmp_path, check=True, capture_output=True, timeout=300)
    calc = pd.read_excel(tmp_path / "done/same.xlsx", engine="openpyxl").set_index("row").calc.sort_index()
    assert calc.tolist() == pytest.approx(result.specimens.calc.tolist(), rel=1e-9)
    same, changed = (
        {row[0]: row[1:] for row in openpyxl.load_workbook(tmp_path / "done" / name, data_only=True)["Model"].values}
        for name in ("same.xlsx", "changed.xlsx")
    )
    for statistic in (
        "n",
        "mean",
        "median",
        "CoV",
        "min",
        "max",
        "correlation",
        "share below 1",
        "share within ±20 %",
    ):
        assert same[statistic][0] == pytest.approx(same[statistic][2], rel=1e-9)
    assert (same["CoV"][0], changed["mean"][0]) == pytest.approx((result.ratio.cov, result.ratio.mean / 2), rel=1e-9)


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_the_page_in_a_browser(report):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
        page = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet).new_page(
            viewport={"width": 1280, "height": 800}
        )
        requests, errors = [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto((report[1] / "report.html").as_uri())
        # Each of the report's methods has a table of factors, so only the first can be on the first screen.
        for part in ("math", "table", "figure svg"):
            box = page.locator("section").first.locator(part).first.bounding_box()
            assert box["y"] + box["height"] < 800, part
        assert page.evaluate("document.body.scrollWidth") <= 1280
        assert page.locator("section").first.locator(".conclusion, figure svg").count() == 2
        assert not page.locator(".sortable").is_visible()
        page.get_by_role("link", name="Specimens").click()
        base, exponent = (part.bounding_box() for part in page.locator("msup").first.locator("> *").all())
        assert exponent["y"] < base["y"]

        assert set(AWKWARD) <= set(page.locator(".sortable td:nth-child(2)").all_inner_texts())
        assert page.locator("b").count() == 0
        heading = page.locator(".sortable th", has_text="test/calc")
        place = heading.evaluate("cell => cell.cellIndex") + 1
        for descending in (False, True):
            heading.click()
            shown = [float(text) for text in page.locator(f".sortable td:nth-child({place})").all_inner_texts()]
            assert shown == sorted(shown, reverse=descending)

        page.locator(".specimens").first.locator("circle").last.hover()
        assert "(row" in page.evaluate("document.querySelector('circle:hover title').textContent")
        width, height = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)", page.pdf(prefer_css_page_size=True)).groups()
        assert (float(width), float(height)) == pytest.approx((595, 842), abs=1)
        assert len(requests) == 1
        assert errors == []


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(0, 10**6), st.floats(-8, 8), st.sampled_from([0.001, 0.5]))
def test_the_printed_equation_reproduces_calc(seed, power, scatter):
    table = simulated_beams(12, seed, scatter).assign(d=lambda t: t.d * 10**power)
    result = fit(table, "V = k * b^p * d^q * fc^r")
    assert score(table, result.fitted).equations[0].specimens.calc.tolist() == pytest.approx(
        result.specimens.calc.tolist(), rel=1e-3
    )


@pytest.mark.slow
def test_a_large_table_is_thinned_and_says_so():
    document = fit(simulated_beams(30_000), "V = k * b^p * d^q * fc^r", design="en1990")._report
    page = as_page(document, {chart.name: draw(chart) for chart in document.charts})
    assert len(page.encode()) < 5e6
    assert "of 30,000 points" in page
    assert "of 30,000 with" in page


@pytest.mark.parametrize(
    "words",
    [
        ["score", "TABLE", "V = b * d / 500", "V = b * fc / 30", "--design", "aisi"],
        ["suggest", "TABLE", "V", "--using", "b,d,fc"],
        ["refit", "pbl", "--add", EXAMPLE],
        ["refit", "stud-fatigue"],
        ["refit", "cft-shear", "--design", "tolerance"],
        ["inspect", "TABLE"],
        ["list", "cft"],
        ["fit", "TABLE", "V - 500 = a + c * b", "--errors", "additive", "--design", "2sigma"],
        ["fit", "TABLE", "V = k", "--where", "b < 110"],
    ],
    ids=lambda words: " ".join(map(str, words[:2])),
)
def test_every_command_writes_a_report_and_strict_json(write, beams, tmp_path, unpainted, words):
    words = [write(beams) if word == "TABLE" else word for word in words]
    result = run(*words, "--json", "--out", tmp_path / "out")
    assert result.code == 0
    assert json.dumps(result.json, allow_nan=False)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert str(tmp_path) not in page
    assert not re.search(r"\bnan\b", page)
    assert not re.search(r"\bnan\b", run(*words).out)
    assert "Report" in openpyxl.load_workbook(tmp_path / "out/report.xlsx").sheetnames


def test_a_refit_marks_the_new_tests():
    figures = strengthfit.refit("pbl", EXAMPLE).figures
    assert all(
        b"new tests,made-up" in figures[name]._chart.as_csv()
        for name in ("stage-1-equation", "stage-2-equation", "stage-3-test-against-calc")
    )


def test_the_committed_report_is_current(tmp_path, unpainted):
    strengthfit.reproduce(out=tmp_path)
    assert (tmp_path / "report.md").read_bytes() == (ROOT / "reports/report.md").read_bytes(), "run make reproduce"
    assert {path.name for path in (tmp_path / "figures").iterdir() if path.suffix != ".pdf"} == {
        path.name for path in (ROOT / "reports/figures").iterdir() if path.suffix != ".pdf"
    }


def test_the_committed_record_is_that_of_the_committed_report():
    """Or `make reproduce` would take the files of a fresh clone for edited, and keep copies of them."""
    folder = ROOT / "reports"
    lines = (folder / ".strengthfit-tracked").read_text().splitlines()[1:]
    assert set(lines) == {
        f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.relative_to(folder).as_posix()}"
        for path in (folder / "report.md", *folder.glob("figures/*"))
        if path.suffix != ".pdf"
    }, "run make reproduce, and commit all that it changes"


def test_each_formula_of_a_long_sheet_has_its_own_value(beams, monkeypatch):
    monkeypatch.setattr("strengthfit.report.formats.workbook_cells._BYTES_AT_A_TIME", 97)
    content = as_workbook(score(beams, "V / b = d / 500")._report)
    tests = pd.read_excel(io.BytesIO(content), engine="openpyxl")
    assert tests.calc.tolist() == pytest.approx((beams.d / 500).tolist())
    assert tests["test/calc"].tolist() == pytest.approx((500 * beams.V / beams.b / beams.d).tolist())


def test_a_figure_is_drawn_the_same_every_time(beams):
    chart = fit(beams, "V = k * b").figures["test-against-calc"]._chart
    one, other = draw(chart), draw(chart)
    assert one.png == other.png
    assert one.svg == other.svg
    assert one.pdf == other.pdf


def test_coefficient_names_that_excel_would_confuse(beams):

    result = fit(beams, "V = R * b^r * d^A1")
    book = openpyxl.load_workbook(io.BytesIO(as_workbook(result._report)))
    stored = [book[sheet][cell].value for name in book.defined_names.values() for sheet, cell in name.destinations]
    assert len({name.lower() for name in book.defined_names}) == 3
    assert np.allclose(stored, list(values(result).values()))
