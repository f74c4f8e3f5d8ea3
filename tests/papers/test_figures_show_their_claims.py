"""A paper's figure shows what its caption claims."""

import io

import pandas as pd
import pytest

from strengthfit import reproduce


@pytest.fixture(scope="module")
def figures():
    return reproduce("pbl", "cft", "headed-bars").figures


def plotted(figure):
    return pd.read_csv(io.BytesIO(figure._chart.as_csv()))


@pytest.mark.parametrize(
    ("panel", "loads", "holes", "fc"),
    [(1, [86.2, 108.2], 1, 41.6), (2, [146.1, 152.1], 2, 41.0)],
)
def test_perfobond_figure_12_sets_one_hole_against_two(figures, panel, loads, holes, fc):
    rows = plotted(figures["pbl-figure-12"]).query("panel == @panel and series == 'not in the fit' and x > 3")
    capacity = (1 - 0.040 * (holes - 1)) * 2 * holes * 962.11 * fc / 1000
    assert list(rows.y) == pytest.approx([load / capacity for load in loads], rel=1e-3)


def test_cft_figure_10_has_each_parts_shear_against_the_shear_span_ratio(figures):
    rows = plotted(figures["cft-figure-10"])
    tests = rows[rows.series.str.startswith("test")]
    assert len(tests) == 2 * 10
    assert tests[tests.specimen == "t10-s05-n00"][["x", "y"]].to_numpy().tolist() == [[0.5, 16.7], [0.5, 148.3]]


@pytest.mark.parametrize(("number", "beyond_yield"), [(18, {"No.4", "No.10", "No.16"}), (19, {"No.10"})])
def test_the_yield_load_parts_the_predicted_modes_of_headed_bars(figures, number, beyond_yield):
    rows = plotted(figures[f"headed-bars-figure-{number}"])
    tests = rows.dropna(subset="specimen").set_index("specimen")
    assert list(rows[rows.series == "calc = yield load"].x) == [1, 1]
    assert set(tests.index[tests.x > 1]) == beyond_yield
    assert list(tests.y[["No.3", "No.14"]]) == pytest.approx([303 / (0.352 * 814), 279 / (0.398 * 1077)])
