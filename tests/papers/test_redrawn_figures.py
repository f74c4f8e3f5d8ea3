"""A refit redraws the paper's figures. Every added row here is made up."""

import io
import shutil

import pandas as pd
import pytest
from support import EXAMPLE, ROOT, saved_study, values

from regression.plots.chart import Points
from strengthfit import refit, reproduce

PBL_FIGURES = {f"pbl-figure-{number}" for number in (3, 10, 11, 12, 13)}
PBL_HEADER = "specimen,n,d (mm),h (mm),pitch (mm),fc (MPa),confined,P (kN)\n"
NEW_TESTS = {
    "pbl": PBL_HEADER + "X1,6,50,400,100,45,yes,1300\nX2,1,50,100,,45,yes,150\nX3,2,35,100,70,40,no,90\n",
    "stud-static": "specimen,programme,d (mm),h (mm),fc (MPa),Qu (kN)\nX1,ours,25,200,70,420\nX2,ours,19,100,30,110\n",
    "stud-fatigue": (
        "specimen,R (kN),Qu (kN),N,placing,runout\nX1,80,120,3e3,A,no\nX2,25,120,2e8,A,yes\nX3,30,120,1e6,B,no\n"
    ),
    "headed-bar-kw": "specimen,fc (MPa),Cs (mm),pw (%),dh (mm),Ab (mm2),failed,TH (kN)\n"
    "X1,60,110,0.9,70,500,yes,560\nX2,30,70,0.4,55,352,no,150\n",
}


def paper_figures(result):
    return {name: figure._chart for name, figure in result.figures.items() if "-figure-" in name}


def plotted(chart):
    return pd.read_csv(io.BytesIO(chart.as_csv()))


@pytest.mark.parametrize(
    ("study", "paper", "names"),
    [
        ("pbl", "pbl", PBL_FIGURES),
        ("stud-static", "studs", {"studs-figure-2"}),
        ("stud-fatigue", "studs", {"studs-figure-5"}),
        ("headed-bar-kw", "headed-bars", {"headed-bars-figure-8", "headed-bars-figure-9"}),
    ],
)
def test_new_tests_are_marked_and_in_view_under_the_names_of_reproduce(write, study, paper, names):
    charts = paper_figures(refit(study, write(NEW_TESTS[study])))
    assert set(charts) == set(paper_figures(refit(study))) == names <= set(reproduce(paper).figures)
    for chart in charts.values():
        rows = plotted(chart).dropna(subset="specimen")
        assert set(rows[rows.series.str.startswith("new tests")].index) == set(rows[rows.specimen.str[0] == "X"].index)
        assert "new tests" in set(rows.series)
        for panel in chart.panels:
            for points in (each for each in panel.series if isinstance(each, Points)):
                assert points.x.between(*panel.x_range).all()
                assert points.y.between(*panel.y_range).all()


def line(chart, label):
    rows = plotted(chart)
    return rows[rows.series == label]


def test_published_and_refitted_lines_stand_together(write):
    ribs, studs, fatigue, bars = (refit(study, write(text)) for study, text in NEW_TESTS.items())
    a_n, holes = values(ribs.after)["a_n"], paper_figures(ribs)["pbl-figure-11"]
    assert a_n != pytest.approx(0.040, abs=0.005)
    assert list(line(holes, "published").y) == pytest.approx([1, 1 - 0.040 * 5])
    assert list(line(holes, "refitted").y) == pytest.approx([1, 1 - a_n * 5])

    a, b = values(fatigue.after).values()
    refitted = line(paper_figures(fatigue)["studs-figure-5"], "refitted")
    assert list(refitted.y) == pytest.approx(list(a * refitted.x**b))

    a, b = values(studs.after).values()  # for N and mm, where 31.316 is the paper's 100
    refitted = line(paper_figures(studs)["studs-figure-2"], "refitted")
    assert list(refitted.y) == pytest.approx(list(a / 313.16 * refitted.x + b / 9806.65), rel=1e-4)

    k0, k1 = values(bars.after).values()
    hoops = paper_figures(bars)["headed-bars-figure-8"]
    assert list(line(hoops, "published").y) == [0.8, 1.0]
    assert list(line(hoops, "refitted").y) == pytest.approx([k0 + 0.24 * k1, k0 + 0.9 * k1])


def test_a_grown_study_keeps_the_batches_apart_and_drops_a_replaced_row(tmp_path, write):
    grown = saved_study(refit("pbl", EXAMPLE), tmp_path / "grown")
    result = refit(grown, write(PBL_HEADER + "1-100,1,35,100,,40.9,yes,85\n"), replace=True)
    rows = plotted(paper_figures(result)["pbl-figure-3"])
    assert list(rows[rows.specimen == "1-100"].series) == ["new tests"]
    assert set(rows[rows.specimen.str.startswith("made-up")].series) <= {"added earlier", "added earlier, no tube"}
    assert len(rows) == 14 + 6


def test_a_study_grown_by_the_first_release_is_recognised_until_its_equation_is_changed(tmp_path):
    study = shutil.copytree(ROOT / "tests/contract/878f671/studies/bundled", tmp_path / "study") / "study.toml"
    assert set(paper_figures(refit(study))) == PBL_FIGURES
    study.write_text(study.read_text("utf-8").replace("P / Pb = alpha", "P / Pb = 1.1 * alpha"), "utf-8")
    assert not paper_figures(refit(study))


@pytest.mark.parametrize("study", ["cft-shear", "band-plate", ROOT / "tests/contract/878f671/studies/rows"])
def test_other_studies_get_none(study):
    assert not paper_figures(refit(study))


def test_figure_5_has_the_line_of_en_1994():
    figure = reproduce("studs").figures["studs-figure-5"]
    code = line(figure._chart, "EN 1994, for one stud")
    assert list(code.y) == pytest.approx(list(90 * (2e6 / code.x) ** 0.125 * 283.53 / 121_400), rel=1e-3)
    assert all(part in figure.caption for part in ("d = 19 mm", "92.4 MPa", "119.4 MPa", "not checked"))
