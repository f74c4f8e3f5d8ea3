"""Every row and column that holds anything is header, used, or listed with a reason."""

import pytest
from spreadsheets import EXPECTED, HEADER, ROWS, column, of_kind, text, understood, workbook
from support import mentions

from regression.errors import InputError
from regression.request import ReadOptions
from regression.tables import reader
from regression.tables.reader import read_table


def read(rows, **options):
    return read_table(workbook(rows), ReadOptions(**options))


def test_gaps_in_a_block_to_the_right_lose_no_row():
    more = [["UTS", "E", "RH", "T"], [551, 52, 72, 20], [587, 36, 56, 21], [None] * 4, [None] * 4]
    rows = [[row[0], "lab A", "epoxy", *row[1:], None, *rest] for row, rest in zip([HEADER, *ROWS], more, strict=True)]
    assert understood(workbook(rows)) == EXPECTED


def test_a_longer_block_to_the_right_loses_none_either():
    more = [["Coupon", "fy"], *([f"C{number}", 300 + 7 * number] for number in range(6))]
    left = [HEADER, *ROWS, ["Mean", 225, 33.7, 1173.8], [None] * 4]
    table = read([[*row, None, *rest] for row, rest in zip(left, more, strict=True)])
    assert column(table, "fy").numbers.values.tolist() == [300, 307, 314, 321, 328, 335]
    assert column(table, "b").cells == [200, 250, 300, 150, None, None]
    assert mentions(table.sources[0].notes, "A6 to D6", "statistic")


def test_what_is_not_read_is_listed():
    rows = [
        ["Results", *[None] * 6, "draft"],
        [],
        HEADER,
        *ROWS,
        [*[None] * 5, "see also"],
        ["Bar", "d", "fy"],
        ["D", 1, 2],
    ]
    source = read(rows).sources[0]
    assert (list(source.set_aside), list(source.columns_set_aside)) == ([1, 8, 9, 10], ["H", "F"])


def test_a_lost_row_stops_the_reader(monkeypatch):
    def careless(*arguments, find_body=reader.find_body, **options):
        body = find_body(*arguments, **options)
        body.rows.pop()
        return body

    monkeypatch.setattr(reader, "find_body", careless)
    with pytest.raises(InputError, match="row 5 could not be accounted for"):
        read([HEADER, *ROWS])


def test_a_table_without_a_header():
    rows = [row[1:] for row in ROWS]
    assert column(read(rows, header_row=0), "column_A").cells == [200, 250, 300, 150]
    assert mentions(of_kind(read(rows, header_row=1).warnings, "numbers-as-names"), "--header-row 0")


@pytest.mark.parametrize("header_row", [None, 1])
def test_a_row_of_descriptions_names_nothing(header_row):
    described = ["[]", *(f'"unit":"{unit}","desc":"as measured before the test"' for unit in "abc"), '"fmt":"%f"']
    assert understood(workbook([HEADER, described, *ROWS]), header_row=header_row) == EXPECTED


def test_notes_directly_above_are_no_part_of_the_header():
    notes = [None, "Note: solid units only.", None, "Rig: 1: upright (usual); 2: lying"]
    assert read([notes, HEADER, *ROWS]).sources[0].header_rows == (2,)


@pytest.mark.parametrize("units", [[], [["[-]", "[-]", "[-]", "[kN]"]]])
def test_numbers_among_the_names(units):
    table = read([["Lay-ups"], ["id", 0, 90, "V"], *units, *ROWS])
    assert ([column.name for column in table.columns], len(table)) == (["id", "0", "90", "V"], 4)


def test_numbers_beneath_a_merged_title():
    table = read_table(workbook([["id", "fc at day", None, "V"], [None, 7, 28], *ROWS], ["B1:C1"]))
    assert ([column.name for column in table.columns], len(table)) == (["id", "7", "28", "V"], 4)


def test_a_separator_within_text():
    rows = [[*HEADER, "source"], *([*row, "Arno; 1967"] for row in ROWS)]
    assert understood(text(rows).encode()) == EXPECTED


def test_a_note_of_two_lines_is_no_swallowed_row():
    rows = [[*HEADER, "note"], *([*row, "cylinders\n31.2, 30.8, 32.0, 31.1, 29.9"] for row in ROWS)]
    assert understood(text(rows).encode()) == EXPECTED


def test_bare_ditto_marks_swallow_no_row_silently():
    with pytest.raises(InputError, match="quotation mark"):
        read_table(b'id,lab,b,V\nA,Kani,1,2\nB,",3,4\nC,",5,6\n')


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Образец,Ширина"),
        ("cp949", "실험체,하중"),
        ("cp949", "부재,휨모멘트"),
        ("cp1250", "Próbka,Szerokość"),
        ("cp1253", "Δοκίμιο,Πλάτος"),
        ("big5", "試體,寬度"),
        ("euc_jp", "試験体,荷重"),
        ("koi8_r", "Образец,Ширина"),
    ],
)
def test_other_code_pages_are_read_or_doubted(encoding, names):
    table = read_table(f"{names}\n1,2\n3,4\n".encode(encoding))
    assert ",".join(column.name for column in table.columns) == names or mentions(
        of_kind(table.warnings, "encoding"), "--encoding"
    )
