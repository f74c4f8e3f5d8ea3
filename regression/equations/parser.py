"""Text to tree. Nothing but the forms listed here can come out, and no text is ever executed."""

import math
import re
import unicodedata
from typing import NamedTuple, NoReturn

from regression.equations.tree import COMPARISONS, Equation, Node, call, constant, variable
from regression.errors import InputError
from regression.limits import MAX_EQUATION_LENGTH, MAX_NESTING
from regression.wording import did_you_mean, normalise, with_carets

# The number of arguments; None is two or more.
FUNCTIONS: dict[str, int | None] = {
    **dict.fromkeys(("sqrt", "exp", "ln", "log10", "abs", "sin", "cos", "tan", "atan"), 1),
    "min": None,
    "max": None,
    "where": 3,
}
KEYWORDS = ("and", "or", "not", "pi")
BINDING = {
    "or": 1,
    "and": 2,
    "not": 3,
    **dict.fromkeys(COMPARISONS, 4),
    "+": 5,
    "-": 5,
    "*": 6,
    "/": 6,
    "neg": 7,
    "^": 8,
}
NAME = re.compile(r"[^\W\d][\w'′]*")

_SPELLINGS = {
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
}
_TOKEN = re.compile(
    rf"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<name>{NAME.pattern})
    |`(?P<quoted>(?:[^`]|``)+)`
    |(?P<text>"[^"]*"|'[^']*'|“[^”]*”)
    |(?P<symbol>\*\*|<=|>=|==|!=|<>|[-+*/^()<>=,×·⋅÷−–≤≥≠])""",
    re.VERBOSE,
)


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
        # Outside backticks a superscript is a power; normalising alone would turn d² into the name d2.
        pieces = re.split("(`[^`]*`)", text)
        pieces[::2] = [with_carets(piece) for piece in pieces[::2]]
        self.text = normalise("".join(pieces))
        self.spellings = _SPELLINGS | ({"=": "=="} if single_equals_compares else {})
        self.tokens = self._tokens()[::-1]
        self.depth = 0

    def _tokens(self) -> list[_Token]:
        tokens, position = [], 0
        while position < len(self.text):
            if self.text[position] == " ":
                position += 1
                continue
            found = _TOKEN.match(self.text, position)
            if not found:
                character = self.text[position]
                if character in "`\"'":
                    self.fail(f"this {character} is never closed", position)
                self.fail(f"{character!r} has no meaning here. Put a header that contains it in `backticks`", position)
            kind = str(found.lastgroup)
            word = found[kind]
            if kind == "symbol" or (kind == "name" and word in KEYWORDS):
                kind = self.spellings.get(word, word)
            tokens.append(_Token(kind, word, position))
            position = found.end()
        return [*tokens, _Token("end", "", position)]

    @property
    def next(self) -> _Token:
        return self.tokens[-1]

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
        if token.kind in ("name", "quoted", "number", "pi", "("):
            problem = (
                f"an operator is missing before '{token.text}'. Write * to multiply, or `backticks` round a header"
            )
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
        left, compared = self.operand(), None
        while self.next.kind != "not" and BINDING.get(self.next.kind, 0) > weakest:
            op, _, position = self.tokens.pop()
            right = self.nested(BINDING["neg"] - 1) if op == "^" else self.climb(BINDING[op])
            if op not in COMPARISONS:
                left, compared = call(op, self.numeric(left, position), self.numeric(right, position)), None
            elif compared is None:
                left, compared = self.comparison(op, left, right, position), right
            else:  # 1 < x < 3
                left, compared = call("and", left, self.comparison(op, compared, right, position)), right
        return left

    def comparison(self, op: str, left: Node, right: Node, position: int) -> Node:
        if op in ("==", "!=") and {left.op, right.op} == {"name", "text"}:
            return call(op, left, right) if right.op == "text" else call(op, right, left)
        return call(op, self.numeric(left, position), self.numeric(right, position))

    def nested(self, weakest: int = 0) -> Node:
        position = self.next.position
        self.depth += 1
        if self.depth > MAX_NESTING:
            self.fail(f"it is nested deeper than the limit of {MAX_NESTING}. Simplify it", position)
        node = self.numeric(self.climb(weakest), position)
        self.depth -= 1
        return node

    def operand(self) -> Node:
        kind, text, position = self.tokens.pop()
        match kind:
            case "number":
                if math.isinf(float(text)):
                    self.fail("this number is too large", position)
                return constant(float(text))
            case "name" if self.next.kind == "(":
                return self.function(text, position)
            case "name" | "quoted" if text.strip():
                return variable(text.replace("``", "`").strip())
            case "text":
                return Node("text", text=text[1:-1].strip())
            case "pi":
                return Node("pi")
            case "+":
                return self.nested(BINDING["neg"])
            case "-" | "not":
                op = "neg" if kind == "-" else kind
                return call(op, self.nested(BINDING[op]))
            case "(":
                node = self.nested()
                self.expect(")", f"the '(' at character {position + 1} needs its ')'")
                return node
        self.fail("a number, a name or '(' is expected " + (f"before '{text}'" if text else "at the end"), position)

    def function(self, name: str, position: int) -> Node:
        if name.lower() == "log":
            self.fail("log is base 10 in Excel and natural in Python. Write ln(…) or log10(…)", position)
        if name not in FUNCTIONS:
            hint = did_you_mean(name, FUNCTIONS) or f" To multiply, write {name} * (…)."
            self.fail(f"there is no function {name}.{hint} The functions are {', '.join(FUNCTIONS)}", position)
        args: list[Node] = []
        while not args or self.next.kind == ",":
            self.tokens.pop()
            args.append(self.nested())
        self.expect(")", f"{name}( needs its ')'")
        wanted = FUNCTIONS[name]
        if len(args) != (wanted or max(len(args), 2)):
            self.fail(f"{name} takes {wanted or '2 or more'} argument(s), not {len(args)}", position)
        return call(name, *args)
