"""The template for new tests, and the user's table as `predict` writes it back."""

import csv

import openpyxl
import pytest
from support import saved_study, simulated_beams

from strengthfit import fit, predict, refit, template

BEAMS = simulated_beams(12)


def validation_of(path, header):
    sheet = openpyxl.load_workbook(path)["Tests"]
    return sheet.data_validations.dataValidation[[cell.value for cell in sheet[1]].index(header)]


@pytest.fixture
def study(tmp_path):
    return saved_study(fit(BEAMS, "V = k * b"), tmp_path / "study")


@pytest.mark.parametrize("marks", [["yes", "no"], ["Y", "N"], [True, False], ["yes", "yes"], ["✓", None]])
@pytest.mark.parametrize(
    "options",
    [{"equation": "V = k * b", "where": "confined"}, {"equation": "V = k * b * (1 + confined)"}],
    ids=["condition", "input"],
)
def test_a_template_offers_yes_and_no_where_the_tests_had_them(marks, options, tmp_path):
    folder = saved_study(fit(BEAMS.assign(confined=marks * 6), **options), tmp_path)
    validation = validation_of(template(folder, tmp_path / "new.xlsx"), "confined")
    assert validation.type == "list"
    assert validation.formula1 == '"yes,no"'


def test_a_study_that_records_yes_and_no_as_numbers_gets_the_list_and_takes_the_answers(write, tmp_path):
    write("b,V,Hoops\n1,2.1,yes\n2,3.9,yes\n3,6.2,yes\n3,4,no\n")
    released = write(
        'format = 1\n[[tables]]\npath = "table.csv"\nmap = { confined = "Hoops" }\n'
        '[columns]\nb = {}\nV = {}\nconfined = {}\n[[stages]]\nequation = "V = k * b"\nwhere = "confined"\n',
        "study.toml",
    )
    path = template(released, tmp_path / "new.xlsx")
    assert validation_of(path, "confined").formula1 == '"yes,no"'
    book = openpyxl.load_workbook(path)
    book["Tests"].append([4, 8.1, "yes"])
    book["Tests"].append([5, 7, "no"])
    book.save(path)
    assert refit(released, path).after.ratio.n == 4


@pytest.mark.parametrize(
    ("marks", "equation", "kind", "formula"),
    [
        ([0, 1], "V = k * b * (1 + x)", "decimal", "0"),
        (["Y", "N"], "V = k * b * where(x == 'Y', 2, 1)", "list", '"Y,N"'),
        (["N", "L"], "V = k[x] * b", None, None),
    ],
)
def test_a_template_keeps_to_what_the_study_can_read(marks, equation, kind, formula, tmp_path):
    folder = saved_study(fit(BEAMS.assign(x=marks * 6), equation), tmp_path)
    validation = validation_of(template(folder, tmp_path / "new.xlsx"), "x")
    assert validation.type == kind
    assert validation.formula1 == formula


@pytest.mark.parametrize("header", ["ID", "ID no"])
def test_no_csv_starts_like_a_sylk_file(header, write, tmp_path):
    table = write(BEAMS.rename(columns={"specimen": header}))
    folder = saved_study(fit(table, "V = k * b"), tmp_path / "study")
    predict(folder, table, to=tmp_path / "out.csv")
    for path in (tmp_path / "out.csv", template(folder, tmp_path / "new.csv")):
        assert path.read_bytes().startswith(f'"{header}",'.encode())
    assert predict(folder, tmp_path / "out.csv").rows["label"].tolist() == BEAMS.specimen.tolist()


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("Member", ["1.1", "1.2", "1.10"]),
        ("Member", ["1.10", "2.10", "3.10"]),
        ("Specimen", ["1E5", "2E5", "3E5"]),
        ("Grid", ["1.1", "1.2", "1.10"]),
        ("Grid", ["007", "12", "1E5"]),
        ("Grid", ["1", "1.0", "2"]),
    ],
)
def test_predict_writes_labels_as_they_were_typed(header, labels, study, write, tmp_path):
    table = write(f"{header},b\n" + "".join(f"{label},200\n" for label in labels))
    predict(study, table, to=tmp_path / "out.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]] == [header, *labels]
    predict(study, table, to=tmp_path / "out.csv")
    assert [row[0] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())] == [header, *labels]


def test_a_label_keeps_its_zero_in_any_column(study, write, tmp_path):
    predict(study, write("b,Grid\n200,1.1\n200,1.10\n"), to=tmp_path / "out.xlsx")
    assert [cell.value for cell in openpyxl.load_workbook(tmp_path / "out.xlsx").active["B"]] == ["Grid", "1.1", "1.10"]


def test_predict_writes_quantities_as_numbers(study, write, tmp_path):
    predict(study, write("No.,b,span (m),rho\n1,200,1.10,0.010\n2,250.5,1.2,0.015\n"), to=tmp_path / "out.xlsx")
    _, *rows = openpyxl.load_workbook(tmp_path / "out.xlsx").active.values
    assert [row[:4] for row in rows] == [(1, 200, 1.1, 0.01), (2, 250.5, 1.2, 0.015)]
