"""How names, operators and functions may be spelled.

Only `and`, `or`, `not` and `pi` are reserved. Every other word is known by its place, so a column may still bear it.
"""

import re

from regression.wording import normalise

# The number of arguments; None is two or more.
FUNCTIONS: dict[str, int | None] = {
    **dict.fromkeys(("sqrt", "exp", "ln", "log10", "abs"), 1),
    **dict.fromkeys(("sin", "cos", "tan", "cot", "asin", "acos", "atan", "tanh", "radians"), 1),
    "min": None,
    "max": None,
    "where": 3,
    "ifs": None,
    "interp": None,
}
# Excel's functions for what is otherwise spelled here, each with its number of arguments.
EXCEL_FUNCTIONS: dict[str, int | None] = {"if": 3, "power": 2, "and": None, "or": None, "not": 1}
KEYWORDS = ("and", "or", "not", "pi")
OPERATORS = {
    "**": "^",
    "×": "*",
    "·": "*",
    "⋅": "*",
    "÷": "/",
    "−": "-",
    "–": "-",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "<>": "!=",
    "&": "and",
    "&&": "and",
    "|": "or",
    "||": "or",
}

NAME = re.compile(r"[^\W\d][\w'′]*")
# Braces may hold one more pair, as in the header f_{c}.
QUOTED = re.compile(r"`(?:[^`]|``)+`|\{(?:[^{}]|\{[^{}]*\})+\}")
INDEX = re.compile(rf"\[ ?(?:{QUOTED.pattern}) ?\]|\[[^\[\]{{}}`]+\]")
_INDEXED = re.compile(rf"({NAME.pattern})\[(.+)\]")


def quote_name(name: str) -> str:
    """Spell a name as an equation must: bare if it can be, or else in braces, or else in backticks."""
    if NAME.fullmatch(name) and name not in KEYWORDS:
        return name
    parts = split_index(name)
    if parts and NAME.fullmatch(parts[1]) and parts[0] not in KEYWORDS:
        return name
    in_braces = "{" + name + "}"
    return in_braces if QUOTED.fullmatch(in_braces) else quote_in_backticks(name)


def quote_in_backticks(name: str) -> str:
    """Quote a name in backticks, doubling any that it holds."""
    return f"`{name.replace('`', '``')}`"


def unquote_name(text: str) -> str:
    """Return the name that `text` spells, with or without braces or backticks."""
    text = normalise(text)
    if not QUOTED.fullmatch(text):
        return text
    name = text[1:-1].strip()
    return name.replace("``", "`") if text.startswith("`") else name


def split_index(name: str) -> tuple[str, str] | None:
    """Split k[placing] into k and placing, or k[B] into k and B. Return None for a name without brackets."""
    match = _INDEXED.fullmatch(name)
    return (match[1], match[2]) if match else None
