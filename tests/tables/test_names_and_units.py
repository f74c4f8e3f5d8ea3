"""What a header says, and what a cell says of its own unit."""

import pytest
from spreadsheets import as_xlsx, column, of_kind, text, workbook
from support import mentions

import strengthfit
from regression.tables.inspection import collect_table_warnings
from regression.tables.reader import read_table
from regression.units import parse_unit


def table_of(*header):
    width = len(header[-1])
    return read_table(text([*header, *([number + 2.5] * width for number in range(3))]).encode())


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("Bearing Stress N/mm2", "Bearing Stress", "N/mm2"),
        ("Binder Content kg/m^3", "Binder Content", "kg/m^3"),
        ("Cube strength, N/mm²", "Cube strength", "N/mm2"),
        ("Yield strength MPa", "Yield strength", "MPa"),
        ("Stiffness kN/mm", "Stiffness", "kN/mm"),
        ("Thickness t/mm", "Thickness t", "mm"),
        ("Axial load N/kN", "Axial load N", "kN"),
        ("Load at 5 mm", "Load at 5 mm", ""),
        ("Strength(MPa, megapascals)", "Strength", "MPa"),
        ("Strength (in MPa)", "Strength", "MPa"),
        ("V (in kips)", "V", "kips"),
        ("Mu (in kips)", "Mu", "in kips"),
        ("V (k N)", "V", "kN"),
        ("E, GPa (0.1-0.3%)", "E", "GPa"),
        ("V (kN) (test)", "V", "kN"),
        ("Output (peak strain)", "Output", ""),
        ("binder(s)", "binder", ""),
        ("ln(V)", "ln(V)", ""),
        ("log(N)", "log(N)", ""),
        ("Age (days)", "Age", "days"),
        ("Time (h)", "Time", "h"),
        ("P (kN/bolt)", "P", "kN/bolt"),
        ("Load (t)", "Load", "t"),
        ("P (N)", "P", "N"),
        ("Span (m)", "Span", "m"),
        ("(mm)", "(mm)", "mm"),
        *((unit, unit, unit) for unit in ("kN", "mm", "MPa", "N/mm2", "kN/mm", "kg/m3", "kips")),
        *((symbol, symbol, "") for symbol in ("N", "t", "m", "psi", "Cm", "kn", "EA", "mmax")),
        ("t/mm", "t", "mm"),
        ("ratio_%", "ratio_%", "%"),
    ],
)
def test_a_header_of_one_cell(header, name, unit):
    found = table_of(["x", header]).columns[1]
    assert (found.name, found.unit) == (name, unit)


@pytest.mark.parametrize(
    ("header", "symbol", "unit"),
    [
        ("Section depth (h) [in.]", "h", "in."),
        ("Axial load(P) [kips]", "P", "kips"),
        ("Axial load (N) [kN]", "N", "kN"),
        ("Width, mm (b)", "b", "mm"),
        ("CS fck (mpa)", "fck", "mpa"),
        ("Thickness (t)", "t", ""),
        ("Flange thickness (tf)", "tf", ""),
        ("Number of holes (n)", "n", ""),
        ("Cycles to failure (N)", "N", ""),
        ("Effective depth (d)", "d", ""),
    ],
)
def test_a_symbol_in_a_header_is_a_name_and_no_unit(header, symbol, unit):
    found = table_of(["x", header]).columns[1]
    assert symbol in found.aliases
    assert found.unit == unit


def test_symbols_under_a_title_with_a_unit():
    table = table_of(["V (kN)", "Dimension (mm)", None, None], [None, "Panel (L)", "Panel (H)", "Panel (t)"])
    assert [(column.name, column.unit) for column in table.columns[1:]] == [("L", "mm"), ("H", "mm"), ("t", "mm")]


def test_a_row_of_symbols_in_brackets():
    table = table_of(["Length", "Width", "Thickness"], ["(L)", "(b)", "(t)"], ["mm", "mm", "mm"])
    assert [(column.aliases[-1], column.unit) for column in table.columns] == [("L", "mm"), ("b", "mm"), ("t", "mm")]


def test_names_of_the_first_release_still_answer():
    stress, logarithm, plain, tested = table_of(["Bearing Stress N/mm2", "ln(V)", "V", "V (kN) (test)"]).columns
    assert "Bearing Stress N" in stress.aliases
    assert "ln" in logarithm.aliases
    assert (plain.name, tested.name) == ("V", "V (kN)")


def test_other_units_and_lettered_years_raise_no_warning():
    table = read_table("Year,Age (days),T (°C),f (Hz)\n2001,28,20,5\n2002,7,21,6\n2004a,3,22,7\n".encode())
    assert [column.unit for column in table.columns] == ["", "days", "°C", "Hz"]
    assert not collect_table_warnings(table)


def cells(header, *values):
    return read_table(text([["id", header], *([f"T{n}", value] for n, value in enumerate(values))]).encode()).columns[1]


def test_fractions_of_an_inch():
    assert cells("d (in)", "3/4", "1 1/2", "¾", "1-1/4", 2).numbers.values.tolist() == [0.75, 1.5, 0.75, 1.25, 2]
    assert cells("d (mm)", '3/4"', 22).numbers.values.tolist() == pytest.approx([19.05, 22])
    assert list(cells("d (mm)", "3/4", 22).numbers.faults) == [0]


def test_a_unit_typed_in_a_cell_is_that_rows():
    assert cells("d (mm)", "19 mm", "1 in", "2cm", 22).numbers.values.tolist() == [19, 25.4, 20, 22]
    unheaded = cells("d", "19 mm", "1 in", "22 mm")
    assert (parse_unit(unheaded.unit), unheaded.numbers.values.tolist()) == (parse_unit("mm"), [19, 25.4, 22])
    assert list(cells("d (mm)", "19 kN", 22).numbers.faults) == [0]


def test_plain_numbers_share_a_typed_unit_only_if_they_are_of_its_size():
    assert mentions(of_kind(cells("d", "19 mm", 22, 25).warnings, "row-units"), "B2", "mm")
    assert list(cells("d", "0.75 in", 22, 25).numbers.faults) == [0]
    assert list(cells("d", "19 mm", "1 in", "22 mm", 25).numbers.faults) == [3]


def test_the_size_of_a_bar_is_no_length():
    assert not cells("bar", "10M", "15M", "20M").is_numeric


def test_errors_do_not_make_a_column_text():
    ratio = cells("ratio", "#DIV/0!", "#DIV/0!", "#N/A", 0.5)
    assert ratio.is_numeric
    assert len(ratio.numbers.faults) == 3


def test_names_carry_down_only_where_they_are_not_repeated():
    table = read_table(b"Author,Ref,V\nArno,R1,1\n,R1,2\n,,3\nBelk,,4\n,R2,5\nCruz,R2,6\n")
    assert column(table, "Ref").texts.tolist() == ["R1", "R1", "", "", "R2", "R2"]
    assert column(table, "Author").note.endswith("in 3 rows: 3–4 and 6.")


def test_inspect_shows_other_names_few_values_and_the_sheets():
    rows = [["mode", "Section depth (h) [in.]", "V"], ["shear", 1, 2], ["bond", 3, 4], ["shear", 5, 6]]
    result = strengthfit.inspect(as_xlsx(rows, hidden_sheet=[["x"], [1]]))
    assert (result.columns[0]["values"], result.columns[1]["other_names"][0]) == ({"shear": 2, "bond": 1}, "h")
    assert result.to_dict()["sheets"] == [
        {"name": "old", "rows": 2, "columns": 1, "hidden": True},
        {"name": "Sheet", "rows": 4, "columns": 3, "hidden": False},
    ]
    assert all(words in str(result) for words in ("shear, bond", "4 rows by 3 columns", "Also answers to"))


def beneath_a_title(*names):
    return table_of([None, "Size (mm)", *[None] * len(names)], ["x", "b", *names])


@pytest.mark.parametrize("name", ["V", "Pmax", "Failure load", "fc"])
def test_a_title_in_mm_does_not_reach_a_load_or_a_strength(name):
    assert [column.unit for column in beneath_a_title("d", name).columns] == ["", "mm", "mm", ""]


def test_a_unit_from_a_title_that_nothing_ends_is_warned_of():
    _, width, unknown, load = beneath_a_title("y", "V (kN)").columns
    assert unknown.unit == "mm"
    assert mentions(of_kind(unknown.warnings, "unit-from-title"), "y is read in mm", "'Size (mm)'")
    assert load.unit == "kN"
    assert not width.warnings
    assert not load.warnings


def test_a_title_that_ends_is_not_doubted():
    rows = [[None, "Size (mm)", None, "Result"], ["x", "b", "d", "V"]]
    depth = table_of(*rows).columns[2]
    assert (depth.unit, depth.warnings) == ("mm", ())
    assert "Size (mm)" in depth.note
    merged = read_table(workbook([rows[0][:3], ["x", "b", "P"], [1, 2, 3], [4, 5, 6]], ["B1:C1"])).columns[2]
    assert (merged.unit, merged.warnings, merged.note) == ("mm", (), "")


def test_remarks_take_no_unit_from_a_title():
    table = read_table(b",Size (mm),,\nx,b,d,mode\n1,2,3,shear\n4,5,6,bond\n")
    assert [column.unit for column in table.columns] == ["", "mm", "mm", ""]


def test_a_column_without_a_name_keeps_its_unit():
    unnamed = table_of(["x", "b", "V", None], ["-", "mm", "kN", "tf"]).columns[3]
    assert (unnamed.name, unnamed.unit) == ("column_D", "tf")


@pytest.mark.parametrize(("unit", "size"), [("10-3", 1e-3), ("×10-6", 1e-6), ("x10-2 mm", 1e-2), ("10 kN", 1e4)])
def test_a_power_of_ten_that_has_lost_its_superscript(unit, size):
    assert parse_unit(table_of(["x", f"e ({unit})"]).columns[1].unit).size == pytest.approx(size)
