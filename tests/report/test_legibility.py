"""Numbers are printed without rows of zeros, and a very wide table is still shown in few lines."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regression.equations.parser import parse_equation
from regression.equations.typeset import as_latex, as_text
from regression.fitting.fit import Coefficient
from regression.wording import format_exactly, format_number
from strengthfit import inspect
from strengthfit.report.layouts.numbers import format_with_interval


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [
        (7.24e11, 12, "7.24e11"),
        (0.0004721529, 8, "4.721529e-4"),
        (0.0005, 4, "0.0005"),
        (-2.5e-7, 4, "-2.5e-7"),
        (240000.0, 4, "240000"),
        (100.0, 4, "100"),
        (-0.0, 4, "0"),
    ],
)
def test_a_number_has_an_exponent_where_zeros_would_have_to_be_counted(value, digits, text):
    assert format_number(value, digits) == text


@given(st.floats(allow_nan=False))
def test_an_exact_number_reads_back_as_itself(value):
    assert float(format_exactly(value)) == value


def test_an_equation_has_exponents_too():
    equation = parse_equation("N = 724000000000 / S^3 + 0.00047215290 * S")
    assert as_text(equation) == "N = 7.24e11 / S^3 + 4.721529e-4 * S"
    assert "{10}^{11}" in as_latex(equation)


def test_a_distant_limit_has_no_more_digits_than_are_known():
    coefficient = Coefficient(1.3e-10, 5e-10, 3.6e-17, 0.0004721529)
    assert format_with_interval(coefficient) == "1.3e-10 (3.6e-17 to 0.000472)"


def test_two_hundred_columns_take_a_line_each(monkeypatch):
    monkeypatch.setenv("COLUMNS", "100")
    cells = [np.arange(20) / 7, ["bond and splitting", "flexure and shear"] * 10, [*range(19), "?"], [None] * 20]
    result = inspect(pd.DataFrame({f"gauge_{index}_top": cells[index % 4] for index in range(200)}))
    text = result.to_text()
    assert len(text.splitlines()) < 175
    assert all(f"gauge_{index}_top" in text for index in range(200) if index % 4 != 3)
    assert "50 empty columns" in text
    assert len(result._report.tables[0].rows) == 200
