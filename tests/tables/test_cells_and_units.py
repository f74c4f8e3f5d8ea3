import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regression.errors import InputError
from regression.tables.cells import read_number
from regression.tables.table import Column
from regression.units import find_conversion_factor, parse_unit


def numbers(*cells, unit="", likely="point"):
    return Column("x", "x", unit, cells, ("A",), likely_decimal=likely).numbers


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("１２．５", 12.5),
        ("−3", -3),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("0,123", 0.123),
        ("1,234,567", 1234567),
        ("+.5", 0.5),
        ("5.", 5),
        ("1,5E3", 1500),
        ("'12", 12),
        ("1.5%", 0.015),
        ("10⁶", 1e6),
        ("2×10⁶", 2e6),
        ("2,5 x 10^6", 2.5e6),
        ("1.2·10⁻³", 0.0012),
        ("12³", 12),
        ("30.5ᵃ", 30.5),
        ("1½", 1.5),
    ],
)
def test_numbers_as_people_type_them(text, expected):
    assert numbers(text).values[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        "①",
        "1_000",
        "inf",
        "1e999",
        "0x10",
        "12*",
        "<600",
        "3-5",
        "1,23,4",
        "1.2.3",
        "(5)",
        "5 kN",
        "#N/A",
        "12 5",
    ],
)
def test_other_text_is_a_fault(text):
    assert list(numbers("1", text).faults) == [1]


@pytest.mark.parametrize("text", [None, "-", "—", "－", "n/a", "N/A"])
def test_blanks(text):
    found = numbers(text)
    assert math.isnan(found.values[0])
    assert not found.faults


def test_lower_bounds():
    found = numbers(">600", "＞ 600", "≥600", "600")
    assert found.values.tolist() == [600] * 4
    assert found.lower_bound.tolist() == [True, True, True, False]


def test_the_column_settles_an_ambiguous_number():
    assert numbers("1,234", "12,5").values[0] == 1.234
    assert numbers("1,234", "12.5").values[0] == 1234
    assert numbers("1.234", "12,5").values[0] == 1234
    assert 'decimal="comma"' in numbers("1,234", "950", likely=None).faults[0]
    assert list(numbers("1.5", "2.5", "12,16").faults) == [2]


def test_a_percent_sign_is_not_applied_twice():
    assert numbers("1.5%", "2", unit="%").values.tolist() == [1.5, 2]
    assert list(numbers("1.5%", "2").faults) == [0]


@given(
    st.decimals(-(10**9), 10**9, places=2), st.sampled_from([(",", "."), (".", ","), (" ", ","), ("", ","), ("'", ".")])
)
def test_any_number_survives_any_locale(number, marks):
    text = f"{number:,.2f}".translate(str.maketrans({",": marks[0], ".": marks[1], "-": "−"}))
    assert numbers(text, likely=None).values[0] == float(number)


@given(st.one_of(st.text(max_size=12), st.text("0123456789.,-+eE >%'", max_size=10)))
def test_a_cell_is_read_as_python_reads_it_or_not_at_all(text):
    reading = read_number(text)
    assert reading is None or all(value is None or math.isfinite(value) for value in reading[:2])
    if reading and reading.point is not None and set(text) <= set("0123456789.-+eE"):
        assert reading.point == float(text)
    assert parse_unit(text) is None or parse_unit(text).size > 0


# Factors from NIST Special Publication 811, Appendix B.
@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [
        ("kgf/cm²", "Mpa", 0.0980665),
        ("kg/cm2", "N/mm^2", 0.0980665),
        ("kgscm", "N/㎟", 0.0980665),
        ("tscm", "MPa", 98.0665),
        ("ksi", "MPa", 6.894757),
        ("psi", "kPa", 6.894757),
        ("lb/in2", "psi", 1),
        ("kips", "KN", 4.448222),
        ("tonne", "kN", 9.80665),
        ("longton/in^2", "MPa", 15.44426),
        ("in.", "mm", 25.4),
        ("ft", "m", 0.3048),
        ("kip-ft", "kN·m", 1.355818),
        ("kNm", "N.mm", 1e6),
        ("MN/m2", "N mm-2", 1),
        ("%", "-", 0.01),
        ("×10^3 cycles", "-", 1000),
        ("sq in", "mm2", 645.16),
        ("tf・m", "kN m", 9.80665),
    ],
)
def test_conversions(source, target, factor):
    assert find_conversion_factor(source, target, "x") == pytest.approx(factor, rel=1e-6)


@pytest.mark.parametrize(("source", "target"), [("mm", "kN"), ("ratio_D", "mm"), ("ton", "kN")])
def test_impossible_conversions(source, target):
    with pytest.raises(InputError, match=source):
        find_conversion_factor(source, target, "x")
