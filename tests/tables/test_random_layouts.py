"""A known table, dressed at random as people dress theirs, gives the same fit, with every row accounted for."""

import random

import numpy as np
import pytest
from spreadsheets import text, workbook

import strengthfit
from regression.tables.reader import read_table

NAMES = ["Specimen", "b", "fc", "V"]
UNITS = [None, "mm", "MPa", "kN"]
DESCRIPTIONS = ["Name of test", "Web width", "Concrete strength", "Shear force"]
TITLES = [
    ["Table 3: Results of the shear tests"],
    ["Year:", 2024],
    [None, "Note: only beams without stirrups are listed here.", None, "Rig: 1: upright; 2: lying on its side"],
    ["Compiled in 2019"],
    ["# exported from the logger"],
]
FOOTNOTES = [["* cylinders, at 28 days"], ["Note: tested in", 1990, 1991], ["1)", "fc from cubes"], ["Source: our lab"]]
SAVERS = [text, lambda rows: text(rows, "\t"), lambda rows: text(rows, ";", ","), workbook]
SEEDS = 150


def known_table(rng):
    rows = []
    for number in range(rng.randint(6, 14)):
        b, fc = rng.randrange(100, 400, 5), round(rng.uniform(20, 60), 1)
        rows.append([f"T{number + 1}", b, fc, round(0.3 * b**0.9 * fc**0.5 * rng.lognormvariate(0, 0.1), 1)])
    return rows


def header(rng):
    joined = [f"{name} ({unit})" if unit else name for name, unit in zip(NAMES, UNITS, strict=True)]
    bracketed = [f"[{unit or '-'}]" for unit in UNITS]
    names = rng.choice([[joined], [NAMES, UNITS], [NAMES, bracketed]])
    above = rng.choice([[], [], [[None, "Properties", None, "Result"]], [DESCRIPTIONS]])
    return [*above, *names], len(above)


def body(rng, specimens):
    rows = [list(row) for row in specimens]
    if rng.random() < 0.3:
        rows.insert(rng.randrange(1, len(rows)), rng.choice([[], ["Series B, with a wider web"]]))
    columns = np.array([row[1:] for row in specimens], float)
    means, deviations = columns.mean(0).round(2).tolist(), columns.std(0, ddof=1).round(3).tolist()
    rows += rng.choice(
        [
            [],
            [["Mean", *means]],
            [[], ["Average", *means], ["SD", *deviations]],
            [[None, *means], [None, *deviations]],
            [["Mean", *means], ["Max", *columns.max(0).tolist()]],
        ]
    )
    if rng.random() < 0.4:
        rows += [*rng.choice([[], [[]]]), *rng.sample(FOOTNOTES, rng.randint(1, 2))]
    return rows


def side_block(rng, specimens):
    """Its names, and its rows."""

    def gappy():
        return round(rng.uniform(30, 600), 1) if rng.random() < 0.7 else None

    kind = rng.choice(["measurements", "measurements", "bibliography", "materials", "remarks"])
    if kind == "measurements":
        width = rng.randint(1, 5)
        rows = [[gappy() for _ in range(width)] for _ in range(rng.randint(3, specimens))]
        return [f"x{number} (MPa)" for number in range(width)], rows
    if kind == "bibliography":
        return ["No.", "Paper", "Year"], [
            [number + 1, f"Sato and Li, Shear tests, part {number}", 1990 + 3 * number]
            for number in range(rng.randint(3, 25))
        ]
    if kind == "materials":
        return ["Bar", "fy", "fu"], [[f"Grade {'ABCDE'[n % 5]}", gappy(), gappy()] for n in range(rng.randint(2, 22))]
    return ["Remark"], [[rng.choice([None, "cracked early"])] for _ in range(specimens)]


def dressed(rng, specimens):
    top, names_row = header(rng)
    rows = [[*row, *[None] * (4 - len(row))] for row in (*top, *body(rng, specimens))]
    if rng.random() < 0.3:
        spacer = rng.randint(1, 3)
        rows = [[*row[:spacer], None, *row[spacer:]] for row in rows]
    if rng.random() < 0.7:
        names, lines = side_block(rng, len(specimens))
        side = [*(names if place == names_row else [] for place in range(len(top))), *lines]
        rows += [[None] * len(rows[0])] * (len(side) - len(rows))
        side += [[]] * (len(rows) - len(side))
        side = [[*line, *[None] * (len(names) - len(line))] for line in side]
        on_the_left = rng.random() < 0.2
        rows = [[*b, None, *a] if on_the_left else [*a, None, *b] for a, b in zip(rows, side, strict=True)]
    titles = rng.sample(TITLES, rng.randint(0, 2))
    margin = [None] * rng.choice([0, 0, 1])
    rows = [[*margin, *row] for row in (*titles, *rng.choice([[], [[]]]), *rows)]
    return [[*row, *[None] * (max(map(len, rows)) - len(row))] for row in rows]


def check(seed):
    rng = random.Random(seed)
    specimens = known_table(rng)
    sheet = dressed(rng, specimens)
    content = rng.choice(SAVERS)(sheet)
    content = content if isinstance(content, bytes) else content.encode()

    table = read_table(content)
    source = table.sources[0]
    filled = [number for number, row in enumerate(sheet, 1) if any(cell is not None for cell in row)]
    assert sorted([*source.header_rows, *table.rows, *source.set_aside]) == filled

    b, fc, load = np.log([row[1:] for row in specimens]).T
    expected = np.linalg.lstsq(np.column_stack([np.ones_like(b), b, fc]), load, rcond=None)[0]
    fit = strengthfit.fit(content, "V = k * b^p * fc^q", unit={"V": "N"})
    found = [np.log(fit.coefficients["k"].value / 1000), fit.coefficients["p"].value, fit.coefficients["q"].value]
    assert found == pytest.approx(expected)


@pytest.mark.slow
@pytest.mark.parametrize("start", range(0, SEEDS, 50))
def test_a_dressed_table_gives_the_same_fit(start):
    for seed in range(start, start + 50):
        check(seed)
