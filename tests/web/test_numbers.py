"""Numbers as people type them into a field."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from regression.errors import OptionError
from strengthfit.web.numbers import normalise_entry, replace_decimal_comma


@pytest.mark.parametrize(
    ("option", "typed", "meant"),
    [
        ("cov", "15%", "0.15"),
        ("cov", "1,5 %", "0.015"),
        ("cov", "0,015", "0.015"),
        ("fix", "-0,5", "-0.5"),
        ("fix", "1.500", "1.500"),
        ("start", "2,5e-3", "2.5e-3"),
        ("bounds", "0,2:50%", "0.2:0.5"),
        ("bounds", ":1,5", ":1.5"),
        ("let", "30,5", "30.5"),
        ("let", "min(1,5)", "min(1,5)"),
        ("exclude", "15%", "15%"),
    ],
)
def test_a_field_of_numbers_takes_percentages_and_decimal_commas(option, typed, meant):
    assert normalise_entry(option, "x", typed) == meant


def test_a_comma_that_may_mark_thousands_is_refused():
    with pytest.raises(OptionError, match=r"1500 or 1\.500"):
        normalise_entry("fix", "k", "1,500")


@pytest.mark.parametrize(("typed", "meant"), [("0,5 m", "0.5 m"), ("2,000,000", "2,000,000"), ("A,1", "A,1")])
def test_a_case_keeps_all_but_its_decimal_comma(typed, meant):
    assert replace_decimal_comma(typed) == meant


@given(st.decimals(-1e6, 1e6, places=2))
def test_either_mark_gives_the_same_number(number):
    assert float(normalise_entry("fix", "k", str(number).replace(".", ","))) == float(number)
