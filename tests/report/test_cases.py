"""The saved report of calculated cases holds the calibration that they rest on."""

import pytest
from support import saved_study, simulated_beams

from strengthfit import calc, fit, predict

BEAMS = simulated_beams(36).round(2).drop(columns="lab")


@pytest.fixture
def study(tmp_path):
    answer = {"no-input-cov": "Covered elsewhere."}
    return saved_study(fit(BEAMS, "V = k * b^p * d^q * fc^r", design="en1990", title="Shear", accept=answer), tmp_path)


def test_a_case_is_saved_beside_its_study_which_stays_as_it_was(study):
    stored = (study / "study.toml").read_bytes()
    result = calc(study, b=200, d=5000, fc=30, design="aisi", out=study)
    report = (study / "report.md").read_text(encoding="utf-8")
    cases = report.partition("## Calculated cases")[2].partition("\n## ")[0]
    assert report.startswith("# Shear")
    assert f"V = {result.value:.0f}" in cases
    assert "Outside the tested range" in cases
    assert "The cases have warnings of their own" in report
    assert report.count("Covered elsewhere.") == 1
    assert (study / "study.toml").read_bytes() == stored


def test_a_table_of_cases_is_saved_with_the_calibration(study, tmp_path_factory):
    folder = tmp_path_factory.mktemp("signed")
    predict(study, BEAMS[:3], out=folder)
    report = (folder / "report.md").read_text(encoding="utf-8")
    assert "| S0-2 |" in report.partition("## Calculated cases")[2].partition("\n## ")[0]
    assert "## Symbols" in report
    assert "warnings of their own" not in report
