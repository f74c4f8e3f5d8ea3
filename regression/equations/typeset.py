"""A tree written out: as text that parses back, as LaTeX, as MathML and as an Excel formula."""

import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from html import escape
from itertools import pairwise
from typing import NamedTuple

from regression.equations.parser import PRECEDENCE
from regression.equations.spellings import quote_in_backticks, quote_name, split_index
from regression.equations.tree import COMPARISONS, CONDITIONS, Equation, Node, fold, pair_up
from regression.wording import format_exactly

ATOM = 9
_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa "
    "lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega "
    "Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = {
    name: unicodedata.lookup(f"GREEK {'CAPITAL' if name.istitle() else 'SMALL'} LETTER {name}".replace("mbda", "mda"))
    for name in _GREEK_NAMES.split()
}
_LATEX_LETTERS = {letter: rf"\{name} " for name, letter in GREEK.items()}
_LATEX_SIGNS = {
    "±": r"\pm",
    "≤": r"\leq",
    "≥": r"\geq",
    "×": r"\times",
    "·": r"\cdot",
    "√": r"\surd",
    "−": "-",
    "²": "^2",
    "³": "^3",
    "<": "<",
    ">": ">",
    "|": "|",
    "µ": r"\mu",
    "∂": r"\partial",
    "→": r"\to",
    "′": "'",
    "Σ": r"\Sigma",
}
_LATEX_TEXT = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {letter: f"${command.strip()}$" for letter, command in (_LATEX_LETTERS | _LATEX_SIGNS).items()}
)


def _latex_text(text: str) -> str:
    return " ".join(text.split()).translate(_LATEX_TEXT)


class Symbol(NamedTuple):
    """A name as it is typeset: a letter, with an optional subscript and prime."""

    letter: str
    subscript: str
    is_primed: bool


_SYMBOL = re.compile(
    rf"""(?P<letter>{"|".join(sorted(GREEK, key=len, reverse=True))}|[A-Za-zΑ-ω])(?P<prime>['′]?)
    (?:_(?P<marked>[A-Za-z0-9_,]+)|(?P<unmarked>(?:[A-Za-z0-9]{{1,4}}(?:,[A-Za-z0-9]+)*)?))(?P<late_prime>['′]?)""",
    re.VERBOSE,
)
# Without an underscore to mark it, a subscript is one that engineers write, or cannot be the rest of a word or acronym.
_LIKE_A_SUBSCRIPT = re.compile(r"max|min|eff|exp|calc?|test|pred|tot|avg|net|nom|[RES][dk]|\w\d*|[^\WaeioA-Z]{0,3}")
_ONE_WORD = re.compile(r"[^\W\d][\w'′,.]*")


def parse_symbol(name: str) -> Symbol | None:
    """Split a name such as fck, rho_v or f'c into a letter and a subscript. Return None for a word: span, EI."""
    match = _SYMBOL.fullmatch(name)
    if not match:
        return None
    if match["unmarked"]:
        is_acronym = name.isascii() and name.isalpha() and name.isupper()
        is_word = match["letter"] in ("pi", "mu", "nu", "xi") and match["unmarked"].isalpha()
        if is_acronym or is_word or not _LIKE_A_SUBSCRIPT.fullmatch(match["unmarked"].partition(",")[0]):
            return None
    subscript = (match["marked"] or match["unmarked"]).replace("_", ",")
    return Symbol(GREEK.get(match["letter"], match["letter"]), subscript, bool(match["prime"] or match["late_prime"]))


class Piece(NamedTuple):
    """A written part of an expression, with the precedence of its outermost operator as `binding`."""

    text: str
    binding: int = ATOM
    unsigned: "Piece | None" = None  # the same without its leading minus, so that a + -2 reads a - 2


class Notation:
    """A writer of trees as plain text. Other notations override the parts that they write differently."""

    def __call__(self, tree: Node | Equation) -> str:
        if isinstance(tree, Equation):
            line = self.infix("=", self(tree.left), self(tree.right))
            return self.infix("=", line, self(tree.result)) if tree.result else line
        return fold(tree, self._visit).text

    def _visit(self, node: Node, args: list[Piece]) -> Piece:
        match node.op:
            case "number" if node.text:
                return Piece(self.truth_value(node.text))
            case "number":
                size = self.number(abs(node.value))
                return self._negative(size) if node.value < 0 else size
            case "name" | "unknown":
                return self.name(node)
            case "implicit":
                return args[1]
            case "text":
                return Piece(self.text(node.text))
            case "pi":
                return Piece(self.pi())
            case "neg":
                return self._negative(args[0])
            case "not":
                return Piece(self.prefix("not", self.within(args[0], PRECEDENCE["not"])), PRECEDENCE["not"])
            case "^":
                return Piece(self.power(*args), PRECEDENCE["^"])
            case "+" | "-" if args[1].unsigned:
                return self.binary("-" if node.op == "+" else "+", args[0], args[1].unsigned)
            case "*" | "/" if args[0].unsigned:
                return self.binary(node.op, *args)._replace(unsigned=self.binary(node.op, args[0].unsigned, args[1]))
        if node.op in PRECEDENCE:
            return self.binary(node.op, *args)
        return Piece(self.function(node.op, [arg.text for arg in args]))

    def _negative(self, piece: Piece) -> Piece:
        return Piece(self.prefix("-", self.within(piece, PRECEDENCE["^"])), PRECEDENCE["neg"], piece)

    def within(self, piece: Piece, binding: int) -> str:
        """Return a piece's text, in brackets if it binds less tightly than `binding`."""
        return piece.text if piece.binding >= binding else self.brackets(piece.text)

    def binary(self, op: str, left: Piece, right: Piece) -> Piece:
        """Write an operator between two operands, with the brackets that they need."""
        binding = PRECEDENCE[op]
        first = self.within(left, binding + 1 if op in COMPARISONS else binding)
        second = self.brackets(right.text) if right.unsigned and op in "*/" else self.within(right, binding + 1)
        return Piece(self.infix(op, first, second), binding)

    def number(self, value: float) -> Piece:
        return Piece(format_exactly(value))

    def name(self, node: Node) -> Piece:
        spelled = quote_name(node.text)
        return Piece(quote_in_backticks(node.text) if node.backticked and spelled != node.text else spelled)

    def text(self, text: str) -> str:
        return f'"{text}"' if "'" in text else f"'{text}'"

    def truth_value(self, word: str) -> str:
        return f"{word}()"  # without the brackets, a column could claim it

    def pi(self) -> str:
        return "pi"

    def brackets(self, inner: str) -> str:
        return f"({inner})"

    def prefix(self, op: str, operand: str) -> str:
        return f"not {operand}" if op == "not" else f"-{operand}"

    def infix(self, op: str, left: str, right: str) -> str:
        return f"{left} {op} {right}"

    def power(self, base: Piece, exponent: Piece) -> str:
        return f"{self.within(base, ATOM)}^{self.within(exponent, ATOM)}"

    def function(self, name: str, args: list[str]) -> str:
        return f"{name}({', '.join(args)})"


class Typeset(Notation, ABC):
    """A notation with fractions, raised exponents and powers of ten, which each typeset format builds on."""

    fraction: Callable[[str, str], str]
    raised: Callable[[str, str], str]
    digits: Callable[[str], str]
    beside: Callable[[str, str], str]

    @abstractmethod
    def symbol(self, symbol: Symbol) -> str:
        """Write a letter with its subscript and prime."""

    @abstractmethod
    def cases(self, cases: list[tuple[str | None, str]]) -> str:
        """Write a choice among cases. Each is a condition, or None for the rest, and its value."""

    @abstractmethod
    def applied(self, name: str, args: list[str]) -> str:
        """Write a function with its arguments."""

    def name(self, node: Node) -> Piece:
        """Write a name. A header such as h/d is bracketed beside an operator, or it would read as a formula."""
        parts = split_index(node.text)
        if parts:
            return Piece(self.beside(self.word(parts[0]), self.text(f"[{parts[1]}]")))
        if re.fullmatch(r"[-+]?[\d.,]+", node.text):
            return Piece(self.text(quote_name(node.text)))
        return Piece(self.word(node.text), ATOM if _ONE_WORD.fullmatch(node.text) else 0)

    def truth_value(self, word: str) -> str:
        return self.text(word)

    def word(self, name: str) -> str:
        symbol = parse_symbol(name)
        return self.symbol(symbol) if symbol else self.text(name)

    def function(self, name: str, args: list[str]) -> str:
        if name == "where":
            return self.cases([(args[0], args[1]), (None, args[2])])
        return self.cases([*pair_up(args)]) if name == "ifs" else self.applied(name, args)

    def binary(self, op: str, left: Piece, right: Piece) -> Piece:
        if op == "/":
            return Piece(self.fraction(left.text, right.text), PRECEDENCE["^"])
        return super().binary(op, left, right)

    def power(self, base: Piece, exponent: Piece) -> str:
        return self.raised(self.within(base, ATOM), exponent.text)

    def number(self, value: float) -> Piece:
        mantissa, _, exponent = format_exactly(value).partition("e")
        if not exponent:
            return Piece(self.digits(mantissa))
        power = self.raised(self.digits("10"), self.digits(exponent))
        return Piece(self.infix("×", self.digits(mantissa), power), PRECEDENCE["*"])


class Latex(Typeset):
    """The notation of LaTeX's mathematics mode."""

    fraction = staticmethod(lambda top, bottom: rf"\frac{{{top}}}{{{bottom}}}")
    raised = staticmethod(lambda base, exponent: f"{{{base}}}^{{{exponent}}}")
    digits = staticmethod(str)
    beside = staticmethod(lambda one, other: one + other)

    def symbol(self, symbol: Symbol) -> str:
        letter = _LATEX_LETTERS.get(symbol.letter, symbol.letter).strip() + ("'" if symbol.is_primed else "")
        return rf"{letter}_{{\mathrm{{{symbol.subscript}}}}}" if symbol.subscript else letter

    def cases(self, cases: list[tuple[str | None, str]]) -> str:
        rows = [
            rf"{value} & \text{{if }} {condition}" if condition else rf"{value} & \text{{otherwise}}"
            for condition, value in cases
        ]
        return r"\begin{cases} " + r" \\ ".join(rows) + r" \end{cases}"

    def text(self, text: str) -> str:
        return rf"\text{{{_latex_text(text)}}}"

    def pi(self) -> str:
        return r"\pi"

    def brackets(self, inner: str) -> str:
        return rf"\left({inner}\right)"

    def prefix(self, op: str, operand: str) -> str:
        return rf"\lnot {operand}" if op == "not" else f"-{operand}"

    def infix(self, op: str, left: str, right: str) -> str:
        signs = {"*": r"\cdot", "×": r"\times", "<=": r"\leq", ">=": r"\geq", "==": "=", "!=": r"\neq"}
        sign = f"~{self.text(op)}~" if op.isalpha() else signs.get(op, op)
        return f"{left} {sign} {right}"

    def applied(self, name: str, args: list[str]) -> str:
        match name:
            case "sqrt":
                return rf"\sqrt{{{args[0]}}}"
            case "abs":
                return rf"\left|{args[0]}\right|"
        commands = {"log10": r"\log_{10}", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
        commands |= {word: rf"\mathrm{{{word}}}" for word in ("model", "radians", "interp")}
        return commands.get(name, "\\" + name) + self.brackets(", ".join(args))


class MathML(Typeset):
    """The notation of presentation MathML, for web pages."""

    fraction = staticmethod(lambda top, bottom: f"<mfrac><mrow>{top}</mrow><mrow>{bottom}</mrow></mfrac>")
    raised = staticmethod(lambda base, exponent: f"<msup><mrow>{base}</mrow><mrow>{exponent}</mrow></msup>")
    digits = staticmethod(lambda text: f"<mn>{text.replace('-', '−')}</mn>")
    beside = staticmethod(lambda one, other: f"<mrow>{one}{other}</mrow>")

    def symbol(self, symbol: Symbol) -> str:
        letter = f"<mi>{symbol.letter}</mi>"
        subscript = self.text(symbol.subscript)
        if symbol.is_primed and symbol.subscript:
            return f"<msubsup>{letter}{subscript}<mo>′</mo></msubsup>"
        if symbol.is_primed:
            return f"<msup>{letter}<mo>′</mo></msup>"
        return f"<msub>{letter}{subscript}</msub>" if symbol.subscript else letter

    def cases(self, cases: list[tuple[str | None, str]]) -> str:
        rows = []
        for condition, value in cases:
            when = f"<mtext>if&#160;</mtext>{condition}" if condition else self.text("otherwise")
            rows.append(f"<mtr><mtd>{value}</mtd><mtd>{when}</mtd></mtr>")
        return f"<mrow><mo>{{</mo><mtable>{''.join(rows)}</mtable></mrow>"

    def text(self, text: str) -> str:
        return f"<mtext>{escape(text)}</mtext>"

    def pi(self) -> str:
        return "<mi>π</mi>"

    def brackets(self, inner: str) -> str:
        return f"<mrow><mo>(</mo>{inner}<mo>)</mo></mrow>"

    def prefix(self, op: str, operand: str) -> str:
        return f"<mrow><mo>{'¬' if op == 'not' else '−'}</mo>{operand}</mrow>"

    def infix(self, op: str, left: str, right: str) -> str:
        signs = {"*": "⋅", "-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
        return f"{left}<mo>{escape(signs.get(op, op))}</mo>{right}"

    def applied(self, name: str, args: list[str]) -> str:
        match name:
            case "sqrt":
                return f"<msqrt>{args[0]}</msqrt>"
            case "abs":
                return f"<mrow><mo>|</mo>{args[0]}<mo>|</mo></mrow>"
        head = "<msub><mi>log</mi><mn>10</mn></msub>" if name == "log10" else f"<mi>{name}</mi>"
        return head + self.brackets("<mo>,</mo>".join(args))


as_text = Notation()
as_latex = Latex()
as_mathml = MathML()


def as_excel(root: Node, cells: Mapping[str, str]) -> str:
    """Write an Excel formula without its leading =, with the cell that `cells` gives for each name.

    Excel reads -x^2 as (-x)^2 and a^b^c from the left, so brackets are explicit.
    """

    def visit(node: Node, args: list[Piece]) -> Piece:
        op = node.op
        texts = [arg.text for arg in args]
        if op == "number":  # TRUE too, since the cells hold 1, which Excel does not take as equal to TRUE
            return Piece(format_exactly(node.value).upper(), ATOM if node.value >= 0 else 0)
        if op == "name":
            return Piece(cells.get(node.text, ""))
        if op == "text":
            return Piece('"' + node.text.replace('"', '""') + '"')
        if op == "pi":
            return Piece("PI()")
        if op == "neg":
            return Piece("-" + as_text.within(args[0], ATOM), 0)
        if op in CONDITIONS:
            return Piece(f"IF({_excel_condition(node, texts)},1,0)")
        if op == "ifs":  # Excel's own IFS came only in 2019
            opened = [f"IF({condition},{value}," for condition, value in pair_up(texts)]
            return Piece("".join(opened) + "NA()" + ")" * len(opened))
        if op == "cot":  # and COT in 2013
            return Piece(f"(1/TAN({texts[0]}))")
        if op == "interp":
            return Piece(_excel_interpolation(*(as_text.within(arg, ATOM) for arg in args)))
        if op in PRECEDENCE:
            left = as_text.within(args[0], ATOM if op == "^" else PRECEDENCE[op])
            return Piece(left + op + as_text.within(args[1], PRECEDENCE[op] + 1), PRECEDENCE[op])
        return Piece(f"{'IF' if op == 'where' else op.upper()}({','.join(texts)})")

    return fold(root, visit).text


def _excel_interpolation(x: str, *coordinates: str) -> str:
    points = pair_up(coordinates)
    branches = [f"IF({x}<={points[0][0]},{points[0][1]},"]
    for (x0, y0), (x1, y1) in pairwise(points):
        branches.append(f"IF({x}<={x1},{y0}+({y1}-{y0})*({x}-{x0})/({x1}-{x0}),")
    return "".join(branches) + points[-1][1] + ")" * len(branches)


def _excel_condition(node: Node, args: list[str]) -> str:
    if node.op not in COMPARISONS:
        return f"{node.op.upper()}({','.join(args)})"
    if node.args[1].op == "text":  # Excel's = ignores letter case
        same = f"EXACT({args[0]},{args[1]})"
        return same if node.op == "==" else f"NOT({same})"
    return args[0] + {"==": "=", "!=": "<>"}.get(node.op, node.op) + args[1]
