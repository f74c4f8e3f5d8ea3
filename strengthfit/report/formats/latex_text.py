"""Any text and any equation, in LaTeX that pdflatex compiles with amsmath alone."""

import re
import unicodedata
from functools import cache

from regression.equations.typeset import ATOM, GREEK, Latex, Piece, Symbol, Typeset
from regression.wording import strip_controls
from strengthfit.report.formats.measures import LONGEST_WORD, measure_letter

# Engines that take Unicode set the character. pdflatex has no font for it, and shows its number.
UNICODE_MACRO = (
    r"\providecommand{\unicodeletter}[2]{\ifdefined\Umathchar#1\else\ifdefined\kanjiskip#1\else[U+#2]\fi\fi}"
)
_LEEWAY = 1.08  # Computer Modern is wider in its small sizes
_NUMBERED_WIDTH = 5.0  # ems, of [U+8A66]

_AS_LATIN = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SIGNS = (
    r"ϕ\phi φ\varphi ς\varsigma ϑ\vartheta ϵ\epsilon ε\varepsilon ϱ\varrho ϖ\varpi µ\mu ℓ\ell ∆\Delta ∑\Sigma "
    r"±\pm ∓\mp ≤\leq ≥\geq ≦\leq ≧\geq ≠\neq ≈\approx ≒\approx ≃\simeq ≅\cong ≡\equiv ∼\sim ～\sim 〜\sim ∝\propto "
    r"≪\ll ≫\gg ×\times ÷\div ·\cdot ⋅\cdot ・\cdot •\bullet √\surd ∂\partial ∞\infty ∫\int ∈\in ⊥\perp ∥\parallel "
    r"∠\angle ∅\emptyset ⌀\emptyset →\to ←\leftarrow ↔\leftrightarrow ↑\uparrow ↓\downarrow ⇒\Rightarrow ¬\neg "
    r"†\dagger ‡\ddagger ○\circ ◯\bigcirc ●\bullet △\triangle ▽\bigtriangledown ◇\diamond ★\star °^\circ ′' ″'' "
    r"−- ⁻^- ⁄/ << >> ||"
)
_IN_MATHS = {letter: rf"\{name}" for name, letter in GREEK.items()}
_IN_MATHS |= {entry[0]: entry[1:] for entry in _SIGNS.split()}  # an entry is a character, then its LaTeX
_IN_TEXT = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    '"': "''",
    "`": r"\`{}",
    "–": r"\textendash{}",
    "—": r"\textemdash{}",
    "…": r"\dots{}",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "‰": r"\%$_0$",
    "§": r"\S{}",
    **{
        letter: rf"\{name}{{}}"
        for letter, name in zip("ØøßÆæŒœŁłı", ["O", "o", "ss", "AE", "ae", "OE", "oe", "L", "l", "i"], strict=True)
    },
    **_AS_LATIN,
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_DECORATIONS = {"<super>": r"\textsuperscript{%s}", "<sub>": r"\textsubscript{%s}", "<circle>": "(%s)"}


@cache
def _spell_natively(letter: str) -> str | None:
    """Write a character in LaTeX. Return None for one that pdflatex's own fonts lack."""
    if letter in _IN_TEXT:
        return _IN_TEXT[letter]
    if letter in _IN_MATHS:
        return f"${_IN_MATHS[letter]}$"
    if letter.isascii():
        return letter
    plain = unicodedata.normalize("NFKD", letter)
    if len(plain) == 2 and plain[0].isascii() and plain[0].isalpha() and plain[1] in _ACCENTS:
        return rf"\{_ACCENTS[plain[1]]}{{{plain[0]}}}"
    parts = [] if plain == letter else [_spell_natively(part) for part in plain]
    if not parts or None in parts:
        return None
    return _DECORATIONS.get(unicodedata.decomposition(letter).split()[0], "%s") % "".join(map(str, parts))


@cache
def _spell_letter(letter: str) -> str:
    return _spell_natively(letter) or rf"\unicodeletter{{{letter}}}{{{ord(letter):04X}}}"


@cache
def _measure_letter(letter: str) -> float:
    if _spell_natively(letter) is None:
        return _NUMBERED_WIDTH
    return (
        measure_letter(letter)
        if letter.isascii()
        else max(measure_letter(letter), len(_normalise_letter(letter)) * 0.7)
    )


def _normalise_letter(letter: str) -> str:
    plain = unicodedata.normalize("NFKC", letter)
    return f"({plain})" if unicodedata.decomposition(letter).startswith("<circle>") else plain


def measure_latex(text: str) -> float:
    """Estimate the width in ems of text as pdflatex sets it."""
    return _LEEWAY * sum(map(_measure_letter, text))


def escape_latex(text: str, breakable: bool = True) -> str:
    """Escape text for LaTeX. `breakable` lets a line end inside a word that no column could hold."""
    words = []
    for word in strip_controls(text).split():
        joint = r"\allowbreak{}" if breakable and measure_latex(word) > LONGEST_WORD else ""
        words.append(joint.join(map(_spell_letter, word)))
    return re.sub("-(?=-)", "-{}", " ".join(words))  # or --verbose would get a dash


class _Displayed(Latex):
    """An equation on a line of its own, whose names may be in any script."""

    def text(self, text: str) -> str:
        return rf"\text{{{escape_latex(text, breakable=False)}}}"

    def symbol(self, symbol: Symbol) -> str:
        letter = symbol.letter
        known = letter if letter.isascii() else _IN_MATHS.get(letter) or self.text(letter)
        return super().symbol(symbol._replace(letter=known))


class _Running(_Displayed):
    """An equation that may run over several lines: it has no fractions, roots, cases or brackets that grow."""

    def binary(self, op: str, left: Piece, right: Piece) -> Piece:
        return super(Typeset, self).binary(op, left, right)

    def infix(self, op: str, left: str, right: str) -> str:
        return super().infix(op, left, rf"\allowbreak {right}")

    def brackets(self, inner: str) -> str:
        return f"({inner})"

    def power(self, base: Piece, exponent: Piece) -> str:
        return f"{self.within(base, ATOM)}{{}}^{{{exponent.text}}}"

    def function(self, name: str, args: list[str]) -> str:
        return rf"\mathrm{{{name}}}" + self.brackets(r",\allowbreak ".join(args))


as_displayed = _Displayed()
as_running = _Running()
