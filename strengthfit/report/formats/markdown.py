"""A document as GitHub-flavoured Markdown."""

import re

from regression.equations.notation import as_latex
from regression.wording import printable
from strengthfit.report.document import Block, Bullets, Document, Facts, Maths, Tabulation, Text

# An underscore inside a word is harmless, and a_n reads better without a backslash.
_MARKUP = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-]|(?<=^\d)[.)](?= )")


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split())).replace("&", "&amp;").replace("<", "&lt;")


def as_markdown(document: Document) -> str:
    paragraphs = [f"# {_escaped(document.title)}"]
    for section in document.sections:
        if section.title:
            paragraphs.append(f"## {_escaped(section.title)}")
        paragraphs += map(_block, section.blocks)
    return printable("\n\n".join(paragraphs)) + "\n"


def _block(block: Block) -> str:
    match block:
        case Text():
            return f"**{_escaped(block.text)}**" if block.strong else _escaped(block.text)
        case Maths():
            return "\n\n".join(f"```math\n{as_latex(line)}\n```" for line in block.lines)
        case Facts():
            return "\n".join(f"- **{_escaped(label)}:** {_escaped(text)}" for label, text in block.pairs)
        case Bullets():
            return "\n".join(f"- {'⚠ ' if block.warning else ''}{_escaped(item)}" for item in block.items)
        case Tabulation():
            header, *rows = (f"| {' | '.join(map(_escaped, row))} |" for row in (block.header, *block.texts))
            rule = "|" + "".join("--:|" if is_number else "---|" for is_number in block.numeric)
            return "\n".join([f"**{_escaped(block.caption)}**", "", header, rule, *rows])
    return f"![{block.name}](figures/{block.name}.png)\n\n{_escaped(block.full_caption)}"
