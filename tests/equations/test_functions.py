"""The functions of angles, and interpolation: values, derivatives and notations."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from matplotlib.mathtext import MathTextParser
from support import values

from regression.equations.evaluate import differentiate, evaluate
from regression.equations.parser import parse_expression
from regression.equations.typeset import as_excel, as_latex, as_mathml, as_text
from strengthfit import InputError, fit
from strengthfit.report.formats.omml import as_omml

CASES = {
    "radians(x)": math.radians,
    "asin(x)": math.asin,
    "ACOS(x)": math.acos,
    "2 / cot(x)^2": lambda x: 2 * math.tan(x) ** 2,
    "tanh(x)": math.tanh,
    "2 * interp(x - 1, -0.8, 1, -0.5, 3, -0.2, -2)": lambda x: 2 * np.interp(x - 1, [-0.8, -0.5, -0.2], [1, 3, -2]),
    "interp(0.5, x - 1, x, x + 1, 3 * x)": lambda x: np.interp(0.5, [x - 1, x + 1], [x, 3 * x]),
    "x * TRUE() + false()": lambda x: x,
}
POINTS = (0.1, 0.3, 0.6, 0.9)
EXCEL = {name.upper(): getattr(math, name) for name in ("radians", "asin", "acos", "tan", "tanh")}
EXCEL["IF"] = lambda condition, one, other: one if condition else other


@pytest.mark.parametrize("text", CASES)
def test_value(text):
    assert evaluate(parse_expression(text), {"x": np.array(POINTS)}) == pytest.approx(list(map(CASES[text], POINTS)))


@pytest.mark.parametrize("text", CASES)
def test_derivative(text):
    expected = [(CASES[text](x + 1e-6) - CASES[text](x - 1e-6)) / 2e-6 for x in POINTS]
    slope = differentiate(parse_expression(text), {"x": np.array(POINTS)}, ["x"])[1]["x"]
    assert np.broadcast_to(slope, len(POINTS)) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("text", CASES)
def test_excel_formula(text):
    formula = as_excel(parse_expression(text), {"x": "A1"}).replace("^", "**")
    assert [eval(formula, {**EXCEL, "A1": x}) for x in POINTS] == pytest.approx(list(map(CASES[text], POINTS)))


@pytest.mark.parametrize("text", CASES)
def test_text_parses_back(text):
    written = parse_expression(as_text(parse_expression(text)))
    assert evaluate(written, {"x": 0.3}) == pytest.approx(CASES[text](0.3))


@pytest.mark.parametrize("text", CASES)
def test_latex_has_only_known_commands(text):
    assert MathTextParser("path").parse(f"${as_latex(parse_expression(text))}$").width > 0


@pytest.mark.parametrize("notation", [as_mathml, as_omml])
def test_typesetting_shows_the_words(notation):
    shown = re.sub("<[^>]+>", " ", notation(parse_expression("cot(radians(x)) * TRUE()")))
    assert re.findall(r"\w+", shown) == ["cot", "radians", "x", "TRUE"]


@pytest.mark.parametrize("text", ["interp(x, 1, 2)", "interp(x, 1, 2, 3, 4, 5)", "interp(x, 2, 1, 2, 3)"])
def test_interp_needs_points_of_rising_x(text):
    with pytest.raises(InputError, match="interp"):
        parse_expression(text)


@pytest.mark.parametrize("given", [{"x": np.nan, "a": 0}, {"x": 1, "a": 3}])
def test_interp_has_no_value_for_a_blank_or_for_crossed_points(given):
    assert np.isnan(evaluate(parse_expression("interp(x, a, 1, 2, 5)"), given))


@pytest.mark.parametrize("errors", ["log", "additive"])
def test_heights_of_interp_are_fitted(errors):
    x = np.linspace(0, 10, 21)
    table = pd.DataFrame({"x": x, "y": np.interp(x, [2, 5, 8], [3, 7, 4]) + 1e-6 * np.cos(7 * x)})
    result = fit(table, "y = interp(x, 2, a, 5, b, 8, c)", errors=errors)
    assert values(result) == pytest.approx({"a": 3, "b": 7, "c": 4}, rel=1e-5)


def test_a_column_or_a_coefficient_may_have_a_functions_name():
    table = pd.DataFrame({"cot": [1, 2, 3, 4], "y": [2, 4, 6, 8.0001]})
    assert values(fit(table, "y = tanh * cot")) == pytest.approx({"tanh": 2}, rel=1e-4)
