"""The same table, laid out in many ways, must read the same."""

import pytest
from spreadsheets import EXPECTED, HEADER, ROWS, text, understood, workbook

NAMES, UNITS = ["Specimen", "b", "fc", "V"], [None, "mm", "MPa", "kN"]
REFERENCES = [f"[{number}] Smith, J. and Sato, K., Shear tests, part {number}" for number in range(1, 9)]
LAYOUTS = {
    "plain": [HEADER, *ROWS],
    "title and notes": [["Table 3: Results"], ["Year:", 2024], ["Tested by A", "B", "and C"], [], HEADER, *ROWS],
    "title directly above": [["Shear tests (psi)"], HEADER, *ROWS],
    "unit row": [NAMES, UNITS, *ROWS],
    "bracketed unit row": [NAMES, ["[-]", "[mm]", "(MPa)", "[kN]"], *ROWS],
    "unit row that says nothing": [HEADER, ["Unit", "mm", "-", "kN"], *ROWS],
    "groups, symbols, units": [[None, "Properties", None, "Result"], NAMES, UNITS, *ROWS],
    "label in the top row only": [["Specimen", "Properties", None, "V"], [None, "b", "fc", None], UNITS, *ROWS],
    "descriptions above symbols": [["Name", "Web width", "Concrete strength", "Shear force"], HEADER, *ROWS],
    "descriptions beneath symbols": [
        NAMES,
        ["name of test", "Web width", "Concrete strength", "Shear force"],
        UNITS,
        *ROWS,
    ],
    "line breaks": [["Specimen", "Web width\nb\n(mm)", "fc\n[MPa]", "V\nkN"], *ROWS],
    "other unit styles": [["Specimen", "b, mm", "fc/MPa", "V in kN"], *ROWS],
    "blank rows and columns": [
        [],
        [None, *HEADER[:2], None, *HEADER[2:]],
        [],
        *(line for row in ROWS for line in ([None, *row[:2], None, *row[2:]], [])),
    ],
    "statistics and footnotes": [
        HEADER,
        *ROWS,
        ["Mean", 225, 33.7, 1173.8],
        ["SD", 64.5, 5.7, 705],
        ["CoV (%)", None, None, 60],
        [],
        ["* Note: cylinders, 28 days"],
    ],
    "statistic beside its number": [HEADER, *ROWS, [None, None, "Average", 1173.8], [None, None, "C.O.V.", 0.6]],
    "statistic of each series": [
        HEADER,
        *ROWS[:2],
        ["Mean", 225, 29.4, 1092.5],
        *ROWS[2:],
        ["平均", 225, 38.05, 1255.1],
    ],
    "unlabelled statistics": [HEADER, *ROWS, [None, 225, 33.71, 1173.8], [None, 64.55, 5.668, 705.3]],
    "statistics in other words": [
        HEADER,
        *ROWS,
        ["Mittelwert (n=4)", 225, 33.7, 1173.8],
        ["Stabw.", 65, 5.7, 705],
        ["5% fractile", 1, 2, 3],
    ],
    "statistics above": [HEADER, ["Mean", 225, 33.7, 1173.8], ["SD", 64.5, 5.7, 705], *ROWS],
    "statistics labelled on the right": [HEADER, *ROWS, [None, 225, 33.7, 1173.8, "mean"]],
    "averages named after their series": [
        HEADER,
        *ROWS[:2],
        ["A-mean", 225, 29.4, 1093],
        *ROWS[2:],
        ["B平均", 225, 38, 1255],
    ],
    "column numbers": [NAMES, [1, 2, 3, 4], UNITS, *ROWS],
    "footnotes with numbers": [HEADER, *ROWS, ["Note: tested in", 1990, 1991], ["1)", "fc from cubes"]],
    "another table beneath": [HEADER, *ROWS, [], ["Bars"], ["Bar", "dia", "fy"], ["D10", 10, 345], ["D13", 13, 350]],
    "total": [HEADER, *ROWS, ["Total", 900, 134.85, 4695.2]],
    "repeated header": [NAMES, UNITS, *ROWS[:2], [], NAMES, UNITS, *ROWS[2:]],
    "bibliography": [
        [*row, None, entry]
        for row, entry in zip([HEADER, *ROWS, *[[None] * 4] * 4], ["References", *REFERENCES], strict=True)
    ],
    "numbered bibliography": [
        [*row, None, *entry]
        for row, entry in zip(
            [HEADER, *ROWS, *[[None] * 4] * 4],
            [("No.", "Source", "Year"), *((n, line, 1990 + n) for n, line in enumerate(REFERENCES))],
            strict=True,
        )
    ],
    "section titles": [HEADER, ["Series A, without web steel"], *ROWS[:2], ["Series B, with web steel"], *ROWS[2:]],
    "numbers as text": [HEADER, *([row[0], *(f" {cell} " for cell in row[1:])] for row in ROWS)],
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(
    "save",
    [text, lambda rows: text(rows, "\t"), lambda rows: text(rows, ";", ","), workbook],
    ids=["csv", "tsv", "semicolons", "xlsx"],
)
def test_layouts(write, layout, save):
    assert understood(write(save(LAYOUTS[layout]))) == EXPECTED
