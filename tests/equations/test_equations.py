import math
from contextlib import suppress
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from regression.equations.evaluate import differentiate, evaluate
from regression.equations.parser import parse_equation, parse_expression
from regression.equations.spellings import quote_name
from regression.equations.tree import substitute_values
from regression.equations.typeset import as_excel, as_latex, as_mathml, as_text
from regression.errors import InputError
from regression.options import split_at_commas
from regression.wording import normalise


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
        ("SQRT(4) + Ln(EXP(x)) + LOG10(10) + Min(x, 1)", 7),
        ("IF(x = 3, 1, 2) + if(x <> 3, 10, 20)", 21),
        ("POWER(x, 2) - power(-2, 2)", 5),
        ("PI() + pi() - pi", math.pi),
        ("√9 * x + √(x + 1) + √x^2", 14),
        ("x > 1 & x < 2 | x = 3", 1),
        ("(x > 1) && (x < 2) || (x > 4)", 0),
        ("x > 1 AND (x < 2) Or x > 4", 0),
        ("AND(x > 1, x < 4, x <> 2) + OR(x > 4, x < 2) + or(0, 1) + NOT(x > 4)", 3),
        ("x in (1, 1 + 2)", 1),
        ("x + 1 IN (3) or x NOT IN (1, 3)", 0),
        ("not x in (1, 2) and x not in (4, 5)", 1),
        ("IFS(x < 1, 10, x < 4, 20, x < 9, 30)", 20),
        ("MIN(x; 2.5)", 2.5),
    ],
)
def test_arithmetic(text, expected):
    assert value(text, x=3.0) == pytest.approx(expected)


def test_names_that_other_languages_reserve_are_ordinary():
    right = parse_equation("y = N * E * S * beta * lambda * τ * 孔数 * f'c * `fcm,cyl` * exp").right
    assert right.names == ("N", "E", "S", "beta", "lambda", "τ", "孔数", "f'c", "fcm,cyl", "exp")


def test_no_new_word_takes_a_users_column():
    right = parse_equation("y = in * IF * PI * Min * POWER * AND * OR * NOT * ifs * IN").right
    assert right.names == ("in", "IF", "PI", "Min", "POWER", "AND", "OR", "NOT", "ifs", "IN")
    assert value("IF(in in (2) AND AND, Min(Min, PI), IF)", **{"in": 2.0, "AND": 1.0, "Min": 5, "PI": 4, "IF": 0}) == 4


def test_one_equals_sign_compares_inside_brackets():
    assert as_text(parse_equation('V = IF(mode = "S", a, b)')) == "V = where(mode == 'S', a, b)"


def test_membership_of_text():
    modes = {"mode": np.array(["S", "SF", "F"], dtype=object)}
    assert evaluate(parse_expression("mode in ('S', ‘SF’)"), modes).tolist() == [1, 1, 0]
    assert evaluate(parse_expression("mode not in ('S', 'SF')"), modes).tolist() == [0, 0, 1]


def test_braces_quote_a_header_and_it_is_written_back_as_typed():
    tree = parse_expression("{a/d} * `h/d` * { f_{c} } * {mm²} * k[ {Ref. No} ] * k[Ref. No] * m[placing]")
    assert tree.names == ("a/d", "h/d", "f_{c}", "mm2", "k[Ref. No]", "m[placing]")
    assert as_text(tree) == "{a/d} * `h/d` * {f_{c}} * mm2 * {k[Ref. No]} * {k[Ref. No]} * m[placing]"
    assert split_at_commas("{fcm,cyl}, `a,b`, k[x, y], min(a, b)") == ["{fcm,cyl}", "`a,b`", "k[x, y]", "min(a, b)"]


@given(st.text("ab1 /,.()[]{}`'^&|=πnot", min_size=1, max_size=8).map(normalise).filter(bool))
def test_any_header_can_be_quoted(header):
    assert parse_expression(f"2 * {quote_name(header)}^2").names == (header,)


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
        ("y = x[0]", "name of a column"),
        ("y = {a/d", "never closed"),
        ("y = { }", "empty"),
        ("y = x%", "{braces}"),
        ("y = LOG(x)", "ln"),
        ("y = 2√x", "operator is missing"),
        ("y = k * a & b", "joins conditions"),
        ("y = |x|", "abs"),
        ("y = MIN(0,5; x)", "decimals"),
        ("y = IF(x, 1)", "IF takes 3"),
        ("y = ifs(x, 1, 2)", "pairs"),
        ("y = x in ()", "is expected"),
        ("y = 2 * x in ('a')", "quoted text"),
        ("y = " + "x in (" * 101 + "1" + ")" * 101, "100"),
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
    assert as_text(substitute_values(parse_expression("a + b * x^b"), {"a": 1, "b": -2})) == "1 - 2 * x^(-2)"
    assert as_excel(parse_expression("-x^2 + 2^3^x"), {"x": "A1"}) == "(-(A1^2))+2^(3^A1)"


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("{h/d}^p", r"{\left(\text{h/d}\right)}^{p}"),
        ("x - {a+b} * c", r"x - \left(\text{a+b}\right) \cdot c"),
        ("sqrt({h/d}) / {a-b}", r"\frac{\sqrt{\text{h/d}}}{\text{a-b}}"),
        ("2 * {90}", r"2 \cdot \text{\{90\}}"),
        ("f'c^2 + fc'", r"{f'_{\mathrm{c}}}^{2} + f'_{\mathrm{c}}"),
        ("{fcm,cyl} + Vtest + VRd", r"f_{\mathrm{cm,cyl}} + V_{\mathrm{test}} + V_{\mathrm{Rd}}"),
        ("span + pitch + area + EI + num", r"\text{span} + \text{pitch} + \text{area} + \text{EI} + \text{num}"),
        ("alpha[placing]", r"\alpha\text{[placing]}"),
    ],
)
def test_a_header_is_never_typeset_as_another_formula(text, latex):
    assert as_latex(parse_expression(text)) == latex


def test_mathml_brackets_a_header_too():
    assert as_mathml(parse_expression("{h/d}^p")).startswith("<msup><mrow><mrow><mo>(</mo><mtext>h/d</mtext><mo>)")


def test_ifs_has_no_value_where_no_condition_holds():
    tree = parse_expression("ifs(x < 1, a * x, x < 2, a^2)")
    computed, gradient = differentiate(tree, {"x": np.array([0.5, 1.5, 2.5]), "a": 3.0}, ["a"])
    np.testing.assert_equal(computed, [1.5, 9, np.nan])
    assert gradient["a"][:2].tolist() == [0.5, 6]
    assert as_excel(parse_expression("ifs(x, 1, y, 2)"), {"x": "A1", "y": "B1"}) == "IF(A1,1,IF(B1,2,NA()))"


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
    computed, gradient = differentiate(tree, {"x": 1.3, "y": 0.7}, ["x"])
    assert computed == pytest.approx(expected, rel=1e-6, abs=1e-9)
    assert value(as_text(tree), x=1.3, y=0.7) == pytest.approx(expected, rel=1e-6, abs=1e-9)
    coarse, fine = ((in_python(text, 1.3 + step) - in_python(text, 1.3 - step)) / (2 * step) for step in (1e-5, 1e-6))
    assume(isinstance(fine, float) and abs(coarse - fine) < 1e-5 and np.isfinite(gradient.get("x", 0.0)))
    assert gradient.get("x", 0.0) == pytest.approx(fine, rel=1e-4, abs=1e-4)


def _both_ways(ours, pythons, *parts):
    return st.builds(
        lambda spelling, *args: (spelling.format(*(a for a, _ in args)), pythons.format(*(b for _, b in args))),
        st.sampled_from(ours),
        *parts,
    )


def _excel_forms(number):
    simple = st.one_of(
        _both_ways(["{} <> {}", "NOT({} = {})"], "({} != {})", number, number),
        _both_ways(["{} < {}"], "({} < {})", number, number),
        _both_ways(["{} in ({}, {})", "{} IN({},{})"], "({} in ({}, {}))", number, number, number),
        _both_ways(["{} not in ({}, {})"], "({} not in ({}, {}))", number, number, number),
    )
    condition = st.one_of(
        simple,
        _both_ways(["{} & {}", "{} AND {}", "And({}, {})"], "({} and {})", simple, simple),
        _both_ways(["{} | {} && {}", "OR({}, {} & {})"], "({} or {} and {})", simple, simple, simple),
    )
    return st.one_of(
        _both_ways(["{} + {}"], "{} + {}", number, number),
        _both_ways(["MAX({}, {})", "Max({},{})"], "max({}, {})", number, number),
        _both_ways(["POWER({}, 2)"], "({})**2", number),
        _both_ways(["√({})", "SQRT({})"], "math.sqrt({})", number),
        _both_ways(["IF({}, {}, {})", "ifs({}, {}, 1, {})"], "({1} if {0} else {2})", condition, number, number),
    )


_LEAVES = [("{a/d}", "2"), ("in", "3"), ("PI", "1"), ("PI()", "math.pi"), ("√4", "2"), ("1", "1")]


@given(st.recursive(st.sampled_from(_LEAVES), _excel_forms, max_leaves=12))
def test_excels_spellings_agree_with_python(texts):
    ours, pythons = texts
    names = {"a/d": 2.0, "in": 3.0, "PI": 1.0}
    assert value(ours, **names) == pytest.approx(eval(pythons, {"math": math}))
    assert value(as_text(parse_equation(f"y = {ours}").right), **names) == value(ours, **names)


_PIECES = [
    *"{}[]&|√;",
    " in ",
    " AND ",
    "IF(",
    "ifs(",
    "PI()",
    "k[x]",
    "{a/d}",
    *"xy1.e()+-*/^<>=,`'\" ²",
    "and ",
    " or ",
    "not ",
    "min(",
    "where(",
    "pi",
    "==",
    "'a'",
    "`<&$`",
    "9^9",
]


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
