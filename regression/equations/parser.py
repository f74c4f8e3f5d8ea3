"""Text to tree. Nothing but the forms listed here can come out, and no text is ever executed."""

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
    unquoted,
)
from regression.equations.tree import COMPARISONS, TRUTH_VALUES, Equation, Node, call, constant, truth_value, variable
from regression.errors import InputError
from regression.limits import MAX_EQUATION_LENGTH, MAX_NESTING
from regression.wording import did_you_mean, mark_powers, normalise

BINDING = {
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
    parser = _Parser(text, single_equals_compares=False)
    left = parser.expression()
    parser.expect("=", "an equation needs '=', as in V = k * b * d")
    return Equation(left, parser.rest())


def parse_expression(text: str) -> Node:
    return _Parser(text, single_equals_compares=True).rest()


class _Parser:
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
        self.tokens = self._tokens(single_equals_compares)[::-1]
        # Excel has ; between arguments wherever the comma is the decimal mark.
        self.separator = ";" if any(token.kind == ";" for token in self.tokens) else ","
        self.depth = 0

    def _tokens(self, single_equals_compares: bool) -> list[_Token]:
        tokens = []
        position = open_brackets = 0
        while position < len(self.text):
            if self.text[position] == " ":
                position += 1
                continue
            found = _TOKEN.match(self.text, position)
            if not found:
                self.refuse_character(position)
            kind = str(found.lastgroup)
            word = found[kind]
            if kind == "symbol" or (kind == "name" and word in KEYWORDS):
                kind = OPERATORS.get(word, word)
            open_brackets += {"(": 1, ")": -1}.get(kind, 0)
            if kind == "=" and (single_equals_compares or open_brackets > 0):
                kind = "=="
            tokens.append(_Token(kind, word, position))
            position = found.end()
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
        """Whether the next tokens are these, in any letter case."""
        return tuple(token.text.lower() for token in self.tokens[: -len(words) - 1 : -1]) == words

    def fail(self, problem: str, position: int) -> NoReturn:
        start = max(0, position - 50)
        width = sum(1 + (unicodedata.east_asian_width(letter) == "W") for letter in self.text[start:position])
        excerpt = self.text[start : position + 25]
        raise InputError(
            f"Cannot read the equation at character {position + 1}: {problem}.\n  {excerpt}\n  {' ' * width}^"
        )

    def expect(self, kind: str, problem: str) -> None:
        token = self.next
        if token.kind == kind:
            self.tokens.pop()
            return
        if token.kind in _OPERANDS:
            problem = f"an operator is missing before '{token.text}'. Write * to multiply, or {{braces}} round a header"
        self.fail(problem, token.position)

    def rest(self) -> Node:
        node = self.expression()
        hint = {"=": ". Write == to compare", ",": ". Write decimals with a point"}.get(self.next.kind, "")
        self.expect("end", f"'{self.next.text}' is not expected here{hint}")
        return node

    def expression(self) -> Node:
        position = self.next.position
        return self.numeric(self.climb(0), position)

    def numeric(self, node: Node, position: int) -> Node:
        if node.op == "text":
            self.fail("quoted text can only be compared with a column, as in mode == 'shear'", position)
        return node

    def climb(self, weakest: int) -> Node:
        left = self.operand()
        compared = None  # the right side of the comparison just read
        while (op := self.next_operator()) and BINDING[op] > weakest:
            token = self.tokens.pop()
            if op == "in":
                left = self.membership(left, token)
                compared = None
                continue
            right = self.nested(BINDING["neg"] - 1) if op == "^" else self.climb(BINDING[op])
            if op not in COMPARISONS:
                left = self.operation(op, left, right, token)
            elif compared is None:
                left = self.comparison(op, left, right, token.position)
            else:  # 1 < x < 3
                left = call("and", left, self.comparison(op, compared, right, token.position))
            compared = right if op in COMPARISONS else None
        return left

    def next_operator(self) -> str | None:
        """No name can stand after an operand, so there `in`, `AND` and `OR` are operators."""
        if self.words_follow("in", "(") or self.words_follow("not", "in", "("):
            return "in"
        if self.words_follow("and") or self.words_follow("or"):
            return self.next.text.lower()
        return self.next.kind if self.next.kind in BINDING and self.next.kind != "not" else None

    def operation(self, op: str, left: Node, right: Node, token: _Token) -> Node:
        if token.text[0] in "&|" and (left.op in _ARITHMETIC or right.op in _ARITHMETIC):
            self.fail(f"{token.text} joins conditions, as in d > 100 {token.text} fc < 60", token.position)
        return call(op, self.numeric(left, token.position), self.numeric(right, token.position))

    def membership(self, left: Node, token: _Token) -> Node:
        is_negated = token.text.lower() == "not"
        if is_negated:
            self.tokens.pop()
        choices = self.arguments("in ", lambda: self.within_limit(0))
        if is_negated:
            return _joined("and", [self.comparison("!=", left, each, token.position) for each in choices])
        return _joined("or", [self.comparison("==", left, each, token.position) for each in choices])

    def comparison(self, op: str, left: Node, right: Node, position: int) -> Node:
        if op in ("==", "!=") and {left.op, right.op} == {"name", "text"}:
            return call(op, left, right) if right.op == "text" else call(op, right, left)
        return call(op, self.numeric(left, position), self.numeric(right, position))

    def nested(self, weakest: int = 0) -> Node:
        position = self.next.position
        return self.numeric(self.within_limit(weakest), position)

    def within_limit(self, weakest: int) -> Node:
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"it is nested deeper than the limit of {MAX_NESTING}. Simplify it", self.next.position)
        node = self.climb(weakest)
        self.depth -= 1
        return node

    def operand(self) -> Node:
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
                return self.function(text, position)
            case "name" | "quoted":
                return self.name(token)
            case "text":
                return Node("text", text=text[1:-1].strip())
            case "pi":
                return Node("pi")
            case "√":
                return call("sqrt", self.nested(BINDING["neg"]))
            case "+":
                return self.nested(BINDING["neg"])
            case "-" | "not":
                op = "neg" if kind == "-" else kind
                return call(op, self.nested(BINDING[op]))
            case "(":
                node = self.nested()
                self.expect(")", f"the '(' at character {position + 1} needs its ')'")
                return node
            case "or" if text == "|":
                self.fail("write abs(…) for an absolute value", position)
        self.fail("a number, a name or '(' is expected " + (f"before '{text}'" if text else "at the end"), position)

    def name(self, token: _Token) -> Node:
        name = unquoted(token.text)
        if not name:
            self.fail("this name is empty", token.position)
        if token.kind == "name" and self.next.kind == "index":
            _, text, position = self.tokens.pop()
            column = unquoted(text[1:-1])
            if not column or text[1:-1].strip().isdigit():
                self.fail("square brackets take the name of a column, as in k[placing]", position)
            return variable(f"{name}[{column}]")
        return Node("name", text=name, backticked=token.text.startswith("`"))

    def arguments(self, of: str, read: Callable[[], Node]) -> list[Node]:
        """From the opening bracket to the closing one."""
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

    def function(self, written: str, position: int) -> Node:
        name = written.lower()
        known = FUNCTIONS | EXCEL_FUNCTIONS
        if name == "log":
            self.fail("log is base 10 in Excel and natural in Python. Write ln(…) or log10(…)", position)
        if name not in known:
            hint = did_you_mean(name, FUNCTIONS) or f" To multiply, write {written} * (…)."
            self.fail(f"there is no function {written}.{hint} The functions are {', '.join(FUNCTIONS)}", position)
        args = self.arguments(written, self.nested)
        if name == "interp":
            self.check_points(args[1:], position)
        wanted = known[name]
        if len(args) != (wanted or max(len(args), 2)):
            self.fail(f"{written} takes {wanted or '2 or more'} argument(s), not {len(args)}", position)
        if name == "ifs" and len(args) % 2:
            self.fail(f"{written} takes pairs of a condition and a value", position)
        if name in ("and", "or"):
            return _joined(name, args)
        return call({"if": "where", "power": "^"}.get(name, name), *args)

    def check_points(self, points: list[Node], position: int) -> None:
        if len(points) < 4 or len(points) % 2:
            self.fail("interp takes x and then two points or more, as in interp(x, x1, y1, x2, y2)", position)
        known_x = [evaluate(x, {}) for x in points[::2] if not x.names]
        if any(left >= right for left, right in pairwise(known_x)):
            self.fail("the points of interp must be in order of rising x", position)


def _joined(op: str, conditions: list[Node]) -> Node:
    return reduce(lambda one, other: call(op, one, other), conditions)
