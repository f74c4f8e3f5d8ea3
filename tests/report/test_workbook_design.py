import io
import shutil
import subprocess

import openpyxl
import pytest
from support import laboratories

from regression.design.methods import METHODS
from strengthfit import fit, score
from strengthfit.report.formats.workbook import as_workbook

CLOSED = ["2sigma", "tolerance", "en1990", "aisi"]


def workbook(result):
    return openpyxl.load_workbook(io.BytesIO(as_workbook(result._report)))


def results(book):
    """The cell of each method's result, under its heading."""
    found = {}
    for label, value in book["Model"].iter_rows(max_col=2):
        if value.value == "Value":
            heading = label.value
        elif label.value in ("factor", "shift", "rd", "φ"):
            found[heading] = value
        elif ", lower " in str(label.value):
            found[label.value] = value
    return found


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
def test_design_values_follow_the_coefficients(beams, tmp_path):
    cases = {
        "log": {"design": CLOSED, "cov": {"b": 0.1}, "bias": {"b": 1.1}},
        "additive": {"design": CLOSED, "errors": "additive"},
        "floor": {"design": CLOSED, "set": {"least_scatter": 0.6}},
    }
    for name, options in cases.items():
        book = workbook(score(beams, "V = 0.01 * b * d^q * fc^0.5", fix={"q": 0.8}, **options))
        sheet, cell = next(book.defined_names["coef_q"].destinations)
        book[sheet][cell] = 0.7
        book.save(tmp_path / f"{name}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", "done"]
    subprocess.run(
        [*command, *(f"{name}.xlsx" for name in cases)], cwd=tmp_path, check=True, capture_output=True, timeout=300
    )
    for name, options in cases.items():
        found = results(openpyxl.load_workbook(tmp_path / f"done/{name}.xlsx", data_only=True))
        for method, design in score(beams, "V = 0.01 * b * d^0.7 * fc^0.5", **options).equations[0].design.items():
            key = "shift" if "shift" in design.values else "factor"
            for heading, value in (
                ("unadjusted", design),
                ("adjusted", design.supported),
                ("lower of unadjusted and adjusted", design.lower),
            ):
                assert found[f"{METHODS[method].label}, {heading}"].value == pytest.approx(
                    value.values[key], rel=1e-9
                ), (name, method)
            if method == "en1990":
                characteristic = min(design.characteristic, design.supported.characteristic)
                assert found["EN 1990 Annex D, lower characteristic value"].value == pytest.approx(
                    characteristic, rel=1e-9
                )


def test_a_value_with_no_closed_formula_says_that_it_is_fixed():
    found = results(workbook(fit(laboratories(), "V = k * b * d^q", group="lab", design=["en1990", "reliability"])))
    live = {heading for heading, cell in found.items() if cell.data_type == "f"}
    assert live == {"EN 1990 Annex D, unadjusted"}
    assert len(found) == 7
    for cell in (found[heading] for heading in found.keys() - live):
        assert "fixed" in cell.number_format
        assert cell.offset(column=3).value.startswith("fixed: ")
