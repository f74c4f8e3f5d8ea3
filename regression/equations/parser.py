"""The parser, from text to tree by precedence climbing.

Nothing but the forms listed here can come out, and no text is ever executed.
"""

import math
import re
import unicodedata
from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from typing import NamedTuple, NoReturn

from regression.equations.evaluate import evaluate
from regression.equations.spellings import (
    EXCEL_FUNCTIONS,
    FUNCTIONS,
    INDEX,
    KEYWORDS,
    NAME,
    OPERATORS,
    QUOTED,
    unquote_name,
)
from regression.equations.tree import COMPARISONS, TRUTH_VALUES, Equation, Node, call, constant, truth_value, variable
from regression.errors import InputError
from regression.limits import MAX_EQUATION_LENGTH, MAX_NESTING
from regression.wording import did_you_mean, mark_powers, normalise

PRECEDENCE = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys((*COMPARISONS, "in"), 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "neg": 7,
    "^": 8,
}

_TEXT = r"""'[^']*'|"[^"]*"|“[^”]*”|‘[^’]*’"""
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>{NAME.pattern})
    |(?P<quoted>{QUOTED.pattern})
    |(?P<index>(?-x:{INDEX.pattern}))
    |(?P<text>{_TEXT})
    |(?P<symbol>\*\*|<=|>=|==|!=|<>|&&|\|\||[-+*/^()<>=,;&|√×·⋅÷−–≤≥≠])""",
    re.VERBOSE,
)
# The prime of f'c opens no text.
_VERBATIM = re.compile(rf"({QUOTED.pattern}|{INDEX.pattern}|(?<![\w'′])(?:{_TEXT}))")
_OPERANDS = ("name", "quoted", "number", "pi", "(", "√")
_ARITHMETIC = ("number", "pi", "neg", "+", "-", "*", "/", "^")


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_equation(text: str) -> Equation:
    """Parse 'left = right', or raise InputError with a caret under the fault."""
    parser = _Parser(text, single_equals_compares=False)
    left = parser.parse_expression()
    parser.expect("=", "an equation needs '=', as in V = k * b * d")
    return Equation(left, parser.parse_to_end())


def parse_expression(text: str) -> Node:
    """Parse an expression or a condition, in which a single = compares. Raise InputError at a fault."""
    return _Parser(text, single_equals_compares=True).parse_to_end()


class _Parser:
    """The state of one parse. `tokens` is a stack of what is still to be read, with the next token last."""

    def __init__(self, text: str, single_equals_compares: bool) -> None:
        if len(text) > MAX_EQUATION_LENGTH:
            raise InputError(
                f"The equation has {len(text):,} characters, and the limit is {MAX_EQUATION_LENGTH:,}. "
                "Move parts of it into columns of the table."
            )
        # Outside quotes a superscript is a power; normalising alone would turn d² into the name d2.
        pieces = _VERBATIM.split(text)
        pieces[::2] = [mark_powers(piece) for piece in pieces[::2]]
        self.text = normalise("".join(pieces))
        self.tokens = self._tokenize(single_equals_compares)[::-1]
        # Excel has ; between arguments wherever the comma is the decimal mark.
        self.separator = ";" if any(token.kind == ";" for token in self.tokens) else ","
        self.depth = 0

    def _tokenize(self, single_equals_compares: bool) -> list[_Token]:
        tokens = []
        position = open_brackets = 0
        while position < len(self.text):
            if self.text[position] == " ":
                position += 1
                continue
            match = _TOKEN.match(self.text, position)
            if not match:
                self.refuse_character(position)
            kind = str(match.lastgroup)
            word = match[kind]
            if kind == "symbol" or (kind == "name" and word in KEYWORDS):
                kind = OPERATORS.get(word, word)
            open_brackets += {"(": 1, ")": -1}.get(kind, 0)
            if kind == "=" and (single_equals_compares or open_brackets > 0):
                kind = "=="
            tokens.append(_Token(kind, word, position))
            position = match.end()
        return [*tokens, _Token("end", "", position)]

    def refuse_character(self, position: int) -> NoReturn:
        character = self.text[position]
        if character in "`\"'{[":
            self.fail(f"this {character} is never closed, or holds nothing", position)
        self.fail(f"{character!r} has no meaning here. Put a header that contains it in {{braces}}", position)

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

    def words_follow(self, *words: str) -> bool:
        """Say whether the next tokens are these words, in any letter case."""
        return tuple(token.text.lower() for token in self.tokens[: -len(words) - 1 : -1]) == words

    def fail(self, problem: str, position: int) -> NoReturn:
        start = max(0, position - 50)
        width = sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in self.text[start:position])
        excerpt = self.text[start : position + 25]
        raise InputError(
            f"Cannot read the equation at character {position + 1}: {problem}.\n  {excerpt}\n  {' ' * width}^"
        )

    def expect(self, kind: str, problem: str) -> None:
        """Consume a token of this kind, or fail with `problem`."""
        token = self.next
        if token.kind == kind:
            self.tokens.pop()
            return
        if token.kind in _OPERANDS:
            problem = f"an operator is missing before '{token.text}'. Write * to multiply, or {{braces}} round a header"
        self.fail(problem, token.position)

    def parse_to_end(self) -> Node:
        node = self.parse_expression()
        hint = {"=": ". Write == to compare", ",": ". Write decimals with a point"}.get(self.next.kind, "")
        self.expect("end", f"'{self.next.text}' is not expected here{hint}")
        return node

    def parse_expression(self) -> Node:
        position = self.next.position
        return self.require_number(self.climb(0), position)

    def require_number(self, node: Node, position: int) -> Node:
        if node.op == "text":
            self.fail("quoted text can only be compared with a column, as in mode == 'shear'", position)
        return node

    def climb(self, min_precedence: int) -> Node:
        """Parse an operand, and every following operator that binds more tightly than `min_precedence`."""
        left = self.parse_operand()
        compared = None  # the right side of the comparison just read
        while True:
            op = self.next_operator()
            if op is None or PRECEDENCE[op] <= min_precedence:
                return left
            token = self.tokens.pop()
            if op == "in":
                left = self.parse_membership(left, token)
                compared = None
                continue
            right = self.parse_nested_number(PRECEDENCE["neg"] - 1) if op == "^" else self.climb(PRECEDENCE[op])
            if op not in COMPARISONS:
                left = self.build_operation(op, left, right, token)
            elif compared is None:
                left = self.build_comparison(op, left, right, token.position)
            else:  # 1 < x < 3
                left = call("and", left, self.build_comparison(op, compared, right, token.position))
            compared = right if op in COMPARISONS else None

    def next_operator(self) -> str | None:
        """Peek at the next binary operator. No name can follow an operand, so here `in`, `AND` and `OR` are such."""
        if self.words_follow("in", "(") or self.words_follow("not", "in", "("):
            return "in"
        if self.words_follow("and") or self.words_follow("or"):
            return self.next.text.lower()
        return self.next.kind if self.next.kind in PRECEDENCE and self.next.kind != "not" else None

    def build_operation(self, op: str, left: Node, right: Node, token: _Token) -> Node:
        if token.text[0] in "&|" and (left.op in _ARITHMETIC or right.op in _ARITHMETIC):
            self.fail(f"{token.text} joins conditions, as in d > 100 {token.text} fc < 60", token.position)
        return call(op, self.require_number(left, token.position), self.require_number(right, token.position))

    def parse_membership(self, left: Node, token: _Token) -> Node:
        """Parse `in (a, b)` or `not in (a, b)` as a chain of comparisons with `left`."""
        is_negated = token.text.lower() == "not"
        if is_negated:
            self.tokens.pop()
        choices = self.parse_arguments("in ", lambda: self.parse_nested(0))
        if is_negated:
            return _join_conditions(
                "and", [self.build_comparison("!=", left, choice, token.position) for choice in choices]
            )
        return _join_conditions("or", [self.build_comparison("==", left, choice, token.position) for choice in choices])

    def build_comparison(self, op: str, left: Node, right: Node, position: int) -> Node:
        if op in ("==", "!=") and {left.op, right.op} == {"name", "text"}:
            return call(op, left, right) if right.op == "text" else call(op, right, left)
        return call(op, self.require_number(left, position), self.require_number(right, position))

    def parse_nested_number(self, min_precedence: int = 0) -> Node:
        position = self.next.position
        return self.require_number(self.parse_nested(min_precedence), position)

    def parse_nested(self, min_precedence: int) -> Node:
        """Parse one level deeper, within the limit that keeps the recursion safe."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"it is nested deeper than the limit of {MAX_NESTING}. Simplify it", self.next.position)
        node = self.climb(min_precedence)
        self.depth -= 1
        return node

    def parse_operand(self) -> Node:
        if self.words_follow("pi", "(", ")"):
            del self.tokens[-3:]
            return Node("pi")
        for word in TRUTH_VALUES:
            if self.words_follow(word.lower(), "(", ")"):
                del self.tokens[-3:]
                return truth_value(word)
        kind, text, position = token = self.tokens.pop()
        match kind:
            case "number":
                if math.isinf(float(text)):
                    self.fail("this number is too large", position)
                return constant(float(text))
            case "name" | "and" | "or" if text[0] not in "&|" and self.next.kind == "(":
                return self.parse_call(text, position)
            case "name" | "quoted":
                return self.parse_name(token)
            case "text":
                return Node("text", text=text[1:-1].strip())
            case "pi":
                return Node("pi")
            case "√":
                return call("sqrt", self.parse_nested_number(PRECEDENCE["neg"]))
            case "+":
                return self.parse_nested_number(PRECEDENCE["neg"])
            case "-" | "not":
                op = "neg" if kind == "-" else kind
                return call(op, self.parse_nested_number(PRECEDENCE[op]))
            case "(":
                node = self.parse_nested_number()
                self.expect(")", f"the '(' at character {position + 1} needs its ')'")
                return node
            case "or" if text == "|":
                self.fail("write abs(…) for an absolute value", position)
        self.fail("a number, a name or '(' is expected " + (f"before '{text}'" if text else "at the end"), position)

    def parse_name(self, token: _Token) -> Node:
        name = unquote_name(token.text)
        if not name:
            self.fail("this name is empty", token.position)
        if token.kind == "name" and self.next.kind == "index":
            _, text, position = self.tokens.pop()
            column = unquote_name(text[1:-1])
            if not column or text[1:-1].strip().isdigit():
                self.fail("square brackets take the name of a column, as in k[placing]", position)
            return variable(f"{name}[{column}]")
        return Node("name", text=name, backticked=token.text.startswith("`"))

    def parse_arguments(self, of: str, read: Callable[[], Node]) -> list[Node]:
        """Parse a list from its opening bracket to its closing one. `of` names it in a message."""
        args: list[Node] = []
        while not args or self.next.kind == self.separator:
            self.tokens.pop()
            args.append(read())
        if self.next.kind == ",":
            self.fail(
                "where ; stands between arguments, a comma is unclear. Write decimals with a point", self.next.position
            )
        self.expect(")", f"{of}( needs its ')'")
        return args

    def parse_call(self, written: str, position: int) -> Node:
        name = written.lower()
        known = FUNCTIONS | EXCEL_FUNCTIONS
        if name == "log":
            self.fail("log is base 10 in Excel and natural in Python. Write ln(…) or log10(…)", position)
        if name not in known:
            hint = did_you_mean(name, FUNCTIONS) or f" To multiply, write {written} * (…)."
            self.fail(f"there is no function {written}.{hint} The functions are {', '.join(FUNCTIONS)}", position)
        args = self.parse_arguments(written, self.parse_nested_number)
        if name == "interp":
            self.check_points(args[1:], position)
        wanted = known[name]
        has_right_count = len(args) == wanted if wanted else len(args) >= 2
        if not has_right_count:
            self.fail(f"{written} takes {wanted or '2 or more'} argument(s), not {len(args)}", position)
        if name == "ifs" and len(args) % 2:
            self.fail(f"{written} takes pairs of a condition and a value", position)
        if name in ("and", "or"):
            return _join_conditions(name, args)
        return call({"if": "where", "power": "^"}.get(name, name), *args)

    def check_points(self, points: list[Node], position: int) -> None:
        if len(points) < 4 or len(points) % 2:
            self.fail("interp takes x and then two points or more, as in interp(x, x1, y1, x2, y2)", position)
        known_x = [evaluate(x, {}) for x in points[::2] if not x.names]
        if any(left >= right for left, right in pairwise(known_x)):
            self.fail("the points of interp must be in order of rising x", position)


def _join_conditions(op: str, conditions: list[Node]) -> Node:
    return reduce(lambda one, other: call(op, one, other), conditions)
