"""Degrees, constants, blanks in branches and derived names, by every path. The tables are simulated."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from support import kinds, run, saved_study, values

from regression.equations.angles import convert_degrees
from regression.equations.parser import parse_expression
from regression.equations.typeset import as_text
from strengthfit import InputError, calc, compare, fit, predict, refit, score

ROWS = 24
RANDOM = np.random.default_rng(0)
D = RANDOM.uniform(150, 400, ROWS).round()
NOISE = np.exp(RANDOM.normal(0, 0.05, ROWS))
K = 2 * math.exp(np.log(NOISE).mean())  # the least-squares multiplier of every table here
ALPHA = np.tile([45, 60, 90], ROWS // 3)
ODD = np.arange(ROWS) % 2 == 1
BAR = """format = 1
[bar]
source = "Our 2024 conference paper"
equation = "V = {}"
units = {{ V = "kN", d = "mm", alpha = "deg" }}
"""


def table(factor=1.0, **columns):
    return pd.DataFrame({"d (mm)": D, "V (kN)": 2 * D * factor * NOISE, **columns})


INCLINED = table(np.sin(np.radians(ALPHA)), **{"alpha (deg)": ALPHA})
CRACKED = table(np.where(ODD, 0.7, 1), cracked=ODD)
DECAYING = table(np.exp(-D / 1000))
COLUMNS = table(np.where(ODD, 3, 1), shape=np.where(ODD, "r", "k"), c2=np.where(ODD, 3, np.nan))


@pytest.fixture
def earlier_study(tmp_path, write):
    """Write a study as a release before 0.3 did."""

    def study(frame, equation, more=""):
        frame.to_csv(tmp_path / "t.csv", index=False)
        entries = {"d": 'unit = "mm"', "V": 'unit = "kN"', "alpha": 'unit = "deg"', "shape": 'kind = "text"'}
        names = [header.split()[0] for header in frame]
        columns = "\n".join(f"{name} = {{ {entries.get(name, '')} }}" for name in names)
        text = f'format = 1\n[[tables]]\npath = "t.csv"\n[columns]\n{columns}\n[[stages]]\nequation = "{equation}"\n'
        return write(text + more, "study.toml")

    return study


def converted(text):
    units = {"alpha": "deg", "beta": "°", "theta": "rad", "n": "", "h": "mm"}
    definitions = {"rest": parse_expression("90 - alpha"), "in_rad": parse_expression("alpha * pi / 180")}
    return as_text(convert_degrees(parse_expression(text), units.get, definitions, {})[0])


@pytest.mark.parametrize(
    "angle", ["alpha", "2 * alpha", "45 + beta / 2", "alpha - beta", "n * alpha", "rest", "alpha + b"]
)
def test_degrees_are_converted(angle):
    assert converted(f"tan({angle})") == f"tan(radians({angle}))"


@pytest.mark.parametrize(
    "angle",
    [
        *("alpha * pi / 180", "pi / 180 * (alpha + 5)", "alpha / 57.3", "0.01745 * 2 * alpha", "radians(alpha)"),
        *("in_rad", "theta", "b * alpha", "alpha / beta", "pi * alpha / 20", "10 * theta", "h"),
        "(alpha + atan(n) * 180 / pi) * pi / 180",
    ],
)
def test_other_angles_keep_their_value(angle):
    assert converted(f"cos({angle})") == f"cos({angle})"


def test_degrees_added_to_radians_are_converted_alone():
    assert converted("tan(pi / 4 + alpha / 2)") == "tan(pi / 4 + radians(alpha / 2))"


@pytest.mark.parametrize(
    "command",
    [
        lambda: fit(INCLINED, "V = k * d * sin(alpha)"),
        lambda: fit(INCLINED, "V = k * d * s", let={"s": "sin(alpha)"}),
        lambda: fit(INCLINED, "V = k * d", where="sin(alpha) > 0.8"),
        lambda: score(INCLINED, "V = 2 * d * sin(alpha)"),
        lambda: compare(INCLINED, "V = k * d", "V = k * d * sin(alpha)"),
    ],
)
def test_typed_degrees_stop_with_advice(command):
    with pytest.raises(InputError, match=re.escape("sin(radians(alpha))")):
        command()


@pytest.mark.parametrize(
    ("angle", "options"),
    [
        ("radians(alpha)", {}),
        ("alpha * pi / 180", {}),
        ("alpha", {"unit": {"alpha": "rad"}}),
        ("alpha", {"let": {"alpha": "alpha * pi / 180"}}),
    ],
)
def test_converted_angles_are_fitted_and_saved(angle, options, tmp_path):
    study = saved_study(fit(INCLINED, f"V = k * d * sin({angle})", **options), tmp_path)
    result = refit(study).after
    assert values(result) == pytest.approx({"k": K})
    assert "corrected-reading" not in kinds(result)
    assert calc(study, d=200, alpha="30deg").value == pytest.approx(K * 100)


def test_radians_are_not_converted_twice():
    with pytest.raises(InputError, match="radians already"):
        fit(INCLINED, "V = k * d * sin(radians(alpha))", unit={"alpha": "rad"})


def test_large_angles_without_a_unit_are_warned_of():
    assert "assumed-unit" in kinds(fit(table(alpha=ALPHA), "V = k * d * (2 + sin(alpha))"))


def test_a_file_of_equations_converts_its_degrees(write):
    library = write(BAR.format("2 * d * sin(alpha)"), "my.toml")
    assert calc("my.bar", d=100, alpha="45deg", library=library).value == pytest.approx(141.42, abs=0.01)
    assert "corrected-reading" in kinds(score(INCLINED, "my.bar", library=library))


def test_a_file_of_equations_has_the_constants(write):
    library = write(BAR.format("e^(-d / 100) * IFS(alpha > 50, 2, TRUE, 3)"), "my.toml")
    assert calc("my.bar", d=100, alpha=45, library=library).value == pytest.approx(3 / math.e)


def test_a_files_own_e_and_true_stay_its_own(write):
    text = BAR.format("e^2 * TRUE * d * alpha") + "coefficients = { e = 3, TRUE = 5 }"
    assert calc("my.bar", d=1, alpha=1, library=write(text, "my.toml")).value == pytest.approx(45)


def test_list_shows_a_source_that_speaks_of_a_paper(write):
    assert "conference" in run("list", "--library", write(BAR.format("d * alpha"), "my.toml")).out


MENDED = [
    (CRACKED, "V = k * d * IF(cracked = TRUE, 0.7, 1)"),
    (CRACKED, "V = k * d * IFS(cracked <> false, 0.7, True, 1)"),
    (DECAYING, "V = k * d * e^(-d / 1000)"),
    (COLUMNS, "V = k * d * where(shape == 'r', c2, 1)"),
    (COLUMNS, "V = k * d * ifs(shape == 'k', 1, c2 > 0, c2)"),
    (COLUMNS, "V = k * d * where(c2 > 2 and shape == 'r', 3, 1)"),
]


@pytest.mark.parametrize(("frame", "equation"), MENDED)
def test_a_typed_equation_and_its_study_agree(frame, equation, tmp_path):
    result = fit(frame, equation)
    study = saved_study(result, tmp_path)
    assert values(result) == pytest.approx({"k": K})
    assert "corrected-reading" not in kinds(result) | kinds(refit(study))
    assert [row["calc"] for row in predict(study, frame).to_dict()["rows"]] == pytest.approx(
        frame["V (kN)"].to_numpy() / NOISE * K / 2
    )
    assert score(frame, study).equations[0].ratio.n == ROWS


@pytest.mark.parametrize(("frame", "equation"), [*MENDED, (INCLINED, "V = k * d * sin(alpha)")])
def test_an_earlier_study_opens_corrected(frame, equation, earlier_study):
    result = refit(earlier_study(frame, equation)).after
    assert values(result) == pytest.approx({"k": K})
    assert "corrected-reading" in kinds(result)


def test_an_earlier_study_opens_though_a_regained_row_is_unusable(earlier_study):
    frame = COLUMNS.assign(**{"V (kN)": COLUMNS["V (kN)"].mask(COLUMNS.index == 0, 0)})
    assert refit(earlier_study(frame, MENDED[3][1])).after.ratio.n == ROWS / 2


def test_an_earlier_study_opens_with_nothing_left_to_fit(earlier_study):
    study = earlier_study(DECAYING, "V = 2 * d * e^(-d / 1000)")
    study.write_text("cv = true\nbootstrap = 100\n" + study.read_text())
    assert "corrected-reading" in kinds(refit(study))


def test_a_study_that_names_e_as_its_coefficient_keeps_it(earlier_study):
    result = refit(earlier_study(DECAYING, "V = k * d * e^(-d / 1000)", "[published]\nk = 2\ne = 2.7")).after
    assert set(values(result)) == {"k", "e"}


@pytest.mark.parametrize("options", [{"coef": "e"}, {"start": {"e": 2}}, {"fix": {"e": 2}}, {"bounds": {"e": (1, 9)}}])
def test_a_declared_e_is_a_coefficient(options):
    assert "e" in values(fit(DECAYING, "V = k * d * e^(-d / 1000)", **options))


@pytest.mark.parametrize("name", ["e", "TRUE", "False"])
def test_a_column_keeps_its_name(name, tmp_path):
    result = fit(table(ALPHA**2, **{name: ALPHA}), f"V = k * d * {name}^2")
    assert calc(saved_study(result, tmp_path), d=1, **{name: 50}).value == pytest.approx(K * 2500)


def test_e_to_a_constant_power_may_be_a_missing_column():
    assert "default-value" in kinds(fit(DECAYING, "V = k * d * e^0.5"))


def test_true_selects_rows_and_limits_the_study(tmp_path):
    result = fit(CRACKED, "V = k * d", where="cracked = TRUE")
    assert result.ratio.n == ROWS / 2
    assert "outside-validity" in kinds(calc(saved_study(result, tmp_path), d=200, cracked=0))


def test_a_blank_in_the_branch_that_is_taken_leaves_its_row_out():
    assert fit(COLUMNS, "V = k * d * where(shape == 'k', c2, 3)").ratio.n == ROWS / 2


def test_a_branch_that_the_fit_chooses_is_needed():
    assert fit(COLUMNS, "V = k * d * where(d > a, c2, 2)").ratio.n == ROWS / 2


def test_a_blank_in_an_idle_branch_adds_no_scatter():
    options = {"design": "en1990", "cov": {"c2": 0.1}, "bias": {"c2": 1.1}}
    blank, filled = (fit(frame, MENDED[3][1], **options) for frame in (COLUMNS, COLUMNS.fillna(7)))
    assert blank.design["en1990"].factor == pytest.approx(filled.design["en1990"].factor)


@pytest.mark.parametrize("exponent", ["g", "(-g)", "(1 / g)"])
def test_an_exponent_that_is_a_column_by_another_name_is_asked_about(exponent):
    with pytest.raises(InputError, match="Adhesive mass"):
        fit(table(**{"Adhesive mass (g)": NOISE}), f"V = k * d^{exponent}")


@pytest.mark.parametrize(("options", "fitted"), [({"coef": "g"}, {"k", "g"}), ({"map": {"g": "Adhesive mass"}}, {"k"})])
def test_either_answer_about_an_exponent_works(options, fitted):
    assert set(values(fit(table(**{"Adhesive mass (g)": NOISE}), "V = k * d^g", **options))) == fitted


@pytest.mark.parametrize(
    ("equation", "let", "column"),
    [("V = k * A", {"A": "d^2"}, {"A": D**2}), ("V / f = k * d", {"f": "450"}, {"f": 450})],
)
def test_a_derived_name_varies_as_its_column_would(equation, let, column, tmp_path):
    (name,) = let
    options = {"design": "en1990", "cov": {name: 0.1}, "bias": {name: 1.2}}
    expected = fit(table(**column), equation, **options).design["en1990"].factor
    result = fit(table(), equation, let=let, **options)
    assert result.design["en1990"].factor == pytest.approx(expected)
    assert refit(saved_study(result, tmp_path)).after.design["en1990"].factor == pytest.approx(expected)


def test_the_tested_value_has_no_cov_under_a_derived_name():
    with pytest.raises(InputError, match="no input"):
        fit(table(), "P = k * d", let={"P": "1000 * V"}, design="en1990", cov={"P": 0.1})


@pytest.mark.parametrize("definition", ["lab", "alpha / 15", "ifs(lab == 'L45', 1, lab == 'L60', 2, TRUE, 3)"])
def test_a_derived_name_groups_as_its_column_would(definition):
    frame = table(np.exp(ALPHA / 200), alpha=ALPHA, lab=[f"L{angle}" for angle in ALPHA])
    expected = fit(frame, "V = k * d", group="lab").coefficients["k"].stderr
    result = fit(frame, "V = k * d", let={"series": definition}, group="series")
    assert result.coefficients["k"].stderr == pytest.approx(expected)
