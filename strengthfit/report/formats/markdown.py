"""A document as GitHub-flavoured Markdown."""

import re

from regression.calibration.advice import Concern
from regression.equations.typeset import as_latex
from regression.wording import strip_controls
from strengthfit.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Maths,
    Section,
    Tabulation,
    Text,
    Warnings,
    paragraphs_of,
)

# An underscore inside a word is harmless, and a_n reads better without a backslash.
_MARKUP = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-]|(?<=^\d)[.)](?= )")


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split())).replace("&", "&amp;").replace("<", "&lt;")


def as_markdown(document: Document) -> str:
    paragraphs = [f"# {_escaped(document.title)}"]
    paragraphs += [_escaped(words) for words in (document.author, *paragraphs_of(document.note)) if words]
    paragraphs += [each for section in document.opening for each in _section(document, section)]
    if document.contents:
        paragraphs += ["## Contents", "\n".join(_link(document.heading(section)) for section in document.contents)]
    paragraphs += [each for section in document.rest for each in _section(document, section)]
    return strip_controls("\n\n".join(paragraphs)) + "\n"


def _link(heading: str) -> str:
    """To the anchor that GitHub gives a heading."""
    anchor = re.sub(r"[^\w -]", "", " ".join(heading.lower().split())).replace(" ", "-")
    return f"- [{_escaped(heading)}](#{anchor})"


def _section(document: Document, section: Section) -> list[str]:
    blocks = [_block(document, block) for block in section.blocks]
    if section.place == "appendix":
        blocks = ["<details><summary>Show</summary>", *blocks, "</details>"]
    return [f"## {_escaped(document.heading(section))}", *blocks] if section.title else blocks


def _concern(concern: Concern) -> str:
    lines = [f"- **{concern.heading}** ({concern.weight_in_words})"]
    lines += [f"  - {_escaped(finding)}" for finding in concern.findings]
    return "\n".join([*lines, f"  - **What to do:** {_escaped(concern.action)}"])


def _block(document: Document, block: Block) -> str:
    match block:
        case Text():
            return f"**{_escaped(block.text)}**" if block.strong else _escaped(block.text)
        case Maths():
            return "\n\n".join(f"```math\n{as_latex(line)}\n```" for line in block.lines)
        case Facts():
            return "\n".join(f"- **{_escaped(label)}:** {_escaped(text)}" for label, text in block.pairs)
        case Bullets():
            return "\n".join(f"- {_escaped(item)}" for item in block.items)
        case Warnings():
            return "\n".join(map(_concern, block.items))
        case Tabulation():
            header, *rows = (f"| {' | '.join(map(_escaped, row))} |" for row in (block.header, *block.texts))
            rule = "|" + "".join("--:|" if is_number else "---|" for is_number in block.numeric)
            return "\n".join([f"**{document.label(block)}. {_escaped(block.caption)}**", "", header, rule, *rows])
    return f"![{block.name}](figures/{block.name}.png)\n\n**{document.label(block)}.** {_escaped(block.full_caption)}"
