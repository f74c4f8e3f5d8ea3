"""Formats, encodings, units, bad cells and limits."""

import io
import random
import sys
from zipfile import ZipFile

import pandas as pd
import pytest
import xlwt
from openpyxl.styles import PatternFill
from spreadsheets import EXPECTED, HEADER, ROWS, column, of_kind, text, understood, workbook
from support import ROOT, mentions, run, texts_of

import strengthfit
from regression.errors import InputError
from regression.model.names import Names
from regression.request import ReadOptions
from regression.tables.reader import read_table


@pytest.mark.parametrize(
    "content",
    [
        "Specimen b (mm) fc (MPa) V (kN)\n" + text(ROWS, " "),
        "Results of 4 tests\n\nSpecimen   b    fc    V\n-   mm   MPa   kN\n" + text(ROWS, "   "),
        "# Specimen b[mm] fc[MPa] V[kN]\n" + text(ROWS, " ", ","),
        "Specimen  Source  b     fc     V\n                  mm    MPa    kN\n"
        + "".join(f"{r[0][0]} {r[0][1]:8}{'Kani' * (r[1] == 200):8}{r[1]:<6}{r[2]:<7}{r[3]}\n" for r in ROWS),
        "sep=;\r\n" + text([HEADER, *ROWS], ";").replace("\n", "\r\n"),
        text([HEADER, *ROWS], ",", ","),
        text([HEADER, *ROWS]).replace("1234.5", '"1,234.5"').replace("2100", '"2,100"').replace("\n", "\r"),
    ],
)
def test_text_dialects(write, content):
    assert understood(write(content)) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        *((encoding, "σ (N/mm²)") for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")),
        *((encoding, f"{letter} (mm)") for encoding in ("cp932", "gbk") for letter in ("σ", "τu", "φ", "ρ", "α", "Δ")),
        ("cp932", "孔数"),
        ("cp932", "圧縮強度"),
        ("cp932", "せん断力"),
        ("gbk", "抗压强度"),
        ("gbk", "孔径"),
        ("cp1252", "Fläche"),
        ("cp1252", "A (mm²)"),
        ("cp1252", "e (µm)"),
        ("cp1252", "Größe"),
        ("cp1252", "Ø"),
        ("cp1252", "Résistance"),
    ],
)
def test_encodings(write, encoding, header):
    table = read_table(write(f"x,{header}\n1,2\n3,4\n", encoding=encoding))
    assert table.columns[1].name == header.split()[0]


def test_encoding_can_be_forced_and_damage_is_named(write):
    assert read_table(write("x,Ж\n1,2\n", encoding="cp1251"), ReadOptions(encoding="cp1251")).columns[1].name == "Ж"
    with pytest.raises(InputError, match="line 2"):
        read_table(write("試験体の名前,x\n".encode() + b"a\xe9,1\n"))


def test_xls_ods_and_standard_input(write, tmp_path, monkeypatch):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tests")
    for row, cells in enumerate([HEADER, *ROWS]):
        for index, cell in enumerate(cells):
            sheet.write(row, index, cell)
    book.save(tmp_path / "old.xls")
    pd.DataFrame(ROWS, columns=HEADER).to_excel(tmp_path / "open.ods", index=False)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(workbook([HEADER, *ROWS]))))
    assert understood(tmp_path / "old.xls") == understood(tmp_path / "open.ods") == understood("-") == EXPECTED


def test_merged_cells_fill_and_blank_numbers_do_not(write):
    rows = [
        ["Source", "Size (mm)", None, "V"],
        [None, "b", "d", None],
        ["Kani", 200, 300, 1],
        [None, None, None, 2],
        ["Bažant", 150, 250, 3],
        [None, 100, 200, 4],
    ]
    table = read_table(write(workbook(rows, ["B1:C1", "A1:A2", "D1:D2", "B3:B4"])))
    assert column(table, "Source").texts.tolist() == ["Kani", "Kani", "Bažant", "Bažant"]
    assert column(table, "b").cells == [200, 200, 150, 100]
    assert column(table, "d").cells == [300, None, 250, 200]
    assert [column.unit for column in table.columns] == ["", "mm", "mm", ""]


def test_a_sparse_remark_is_not_carried_down(write):
    table = read_table(write("result,N,S,stopped\nrun-out,9,1,yes\n,5,2,\n,4,3,\nrun-out,9,4,yes\n,2,5,\n"))
    assert column(table, "stopped").texts.tolist() == ["yes", "", "", "yes", ""]
    assert column(table, "result").texts.tolist() == ["run-out", "", "", "run-out", ""]


def test_specimens_named_like_statistics_stay(write):
    rows = [HEADER, *([name, *row[1:]] for name, row in zip(["SD", "COV-1", "N", "Max"], ROWS, strict=True))]
    assert understood(write(text(rows))) == EXPECTED


def test_replicates_are_not_taken_for_their_mean(write):
    assert (
        len(
            read_table(
                write("id,b,V\nA-1,200,100\nA-2,200,102\nA-N,200,101\nMean,200,101\nB-1,200,101\nB-Max,200,101\n")
            )
        )
        == 5
    )


def test_a_category_called_mean_stays(write):
    assert len(read_table(write("id,fc type,fc\nA,cube,31\nB,cube,42\nC,mean,28\nD,cube,55\nE,cube,37\n"))) == 5


def test_short_names_are_not_taken_for_units(write):
    table = read_table(write("Geometry,,Load\nt,m,N\n1,2,3\n4,5,6\n"))
    assert [(column.name, column.unit) for column in table.columns] == [("t", ""), ("m", ""), ("N", "")]


def test_a_first_row_without_numbers_is_no_header(write):
    for first in (
        ["A0", "n/a", "-", None],
        ["A0", "broke", None, None],
        ["A0", "lost", "lost", "lost"],
        ["A0", "unknown", "not cast", "not failed"],
        ["A0", "(200)", "(30)", "(85)"],
        ["A0", "200 mm", "30 MPa", "85 kN"],
    ):
        assert read_table(write(text([HEADER, first, *ROWS]))).rows.tolist() == [2, 3, 4, 5, 6]


def test_units_row_by_row(write):
    table = read_table(write("D,D_units,P,Unit\n100,mm,1,kN\n4,in,2,kN\n10,cm,1,tf\n50,mm,3,\n2,ratio_D,4,kN\n"))
    assert column(table, "D").numbers.values[:4].tolist() == pytest.approx([100, 101.6, 100, 50])
    assert column(table, "P").numbers.values[2] == pytest.approx(9.80665)
    assert (list(column(table, "D").numbers.faults), list(column(table, "P").numbers.faults)) == ([4], [3])


@pytest.mark.parametrize(
    "layout",
    [
        "x,P,Load unit\n{x},{P},{unit}",
        "x,P,\n{x},{P},{unit}",
        "x (mm),Unit,P\n{x},{unit},{P}",
        "P (unit),x,P\n{unit},{x},{P}",
    ],
)
def test_a_column_of_units_is_known_by_what_it_holds(write, layout):
    header, line = layout.split("\n")
    rows = [line.format(x=1, P=2, unit=unit) for unit in ("kN", "kN", "kips")]
    load = Names(read_table(write("\n".join([header, *rows])))).require("P", "")
    assert load.values.tolist() == pytest.approx([2, 2, 8.896443])


def test_one_column_of_units_after_several_is_warned_of(write):
    result = strengthfit.fit(write("b,d,Unit,V\n1,2,in,3\n30,50,mm,4\n20,70,mm,5\n"), "V = k * b * d")
    assert mentions(texts_of(result, "row-units"), "b_units")


def test_symbols_within_headers_and_ditto_marks(write):
    path = write("Ref,Width b (mm),せん断耐力V（kN）,fc* (MPa)\nSato,1,2,3\n〃,2,5,3\nLi,3,6,4\n〃,4,9,4\n")
    assert strengthfit.fit(path, "V = k * b * fc", where="Ref == 'Li'").ratio.n == 2


def test_a_percent_format_under_a_percent_header(write):
    def as_percent(book):
        for cell in ("A2", "A3", "B2", "B3"):
            book.active[cell].number_format = "0.0%"

    table = read_table(write(workbook([["p (%)", "q"], [0.012, 0.012], [0.02, 0.02]], change=as_percent)))
    assert [column.numbers.values.tolist() for column in table.columns] == [pytest.approx([1.2, 2]), [0.012, 0.02]]


@pytest.mark.parametrize(
    ("cell", "problem"),
    [("#DIV/0!", "#DIV/0!"), ("=1+1", "no stored value"), ("approx. 30", "not a number"), (">30", "lower bound")],
)
def test_a_bad_cell_stops_the_run_only_where_it_is_used(write, cell, problem):
    path = write(workbook([["Results"], HEADER, *ROWS, ["C1", 180, cell, 500]]), "t.xlsx")
    stopped = run("fit", path, "V = k * b * fc")
    assert stopped.code == 2
    assert all(word in stopped.err for word in ("C7", problem, "--skip-bad-rows"))
    assert [
        each["row"] for each in run("fit", path, "V = k * b * fc", "--skip-bad-rows", "--json").json["rows"]["left_out"]
    ] == [7]
    assert run("fit", path, "V = k * b", "--json").json["rows"]["used"] == 5
    assert run("fit", path, "V = k * b * fc", "--where", "b != 180").code == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("b;V\n1;1.234\n2;950\n3;1.100\n", "--decimal"),
        ("b\tV\n1\t1.234\n2\t950\n3\t1.100\n", "--decimal"),
        ("b,V (kN)\n1,2\n3,4\n,(kips)\n5,6\n", "second header"),
        ("b,V (kN)\n1,2\n3,4\nUS tests (kips)\n5,6\n", "second header"),
        ("b,V (kN),Unit\n1,2,\n3,4,kips\n5,6,\n", "no unit"),
        ("b,V\n1,950\n2,1,234\n3,800\n", "separator"),
        ("b d V\n1 2 3\n4 6\n7 8 9\n1 5 9\n", "separator"),
        ('n,b,V\n"A,1,2\nB,3,4\nC,5,6\n', "quotation mark"),
        ("b,V\nmm,kN\n1,2\n3,4\nb,V\nin,kips\n5,6\n", "second header"),
        ("b,V\n1,2\n3,4\nV,b\n5,6\n", "second header"),
        ("b,V (kN),V (kips)\n1,2,3\n4,5,6\n", "could be any"),
        ("1,2\n3,4\n", "no row of column names"),
        ("", "empty"),
        ("b,V\n1,2\n3,\x004\n" + "5,6\n" * 20, "line 3 holds a null"),
        (b"PK\x03\x04broken", "damaged"),
        (b"\xd0\xcf\x11\xe0broken", "damaged"),
    ],
)
def test_what_is_ambiguous_or_broken_is_refused(write, content, cause):
    result = run("fit", write(content), "V = k * b")
    assert result.code == 2
    assert cause in result.err


def test_options_settle_ambiguities(write):
    path = write("b;V\n1;1.234\n2;950\n")
    assert [
        read_table(path, ReadOptions(decimal=mark)).columns[1].numbers.values[0] for mark in ("point", "comma")
    ] == [1.234, 1234]
    two_tables = write(text([["grade", "fy", "fu", "E"], ["SS400", 300, 420, 205], [], HEADER, *ROWS]))
    assert understood(two_tables, header_row=4) == EXPECTED


def test_sheets(write):
    def add_sheets(book):
        book.create_sheet("Read me", 0).append(["These are tests."])
        other = book.create_sheet("Other")
        other.append(["x", "y"])
        other.append([1, 2])

    path = write(workbook([HEADER, *ROWS], change=add_sheets), "t.xlsx")
    found = strengthfit.inspect(path).to_dict()
    assert (found["sheet"], found["other_sheets"]) == ("Sheet", ["Read me", "Other"])
    assert [strengthfit.inspect(path, sheet=sheet).columns[0]["name"] for sheet in ("other", 3)] == ["x", "x"]
    assert "Other" in run("fit", path, "y = k * x").err


def test_inspect_shows_units_ranges_gaps_and_warnings(write):
    path = write(text([HEADER, *ROWS, ROWS[0], ["C1", None, "?", ">600"], ["* a footnote"]]))
    found = run("inspect", path, "--json").json
    b, fc, load = found["columns"][1:]
    assert (b["unit"], b["min"], b["max"], b["blank"]) == ("mm", 150, 300, 1)
    assert (fc["unusable"][0]["row"], load["lower_bounds"], found["set_aside"][0]["row"]) == (7, 1, 8)
    assert mentions(texts_of(found, "repeated-rows"), "2 = 6")
    assert "150 to 300" in run("inspect", path).out


def test_an_unlabelled_mean_is_pointed_out(write):
    assert mentions(
        of_kind(
            read_table(write(text([HEADER, *ROWS, ["All", 225, 33.7125, 1173.8]]))).warnings, "perhaps-a-statistic"
        ),
        "Row 6",
        "mean",
    )


def test_limits(write):
    def far_cell(book):
        book.active["A600000"] = 1

    def formatted(book):
        book.active["XFD1048576"].fill = PatternFill("solid", fgColor="FFFF00")

    assert understood(write(workbook([HEADER, *ROWS], change=formatted))) == EXPECTED
    for content, limit in (
        (workbook([HEADER, *ROWS], change=far_cell), "500,000"),
        (",".join(f"c{index}" for index in range(1001)) + "\n" + "1," * 1000 + "1\n", "1,000"),
    ):
        with pytest.raises(InputError, match=limit):
            read_table(write(content))


def test_a_text_file_of_too_many_rows_is_refused(monkeypatch):
    monkeypatch.setattr("regression.tables.grid.MAX_ROWS", 1000)
    with pytest.raises(
        InputError, match=r"1,201 rows or more, and the limit is 1,000"
    ):  # so it was not read to its end
        read_table(b"x,y\n" + b"1,2\n" * 2000)


def test_a_workbook_that_unpacks_too_far_is_refused(tmp_path):
    with ZipFile(tmp_path / "t.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", " ")
        archive.infolist()[0].file_size = 201 * 10**6  # as its directory states it, and nothing is unpacked beyond that
    with pytest.raises(InputError, match="200 MB"):
        read_table(tmp_path / "t.xlsx")


def test_bytes_and_open_files_are_tables(write):
    content = workbook([HEADER, *ROWS])
    assert understood(content) == understood(io.BytesIO(content)) == EXPECTED
    assert understood(io.StringIO(text([HEADER, *ROWS])), encoding="shift-jis") == EXPECTED
    path = write(content, "beams.xlsx")
    with path.open("rb") as file:
        assert str(read_table(file)) == "beams.xlsx"
    with pytest.raises(InputError, match="open for reading"):
        read_table(file)
    with path.open(encoding="utf-8") as file, pytest.raises(InputError, match='"rb"'):
        read_table(file)


@pytest.mark.parametrize("save", [pd.DataFrame, lambda columns: pd.DataFrame(columns).to_csv(index=False).encode()])
def test_a_long_table_keeps_its_cells(save):
    names, widths = [f"梁{number}" for number in range(6000)], [number + 0.5 for number in range(6000)]
    names[3] = widths[4] = None
    labels, width, _ = read_table(save({"id": names, "b": widths, "V": range(6000)})).columns
    assert (list(labels.cells), labels.cells[2:5], labels.cells[-1]) == (names, names[2:5], "梁5999")
    assert width.cells[4] is None
    assert width.numbers.values[5:].tolist() == widths[5:]


def zipped(name):
    content = io.BytesIO()
    with ZipFile(content, "w") as archive:
        archive.writestr(name, "b,V\n1,2\n")
    return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        (ROOT / "docs" / "images" / "app.png").read_bytes(),
        b"%PDF-1.4\n1 0 obj\n<< /Type /Catalog >>\nendobj\n",
        b"BM" + b"\xff\xff\xff\0" * 500,
        random.Random(0).randbytes(3000),
        zipped("word/document.xml"),
    ],
    ids=["png", "pdf", "bitmap", "noise", "docx"],
)
def test_other_files_are_no_tables(content):
    with pytest.raises(InputError, match=r"not a table.*xlsx, xls, ods, CSV"):
        read_table(content)
