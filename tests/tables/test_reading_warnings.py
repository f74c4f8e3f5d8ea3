"""What is read one way, but may mean another, is named in a warning."""

from dataclasses import replace

import numpy as np
import pytest
from spreadsheets import HEADER, ROWS, Styled, as_ods, as_xls, as_xlsx, column, of_kind, workbook
from support import mentions

from regression.errors import InputError
from regression.tables.inspection import collect_table_warnings
from regression.tables.reader import read_table


@pytest.fixture(params=[as_xlsx, as_xls, as_ods])
def save(request):
    return request.param


def as_csv(rows, encoding="utf-8"):
    return "\n".join(";".join(map(str, row)) for row in rows).encode(encoding)


def read(content):
    table = read_table(content)
    return table, collect_table_warnings(table)


def one_column(save, header, *cells):
    table, warnings = read(save([["id", header], *([f"T{number}", cell] for number, cell in enumerate(cells))]))
    return table.columns[1].numbers.values.tolist(), warnings


def test_text_that_a_format_adds_to_some_numbers(save):
    marked = Styled(2e6, '0" run-out"', "2000000 run-out"), Styled(3e6, '"("0")"', "(3000000)")
    lives, warnings = one_column(save, "N", 5e5, *marked)
    assert lives == [5e5, 2e6, 3e6]
    assert mentions(of_kind(warnings, "number-format"), "B3 shows 2000000 run-out", "B4 shows (3000000)")


def test_text_on_every_number_and_a_sign_set_none_apart(save):
    assert one_column(save, "age", *(Styled(age, '0" days"', f"{age} days") for age in (7, 28))) == ([7, 28], [])
    assert one_column(save, "e", Styled(5, "0_);\\(0\\)", "5 "), Styled(-4, "0_);\\(0\\)", "(4)")) == ([5, -4], [])


def test_a_format_that_shows_thousands(save):
    loads, warnings = one_column(save, "V (kN)", Styled(55200, "0.0,", "55.2"), Styled(60100, "0.0,", "60.1"))
    assert loads == [55.2, 60.1]
    assert mentions(of_kind(warnings, "number-format"), "thousands", "B2", "55.2")


def test_a_fraction_that_lost_its_percent_format(save):
    shown = Styled(0.031, "0.0%", "3.1%"), Styled(0.045, "0.0%", "4.5%")
    ratios, warnings = one_column(save, "rho (%)", *shown, 0.036)
    assert ratios == [3.1, 4.5, 0.036]
    assert mentions(of_kind(warnings, "fraction-among-percentages"), "B4", "3.6%")
    assert one_column(save, "rho (%)", *shown, 3.6, 0) == ([3.1, 4.5, 3.6, 0], [])


def test_a_point_for_times_among_long_lives():
    assert one_column(as_csv, "N", 345000, 81000, "2.10⁶") == ([345000, 81000, 2e6], [])
    ratios, warnings = one_column(as_csv, "ratio", 1.95, 2.35, "2.10⁶")
    assert ratios[-1] == 2.1
    assert of_kind(warnings, "footnote-mark")


@pytest.mark.parametrize(
    ("word", "codec"),
    [
        ("Törőerő szélesség", "cp1250"),
        ("Siła próbki", "cp1250"),
        ("Únosnost při smyku", "cp1250"),
        ("Yük dayanımı", "cp1254"),
    ],
)
def test_other_alphabets_that_pass_for_western(word, codec):
    _, warnings = read(as_csv([[*HEADER[:3], word], *ROWS], codec))
    assert mentions(of_kind(warnings, "encoding"), f"--encoding {codec}")


@pytest.mark.parametrize("word", ["Höchstlast Ø Größe kg/m³", "Résistance à la flèche", "Tensão nº", "Bæreevne målt"])
def test_western_alphabets_raise_no_warning(word):
    assert read(as_csv([[*HEADER[:3], word], *ROWS], "cp1252"))[1] == []


def test_a_note_that_changes_the_units():
    def with_note(note):
        return read(as_csv([HEADER, *ROWS[:2], [note], *ROWS[2:]]))[1]

    assert mentions(
        of_kind(with_note("The following tests are in inches and kips"), "units-in-a-note"), "row 4", "inches and kips"
    )
    assert not with_note("The following tests have 2 inch studs, in mm and kN")


def test_a_test_that_starts_like_a_note():
    table, warnings = read(as_csv([HEADER, *ROWS, ["Source: Lee", 180, 33, 700], ["Note: all in 2020", 1]]))
    assert len(table) == 4
    assert mentions(of_kind(warnings, "rows-left-out"), "full of numbers: row 6.")


def test_a_line_that_is_commented_out():
    table, warnings = read(as_csv([HEADER, *ROWS[:3], ["#B2", *ROWS[3][1:]]]))
    assert len(table) == 4
    assert mentions(of_kind(warnings, "commented-out"), "row 5")
    assert not read(as_csv([HEADER, *([f"#{row[0]}", *row[1:]] for row in ROWS)]))[1]


@pytest.mark.parametrize("first", ["Mix", "Concrete"])
def test_a_header_whose_names_are_all_numbers(first):
    table, warnings = read(as_csv([["Strength by age"], [first, 7, 28, 90], *ROWS]))
    assert ([column.name for column in table.columns], len(table)) == ([first, "7", "28", "90"], 4)
    assert mentions(of_kind(warnings, "numbers-as-names"), "Row 2", "--header-row 0")


def test_a_sheet_with_words_for_names_comes_first():
    def add_tests(book):
        tests = book.create_sheet("Tests")
        for row in (HEADER, *ROWS):
            tests.append(row)

    assert read_table(workbook([["Mix", 7, 28, 90], *ROWS], change=add_tests)).sources[0].sheet == "Tests"


def test_a_first_specimen_with_rising_numbers_is_no_header():
    with pytest.raises(InputError, match="no row of column names"):
        read_table(as_csv([["A0", 7, 28, 90], *ROWS]))


def test_a_short_word_and_a_long_symbol_before_t():
    titles, names = ["", "Dimensions (mm)", "", ""], ["ID", "Length (L)", "Web (t)", "Pmax (t)"]
    table = read_table(as_csv([titles, names, *ROWS]))
    assert [(column.name, column.unit) for column in table.find_columns("t")] == [("Web", "mm")]
    assert column(table, "Pmax").unit == "t"


@pytest.mark.parametrize(
    ("header", "expected"),
    [("Vf (vol. %)", 1.5), ("Vf (wt%)", 1.5), ("Vf (% by volume)", 1.5), ("e (‰)", 15), ("r (5% fractile)", 0.015)],
)
def test_percentages_under_a_header_that_says_more(header, expected):
    assert one_column(as_csv, header, "1.5%", "3%") == (pytest.approx([expected, 2 * expected]), [])


@pytest.mark.parametrize("label", ["5% value", "Characteristic", "Design value:"])
def test_a_result_beneath_the_table(label):
    assert mentions(of_kind(read(as_csv([HEADER, *ROWS, [label, 140, 26, 390]]))[1], "perhaps-a-statistic"), "row 6")


def test_rows_of_several_files_name_each_file_once():
    table = read_table(as_csv([HEADER, *ROWS]))
    assert table.row_list([0, 1]) == "rows 2 and 3"
    sources = tuple(replace(table.sources[0], name=name) for name in ("old.csv", "new.csv"))
    stacked = replace(table, sources=sources, origins=np.array([0, 0, 0, 1]))
    assert stacked.row_list([0, 1, 2, 3]) == "rows 2, 3 and 4 of old.csv; row 5 of new.csv"
