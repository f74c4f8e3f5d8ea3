"""Symbols that are spelled like units, units that titles lend, and tables that give no cause for a warning."""

import pytest
from spreadsheets import column, text, workbook

from regression.tables.columns import GROUP_HEADER
from regression.tables.reader import read_table
from regression.units import find_conversion_factor
from strengthfit import inspect

NUMBERS = [[1, 2, 2.1], [2, 3, 4.4], [3, 5, 5.7], [4, 4, 8.3]]
TITLED = workbook(
    [["Geometry [mm]", None, "Result"], ["db", "Pt", "M (kNm)"], *NUMBERS],
    merges=["A1:B1"],
)


def read(*rows):
    return read_table(text(rows).encode())


def units(table):
    return {column.name: column.unit for column in table.columns}


def kinds(table):
    return [warning.kind for warning in table.warnings]


@pytest.mark.parametrize("ratio", ["t1/t2", "t/t1", "N1/N2", "m1/m2", "d/t2", "tf1/tf2", "ft1/ft2"])
def test_a_ratio_of_numbered_symbols_keeps_its_name(ratio):
    table = read([ratio, "d (mm)", "P"], *NUMBERS)
    assert units(table) == {ratio: "", "d": "mm", "P": ""}
    assert column(table, ratio) not in table.find_columns(ratio.partition("/")[0])


def test_a_ratio_is_no_twin_of_its_numerator():
    assert units(read(["t1/t2", "t1 (mm)", "P"], *NUMBERS)) == {"t1/t2": "", "t1": "mm", "P": ""}


@pytest.mark.parametrize(("first", "second"), [("t1", "t2"), ("h2", "h3")])
def test_numbered_symbols_in_brackets(first, second):
    table = read([f"Thickness ({first})", f"Thickness ({second})", "P"], *NUMBERS)
    assert units(table) == {first: "", second: "", "P": ""}


def test_a_row_of_symbols_holds_no_units():
    table = read(["t2", "L", "K"], ["Layer (mm)", "Span (mm)", "Stiffness (kN/mm)"], *NUMBERS)
    assert [column.unit for column in table.columns] == ["mm", "mm", "kN/mm"]


@pytest.mark.parametrize(("header", "unit"), [("A/m2", "m2"), ("I (cm4)", "cm4"), ("q (kN/m1)", "kN/m1")])
def test_a_power_of_a_length_is_still_a_unit(header, unit):
    assert read([header, "d", "P"], *NUMBERS).columns[0].unit == unit


@pytest.mark.parametrize(("unit", "plain", "factor"), [("N x 10^3", "kN", 1), ("mm4 ×10⁶", "cm4", 100)])
def test_a_multiplier_after_its_unit(unit, plain, factor):
    table = read([f"V ({unit})", "d", "P"], *NUMBERS)
    assert find_conversion_factor(column(table, "V").unit, plain, "V") == pytest.approx(factor)


@pytest.mark.parametrize(("mean", "scatter"), [("μ", "σ"), ("µ", "SD"), ("mean", "s.d.")])
@pytest.mark.parametrize("merges", [["B1:C1"], []])
def test_a_mean_and_its_scatter_share_a_name_and_a_unit(mean, scatter, merges):
    table = read_table(workbook([["d", "Strength (MPa)", None], ["(mm)", mean, scatter], *NUMBERS], merges))
    names = [f"Strength {label}".replace("µ", "μ") for label in (mean, scatter)]
    assert [table.find_columns(name)[0].unit for name in names] == ["MPa", "MPa"]


def test_a_coefficient_of_variation_has_not_the_unit_of_its_mean():
    table = read(["d", "Strength (MPa)", None], ["(mm)", "μ", "CoV"], *NUMBERS)
    assert units(table) == {"d": "mm", "Strength μ": "MPa", "Strength CoV": ""}


def test_microstrain_is_still_a_unit():
    assert units(read(["d", "Strain", "P"], ["mm", "μ", "kN"], *NUMBERS))["Strain"] == "μ"


def test_an_inherited_unit_is_shown_as_such():
    result = inspect(TITLED)
    assert [column["unit_inherited_from"] for column in result.columns] == ["Geometry [mm]", "Geometry [mm]", None]
    assert str(result).count("mm (inherited)") == 2


@pytest.mark.parametrize(
    ("name", "unit", "left"), [("Pt", "kN", ""), ("Pt", "mm4", ""), ("db", "cm", "mm"), ("M", "kN", "kNm")]
)
def test_only_an_inherited_unit_of_another_kind_is_overruled(name, unit, left):
    assert column(read_table(TITLED), name).overrule_inherited_unit(unit).unit == left


ROTATIONS = [(20, 112, "Joint"), (11, 48, "Joint"), (15, 73, "Total"), (8, 36, "Joint")]
ROTATIONS += [(9, 39, "Joint"), (12, 59, "Total"), (16, 87, "Joint"), (23, 123, "Joint")]


@pytest.mark.parametrize(
    "rows",
    [
        [["t", "M", "Rotation"], *ROTATIONS],
        [["Specimen", "t", "M", "Rotation"], *([f"S{number}", *row] for number, row in enumerate(ROTATIONS[:5]))],
        [["Rotation", "M", "t"], *(row[::-1] for row in ROTATIONS)],
    ],
)
def test_total_as_a_category_is_no_statistic(rows):
    assert kinds(read(*rows)) == []


def test_the_totals_of_series_are_still_doubted():
    rows = [[name, 19, load] for series in "ABC" for name, load in ((series, 5), (series, 7), ("Total", 12))]
    assert kinds(read(["Series", "d", "V"], *rows)) == ["perhaps-a-statistic"]


@pytest.mark.parametrize(("gap", "height"), [([None], 2), ([None], 9), ([], 2)])
def test_a_charts_numbers_beside_the_header_raise_no_warning_of_it(gap, height):
    rows = [["S", "R", "N"], *([100 + 7 * row, -1, 9000 - 300 * row] for row in range(8))]
    beside = [[*row, *gap, 2 * number, number + 0.3] if number < height else row for number, row in enumerate(rows)]
    assert "numbers-as-names" not in kinds(read_table(workbook(beside)))


@pytest.mark.parametrize(
    "header", ["論文", "论文", "文獻", "試験機関", "출처", "저자", "Источник", "Autor", "Auteur", "Fuente", "Literatur"]
)
def test_a_source_in_other_languages(header):
    assert GROUP_HEADER.search(header)
