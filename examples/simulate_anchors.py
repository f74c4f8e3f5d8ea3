"""Write the tutorial's two tables. They are SIMULATED: no such anchor was tested, and no such laboratory exists.

The true law is N = 0.0155·√fc·hef^1.5 in kN, MPa and mm, with 9 % scatter between laboratories and 10 % within them.
"""

from pathlib import Path

import numpy as np
import openpyxl
from openpyxl.styles import Font

HERE = Path(__file__).resolve().parent
NOTICE = "SIMULATED for the tutorial: these pull-out tests of headed anchors were never made. Do not design with them."
DEPTHS = (50, 60, 80, 100, 125, 150, 200, 250, 300, 400)  # mm
rng = np.random.default_rng(4)


def series(letter, count, offset):
    smallest = rng.integers(len(DEPTHS) - 3)
    strengths = rng.uniform(20, 55, 2).round(1)
    for number in range(1, count + 1):
        depth, fc = DEPTHS[smallest + rng.integers(4)], float(rng.choice(strengths))
        load = 0.0155 * fc**0.5 * depth**1.5 * np.exp(offset + rng.normal(0, 0.10))
        yield [f"Lab {letter}", f"{letter}{number}", depth, fc, round(load, 1)]


rows = [row for letter in "ABCDEFGHJKLM" for row in series(letter, rng.integers(5, 12), rng.normal(0, 0.09))]
rows[20][4:] = [round(0.5 * rows[20][4], 1), "slab split along a joint"]
book = openpyxl.Workbook()
sheet = book.active
sheet.title = "Tests"
sheet.append([NOTICE])
sheet.append([])
sheet.append(["Series", "Specimen", "hef (mm)", "fc (MPa)", "N (kN)", "Remark"])
for above, row in zip([[None], *rows], rows, strict=False):
    sheet.append([None if row[0] == above[0] else row[0], *row[1:]])
for cell in sheet[3]:
    cell.font = Font(bold=True)
book.save(HERE / "simulated-anchors.xlsx")

lines = [NOTICE.replace(":", " -"), "Series,Specimen,hef (in),fc (psi),N (kips)"]
lines += [
    f"{lab},{name},{depth / 25.4:.2f},{fc * 145.04:.0f},{load / 4.4482:.1f}"
    for lab, name, depth, fc, load in series("N", 8, -0.12)
]
(HERE / "simulated-new-anchors.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
