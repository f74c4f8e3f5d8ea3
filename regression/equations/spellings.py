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


def quoted(name: str) -> str:
    """A name as an equation must spell it."""
    if NAME.fullmatch(name) and name not in KEYWORDS:
        return name
    if (parts := indexed(name)) and NAME.fullmatch(parts[1]) and parts[0] not in KEYWORDS:
        return name
    return f"{{{name}}}" if QUOTED.fullmatch(f"{{{name}}}") else in_backticks(name)


def in_backticks(name: str) -> str:
    return f"`{name.replace('`', '``')}`"


def unquoted(text: str) -> str:
    """The name that `text` spells, with or without braces or backticks."""
    text = normalise(text)
    if not QUOTED.fullmatch(text):
        return text
    return (text[1:-1].replace("``", "`") if text.startswith("`") else text[1:-1]).strip()


def indexed(name: str) -> tuple[str, str] | None:
    """k[placing] as k and placing, and k[B] as k and B."""
    found = _INDEXED.fullmatch(name)
    return (found[1], found[2]) if found else None
