"""The table of sources and ranges, against pandas."""

import numpy as np
import pytest
from support import laboratories

from strengthfit import compare, fit, score

EQUATION = "V = k * b * d^p"
TESTS = laboratories(4).round().rename(columns={"d": "d (mm)"})


def sources_of(result):
    (table,) = (table for table in result._report.tables if table.caption.startswith("Number of tests and ranges"))
    return {row[0]: dict(zip(table.header[1:], row[1:], strict=True)) for row in table.rows}


def span(values):
    return f"{values.min():g}–{values.max():g}"


@pytest.mark.parametrize(("column", "options"), [("batch no", {"group": "batch no"}), ("Author", {})])
def test_each_source_has_its_count_and_ranges(column, options):
    sources = sources_of(fit(TESTS.rename(columns={"lab": column}), EQUATION, **options))
    expected = {
        name: {"Tests": len(rows), "b": span(rows.b), "d (mm)": span(rows["d (mm)"]), "V": span(rows.V)}
        for name, rows in [*TESTS.groupby("lab"), ("All", TESTS)]
    }
    assert sources == expected


def test_without_sources_there_is_one_row_of_the_tests_used():
    sources = sources_of(fit(TESTS.drop(columns="lab"), EQUATION, where="b > 200", runout="V > 900"))
    used = TESTS[TESTS.b > 200]
    assert list(sources) == ["All"]
    assert sources["All"]["b"] == span(used.b)
    assert sources["All"]["Run-outs"] == (used.V > 900).sum()


@pytest.mark.parametrize(("command", "equations"), [(score, ["V = b", "V = fc"]), (compare, ["V = k*b", "V = k*fc"])])
def test_several_equations_share_one_table_of_all_their_inputs(command, equations):
    assert set(sources_of(command(TESTS, *equations))["All"]) == {"Tests", "b", "fc", "V"}


def bars_of(panel):
    outline = panel.series[1]
    return np.append(outline.x[::4], outline.x[-1]), outline.y[1::4]


def test_each_bar_counts_the_tests_between_its_edges():
    result = fit(TESTS, EQUATION)
    charts = {chart.name: chart for chart in result._report.charts}
    panels = [*charts["input-histograms"].panels, *charts["ratio-histogram"].panels]
    assert [panel.x_label for panel in panels] == ["b", "d (mm)", "V", "test/calc"]
    for panel in panels:
        edges, counts = bars_of(panel)
        values = result.specimens[panel.x_label]
        assert sum(counts) == len(TESTS)
        assert list(np.cumsum(counts)[:-1]) == [(values < edge).sum() for edge in edges[1:-1]]


def test_a_count_has_a_bar_for_each_value_and_a_constant_has_no_panel():
    tests = TESTS.assign(holes=TESTS.index % 3 + 1, t=12)
    charts = {chart.name: chart for chart in fit(tests, "V = k * holes * t")._report.charts}
    holes, _ = charts["input-histograms"].panels
    assert list(bars_of(holes)[1]) == list(tests.holes.value_counts().sort_index())


def test_held_out_tests_belong_to_the_database():
    assert sources_of(fit(TESTS, EQUATION, holdout="lab == 'L1'")) == sources_of(fit(TESTS, EQUATION))


def test_several_equations_share_their_bins():
    charts = {chart.name: chart for chart in score(TESTS, "V = b", "V = 2 * b")._report.charts}
    first, second = (list(bars_of(panel)[0]) for panel in charts["ratio-histogram"].panels)
    assert first == second
