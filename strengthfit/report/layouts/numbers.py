"""Coefficients, written to the digits that their standard errors justify."""

import math

from regression.calibration.digits import count_significant_digits
from regression.fitting.fit import Coefficient
from regression.wording import format_number
from strengthfit.report.document import RoundedNumber

_MOST_DECIMALS = 8  # of a number below 0.001


def round_coefficient(value: float, coefficient: Coefficient) -> RoundedNumber:
    """Round a coefficient's value, or a limit of its interval, and keep the trailing zeros that are significant."""
    if not math.isfinite(value):
        return RoundedNumber(value, "–")
    # A multiplier's upper limit may be a million times its standard error, and is no better known for that.
    most_digits = count_significant_digits(coefficient.value, coefficient) + 1
    digits = min(count_significant_digits(value, coefficient), most_digits)
    text = format_number(value, digits)
    if coefficient.stderr > 0 and value and "e" not in text and abs(value) < 10**digits:
        exponent = math.floor(math.log10(abs(value)))
        decimals = max(digits - 1 - exponent, 0)
        text = f"{value:.{decimals}f}" if decimals <= _MOST_DECIMALS or exponent >= -3 else text
    return RoundedNumber(value, text)


def format_with_interval(coefficient: Coefficient | None) -> str:
    """Write a coefficient with its 95 % confidence interval, or with its status if it has none."""
    if coefficient is None:
        return ""
    value = round_coefficient(coefficient.value, coefficient).text
    if not math.isfinite(coefficient.low):
        return f"{value} ({coefficient.status})"
    low = round_coefficient(coefficient.low, coefficient).text
    high = round_coefficient(coefficient.high, coefficient).text
    return f"{value} ({low} to {high})"
