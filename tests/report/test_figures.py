import io
import re
from collections import defaultdict
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image
from support import EXAMPLE, mentions, saved_study, simulated_beams

from regression.plots.chart import Chart, Curve, Panel, Points
from regression.plots.drawing import draw
from regression.plots.lettering import Letters, lettered, width_of
from regression.plots.scales import scales_of
from regression.plots.shapes import Marks, Words
from strengthfit import InputError, fit, refit

POWER_LAW = "V = k * b^p * d^q * fc^r"


def labels(result, name="test-against-calc"):
    return [each.label for each in result.figures[name]._chart.panels[0].points]


@pytest.mark.parametrize(("least", "is_log"), [(0.01, True), (0.0, False)])
def test_the_panels_of_a_figure_share_a_kind_of_scale(beams, least, is_log):
    result = fit(beams.assign(x=np.linspace(least, 1, len(beams))), "V = k * b * d^q * fc^r * (1 + c * x)")
    for name in ("equation", "trends"):
        assert {(panel.log_x, panel.log_y) for panel in result.figures[name]._chart.panels} == {(is_log, is_log)}


def test_symbols_are_set_as_in_the_equation_but_units_and_words_are_not():
    assert lettered("Tested rho_v (N)", ["rho_v", "N", "Tested"]) == [
        Letters("Tested "),
        Letters("ρ", italic=True),
        Letters("v", subscript=True),
        Letters(" (N)"),
    ]
    assert [run.text for run in lettered("V / (b * d)", "Vbd") if run.italic] == ["V", "b", "d"]


def test_series_differ_in_more_than_colour_and_the_small_ones_are_gathered(beams):
    result = fit(beams.assign(mode=[f"m{row % 11}" for row in range(len(beams))]), POWER_LAW, color_by="mode")
    shapes = draw(result.figures["test-against-calc"]._chart).scene.shapes
    marks = [shape for shape in shapes if isinstance(shape, Marks) and shape.specimens]
    assert len({(each.marker, each.is_filled) for each in marks}) == len(marks) == 9
    assert sum(len(each.places) for each in marks) == len(beams)
    assert labels(result)[-1] == "all others"


def test_the_marking_column_is_kept_in_the_study_and_new_tests_may_lack_it(beams, tmp_path):
    table = beams.assign(mode=np.where(beams.d > 500, "shear", "flexure"))
    new = simulated_beams(4, seed=2).assign(specimen=list("abcd"))
    marked = saved_study(fit(table, POWER_LAW, color_by="mode"), tmp_path / "marked")
    plain = saved_study(fit(table, POWER_LAW), tmp_path / "plain")
    expected = ["flexure", "shear", "new tests"]
    assert labels(refit(marked, new)) == labels(refit(plain, new, color_by="mode")) == expected
    with pytest.raises(InputError, match=r'color_by="mood".*no column mood'):
        fit(table, POWER_LAW, color_by="mood")


def test_a_marker_has_one_meaning_in_all_the_figures_of_a_refit():
    meanings = defaultdict(set)
    for chart in refit("pbl", EXAMPLE)._report.charts:
        shapes = draw(chart).scene.shapes
        for key, words in pairwise(shapes):
            if isinstance(key, Marks) and not key.specimens and isinstance(words, Words):
                meanings[key.marker, key.is_filled].add(words.runs[0].text)
    assert meanings.pop(("o", False)) == {"tests", "in the fit", "steel tube", "confined specimens"}
    assert meanings.pop(("x", False)) == {"not in the fit", "no tube, not in the fit"}
    assert sorted(map(sorted, meanings.values())) == [["flagged"], ["new tests"], ["new tests, not in the fit"]]


@pytest.mark.parametrize(("panels", "is_above"), [(3, False), (4, True)])
def test_the_legend_of_a_tall_figure_comes_first(panels, is_above):
    panel = Panel("x", "y", [Points(label, [1, 2], [3, 4], ["A", "B"]) for label in ("one", "other")])
    scene = draw(Chart("tall", "", [panel] * panels)).scene
    (key,) = (each for each in scene.shapes if isinstance(each, Words) and each.runs[0].text == "one")
    assert (key.y < scene.height / 2) == is_above


def test_a_trend_is_drawn_through_the_numbers_of_its_warning(beams):
    table = beams.assign(V=beams.b * beams.d**0.5 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(beams))))
    result = fit(table, "V = k * b * d")
    panel = result.figures["trends"]._chart.panels[0]
    (line,) = (each for each in panel.series if isinstance(each, Curve) and each.flagged)
    assert panel.x_label == "d"
    assert mentions(result.warnings, "about {:.2f}, {:.2f} and {:.2f} ".format(*line.y))
    assert line.y == pytest.approx(1 / (result.coefficients["k"].value * np.sqrt(line.x)), rel=0.01)


def test_a_point_lies_where_its_values_put_it_in_every_format():
    panel = Panel(
        "x", "y", [Points("", [10], [3], ["A"], role="highlighted")], log_x=True, x_range=(1, 1e4), y_range=(0, 4)
    )
    drawing = draw(Chart("one", "", [panel]))
    pixels = np.asarray(Image.open(io.BytesIO(drawing.png))).astype(int)
    is_black = pixels.max(axis=2) < 90
    across, down = (np.flatnonzero(is_black.mean(axis=axis) > 0.6)[[0, -1]] for axis in (0, 1))
    y, x = np.argwhere(pixels[..., 0] - pixels[..., 1] > 80).mean(axis=0)
    assert [(x - across[0]) / np.ptp(across), (y - down[0]) / np.ptp(down)] == pytest.approx([0.25, 0.25], abs=0.004)
    spot = ElementTree.fromstring(drawing.svg).find(".//{*}circle")
    zoom = pixels.shape[1] / drawing.scene.width
    assert [float(spot.get(key)) * zoom for key in ("cx", "cy")] == pytest.approx([x, y], abs=2)


@pytest.mark.parametrize(("panels", "millimetres"), [(1, 90), (3, 180)])
def test_a_pdf_is_vector_and_as_wide_as_a_journals_columns(panels, millimetres):
    pdf = draw(Chart("one", "", [Panel("x", "y", [Points("", [1, 2], [3, 4], ["A", "B"])])] * panels)).pdf
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) * 25.4 / 72 == pytest.approx(millimetres)
    assert b"/Subtype /Image" not in pdf
    assert b"/Type3" not in pdf


@settings(max_examples=60)
@given(st.floats(-12, 12), st.floats(-6, 9), st.booleans(), st.text(max_size=150), st.integers(1, 3))
def test_any_axis_is_ticked_truly_and_its_text_stays_on_the_figure(power, extent, is_log, label, count):
    x = 10**power * np.array([1, 1 + 10**extent])
    panel = Panel(label, label, [Points(label, x, x, ["A", "B"])], log_x=is_log, log_y=is_log)
    ticks = scales_of(panel)[0].ticks()
    as_typed = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")
    read = [
        float(re.sub("^10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "1e", text).replace("×10", "e").translate(as_typed)) for _, text in ticks
    ]
    assert len(ticks) >= 2
    assert read == pytest.approx([value for value, _ in ticks], rel=1e-9, abs=1e-12 * x[0])
    drawing = draw(Chart("one", "", [panel] * count))
    ElementTree.fromstring(drawing.svg)
    for words in (shape for shape in drawing.scene.shapes if isinstance(shape, Words) and not shape.reads_upward):
        width = width_of(words.runs, words.size)
        assert 0 <= words.x - words.anchor * width <= drawing.scene.width - width


def test_at_each_level_the_lower_line_is_the_one_to_use(beams):
    table = beams[:14].assign(V=lambda rows: rows.b * rows.d / 500 * np.where(rows.d > 500, 0.93, 1.07))
    for result in (fit(table, "V = k * b * d", design="en1990"), fit(beams, POWER_LAW, design="en1990")):
        design, series = result.design["en1990"], result.figures["design-en1990"]._chart.panels[0].series
        to_use = [each.y[-1] / each.x[-1] for each in series if "(to use)" in each.label]
        lower = [
            min(design.factor, design.supported.factor),
            min(design.characteristic, design.supported.characteristic),
        ]
        assert sorted(to_use) == pytest.approx(lower)
