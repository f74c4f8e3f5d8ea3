"""A study without `reader = 3` opens, and says which of its cells are now read otherwise."""

import tomllib

import pytest
from spreadsheets import Styled, as_xlsx
from support import ROOT, kinds, mentions, texts_of, values

from regression.errors import InputError
from regression.request import TableOptions
from regression.tables.reader import read_table
from strengthfit import refit

STUDY = 'format = 1\n[[tables]]\npath = "tests.xlsx"\n[columns]\nx = {}\nV = {}\n[[stages]]\nequation = "V = k * x"\n'


def reopened(folder, header, rows, keys=""):
    (folder / "tests.xlsx").write_bytes(as_xlsx([header, *rows]))
    (folder / "study.toml").write_text(STUDY.replace("[columns]", f"{keys}\n[columns]"))
    return refit(folder)


def test_a_cell_that_shows_an_upper_bound_is_left_out(tmp_path):
    result = reopened(tmp_path, ["x", "V"], [[1, 2], [2, 8], [3, Styled(7, '"<"0')], [4, 4]])
    assert (result.after.ratio.n, values(result.after)["k"]) == (3, pytest.approx(2))
    assert mentions(texts_of(result, "corrected-reading"), "B4")


def test_another_unusable_cell_still_stops_the_run(tmp_path):
    with pytest.raises(InputError, match="B5"):
        reopened(tmp_path, ["x", "V"], [[1, 2], [2, 8], [3, Styled(7, '"<"0')], [4, "4O"], [4, 4]])


def test_a_corrected_study_is_saved_without_leave_to_skip_every_bad_row(tmp_path, quick_reports):
    reopened(tmp_path, ["x", "V"], [[1, 2], [2, 8], [3, Styled(7, '"<"0')], [4, 4]])
    refit(tmp_path, out=tmp_path / "again")
    assert "skip_bad_rows" not in (tmp_path / "again/study.toml").read_text()
    assert refit(tmp_path / "again").after.ratio.n == 3


def test_the_manuals_study_gets_todays_reader(tmp_path):
    manual = (ROOT / "docs/files.md").read_text(encoding="utf-8")
    entry = tomllib.loads(manual.split("```toml")[1].split("```")[0])["tables"][0]
    result = reopened(tmp_path, ["x", "V"], [[1, 2e6], [2, 8e6], [1, "10⁶"]], f"reader = {entry['reader']}")
    assert "corrected-reading" not in kinds(result)


def test_a_format_that_shows_thousands(tmp_path):
    result = reopened(tmp_path, ["x", "V"], [[x, Styled(load, "0,")] for x, load in ((1, 2e3), (2, 8e3), (4, 4e3))])
    assert values(result.after)["k"] == pytest.approx(2)
    assert mentions(texts_of(result, "corrected-reading"), "B2")


def test_percentages_by_weight(tmp_path):
    result = reopened(tmp_path, ["x (wt%)", "V"], [["1%", 2], ["2%", 8], ["4%", 4]])
    assert values(result.after)["k"] == pytest.approx(2)
    assert mentions(texts_of(result, "corrected-reading"), "no longer fractions")


def test_a_study_for_todays_reader_is_not_corrected(tmp_path):
    result = reopened(tmp_path, ["x", "V"], [[1, 2e6], [2, 8e6], [1, "10⁶"]], "reader = 3")
    assert values(result.after)["k"] == pytest.approx(2e6)
    assert "corrected-reading" not in kinds(result)


@pytest.mark.parametrize(
    ("header", "keys", "k"),
    [
        (["x/t2", "V"], "", 2),
        (["t1/t2", "V"], 'map = { x = "t1" }', 2),
        (["m1/m2", "V"], 'derived = { x = "2 * m1" }', 1),
        (["x", "V (N x 10^3)"], 'units = { V = "N" }', 2),
    ],
)
def test_names_and_units_that_the_second_reader_gave(header, keys, k, tmp_path):
    result = reopened(tmp_path, header, [[1, 2], [2, 8], [4, 4]], f"reader = 2\n{keys}")
    assert values(result.after)["k"] == pytest.approx(k)
    assert "corrected-reading" in kinds(result)


def test_names_that_now_carry_down(tmp_path):
    rows = [[1, 2, "甲"], [2, 8, None], [4, 4, None], [1, 9, "乙"], [2, 9, None]]
    (tmp_path / "tests.xlsx").write_bytes(as_xlsx([["x", "V", "論文"], *rows]))
    study = STUDY.replace("V = {}", 'V = {}\n"論文" = { kind = "text" }') + "where = \"論文 == '甲'\"\n"
    (tmp_path / "study.toml").write_text(study, encoding="utf-8")
    result = refit(tmp_path)
    assert values(result.after)["k"] == pytest.approx(2)
    assert "corrected-reading" in kinds(result)


@pytest.mark.parametrize("name", ["Gauge", "Strain at gauge"])
def test_the_number_that_ends_a_header_is_no_unit_and_its_study_still_opens(tmp_path, name):
    (tmp_path / "tests.csv").write_text(f"{name} 10,V\n1,2\n2,8\n4,4\n")
    study = STUDY.replace("xlsx", "csv").replace("x = {}", 'x = { unit = "10" }')
    (tmp_path / "study.toml").write_text(study.replace("[columns]", f'reader = 2\nmap = {{ x = "{name}" }}\n[columns]'))
    column = read_table(tmp_path / "tests.csv", TableOptions()).columns[0]
    assert (column.name, column.unit) == (f"{name} 10", "")
    assert values(refit(tmp_path).after)["k"] == pytest.approx(2)
