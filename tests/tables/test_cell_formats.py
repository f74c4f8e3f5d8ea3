"""A workbook is read as the spreadsheet shows it, whichever its format."""

import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from spreadsheets import HEADER, ROWS, Styled, as_ods, as_xls, as_xlsx, of_kind, workbook
from support import mentions, texts_of

import strengthfit
from regression.errors import InputError
from regression.tables.formats.number_formats import parse_number_format
from regression.tables.inspection import collect_table_warnings
from regression.tables.reader import read_table
from regression.units import find_conversion_factor

KIP = 4.4482216152605  # kN


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def save(request):
    return request.param


def one_column(save, header, *cells):
    table = read_table(save([["id", header], *([f"T{number}", cell] for number, cell in enumerate(cells))]))
    return table.columns[1], collect_table_warnings(table)


def test_a_raised_digit_after_ten_is_a_power(save):
    life, warnings = one_column(save, "N", 310000, *(Styled(text, raised="6") for text in ("10", "2×10", ">10")))
    assert life.numbers.values.tolist() == [310000, 1e6, 2e6, 1e6]
    assert life.numbers.lower_bound.tolist() == [False, False, False, True]
    assert not warnings


def test_any_other_raised_mark_is_a_footnote(save):
    marked = [Styled("19", raised="1"), Styled("22", raised="a)"), Styled("10", raised="2")]
    diameter, warnings = one_column(save, "d", 13, 16, *marked)
    assert diameter.numbers.values.tolist() == [13, 16, 19, 22, 10]
    assert mentions(of_kind(warnings, "footnote-mark"), "B4", "B5", "B6", "footnote")


def test_a_raised_digit_in_a_unit(save):
    load, _ = one_column(save, Styled("N ×10", raised="3"), 1, 2)
    assert find_conversion_factor(load.unit, "-", "N") == 1000


def test_a_format_that_shows_a_bound(save):
    life, _ = one_column(save, "N", 5e5, Styled(2e6, '">"#,##0', ">2,000,000"), Styled(9, '"<"0', "<9"))
    assert life.numbers.lower_bound.tolist() == [False, True, False]
    assert (life.numbers.values[1], list(life.numbers.faults)) == (2e6, [2])


def test_formats_that_show_units(save):
    cells = Styled(10, '0.0 "kip"', "10.0 kip"), Styled(50, '0" kN"', "50 kN"), Styled(60500, '0.0,"kN"', "60.5kN")
    load, _ = one_column(save, "P", *cells)
    assert (load.unit, load.numbers.values.tolist()) == ("kN", pytest.approx([10 * KIP, 50, 60.5]))


def test_percentages(save):
    shown = [Styled(0.005, "0.0%", "0.5%"), Styled(0.3, "0.0%", "30.0%")]
    assert one_column(save, "rho (%)", *shown, 1)[0].numbers.values.tolist() == [0.5, 30, 1]
    assert one_column(save, "rho_%", *shown)[0].numbers.values.tolist() == [0.5, 30]
    assert one_column(save, "rho", *shown, 0.01)[0].numbers.values.tolist() == [0.005, 0.3, 0.01]
    assert mentions(
        of_kind(one_column(save, "rho", *shown, 1)[1], "unusable-cells"), "B2", "0.5%", "among plain numbers"
    )
    assert one_column(save, "rho (%)", Styled(0.5, "0.0_%"), 2)[0].numbers.values.tolist() == [0.5, 2]


def test_hidden_and_struck_rows_are_used_and_named(save):
    rows = [HEADER, ROWS[0], [Styled(cell, struck=True) for cell in ROWS[1]], *ROWS[2:]]
    fit = strengthfit.fit(save(rows, hidden_rows=[5]), "V = k * b")
    assert fit.ratio.n == 4
    assert mentions(texts_of(fit, "struck-out"), "row 3")
    assert mentions(texts_of(fit, "hidden-rows"), "row 5")


def test_a_hidden_sheet_is_passed_over(save):
    assert read_table(save([HEADER, *ROWS], hidden_sheet=[["x", "y"], [1, 2]])).sources[0].sheet == "Sheet"


def test_a_correction_beside_a_struck_number_is_the_value():
    corrected = CellRichText(TextBlock(InlineFont(strike=True), "120"), " 125")
    table = read_table(workbook([["b", "V"], [corrected, 1], [130, 2]]))
    assert table.columns[0].numbers.values.tolist() == [125, 130]
    assert mentions(of_kind(table.warnings, "struck-out"), "cell A2")


@pytest.mark.parametrize(
    ("code", "value", "expected"),
    [
        ('[>=2000000]">"#,##0;#,##0', 2e6, (2e6, "", True)),
        ('[>=2000000]">"#,##0;#,##0', 1e6, (1e6, "", False)),
        (r"\>0.0E+00", 5e6, (5e6, "", True)),
        (r"0\ \m\m", 19, (19, "mm", False)),
        (r"# ?/?\"", 0.75, (0.75, '"', False)),
        ('General" MPa"', 30, (30, "MPa", False)),
        ('0.0"%"', 1.5, (1.5, "%", False)),
        ('0.0,,"M"', 2e6, (2e6, "", False)),
        ('"D"0', 13, (13, "", False)),
        ('_(* #,##0_);_(* (#,##0);_(* "-"_);_(@_)', 1200, (1200, "", False)),
    ],
)
def test_format_codes(code, value, expected):
    shown = parse_number_format(code).show(float(value))
    assert (shown, getattr(shown, "unit", ""), getattr(shown, "lower_bound", False)) == expected


def test_an_impossible_date_spoils_only_its_cell():
    table = read_table(as_xls([["b", "V", "cast"], [1, 2, Styled(20200110, "yyyy-mm-dd")], [3, 4, None]]))
    assert len(table) == 2
    assert "date" in table.columns[2].numbers.faults[0]


def test_a_stray_cell_is_named_before_it_fills_the_memory():
    def stray(book):
        book.active["SF200000"] = 1

    with pytest.raises(InputError, match="SF200000"):
        read_table(workbook([HEADER, *ROWS], change=stray))
