"""The page's own drawing gives points the meanings that the report's figures do."""

import shutil

import pytest
from serving import chromium, running

from regression.plots.chart import Chart, Curve, Panel, Points
from strengthfit.web.blocks import block_json

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]
ROLES = ["plain", "highlighted", "flagged", "aside", "highlighted aside", "muted"]
DRAW = """async block => {
  const { chart } = await import(new URL("chart.js", document.querySelector("script[src]").src));
  document.body.replaceChildren(chart(block));
}"""
LOOKS = """marks => marks.map(mark => {
  const { fill, stroke } = getComputedStyle(mark);
  return [mark.tagName, fill, stroke].join();
})"""


@pytest.fixture(scope="module")
def show_panel(tmp_path_factory):
    with running(tmp_path_factory.mktemp("uploads")) as (_, address), chromium() as browser:
        page = browser.new_page()

        def show(panel):
            page.goto(address, wait_until="networkidle")
            page.evaluate(DRAW, block_json(Chart("one", "", [panel])))
            return page

        yield show


def test_each_role_has_its_own_look(show_panel):
    series = [Points(role, [place], [1], ["A"], role=role) for place, role in enumerate(ROLES)]
    page = show_panel(Panel("x", "y", [*series, Curve("trend", [0, 5], [0, 2], flagged=True)]))
    assert len(set(page.locator(".plots .points > *").evaluate_all(LOOKS))) == len(ROLES)
    assert page.locator(".plots .curve.flagged").count() == 1


def test_a_runout_is_an_arrow_to_the_right(show_panel):
    tests = Points("tests", [1e4, 1e6], [200, 100], ["A", "B"], lower_bound=[False, True])
    page = show_panel(Panel("N", "S", [tests], log_x=True, is_sn_diagram=True))
    arrow, point = (page.locator(f".plots .points {mark}").last.bounding_box() for mark in (".bound", "circle"))
    assert arrow["x"] > point["x"] + point["width"] / 2
    assert "run-out" in page.locator(".legend").inner_text()


def test_the_legend_names_a_runout_outside_an_sn_diagram_too(show_panel):
    tests = Points("tests", [1, 2], [1, 2], ["A", "B"], lower_bound=[False, True], bound_label="run-out")
    assert "run-out" in show_panel(Panel("calc", "test", [tests])).locator(".legend").inner_text()


def test_an_axis_of_test_over_calc_has_a_tick_below_one(show_panel):
    page = show_panel(Panel("x", "test/calc", [Points("tests", [1, 2], [0.98, 3], ["A", "B"])]))
    assert min(map(float, page.locator(".tick.beside").all_text_contents())) < 1
