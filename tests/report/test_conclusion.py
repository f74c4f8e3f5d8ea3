"""The summary, which is all that many readers will read."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import EXAMPLE, ROOT, laboratories, run, saved_study, simulated_beams

from regression.plots.chart import Band
from strengthfit import compare, fit, refit, score, suggest

POWER_LAW = "V = k * b^p * d^q * fc^r"


def conclusion(result):
    return next(block for block in result._report.opening[0].blocks if getattr(block, "is_conclusion", False)).pairs


def test_it_leads_with_the_lower_design_value_and_says_what_it_leaves_out():
    result = fit(simulated_beams(14), POWER_LAW, design="en1990")
    design = result.design["en1990"]
    label, text = conclusion(result)[0]
    assert design.supported.factor < design.factor
    assert label == "Design value"
    assert text.startswith(f"{design.supported.factor:.4g} × calc")
    assert "adjusted for fitted coefficients" in text
    assert f"EN 1990 Annex D gives {design.factor:.4g} × calc" in text
    assert "not the scatter of the inputs" in text
    assert "provisional" in text


def test_a_characteristic_value_is_not_called_a_design_value(beams):
    label, text = conclusion(fit(beams, POWER_LAW, design="tolerance"))[0]
    assert label == "Characteristic value"
    assert "5 % fractile, and still needs a partial factor" in text


def test_two_values_each_name_their_method():
    pairs = conclusion(fit(simulated_beams(14), POWER_LAW, design=["en1990", "tolerance"]))
    by_en1990, by_tolerance = (text for _, text in pairs[:2])
    assert "EN 1990 Annex D" in by_en1990
    assert "tolerance bound" in by_tolerance


def test_no_value_is_offered_where_the_tests_support_none():
    found = dict(conclusion(fit(simulated_beams(6), POWER_LAW, design="en1990")))
    assert found["Design value"].startswith("None")
    assert "Do not use" in found["Design value"]
    assert "too few tests for a prediction interval" in found["Accuracy"]


def test_without_a_design_value_it_says_that_calc_is_none(beams):
    found = dict(conclusion(fit(beams, POWER_LAW, where="d > 300")))
    assert "Design value" not in found
    assert "No design value was asked for" in found["Accuracy"]
    used = beams[beams.d > 300]
    assert f"d {used.d.min():.4g} to {used.d.max():.4g}" in found["Valid for"]
    assert "Of those, only where d > 300" in found["Valid for"]


def test_the_range_for_new_tests_is_the_textbook_prediction_interval():
    logs = np.random.default_rng(1).normal(0.1, 0.2, 9)
    text = dict(conclusion(score(pd.DataFrame({"V": np.exp(logs), "one": 1.0}), "V = 1 * one")))["Accuracy"]
    expected = np.exp(stats.t.interval(0.95, 8, logs.mean(), logs.std(ddof=1) * np.sqrt(1 + 1 / 9)))
    assert [float(each) for each in re.search(r"between (\S+) and (\S+) ×", text).groups()] == pytest.approx(
        expected, 5e-3
    )


def test_checks_that_could_not_be_made_are_not_passed_off_as_passed(beams):
    assert "No check of the scatter was possible" in dict(conclusion(fit(beams[:4], "V = k * b")))["Status"]
    assert "groups could not be checked" in dict(conclusion(fit(beams.drop(columns="lab"), POWER_LAW)))["Status"]


def test_a_search_is_judged_by_the_figure_that_allows_for_it(beams):
    result = suggest(beams, "V", using="b,d,fc")
    text = dict(conclusion(result))["Accuracy"]
    assert f"expect a CoV of {100 * result.after_search.cov:.2g} %" in text
    assert "prediction interval" not in text
    assert f"against the {result.candidates[0].cross_validation.cov:.3f} of the" in " ".join(str(result).split())
    assert not any(isinstance(each, Band) for each in result._report.charts[0].panels[0].series)


def test_a_narrow_terminal_breaks_no_equation(beams, monkeypatch):
    monkeypatch.setenv("COLUMNS", "60")
    names = {"b": "width_of_the_web", "d": "effective_depth", "fc": "cylinder_strength"}
    result = suggest(beams.rename(columns=names), "V", using=list(names.values()))
    printed = str(result)
    assert len(result.candidates[0].form) > 60
    assert f"  {result.candidates[0].form}\n" in printed
    assert all(f"\n{each.equation}\n    CoV {each.ratio.cov:.3f}, " in printed for each in result.candidates)


def test_weak_new_tests_make_the_design_value_provisional(beams, tmp_path):
    study = saved_study(fit(beams.drop(columns="lab"), POWER_LAW, design="tolerance"), tmp_path)
    weak = simulated_beams(5, seed=3).assign(V=lambda table: 0.85 * table.V, specimen=list("abcde"))
    assert "provisional" not in conclusion(refit(study))[0][1]
    result = refit(study, weak)
    assert result.verdict == "shifted"
    assert "provisional" in conclusion(result)[0][1]


def test_the_terminal_is_brief_and_verbose_has_every_warning(write):
    words = ["fit", write(laboratories()), "V = k * b * d", "--group", "lab", "--design", "en1990"]
    brief, verbose, warnings = (
        run(*words).out,
        run(*words, "--verbose").out,
        run(*words, "--json").json["warning_details"],
    )
    assert len(brief.splitlines()) <= 40
    assert "--verbose" in brief
    assert "Std. error" in verbose
    assert {each["weight"] for each in warnings} == {"may-change-answer", "information"}
    for each in warnings:
        assert each["text"] in " ".join(verbose.split())
        assert each["weight"] != "information" or each["text"] not in " ".join(brief.split())
    weighty = {each["kind"] for each in warnings if each["weight"] != "information"}
    assert brief.count("To do:") == len(weighty)


def test_the_authors_words_are_kept_in_the_study_and_can_be_replaced(beams, tmp_path):
    study = saved_study(fit(beams, POWER_LAW, title="Beams", author="Group 4", note="One\ntwo"), tmp_path)
    again, retitled = refit(study)._report, refit(study, title="More beams")._report
    assert again.title == "Beams"
    assert again.author == "Group 4"
    assert again.note == "One\ntwo"
    assert retitled.title == "More beams"
    assert retitled.author == "Group 4"
    assert "pbl-figure-13" in refit("pbl", EXAMPLE, title="Our ribs").figures


def test_the_first_figure_draws_the_range_that_the_conclusion_quotes():
    result = fit(laboratories(), POWER_LAW, group="lab")
    quoted = re.search(r"between (\S+) and (\S+) × calc", dict(conclusion(result))["Accuracy"]).groups()
    band = result._report.charts[0].panels[0].series[0]
    assert [band.low[0] / band.x[0], band.high[0] / band.x[0]] == pytest.approx(list(map(float, quoted)), rel=5e-3)


def test_the_summary_gives_the_units_that_the_equation_needs():
    printed = str(fit(ROOT / "data/pbl/specimens.csv", "P = k * n^a * h * fc", unit={"h": "cm"}))
    assert "P in kN; h in cm; fc in MPa" in printed


def test_equations_are_ranked_on_the_value_to_use_and_the_losers_are_folded_away():
    anchors, forms = ROOT / "examples/simulated-anchors.xlsx", ["N = k * hef^1.5", "N = k * hef^2"]
    result = compare(anchors, *forms, group="Series")
    worse = result.equations[1]
    design = worse.design["en1990"]
    assert design.factor < design.supported.factor
    table = next(each for each in result._report.tables if "Mean design/test" in each.header)
    share = next(row for row in table.rows if row[0] == worse.name)[table.header.index("Mean design/test")]
    assert share.value == pytest.approx(np.mean(design.factor / worse.specimens["test/calc"]))
    body = [section.title for section in result._report.sections if section.place == "body"]
    assert f"Equation {result.equations[0].name}" in body
    assert not any(f"quation {worse.name}" in title for title in body)
    assert "equation-2-trends" in result.figures
