"""Every workbook keeps within the limits that Microsoft lists in "Excel specifications and limits"."""

import io
import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pytest
from openpyxl.formula import Tokenizer
from support import saved_study, simulated_beams

from strengthfit import fit, predict, score, template
from strengthfit.report.formats.workbook import as_workbook

SOURCE = "Smith, J., " * 30
LEVELS = {
    "long": [f"{SOURCE}(1990)", f"{SOURCE}(1991)", "B"],
    "long in UTF-16": ["𠮷" * 128, "𠮷" * 129, "B"],
    "quotes and brackets": ['"' * 300, "(" * 70, 'a ""b""'],
    "unfit for XML": ["A\x01B", "B_x1200_y", "C"],
    "alike as names": ["a+", "a-", "A+"],
}


def length(text):
    return len(text.encode("utf-16-le")) // 2


def check_formula(formula):
    assert length(formula) <= 8192
    arguments = []
    for token in Tokenizer(formula).items:
        if token.subtype == "TEXT":
            assert length(token.value[1:-1].replace('""', '"')) <= 255
        elif (token.type, token.subtype) == ("FUNC", "OPEN"):
            arguments.append(1)
            assert len(arguments) <= 64
        elif token.subtype == "ARG":
            arguments[-1] += 1
        elif (token.type, token.subtype) == ("FUNC", "CLOSE"):
            assert arguments.pop() <= 255


def checked(file):
    book = openpyxl.load_workbook(file)
    assert len({name.lower() for name in book.defined_names}) == len(book.defined_names)
    for name in book.defined_names:
        assert re.fullmatch(r"\w{1,255}", name)
        assert length(name) == len(name)
    for sheet in book:
        assert len(sheet.title) <= 31
        assert all(column.width <= 255 for column in sheet.column_dimensions.values())
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.data_type == "f":
                check_formula(cell.value)
            elif isinstance(cell.value, str):
                assert length(cell.value) <= 32_767
    return book


def workbook(result):
    return checked(io.BytesIO(as_workbook(result._report)))


def calcs(book):
    return next(column[1:] for column in book["Tests"].columns if column[0].value == "calc")


def fit_by_source(levels):
    return fit(simulated_beams(3 * len(levels)).assign(lab=levels * 3), "V = k[lab] * b * d^0.8")


@pytest.mark.parametrize("kind", LEVELS)
def test_any_text_may_choose_a_coefficient_and_calc_stays_live(kind):
    assert {cell.data_type for cell in calcs(workbook(fit_by_source(LEVELS[kind])))} == {"f"}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_libreoffice_finds_the_coefficient_of_any_text(tmp_path):
    result = fit_by_source(list(dict.fromkeys(level for levels in LEVELS.values() for level in levels)))
    book = workbook(result)
    assert {cell.data_type for cell in calcs(book)} == {"f"}
    book.save(tmp_path / "report.xlsx")  # which drops the stored values
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done", "report.xlsx"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, timeout=300)
    recalculated = calcs(openpyxl.load_workbook(tmp_path / "done/report.xlsx", data_only=True))
    np.testing.assert_allclose([cell.value for cell in recalculated], result.specimens["calc"], rtol=1e-9)


@pytest.mark.parametrize(
    "make",
    [
        lambda: score(simulated_beams(9), f"V = {'abs(' * 65}b{')' * 65}"),
        lambda: fit_by_source([f"{'x' * 200}{number}" for number in range(25)]),
        lambda: fit_by_source(["x" * 33_000 + "1", "x" * 33_000 + "2"]),
        lambda: score(simulated_beams(9), f"V = max({', '.join(['b'] * 256)})"),
    ],
    ids=["deep", "long", "text too long for a cell", "many arguments"],
)
def test_a_formula_that_excel_would_reject_is_stored_as_values(make):
    assert {cell.data_type for cell in calcs(workbook(make()))} == {"n"}


def test_a_name_that_starts_like_a_formula_stays_text():
    table = simulated_beams(9).rename(columns={"b": "=b"})
    book = workbook(fit(table, "V = k * `=b`"))
    cells = [cell for row in book["Report"].iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=b"} == {"s"}


def test_long_headers_and_cells_are_within_the_limits_in_every_workbook(tmp_path):
    name = "b" * 300
    table = simulated_beams(9).rename(columns={"b": name}).assign(remark="𠮷" * 20_000)
    result = fit(table, f"V = k * {name}", note="𠮷" * 20_000)
    workbook(result)
    study = saved_study(result, tmp_path)
    checked(template(study, tmp_path / "new.xlsx"))
    predict(study, table, to=tmp_path / "out.xlsx")
    assert checked(tmp_path / "out.xlsx").active["G2"].value == "𠮷" * 16_383 + "…"


def test_a_label_that_looks_like_an_escape_is_read_back_as_typed(tmp_path):
    study = saved_study(fit(simulated_beams(9), "V = k * b"), tmp_path)
    predict(study, {"specimen": ["B_x1200_y"], "b": [200]}, to=tmp_path / "out.xlsx")
    assert predict(study, tmp_path / "out.xlsx").rows["label"].tolist() == ["B_x1200_y"]
