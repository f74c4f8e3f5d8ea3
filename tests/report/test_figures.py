import io
import os
import re
import subprocess
import sys
from collections import defaultdict
from xml.etree import ElementTree

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from PIL import Image
from support import EXAMPLE, mentions, run, saved_study, simulated_beams, texts_of

from regression.plots.chart import Chart, Curve, Panel, Points
from regression.plots.drawing import draw
from regression.plots.labels import format_label
from strengthfit import InputError, fit, refit

POWER_LAW = "V = k * b^p * d^q * fc^r"


def labels(result, name="test-against-calc"):
    return [each.label for each in result.figures[name]._chart.panels[0].points]


def look_of(line):
    return line.get_marker(), line.get_markerfacecolor() != "none"


def texts_in(svg):
    return ["".join(text.itertext()) for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


def shown_ticks(axis):
    low, high = axis.get_view_interval()
    ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=True)
    return {value: label.get_text() for value, label in ticks if low <= value <= high}


@pytest.fixture
def result(beams):
    return fit(beams, "V = k * b * d^q")


@pytest.mark.parametrize(("least", "is_log"), [(0.01, True), (0.0, False)])
def test_the_panels_of_a_figure_share_a_kind_of_scale(beams, least, is_log):
    result = fit(beams.assign(x=np.linspace(least, 1, len(beams))), "V = k * b * d^q * fc^r * (1 + c * x)")
    for name in ("equation", "trends"):
        assert {(panel.log_x, panel.log_y) for panel in result.figures[name]._chart.panels} == {(is_log, is_log)}


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("Tested rho_v (N)", r"Tested $ρ_\mathregular{v}$ (N)"),
        ("V / (b * d)", "$V$ / ($b$·$d$)"),
        ("V in $ or $", r"V in \$ or \$"),
        ("耐力 V", "耐力 V"),
    ],
)
def test_symbols_are_set_as_in_the_equation_but_units_and_words_are_not(text, label):
    assert format_label(text, 40, symbols=["rho_v", "N", "Tested", "V", "b", "d"]) == label


def test_series_differ_in_more_than_colour_and_the_small_ones_are_gathered(beams):
    result = fit(beams.assign(mode=[f"m{row % 11}" for row in range(len(beams))]), POWER_LAW, color_by="mode")
    series = [line for line in result.figures["test-against-calc"].plot().axes[0].lines if line.get_marker()]
    assert len({look_of(line) for line in series}) == len(series) == 9
    assert sum(len(line.get_xdata()) for line in series) == len(beams)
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
    for figure in refit("pbl", EXAMPLE).figures.values():
        for axes in figure.plot().axes:
            for line in axes.lines:
                if line.get_marker():
                    meanings[look_of(line)].add(line.get_label())
    assert meanings.pop(("o", False)) == {"tests", "in the fit", "steel tube", "confined specimens"}
    assert meanings.pop(("x", False)) == {"not in the fit", "no tube, not in the fit"}
    assert sorted(map(sorted, meanings.values())) == [["flagged"], ["new tests"], ["new tests, not in the fit"]]


@pytest.mark.parametrize(("panels", "is_above"), [(3, False), (4, True)])
def test_the_legend_of_a_tall_figure_comes_first(panels, is_above):
    panel = Panel("x", "y", [Points(label, [1, 2], [3, 4], ["A", "B"]) for label in ("one", "other")])
    figure = draw(Chart("tall", "", [panel] * panels)).figure
    assert (figure.legends[0].get_window_extent().y0 > figure.bbox.height / 2) == is_above


def test_a_trend_is_drawn_through_the_numbers_of_its_warning(beams):
    table = beams.assign(V=beams.b * beams.d**0.5 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(beams))))
    result = fit(table, "V = k * b * d")
    panel = result.figures["trends"]._chart.panels[0]
    (line,) = (each for each in panel.series if isinstance(each, Curve) and each.flagged)
    assert panel.x_label == "d"
    assert mentions(texts_of(result, "trend"), "about {:.2f}, {:.2f} and {:.2f} ".format(*line.y))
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
    zoom = pixels.shape[1] / (drawing.figure.get_figwidth() * 72)
    assert [float(spot.get(key)) * zoom for key in ("cx", "cy")] == pytest.approx([x, y], abs=2)


@pytest.mark.parametrize(("panels", "millimetres"), [(1, 90), (3, 180)])
def test_a_pdf_is_vector_and_as_wide_as_a_journals_columns(panels, millimetres):
    pdf = draw(Chart("one", "", [Panel("x", "y", [Points("", [1, 2], [3, 4], ["A", "B"])])] * panels)).pdf
    assert float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", pdf)[1]) * 25.4 / 72 == pytest.approx(millimetres)
    assert b"/Subtype /Image" not in pdf


def test_a_pdf_holds_its_text_in_an_embedded_truetype_font(result, tmp_path):
    pdf = result.figures["trends"].save(tmp_path / "trends.pdf").read_bytes()
    assert b"/FontFile2" in pdf
    assert b"/ToUnicode" in pdf
    assert b"/Type3" not in pdf


@pytest.mark.parametrize(("name", "millimetres"), [("test-against-calc", 90), ("scatter", 180)])
def test_a_png_has_300_dpi(result, tmp_path, name, millimetres):
    picture = Image.open(result.figures[name].save(tmp_path / "new" / "figure.PNG"))
    assert picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
    assert picture.width == pytest.approx(300 * millimetres / 25.4, abs=1)


@settings(max_examples=20)
@given(st.floats(-12, 12), st.floats(-4, 9), st.booleans(), st.text(max_size=150))
def test_any_axis_is_ticked_and_any_text_can_be_drawn(power, extent, is_log, label):
    x = 10**power * np.array([1, 1 + 10**extent])
    panel = Panel(f"V {label}", label, [Points(label, x, x, ["A", "B"])], log_x=is_log, log_y=is_log)
    drawing = draw(Chart("one", "", [panel], symbols=["V"]))
    assert texts_in(drawing.svg)
    ticks = shown_ticks(drawing.figure.axes[0].xaxis)
    assert len(set(ticks.values())) == len(ticks) >= 2


@pytest.mark.parametrize("ends", [(1e-7, 3e-4), (0.2, 30), (2e4, 9e5), (1.1e6, 1.6e6)])
def test_a_logarithmic_axis_is_ticked_truly(ends):
    panel = Panel("x", "y", [Points("", ends, ends, ["A", "B"])], log_x=True)
    ticks = shown_ticks(draw(Chart("one", "", [panel])).figure.axes[0].xaxis)
    as_typed = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    texts = [re.sub("^10(?=[⁻⁰¹²³⁴⁵⁶⁷⁸⁹])", "1e", text).replace("×10", "e") for text in ticks.values()]
    assert [float(text.translate(as_typed)) for text in texts] == pytest.approx(list(ticks), rel=1e-9)


@pytest.mark.parametrize("is_log", [False, True])
@pytest.mark.parametrize("ratios", [(1, 1), (0.98, 1.6), (1.2, 3), (0.9, 14), (0.8, 3000), (0.3, 0.6)])
def test_an_axis_of_test_over_calc_has_a_tick_below_one(ratios, is_log):
    panel = Panel("x", "test/calc", [Points("", [1, 2], ratios, ["A", "B"])], log_y=is_log)
    axes = draw(Chart("one", "", [panel])).figure.axes[0]
    assert min(shown_ticks(axes.yaxis)) < 0.9999
    assert axes.get_ylim()[1] > max(ratios)


def test_users_text_is_shown_as_it_was_typed():
    names = ["$x$ or $5", "_first", r"a\$b", "<b>&", "試験体"]
    series = [Points(name, [0], [1], [name]) for name in names]
    panel = Panel("$a^$", "y", series, title="$t$", x_ticks=[0], x_tick_labels=["$g$"])
    texts = {text.lstrip("\u200b") for text in texts_in(draw(Chart("one", "", [panel], symbols=["a"])).svg)}
    assert {*names, "$a^$", "$t$", "$g$"} <= texts


def test_files_have_the_same_bytes_in_another_process():
    script = (
        "import hashlib; from regression.plots.chart import *; from regression.plots.drawing import draw;"
        "panel = Panel('rho_v', 'fit', [Points('a', [-1, 2], [3, 4], ['A', 'B'])]);"
        "drawing = draw(Chart('one', '', [panel], ['rho_v']));"
        "print(hashlib.sha256(drawing.png + drawing.pdf + drawing.svg.encode()).hexdigest())"
    )
    first, second = (
        subprocess.check_output([sys.executable, "-c", script], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second


def test_commands_that_draw_nothing_do_not_import_matplotlib(beams, write, tmp_path):
    script = (
        "import sys, strengthfit as sf; table, out = sys.argv[1:];"
        "result = sf.fit(table, 'V = k * b', design='en1990'); str(result), result.figures['equation'].data;"
        "sf.inspect(table).save(out); print('matplotlib' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, write(beams), tmp_path / "out"]).strip() == b"False"


def test_plot_draws_labelled_artists_on_the_callers_axes(result, beams):
    figure = Figure()
    axes = figure.subplots()
    assert result.figures["test-against-calc"].plot(ax=axes) is figure
    (tests,) = (line for line in axes.lines if line.get_label() == "tests")
    assert tests.get_ydata() == pytest.approx(beams.V)
    assert [text.get_text() for text in axes.get_legend().get_texts()][-1] == "tests"


def test_plot_needs_one_axes_for_each_panel(result):
    figure = Figure()
    result.figures["scatter"].plot(figure.subplots(2, 1))
    assert all(axes.lines for axes in figure.axes)
    with pytest.raises(InputError, match="needs 2 matplotlib Axes"):
        result.figures["scatter"].plot(Figure().subplots())


def test_plot_follows_the_callers_settings(result):
    with mpl.rc_context({"axes.labelsize": 17, "axes.prop_cycle": mpl.cycler(color=["g"]), "figure.figsize": (5, 4)}):
        figure = result.figures["test-against-calc"].plot()
    assert figure.axes[0].xaxis.label.get_fontsize() == 17
    assert figure.axes[0].lines[-1].get_color() == "g"
    assert figure.get_size_inches().tolist() == [5, 4]


def test_drawing_leaves_pyplot_and_the_settings_alone(result, tmp_path):
    import matplotlib.pyplot as plt

    before = plt.get_fignums(), mpl.get_backend(), dict(mpl.rcParams)
    (tmp_path / "my.mplstyle").write_text("font.size: 11\nbackend: pdf\n")
    result.figures["equation"].plot()
    result.figures["equation"].save(tmp_path / "equation.svg", style=tmp_path / "my.mplstyle")
    assert (plt.get_fignums(), mpl.get_backend(), dict(mpl.rcParams)) == before


def test_data_holds_what_the_csv_does(result, beams, tmp_path):
    figure = result.figures["test-against-calc"]
    written = pd.read_csv(figure.save(tmp_path / "points.csv"))
    assert list(figure.data) == list(written)
    assert figure.data.x.tolist() == pytest.approx(written.x.tolist())
    assert figure.data.query("series == 'tests'").y.tolist() == beams.V.tolist()


def test_a_figure_is_not_saved_in_an_unknown_format(result, tmp_path):
    with pytest.raises(InputError, match=r"End the name in \.png"):
        result.figures["equation"].save(tmp_path / "figure.doc")


def test_a_style_reaches_a_reports_figures_and_not_its_study(beams, tmp_path):
    (tmp_path / "my.mplstyle").write_text("axes.facecolor: 123456\nsavefig.dpi: 50\nsavefig.bbox: tight\n")
    fit(beams, "V = k * b").save(tmp_path / "out", style=tmp_path / "my.mplstyle")
    assert "#123456" in (tmp_path / "out/figures/equation.svg").read_text(encoding="utf-8")
    assert Image.open(tmp_path / "out/figures/equation.png").width == int(50 * 90 / 25.4)
    assert "mplstyle" not in (tmp_path / "out/study.toml").read_text(encoding="utf-8")


def test_style_is_a_flag_and_a_keyword(beams, write, tmp_path):
    style = write("axes.facecolor: 123456\nsavefig.dpi: 50\n", "my.mplstyle")
    run("fit", write(beams), "V = k * b", "--out", tmp_path / "flag", "--style", style)
    fit(write(beams), "V = k * b", out=tmp_path / "keyword", style=style)
    by_flag, by_keyword = ((tmp_path / name / "figures/equation.svg").read_bytes() for name in ("flag", "keyword"))
    assert b"#123456" in by_flag
    assert by_flag == by_keyword


def test_a_style_without_a_folder_is_refused(beams, write):
    style = write("font.size: 9\n", "my.mplstyle")
    assert "Give --out DIR too" in run("fit", write(beams), "V = k * b", "--style", style).err
    with pytest.raises(InputError, match="a style is for saved figures"):
        fit(beams, "V = k * b", style=style)


@pytest.mark.parametrize("content", [None, b"font.sise: 9", b"font.size: large?", b"font.size 9", b"\xff\xfe\x00"])
def test_a_faulty_style_is_refused_before_anything_is_written(result, tmp_path, content):
    if content:
        (tmp_path / "my.mplstyle").write_bytes(content)
    with pytest.raises(InputError, match=r"my\.mplstyle"):
        result.save(tmp_path / "out", style=tmp_path / "my.mplstyle")
    assert not (tmp_path / "out").exists()


def test_at_each_level_the_lower_line_is_the_one_to_use(beams):
    table = beams[:14].assign(V=lambda rows: rows.b * rows.d / 500 * np.where(rows.d > 500, 0.93, 1.07))
    for result in (fit(table, "V = k * b * d", design="en1990"), fit(beams, POWER_LAW, design="en1990")):
        design, series = result.design["en1990"], result.figures["design-en1990"]._chart.panels[0].series
        to_use = [each.y[-1] / each.x[-1] for each in series if "(governs)" in each.label]
        lower = [
            min(design.factor, design.supported.factor),
            min(design.characteristic, design.supported.characteristic),
        ]
        assert sorted(to_use) == pytest.approx(lower)
