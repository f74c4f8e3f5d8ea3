"""One small table, and ways to save it."""

import io

import openpyxl

from regression.request import ReadOptions
from regression.tables.reader import read_table

HEADER = ["Specimen", "b (mm)", "fc (MPa)", "V (kN)"]
ROWS = [["A1", 200, 30.5, 950.5], ["A2", 250, 28.25, 1234.5], ["B1", 300, 41.1, 2100], ["B2", 150, 35, 410.2]]
EXPECTED = {
    "b": ("mm", [200, 250, 300, 150]),
    "fc": ("MPa", [30.5, 28.25, 41.1, 35]),
    "V": ("kN", [950.5, 1234.5, 2100, 410.2]),
}


def text(rows, separator=",", decimal="."):
    cells = [
        ["" if cell is None else cell if isinstance(cell, str) else str(cell).replace(".", decimal) for cell in row]
        for row in rows
    ]
    return "".join(
        separator.join(f'"{cell}"' if "\n" in cell or separator in cell else cell for cell in row) + "\n"
        for row in cells
    )


def workbook(rows, merges=(), change=None):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cells in merges:
        book.active.merge_cells(cells)
    if change:
        change(book)
    book.save(content)
    return content.getvalue()


def column(table, name):
    return next(each for each in table.columns if each.name == name)


def understood(path, **options):
    table = read_table(path, ReadOptions(**options))
    return {name: (column(table, name).unit, column(table, name).numbers.values.tolist()) for name in EXPECTED}
