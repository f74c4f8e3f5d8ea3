"""A document as plain text."""

import io
import shutil
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text as Plain

from regression.calibration.advice import Concern
from regression.calibration.answers import awaits_an_answer
from regression.equations.typeset import as_text
from regression.wording import strip_controls
from strengthfit.report.document import Block, Bullets, Document, Facts, Maths, Pasteable, Tabulation, Text, Warnings

_RULE_UNDER_HEADER = box.Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)
_GAP = 2  # between a label and its fact
_ANY_WIDTH = 10_000
_HOW_TO_ANSWER = "To answer a warning on the record, give --accept KIND=REASON, with the kind that is in brackets."


def as_terminal_text(document: Document) -> str:
    """Render a document as plain text, wrapped to the terminal's width."""
    width = max(shutil.get_terminal_size((120, 24)).columns, 60)
    paragraphs: list[str] = []
    for section in document.sections:
        texts = [_render_block(block, width) for block in section.blocks]
        if document.study and any(map(_has_open_warnings, section.blocks)):
            texts.append(_print_to_string(Plain(_HOW_TO_ANSWER), width))
        needs_no_heading = not section.title or (section.title == "Summary" and not paragraphs)
        paragraphs += [texts[0] if needs_no_heading else f"== {section.title} ==\n{texts[0]}", *texts[1:]]
    return "\n".join(line.rstrip() for line in strip_controls("\n\n".join(paragraphs)).splitlines())


def _has_open_warnings(block: Block) -> bool:
    return isinstance(block, Warnings) and any(map(awaits_an_answer, block.items))


def _render_block(block: Block, width: int) -> str:
    match block:
        case Maths():  # never wrapped, so that it can be pasted
            return "\n  where ".join(map(as_text, block.lines))
        case Text():
            return _print_to_string(Plain(block.text), width)
        case Facts():
            return _render_facts(block, width)
        case Bullets():
            return _print_to_string(_hang_indent([("-", item) for item in block.items], 1), width)
        case Warnings():
            lines = []
            for concern in block.items:
                lines += _list_warning_lines(concern)
            return _print_to_string(_hang_indent(lines, 1), width)
        case Tabulation():
            return _render_table(block, width)
    return ""


def _render_facts(facts: Facts, width: int) -> str:
    widest = max(len(label) for label, _ in facts.pairs)
    lines = []
    for label, text in facts.pairs:
        line_width = _ANY_WIDTH if isinstance(text, Pasteable) else width
        lines.append(_print_to_string(_hang_indent([(label.ljust(widest), text)], _GAP), line_width))
    return "\n".join(lines)


def _render_table(block: Tabulation, width: int) -> str:
    table = Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for title, is_number in zip(block.header, block.numeric, strict=True):
        table.add_column(Plain(title), justify="right" if is_number else "left", overflow="fold")
    for row in block.texts:
        table.add_row(*map(Plain, row))
    if isinstance(block.rows[0][0], Pasteable) and Console(width=_ANY_WIDTH).measure(table).maximum > width:
        return "\n".join(_render_row_below_equation(block.header, row) for row in block.texts)
    return _print_to_string(table, width)


def _render_row_below_equation(header: Sequence[str], row: Sequence[str]) -> str:
    cells = [f"{title} {text}".strip() for title, text in zip(header[1:], row[1:], strict=True) if text]
    return f"{row[0]}\n    {', '.join(cells)}"


def _list_warning_lines(concern: Concern) -> list[tuple[str, str]]:
    mark = "!" if concern.is_weighty else "-"
    response = f"Answer: {concern.answer}" if concern.answer else f"To do: {concern.action}"
    return [*((mark, finding) for finding in concern.findings), ("", f"{response} [{concern.kind}]")]


def _hang_indent(pairs: list[tuple[str, str]], gap: int) -> Table:
    table = Table.grid(padding=(0, gap))
    table.add_column(no_wrap=True)
    table.add_column(overflow="fold")
    for pair in pairs:
        table.add_row(*map(Plain, pair))
    return table


def _print_to_string(item: Plain | Table, width: int) -> str:
    text = io.StringIO()
    Console(file=text, width=width, color_system=None, force_jupyter=False).print(item)
    return text.getvalue().rstrip("\n")
