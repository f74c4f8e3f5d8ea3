"""Workbooks as other programs than Excel write them, and files that only look like tables."""

import io
import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl.formatting.rule import Rule
from openpyxl.styles import Font
from openpyxl.styles.differential import DifferentialStyle
from openpyxl.styles.numbers import NumberFormat
from spreadsheets import EXPECTED, HEADER, ROWS, Styled, as_xlsx, column, rewritten, understood, workbook

from regression.errors import InputError
from regression.tables.formats.workbooks import measure_sheets
from regression.tables.reader import read_table

MARKED = as_xlsx(
    [["d", "P"], [1, 2e5], [2, Styled(5e5, '">"0')], [3, "#DIV/0!"], [4, Styled("10", raised="6")]], hidden_rows=[2]
)


def respelled(pattern, replacement):
    return lambda name, xml: (name, re.sub(pattern, replacement, xml) if "worksheets" in name else xml)


def moved(old, new):
    return lambda name, xml: (name.replace(old, new), xml.replace(old.encode(), new.encode()))


FORMS = {
    "cells without addresses": respelled(rb'<c r="\w+"', b"<c"),
    "rows without them too": respelled(rb' r="\w+"', b""),
    "only the first column with them": respelled(rb'<c r="B\d+"', b"<c"),
    "single quotes": respelled(rb' (r|s|t)="(\w+)"', rb" \1='\2'"),
    "another folder": moved("xl/", "book/"),
    "no folder": moved("xl/", ""),
    "another workbook": moved("workbook.xml", "main.xml"),
    "other styles": moved("styles.xml", "looks.xml"),
    "other strings": moved("sharedStrings.xml", "words.xml"),
    "backslashes": lambda name, xml: (name.replace("/", "\\"), xml),
}


@pytest.mark.parametrize("form", FORMS)
def test_formats_errors_and_hidden_rows_are_seen_in_every_form(form):
    content = rewritten(MARKED, FORMS[form])
    table = read_table(content)
    numbers = column(table, "P").numbers
    assert numbers.values[[0, 1, 3]].tolist() == [2e5, 5e5, 1e6]
    assert numbers.lower_bound.tolist() == [False, True, False, False]
    assert list(numbers.faults) == [2]
    assert [warning.kind for warning in table.warnings] == ["hidden-rows"]
    assert measure_sheets(content)[0][1:3] == (5, 2)


def test_addresses_are_counted_on_through_a_long_sheet(monkeypatch):
    monkeypatch.setattr("regression.tables.formats.xlsx._PIECE", 200)
    rows = [["d", "P"], *([row, Styled(row, '">"0' if row == 30 else "0")] for row in range(2, 40))]
    table = read_table(rewritten(as_xlsx(rows), respelled(rb' r="[A-Z]?[23]\d"', b"")))
    assert table.rows[column(table, "P").numbers.lower_bound].tolist() == [30]


def test_an_archive_whose_two_records_of_a_date_differ():
    content = bytearray(workbook([HEADER, *ROWS]))
    content[ZipFile(io.BytesIO(content)).getinfo("xl/workbook.xml").header_offset + 10] ^= 1
    assert understood(bytes(content)) == EXPECTED


def warning_kinds(content):
    return {column.name: warning.kind for column in read_table(content).columns for warning in column.warnings}


def with_rule(cells, **style):
    rule = Rule("cellIs", operator="greaterThan", formula=["2000"], dxf=DifferentialStyle(**style))
    return workbook([HEADER, *ROWS], change=lambda book: book.active.conditional_formatting.add(cells, rule))


@pytest.mark.parametrize("cells", ["D2:D5", "D4", "D1:D1048576", "A9:B12 D3:E4"])
def test_a_conditional_format_that_may_show_a_bound_is_warned_of(cells):
    assert warning_kinds(with_rule(cells, numFmt=NumberFormat(200, '">"0'))) == {"V": "number-format"}


def test_a_conditional_format_in_the_form_of_excel_2010():
    rule = (
        b'<extLst><ext xmlns:x14="x14" xmlns:xm="xm"><x14:conditionalFormattings><x14:conditionalFormatting>'
        b'<x14:cfRule type="expression"><xm:f>Other!A1</xm:f><x14:dxf><numFmt numFmtId="200" formatCode="\\&gt;0"/>'
        b"</x14:dxf></x14:cfRule><xm:sqref>D:D</xm:sqref></x14:conditionalFormatting></x14:conditionalFormattings>"
        b"</ext></extLst>"
    )
    content = rewritten(workbook([HEADER, *ROWS]), respelled(b"(?=</worksheet>)", lambda match: rule))
    assert warning_kinds(content) == {"V": "number-format"}


@pytest.mark.parametrize(
    ("cells", "style"),
    [
        ("D2:D5", {"font": Font(bold=True)}),
        ("D2:D5", {"numFmt": NumberFormat(200, "0.00")}),
        ("D6:D9", {"numFmt": NumberFormat(200, '">"0')}),
    ],
)
def test_a_conditional_format_that_changes_no_number_is_not(cells, style):
    assert warning_kinds(with_rule(cells, **style)) == {}


@pytest.mark.parametrize(
    ("name", "content", "reason"),
    [
        ("tests.xlsb", rewritten(MARKED, moved("workbook.xml", "workbook.bin")), "binary workbook"),
        ("~$tests.xlsx", b"\x03Lee".ljust(55) + "\x03Lee".encode("utf-16-le").ljust(110), "while tests.xlsx is open"),
        (".~lock.tests.ods#", b",lee,host,21.12.2026 03:14,file:///home;", "while tests.ods is open"),
        ("tests.json", b'[\n{"d": 1, "V": 2},\n{"d": 2, "V": 4}\n]\n', "JSON"),
        ("tests.txt", b'{"d": [1, 2, 3],\n"V": [2, 4, 6]}', "JSON"),
        ("tests.jsonl", b'{"d": 1, "V": 2}\n{"d": 2, "V": 4}\n', "JSON"),
    ],
    ids=["xlsb", "Excel's lock", "LibreOffice's lock", "records", "columns", "lines"],
)
def test_the_true_reason_is_given(name, content, reason, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=reason):
        read_table(tmp_path / name)


def test_a_table_may_start_with_a_bracket():
    assert len(read_table(b"[1] Lee\nd,V\n1,2\n2,4\n")) == 2


def test_a_locked_file_is_named(write, monkeypatch):
    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    path = write("d,V\n1,2\n", "tests.csv")
    with monkeypatch.context() as patched, pytest.raises(InputError, match=r"tests\.csv: it is locked"):
        patched.setattr(Path, "open", refuse)
        read_table(path)
