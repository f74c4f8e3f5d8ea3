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
    split_paragraphs,
)

# An underscore inside a word is harmless, and a_n reads better without a backslash.
_MARKUP = re.compile(r"[\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-]|(?<=^\d)[.)](?= )")


def _escape(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", " ".join(text.split())).replace("&", "&amp;").replace("<", "&lt;")


def as_markdown(document: Document) -> str:
    """Render a document as Markdown that links to its figures in the folder figures/."""
    paragraphs = [f"# {_escape(document.title)}"]
    paragraphs += [_escape(words) for words in (document.author, *split_paragraphs(document.note)) if words]
    for section in document.opening:
        paragraphs += _render_section(document, section)
    if document.contents:
        paragraphs += [
            "## Contents",
            "\n".join(_link_to_heading(document.heading(section)) for section in document.contents),
        ]
    for section in document.rest:
        paragraphs += _render_section(document, section)
    return strip_controls("\n\n".join(paragraphs)) + "\n"


def _link_to_heading(heading: str) -> str:
    """Write an entry of the contents, which links to the anchor that GitHub gives the heading."""
    anchor = re.sub(r"[^\w -]", "", " ".join(heading.lower().split())).replace(" ", "-")
    return f"- [{_escape(heading)}](#{anchor})"


def _render_section(document: Document, section: Section) -> list[str]:
    blocks = [_render_block(document, block) for block in section.blocks]
    if section.place == "appendix":
        blocks = ["<details><summary>Show</summary>", *blocks, "</details>"]
    return [f"## {_escape(document.heading(section))}", *blocks] if section.title else blocks


def _render_warning(concern: Concern) -> str:
    lines = [f"- **{concern.heading}** ({concern.weight_in_words})"]
    lines += [f"  - {_escape(finding)}" for finding in concern.findings]
    label, response = concern.response
    return "\n".join([*lines, f"  - **{label}:** {_escape(response)}"])


def _render_block(document: Document, block: Block) -> str:
    match block:
        case Text():
            return f"**{_escape(block.text)}**" if block.strong else _escape(block.text)
        case Maths():
            return "\n\n".join(f"```math\n{as_latex(line)}\n```" for line in block.lines)
        case Facts():
            return "\n".join(f"- **{_escape(label)}:** {_escape(text)}" for label, text in block.pairs)
        case Bullets():
            return "\n".join(f"- {_escape(item)}" for item in block.items)
        case Warnings():
            return "\n".join(map(_render_warning, block.items))
        case Tabulation():
            header, *rows = (f"| {' | '.join(map(_escape, row))} |" for row in (block.header, *block.texts))
            rule = "|" + "".join("--:|" if is_number else "---|" for is_number in block.numeric)
            return "\n".join([f"**{document.label(block)}. {_escape(block.caption)}**", "", header, rule, *rows])
    return f"![{block.name}](figures/{block.name}.png)\n\n**{document.label(block)}.** {_escape(block.full_caption)}"
