"""A column that is estimated where it was not measured. Every row here is made up."""

import numpy as np
import openpyxl
import pytest
from support import mentions, run, saved_study, texts_of, values

from strengthfit import InputError, calc, refit, template

HEADER = "specimen,R (kN),Qu (kN),N,d (mm),h (mm),fc (MPa)\n"
STUDY = """format = 1
tables = [{ path = "table.csv" }]
stages = [{ equation = "P = k * E" }]
[columns]
P = {}
E = { estimate = "4700 * sqrt(fc)" }
fc = { optional = true }
"""


def eq_2(d, h, fc):
    """In kN, by way of the paper's kgf and cm."""
    return (100 * np.pi * (d / 10) ** 2 / 4 * np.sqrt(h / d * fc / 0.0980665) + 1000) * 9.80665e-3


def strengths(result):
    """Every R here is 35 kN."""
    return list(35 / result.after.specimens["R / Qu"])


def test_a_stress_range_with_sizes_gives_the_same_as_r_and_qu(write, tmp_path):
    rows = [("A", 150, 19, 100, 30, 2e5), ("B", 120, 22, 150, 45, 2e6), ("C", 135, 16, 75, 25, 7e5)]
    published = "specimen,range (MPa),d (mm),h (cm),fc (MPa),N\n"
    by_hand = "specimen,R (kN),Qu (kN),N\n"
    for name, stress, d, h, fc, cycles in rows:
        published += f"{name},{stress},{d},{h / 10},{fc},{cycles}\n"
        by_hand += f"{name},{stress * np.pi * d**2 / 4000},{eq_2(d, h, fc)},{cycles}\n"
    result = refit("stud-fatigue", write(published), let={"R": "range * pi * d^2 / 4 / 1000"}, unit={"R": "kN"})
    assert values(result.after) == pytest.approx(values(refit("stud-fatigue", write(by_hand, "b.csv")).after))
    assert mentions(
        texts_of(result, "estimated-value"), "Qu is not given for rows 2 to 4 (A, B and C)", "Eq. (2)", "--map Qu="
    )
    again = refit(saved_study(result, tmp_path / "grown"))
    assert values(again.after) == pytest.approx(values(result.after))
    assert mentions(texts_of(again, "estimated-value"), "rows 2 to 4")


def test_a_measured_value_stays_and_every_estimated_row_is_named(write):
    rows = [f"S{index},35,{'' if index % 2 else 110},1e6,19,100,30\n" for index in range(24)]
    result = refit("stud-fatigue", write(HEADER + "".join(rows)))
    assert strengths(result) == pytest.approx([110, calc("studs.static", d=19, h=100, fc=30).value] * 12, rel=1e-9)
    assert mentions(texts_of(result, "estimated-value"), "rows 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23 and 25 (S1, S3,")
    assert "For 12 of the points, Qu is that of Eq. (2)" in result.figures["studs-figure-5"].caption


def test_a_table_that_has_every_value_is_read_as_before(write):
    plain = refit("stud-fatigue", write("specimen,R (kN),Qu (kN),N\nA,35,120,1e6\n"))
    other = refit("stud-fatigue", write("specimen,R (kN),Qu (kN),N,d,h (kN),fc\nA,35,120,1e6,25,2,C30\n"))
    assert values(other.after) == values(plain.after)
    assert {each.kind for each in (*plain.warning_details, *other.warning_details)} <= {"default-value", "no-fit-alone"}


def test_a_blank_input_leaves_the_row_out_and_a_large_stud_is_flagged(write):
    result = refit("stud-fatigue", write(HEADER + "A,35,,1e6,19,,30\nB,35,,1e6,25,150,30\n"))
    assert strengths(result) == pytest.approx([eq_2(25, 150, 30)])
    assert mentions(texts_of(result, "rows-left-out"), "Left out", "row 2")
    assert mentions(texts_of(result, "outside-validity"), "d <= 22", "row 3 (B)")


@pytest.mark.parametrize(
    ("sizes", "problem"),
    [("19,100,C30", "since fc holds 'C30'"), ("19,100,>30", "only a lower bound"), ("19,100,-30", "from d, h and fc")],
)
def test_a_faulty_input_stops_the_refit(write, sizes, problem):
    with pytest.raises(InputError, match=problem):
        refit("stud-fatigue", write(f"{HEADER}A,35,120,1e6,19,100,30\nB,35,,1e6,{sizes}\n"))


def test_a_table_without_the_column_or_its_inputs_is_told_of_both(write):
    result = run("refit", "stud-fatigue", "--add", write("specimen,R (kN),N,d (mm)\nA,35,1e6,19\n"))
    assert result.code == 2
    assert mentions([" ".join(result.err.split())], "needs Qu", "d, h and fc")


def test_the_template_says_what_a_blank_means(tmp_path):
    guide = openpyxl.load_workbook(template("stud-fatigue", tmp_path / "new.xlsx"))["Columns"]
    hints = {row[0]: row[3] for row in guide.iter_rows(values_only=True)}
    assert "estimated from d, h and fc" in hints["Qu"]
    assert "only where Qu is blank" in hints["fc"]


def test_any_study_can_have_an_estimate(write):
    write("P,E,fc\n23500,,25\n30000,30000,\n28200,,36\n")
    result = refit(write(STUDY, "study.toml"))
    assert values(result.after) == pytest.approx({"k": 1})
    assert mentions(texts_of(result, "estimated-value"), "E is not given for rows 2 and 4", "4700 * sqrt(fc)")


@pytest.mark.parametrize(
    "estimate",
    ['"4700 * sqrt(f)"', '"E"', '"30000"', '"fc", default = 1', '"sqrt(fc"', '"fc", estimate_valid = ["P > 0"]'],
)
def test_a_mistake_in_an_estimate_is_reported_with_its_key(write, estimate):
    write("P,E,fc\n1,2,25\n2,3,30\n3,5,40\n")
    with pytest.raises(InputError, match=r"columns\.E\.estimate"):
        refit(write(STUDY.replace('"4700 * sqrt(fc)"', estimate), "study.toml"))
