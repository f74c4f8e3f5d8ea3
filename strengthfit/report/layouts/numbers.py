"""Numbers with the digits that they deserve."""

import math

from regression.calibration.digits import significant_digits
from regression.fitting.fit import Coefficient
from regression.wording import format_number
from strengthfit.report.document import Shown


def shown(value: float, coefficient: Coefficient) -> Shown:
    """A coefficient's value, or a limit of its interval."""
    if not math.isfinite(value):
        return Shown(value, "–")
    digits = significant_digits(value, coefficient)
    text = format_number(value, digits)
    if coefficient.stderr > 0 and value and "e" not in text and abs(value) < 10**digits:
        text = f"{value:.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"
    return Shown(value, text)


def with_interval(coefficient: Coefficient | None) -> str:
    if coefficient is None:
        return ""
    value, low, high = (
        shown(each, coefficient).text for each in (coefficient.value, coefficient.low, coefficient.high)
    )
    return f"{value} ({low} to {high})" if math.isfinite(coefficient.low) else f"{value} ({coefficient.status})"
