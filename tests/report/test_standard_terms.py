"""A report for a reviewer who knows the standards and not this program."""

import ast
import html
import re
from dataclasses import replace

import numpy as np
import pytest
from advised import STOP, simulated_lives
from support import EXAMPLE, ROOT, laboratories, saved_study, simulated_beams

from regression.calibration.advice import ADVICE
from regression.design.methods import METHODS
from regression.equations.typeset import as_text
from regression.plots.chart import Chart
from regression.spelling import name_flags, remove_flags
from strengthfit import calc, compare, fit, predict, refit, score, suggest
from strengthfit.report.document import Maths, Tabulation, Text
from strengthfit.report.formats.terminal import as_terminal_text

POWER_LAW = "V = k * b^p * d^q * fc^r"
GIVEN = "V = 0.002 * b * d^0.8 * fc^0.5"
FLAG = re.compile(r"(?<![\w-])--[a-z]|the option “")
OUR_WORDS = re.compile(
    r"en1990|aisi|2sigma|by (tolerance|reliability)|19 in 20|as written|tests support|(?<!-)supported|(?<!-)beneath|"
    r"tests that failed|offset|not to use|Pull on|`[a-z]+`"
)
EVERY_METHOD = list(METHODS)


def study(folder, **options):
    return saved_study(fit(laboratories(), POWER_LAW, group="lab", **options), folder)


REPORTS = {
    "plain": lambda _: fit(laboratories(), POWER_LAW),
    "every method": lambda _: fit(laboratories(), POWER_LAW, group="lab", design=EVERY_METHOD, cv=True, by="d > 500"),
    "nominal": lambda _: fit(simulated_beams(), POWER_LAW, design="en1990", cov={"fc": 0.15}, bias={"fc": 1.2}),
    "mixed": lambda _: fit(laboratories(), POWER_LAW, group="lab", mixed=True, design="2sigma", bootstrap=20),
    "additive": lambda _: fit(simulated_beams(), POWER_LAW, errors="additive", weights="b", design="2sigma"),
    "too few": lambda _: fit(simulated_beams(6), POWER_LAW, design=EVERY_METHOD),
    "refused": lambda _: fit(simulated_beams(2), "V = k * b", design=EVERY_METHOD),
    "held out": lambda _: fit(simulated_beams(), POWER_LAW, holdout="d > 1000", design="en1990"),
    "fatigue": lambda _: fit(simulated_lives(), "N = k * S^m", runout=f"N >= {STOP}", design=["2sigma", "aisi"]),
    "score": lambda _: score(simulated_beams(), GIVEN, "V = 0.001 * b * d", design="aisi", holdout="d > 1000"),
    "compare": lambda _: compare(laboratories(), POWER_LAW, GIVEN, group="lab"),
    "suggest": lambda _: suggest(simulated_beams(), "V", using="b,d,fc"),
    "refit": lambda folder: refit(study(folder, design="en1990"), simulated_beams(8, seed=5).assign(lab="new")),
    "paper": lambda _: refit("pbl", EXAMPLE),
    "calc": lambda folder: calc(study(folder, design="aisi"), b=100, d=1500, fc=20),
    "predict": lambda folder: predict(study(folder, design="en1990"), simulated_beams(3)),
}


def words_of(document):
    """All that a reader meets: the text, the captions and the figures' labels."""
    words = [as_terminal_text(document), *(table.caption for table in document.tables)]
    for chart in document.charts:
        words.append(chart.full_caption)
        for panel in chart.panels:
            words += [panel.x_label, panel.y_label, *(series.label for series in panel.series)]
    return "\n".join(words)


def methods_of(result):
    (section,) = (section for section in result._report.sections if section.title == "Methods")
    return " ".join(block.text for block in section.blocks)


def factors_of(result):
    table = result._report.tables[0]
    return {row[0]: dict(zip(table.header[1:], row[1:], strict=True)) for row in table.rows}


@pytest.mark.parametrize("kind", REPORTS)
def test_a_report_names_no_flag_no_method_key_and_no_term_of_ours(kind, tmp_path, monkeypatch):
    monkeypatch.setenv("COLUMNS", "2000")
    document = REPORTS[kind](tmp_path)._report.without_flags()
    lines = words_of(replace(document, study=None)).splitlines()
    assert [line.strip() for line in lines if FLAG.search(line) or OUR_WORDS.search(line)] == []


def test_all_advice_stands_without_its_flags():
    advice = [remove_flags(f"{heading}. {action}") for heading, action in ADVICE.values()]
    assert [text for text in advice if FLAG.search(text) or OUR_WORDS.search(text)] == []


def test_every_message_has_its_flags_in_brackets():
    bare = []
    for path in (ROOT / "regression").rglob("*.py"):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if (
                isinstance(node, ast.Constant)
                and node not in docstrings
                and re.search(r"(^| )--[a-z]", str(node.value))
            ):
                bare.append(f"{path.name}: {node.value}")
    assert bare == []


@pytest.mark.parametrize(
    ("message", "in_words"),
    [
        ("Mark them (--runout \"(a > 1) or b == 'x)'\"). Then fit.", "Mark them. Then fit."),
        ("Hold k with --skip-bad-rows.", "Hold k with the option “skip bad rows”."),
        ("Smith--Jones (row 3), V = a --1", "Smith--Jones (row 3), V = a --1"),
    ],
)
def test_flags_are_removed_and_nothing_else(message, in_words):
    assert name_flags(remove_flags(message)) == in_words


def test_the_terminal_keeps_the_flag_and_the_saved_report_keeps_only_the_engineers(tmp_path):
    result = fit(simulated_beams(12), "V = k * b * d", design="en1990", accept={"no-input-cov": "Later (--cov)"})
    result.save(tmp_path)
    prose = html.unescape((tmp_path / "report.html").read_text(encoding="utf-8")).partition("<body>")[2]
    assert "(--cov NAME=0.15)" in " ".join(str(result).split())
    assert "--cov NAME" not in prose
    assert "Later (--cov)" in prose


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("command", ["fit", "score", "compare", "refit"])
def test_the_design_equation_and_its_factors_lead(command, method, tmp_path):
    table = simulated_beams(20)
    result = {
        "fit": lambda: fit(table, POWER_LAW, design=method),
        "score": lambda: score(table, GIVEN, design=method),
        "compare": lambda: compare(table, POWER_LAW, "V = k * b", design=method),
        "refit": lambda: refit(saved_study(fit(table, POWER_LAW, design=method), tmp_path)),
    }[command]()
    equation, factors, *_ = result._outline().in_brief().opening[0].blocks
    assert as_text(equation.lines[0]).startswith("V_k = " if method == "tolerance" else "V_d = ")
    assert factors.header[1:] == (METHODS[method].label, "Adjusted", "Governs")


def test_the_standards_column_holds_the_standards_values():
    table = simulated_beams(20)
    result = fit(table, POWER_LAW, design="en1990")
    test, calculated = table.V, table.V / result.specimens["test/calc"].to_numpy()
    b = test @ calculated / (calculated @ calculated)
    q = np.log(test / calculated).std(ddof=1)
    rk, rd = (b * np.exp(-k * q - q**2 / 2) for k in (1.76, 3.64))  # Tables D1 and D2 at n = 20
    column = [row["EN 1990 Annex D"].value for row in factors_of(result).values()]
    assert column == pytest.approx([b, rk, rd, rk / rd])


def test_the_table_says_which_value_governs():
    fitted = factors_of(fit(simulated_beams(14), POWER_LAW, design="en1990"))
    uneven = simulated_beams(40).assign(V=lambda rows: rows.b * rows.d / 500 * np.where(rows.d > 700, 0.85, 1.15))
    given = factors_of(score(uneven, "V = b * d / 500", design="en1990"))
    assert fitted["Design"]["Governs"] == "Adjusted"
    assert given["Design"]["Governs"] == "EN 1990 Annex D"


def test_with_additive_errors_the_table_holds_shifts():
    table = simulated_beams(30).assign(V=lambda rows: 500 + rows.b + np.tile([-10, 10], 15))
    shifts = factors_of(score(table, "V = 500 + b", errors="additive", design="2sigma"))
    assert shifts["Design"]["Two-sigma rule"].value == pytest.approx(-2 * 10 * np.sqrt(30 / 29))


def test_compared_equations_share_their_methods():
    text = methods_of(compare(laboratories(), f"Ours: {POWER_LAW}", GIVEN, group="lab"))
    assert text.count("Annex D.8") == 1
    assert "least squares (equation Ours)." in text


def test_no_design_equation_leads_where_there_is_no_usable_value():
    first = fit(simulated_beams(6), POWER_LAW, design="en1990")._report.opening[0].blocks[0]
    assert as_text(first.lines[0]).startswith("V = ")


def test_the_design_section_opens_with_the_equation_the_factors_and_the_plot(beams):
    sections = fit(beams, POWER_LAW, design="en1990")._report.sections
    (section,) = (section for section in sections if section.title.startswith("Design value"))
    kinds = [type(block) for block in section.blocks if not isinstance(block, Text)]
    assert kinds[:3] == [Maths, Tabulation, Chart]


def test_results_come_before_advice():
    sections = fit(laboratories(), POWER_LAW, design="en1990")._report.sections
    assert [section.title for section in sections if section.place == "body"][-2:] == ["Methods", "Warnings"]


@pytest.mark.parametrize(
    ("kind", "used", "unused"),
    [
        ("plain", ["lognormal", "least squares", "independent"], ["EN 1990", "Cross-validation", "censored", "Chow"]),
        ("every method", ["jackknife", "one group out", "Annex D.8", "K2.1.1", "strengthfit's own"], ["independent"]),
        ("nominal", ["0.15 for fc", "1.2 for fc"], ["not included"]),
        ("mixed", ["REML", "bootstrap", "leverage"], ["EN 1990"]),
        ("additive", ["additive", "weights b"], ["lognormal", "at least"]),
        ("fatigue", ["right-censored", "run-outs"], ["lower bound"]),
        ("score", ["as given", "held out"], ["least squares", "leverage"]),
        ("refit", ["Chow", "generalised least squares"], ["AISI"]),
    ],
)
def test_the_methods_are_those_of_the_run(kind, used, unused, tmp_path):
    text = methods_of(REPORTS[kind](tmp_path))
    assert [words for words in used if words not in text] == []
    assert [words for words in unused if words in text] == []
