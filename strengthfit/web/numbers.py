"""Numbers as people type them into a field, such as 15% and 0,015, rewritten as the API takes them."""

import re
from decimal import Decimal

from regression import options as forms
from regression.errors import InputError, OptionError
from strengthfit.web.fields import FIELDS

_WITH_COMMA = re.compile(r"([-+]?\d*),(\d+)(?![\d,.])")
_PERHAPS_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_PERCENTAGE = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))\s*%")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?\s*%?")
_OF_NUMBERS = (forms.NUMBERS, forms.SETTINGS, forms.LIMITS)


def replace_decimal_comma(text: str) -> str:
    """Write the number that starts a text with a decimal point. Refuse one such as 1,500, which has two meanings."""
    number = _WITH_COMMA.match(text)
    if not number:
        return text
    whole, decimals = number.groups()
    if _PERHAPS_THOUSANDS.fullmatch(number[0]):
        raise InputError(
            f"{number[0]} could mean {whole}{decimals} or {whole}.{decimals}. Write the one that you mean."
        )
    return f"{whole}.{decimals}{text[number.end() :]}"


def normalise_entry(option: str, name: str | None, text: str) -> str:
    """Rewrite what a field holds if it is a number. `name` is that of the entry, in a field of names and values."""
    if FIELDS[option].form not in _OF_NUMBERS and option not in ("let", "centre"):
        return text
    try:
        return ":".join(map(normalise_number, text.split(":")))  # limits are two numbers
    except InputError as error:
        raise OptionError(option, text if name is None else {name: text}, str(error)) from None


def normalise_number(text: str) -> str:
    """Rewrite a percentage or a decimal comma as a plain number. Any other text stays as it is."""
    if not _NUMBER.fullmatch(text.strip()):
        return text
    number = replace_decimal_comma(text.strip())
    percentage = _PERCENTAGE.fullmatch(number)
    return format(Decimal(percentage[1]) / 100, "f") if percentage else number
