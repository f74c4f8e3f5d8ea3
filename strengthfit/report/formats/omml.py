"""An equation in Office Math, which Word edits as one of its own."""

from xml.sax.saxutils import escape

from regression.equations.typeset import Symbol, Typeset
from regression.wording import strip_controls

_SIGNS = {"*": "⋅", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_FONT = '<w:rPr><w:rFonts w:ascii="Cambria Math" w:hAnsi="Cambria Math"/></w:rPr>'
_UPRIGHT, _AS_TEXT = '<m:rPr><m:sty m:val="p"/></m:rPr>', "<m:rPr><m:nor/></m:rPr>"


def _write_run(text: str, look: str = _UPRIGHT) -> str:
    return f'<m:r>{look}{_FONT}<m:t xml:space="preserve">{escape(strip_controls(text))}</m:t></m:r>'


def _enclose(opening: str, inner: str, closing: str) -> str:
    signs = f'<m:dPr><m:begChr m:val="{opening}"/><m:endChr m:val="{closing}"/></m:dPr>'
    return f"<m:d>{signs}<m:e>{inner}</m:e></m:d>"


def _add_subscript(base: str, subscript: str) -> str:
    return f"<m:sSub><m:e>{base}</m:e><m:sub>{subscript}</m:sub></m:sSub>"


class _OfficeMath(Typeset):
    fraction = staticmethod(lambda top, bottom: f"<m:f><m:num>{top}</m:num><m:den>{bottom}</m:den></m:f>")
    raised = staticmethod(lambda base, exponent: f"<m:sSup><m:e>{base}</m:e><m:sup>{exponent}</m:sup></m:sSup>")
    digits = staticmethod(_write_run)
    beside = staticmethod(lambda one, other: one + other)

    def symbol(self, symbol: Symbol) -> str:
        letter = _write_run(symbol.letter, look="") + (self.text("′") if symbol.is_primed else "")
        return _add_subscript(letter, self.text(symbol.subscript)) if symbol.subscript else letter

    def cases(self, cases: list[tuple[str | None, str]]) -> str:
        rows = ""
        for condition, value in cases:
            when = self.text("if ") + condition if condition else self.text("otherwise")
            rows += f"<m:mr><m:e>{value}</m:e><m:e>{when}</m:e></m:mr>"
        to_the_left = '<m:mcs><m:mc><m:mcPr><m:count m:val="2"/><m:mcJc m:val="left"/></m:mcPr></m:mc></m:mcs>'
        return _enclose("{", f"<m:m><m:mPr>{to_the_left}</m:mPr>{rows}</m:m>", "")

    def text(self, text: str) -> str:
        return _write_run(text, _AS_TEXT)

    def pi(self) -> str:
        return _write_run("π", look="")

    def brackets(self, inner: str) -> str:
        return _enclose("(", inner, ")")

    def prefix(self, op: str, operand: str) -> str:
        return (self.text("not ") if op == "not" else _write_run("-")) + operand

    def infix(self, op: str, left: str, right: str) -> str:
        sign = self.text(f" {op} ") if op.isalpha() else _write_run(_SIGNS.get(op, op))
        return left + sign + right

    def applied(self, name: str, args: list[str]) -> str:
        match name:
            case "sqrt":
                return f'<m:rad><m:radPr><m:degHide m:val="1"/></m:radPr><m:deg/><m:e>{args[0]}</m:e></m:rad>'
            case "abs":
                return _enclose("|", args[0], "|")
        head = _add_subscript(self.text("log"), _write_run("10")) if name == "log10" else self.text(name)
        return head + self.brackets(_write_run(",").join(args))


as_omml = _OfficeMath()
