import math
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from regression.equations.evaluate import differentiate, evaluate
from regression.equations.notation import as_excel, as_latex, as_mathml, as_text
from regression.equations.parser import parse_equation, parse_expression
from regression.equations.tree import with_values
from regression.errors import InputError


def value(text, **names):
    return float(evaluate(parse_expression(text), names))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2", -9),
        ("2^-1", 0.5),
        ("2^3^2", 512),
        ("2**-x*8", 1),
        ("12/x/2", 2),
        ("1-x-1", -3),
        ("x²", 9),
        ("２×ｘ − 1", 5),
        ("1 < x <= 3", 1),
        ("1 < x < 3", 0),
        ("not x > 1 or x = 3", 1),
        (("not (x > 1 or x = 3)"), 0),
        ("x > 1 and x > 5", 0),
        ("min(5, x, 4) + max(1, 2)", 5),
        ("where(x > 5, 1/0, 7)", 7),
        ("ln(exp(x)) + log10(100)", 5),
        ("atan(1) * 4", math.pi),
        ("sin(pi/2) + cos(0) + tan(0) + abs(-1) + sqrt(4)", 5),
        ("3 * 25.4 >= 76.2", 1),
    ],
)
def test_arithmetic(text, expected):
    assert value(text, x=3.0) == pytest.approx(expected)


def test_names_that_other_languages_reserve_are_ordinary():
    right = parse_equation("y = N * E * S * beta * lambda * τ * 孔数 * f'c * `fcm,cyl` * exp").right
    assert right.names == ("N", "E", "S", "beta", "lambda", "τ", "孔数", "f'c", "fcm,cyl", "exp")


def test_a_blank_stops_where_the_answer_does_not_depend_on_it():
    assert value("n == 1 or pitch < 2", n=1.0, pitch=np.nan) == 1
    assert value("n == 2 and pitch < 2", n=1.0, pitch=np.nan) == 0
    for text in ("n == 2 or pitch < 2", "not pitch", "min(n, pitch)", "max(pitch, n)", "where(pitch > 0, 1, 2)"):
        assert math.isnan(value(text, n=1.0, pitch=np.nan))


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ("y = log(x)", "ln"),
        ("y = 2x", "operator is missing"),
        ("y = (x", "needs its"),
        ("y = x +", "at the end"),
        ("y x", "operator"),
        ("y = sqr(x)", "sqrt"),
        ("y = where(x, 1)", "takes 3"),
        ("y = 'a' + 1", "quoted text"),
        ("y = a = b", "=="),
        ("y = `x", "never closed"),
        ("y = __import__('os')", "no function"),
        ("y = x.real", "no meaning"),
        ("y = x[0]", "no meaning"),
        ("y = 0,5 * x", "decimals"),
        ("y = 1e999", "too large"),
        ("y = " + "x+" * 2000 + "x", "4,000"),
        ("y = " + "(" * 101 + "x" + ")" * 101, "100"),
        ("y = " + "-" * 500 + "x", "100"),
    ],
    ids=lambda text: text[:24],
)
def test_a_malformed_equation_says_why(text, hint):
    with pytest.raises(InputError, match=hint):
        parse_equation(text)


def test_the_largest_equations_allowed_work():
    long, deep = parse_expression("x+" * 1999 + "x"), parse_expression("abs(" * 100 + "x" + ")" * 100)
    assert differentiate(long, {"x": 1.0}, ["x"]) == (2000, {"x": 2000})
    assert evaluate(deep, {"x": -2.0}) == 2
    assert as_latex(long).count("x") == 2000


def test_notations():
    equation = parse_equation("tau_u = -x^2 / sqrt(fck) + b * rho^p1")
    assert (
        as_latex(equation)
        == r"\tau_{\mathrm{u}} = \frac{-{x}^{2}}{\sqrt{f_{\mathrm{ck}}}} + b \cdot {\rho}^{p_{\mathrm{1}}}"
    )
    assert as_text(with_values(parse_expression("a + b * x^b"), {"a": 1, "b": -2})) == "1 - 2 * x^(-2)"
    assert as_excel(parse_expression("-x^2 + 2^3^x"), {"x": "A1"}) == "(-(A1^2))+2^(3^A1)"


def test_a_negative_fraction_keeps_its_brackets_under_a_power():
    assert as_latex(parse_expression("(-a / b)^2")) == r"{\left(\frac{-a}{b}\right)}^{2}"


_EXPRESSIONS = st.recursive(
    st.sampled_from(["x", "y", "2.0", "0.5", "3.0"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        st.builds("{}({})".format, st.sampled_from(["", "-", "sqrt", "exp", "ln", "sin", "atan", "cos"]), inner),
    ),
    max_leaves=8,
)


def in_python(text, x):
    """Python's own reading of our generated text, which is the independent reference."""
    functions = {"sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "sin": np.sin, "atan": np.arctan, "cos": np.cos}
    with np.errstate(all="raise"), suppress(ArithmeticError):
        return eval(text, functions, {"x": x, "y": 0.7})
    return math.nan


@given(_EXPRESSIONS)
def test_values_derivatives_and_text_agree_with_python(text):
    expected = in_python(text, 1.3)
    assume(isinstance(expected, float) and abs(expected) < 1e6)
    tree = parse_expression(text)
    found, slopes = differentiate(tree, {"x": 1.3, "y": 0.7}, ["x"])
    assert found == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert value(as_text(tree), x=1.3, y=0.7) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    coarse, fine = ((in_python(text, 1.3 + step) - in_python(text, 1.3 - step)) / (2 * step) for step in (1e-5, 1e-6))
    assume(isinstance(fine, float) and abs(coarse - fine) < 1e-5 and np.isfinite(slopes.get("x", 0.0)))
    assert slopes.get("x", 0.0) == pytest.approx(fine, rel=1e-4, abs=1e-4)


_PIECES = [*"xy1.e()+-*/^<>=,`'\" ²", "and ", " or ", "not ", "min(", "where(", "pi", "==", "'a'", "`<&$`", "9^9"]


@given(st.one_of(st.text(max_size=30), st.lists(st.sampled_from(_PIECES), max_size=12).map("".join)))
def test_any_text_parses_or_is_refused(text):
    try:
        tree = parse_expression(text)
    except InputError:
        return
    written = as_text(tree)
    assert as_text(parse_expression(written)) == written
    if written.isprintable():
        assert ElementTree.fromstring(f"<math>{as_mathml(tree)}</math>").tag == "math"
