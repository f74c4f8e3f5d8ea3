"""A document for Word, with its own heading styles, captions, contents and equations."""

import io
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.image.image import Image
from docx.oxml import OxmlElement, parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from docx.text.paragraph import Paragraph

from regression.calibration.advice import Concern
from regression.equations.tree import Equation
from regression.plots.chart import Chart
from regression.plots.drawing import Pictures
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
from strengthfit.report.formats.measures import TABLE_SIZES, size_table
from strengthfit.report.formats.omml import as_omml
from strengthfit.report.formats.word_tables import (
    BODY_SIZE,
    TABLE_STYLES,
    measure_in_word,
    name_cell_style,
    write_facts_xml,
    write_table_xml,
)

_A4 = (Mm(210), Mm(297))
_MARGIN = Mm(20)
_ROOM = Mm(170).pt
_TALLEST_FIGURE = Mm(215).pt
_LONGEST_PROPERTY = 255  # characters
_BLUE, _GREY = RGBColor(0x1F, 0x4E, 0x79), RGBColor(0x33, 0x3B, 0x44)
# The size, and the space before and after, in points.
_STYLES = {
    "Normal": (BODY_SIZE, 4, 4),
    "Title": (20, 0, 6),
    "Subtitle": (11, 0, 6),
    "Heading 1": (13, 16, 4),
    "Heading 2": (BODY_SIZE, 8, 2),
    "TOC Heading": (13, 16, 4),
    "toc 1": (BODY_SIZE, 0, 1),
    "Caption": (9, 8, 4),
    "Equation": (11, 6, 6),
    **{name_cell_style(size): (size, 1, 1) for size in (BODY_SIZE, *TABLE_SIZES)},
}


def as_word_document(document: Document, drawings: Mapping[str, Pictures]) -> bytes:
    """Write a document as a .docx file. `drawings` holds its figures, by their charts' names."""
    writer = _Writer(document, drawings)
    writer.add_paragraph(document.title, "Title")
    if document.author:
        writer.add_paragraph(document.author, "Subtitle")
    for words in split_paragraphs(document.note):
        writer.add_paragraph(words)
    for section in document.opening:
        writer.add_section(section)
    writer.add_contents()
    for section in document.rest:
        writer.add_section(section)
    content = io.BytesIO()
    writer.file.save(content)
    return content.getvalue()


def _create_file(document: Document) -> Any:
    file = docx.Document()
    page = file.sections[0]
    page.page_width, page.page_height = _A4
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    footer = page.footer.paragraphs[0]
    footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
    _add_field(footer, "PAGE", "1")
    about = file.core_properties
    about.title = strip_controls(document.title)[:_LONGEST_PROPERTY]
    about.author = strip_controls(document.author or "")[:_LONGEST_PROPERTY]
    about.comments = ""
    about.created = about.modified = datetime.now(UTC)
    _set_styles(file.styles)
    return file


def _set_styles(styles: Any) -> None:
    known = {style.name: style for style in styles}
    for name, (size, before, after) in _STYLES.items():
        style = known.get(name) or styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, builtin=name == "toc 1")
        if name not in known:
            style.base_style = known["Normal"]
        style.font.name = "Calibri"
        style.font.size = Pt(size)
        spacing = style.paragraph_format
        spacing.space_before = Pt(before)
        spacing.space_after = Pt(after)
        spacing.line_spacing = 1.0
    for name in ("Title", "Heading 1", "TOC Heading"):
        known[name].font.color.rgb = _BLUE
    for name in ("Subtitle", "Heading 2", "Caption"):
        known[name].font.color.rgb = _GREY
    known["Caption"].font.bold = False
    for name in ("Equation", "TOC Heading"):
        styles[name].paragraph_format.keep_with_next = True
    styles.element.extend(map(parse_xml, TABLE_STYLES))


def _add_field_mark(paragraph: Paragraph, kind: str) -> None:
    paragraph.add_run().element.append(OxmlElement("w:fldChar", {qn("w:fldCharType"): kind}))


def _open_field(paragraph: Paragraph, instruction: str) -> None:
    _add_field_mark(paragraph, "begin")
    code = OxmlElement("w:instrText", {qn("xml:space"): "preserve"})
    code.text = f" {instruction} "
    paragraph.add_run().element.append(code)
    _add_field_mark(paragraph, "separate")


def _add_field(paragraph: Paragraph, instruction: str, value: str) -> None:
    """Add a field, which Word keeps up to date, with the value that it shows until then."""
    _open_field(paragraph, instruction)
    paragraph.add_run(value)
    _add_field_mark(paragraph, "end")


class _Writer:
    """Adds the parts of a document to a Word file, one after another."""

    def __init__(self, document: Document, drawings: Mapping[str, Pictures]) -> None:
        self.document = document
        self.drawings = drawings
        self.file = _create_file(document)
        self.style_ids = {style.name: style.style_id for style in self.file.styles}

    def add_paragraph(self, text: str = "", style: str | None = None) -> Paragraph:
        paragraph = self.file.add_paragraph(strip_controls(text))
        if style:  # by its id, since python-docx would search all the styles for each paragraph
            paragraph._p.style = self.style_ids[style]
        return paragraph

    def add_contents(self) -> None:
        """Add the contents as links without page numbers, which only Word could know."""
        sections = self.document.contents
        if not sections:
            return
        self.add_paragraph("Contents", "TOC Heading")
        entries = [self.add_paragraph(style="toc 1") for _ in sections]
        for entry in entries[:-1]:
            entry.paragraph_format.keep_with_next = True
        _open_field(entries[0], r'TOC \o "1-1" \h \n')
        for entry, section in zip(entries, sections, strict=True):
            link = OxmlElement("w:hyperlink", {qn("w:anchor"): self.document.anchor(section)})
            link.append(entry.add_run(strip_controls(self.document.heading(section))).element)
            entry._p.append(link)
        _add_field_mark(entries[-1], "end")

    def add_section(self, section: Section) -> None:
        if section.title:
            heading = self.add_paragraph(self.document.heading(section), "Heading 1")._p
            anchor = self.document.anchor(section)
            identity = {qn("w:id"): anchor.rpartition("_")[2]}
            heading.insert(1, OxmlElement("w:bookmarkStart", identity | {qn("w:name"): anchor}))
            heading.append(OxmlElement("w:bookmarkEnd", identity))
        for block in section.blocks:
            self._add_block(block)

    def _add_block(self, block: Block) -> None:
        match block:
            case Text():
                paragraph = self.add_paragraph()
                paragraph.add_run(strip_controls(block.text)).bold = block.strong or None
                paragraph.paragraph_format.keep_with_next = block.text.endswith(":") or None
            case Maths():
                for line in block.lines:
                    self._add_equation(line)
            case Facts():
                self._append_xml(write_facts_xml(block, _ROOM))
            case Bullets():
                for item in block.items:
                    self.add_paragraph(item, "List Bullet")
            case Warnings():
                for concern in block.items:
                    self._add_concern(concern)
            case Tabulation():
                self._add_table(block)
            case Chart():
                self._add_figure(block)

    def _add_equation(self, line: Equation) -> None:
        xml = f"<m:oMathPara {nsdecls('m', 'w')}><m:oMath>{as_omml(line)}</m:oMath></m:oMathPara>"
        self.add_paragraph(style="Equation")._p.append(parse_xml(xml))

    def _add_concern(self, concern: Concern) -> None:
        self.add_paragraph(f"{concern.heading} ({concern.weight_in_words})", "Heading 2")
        for finding in concern.findings:
            self.add_paragraph(finding, "List Bullet")
        label, response = concern.response
        paragraph = self.add_paragraph()
        paragraph.add_run(f"{label}: ").bold = True
        paragraph.add_run(response)

    def _add_caption(self, block: Tabulation | Chart, text: str) -> Paragraph:
        kind, number = self.document.label(block).split()
        caption = self.add_paragraph(f"{kind} ", "Caption")
        _add_field(caption, rf"SEQ {kind} \* ARABIC", number)
        for run in caption.runs:
            run.bold = True
        caption.add_run(f". {strip_controls(text)}")
        return caption

    def _add_table(self, table: Tabulation) -> None:
        size, parts = size_table(table, _ROOM, measure_in_word)
        for part in parts:
            if part is parts[0]:
                caption = self._add_caption(table, table.caption)
            else:
                caption = self.add_paragraph(f"{self.document.label(table)}, further columns", "Caption")
            caption.paragraph_format.keep_with_next = True
            self._append_xml(write_table_xml(table, part, size, _ROOM))

    def _append_xml(self, xml: str) -> None:
        end = self.file.element.body.sectPr
        if end.getprevious().tag == qn("w:tbl"):  # Word would join the two
            self.add_paragraph(style=name_cell_style(min(TABLE_SIZES)))
        end.addprevious(parse_xml(xml))

    def _add_figure(self, chart: Chart) -> None:
        png = self.drawings[chart.name].png
        image = Image.from_blob(png)
        width = min(image.width.pt, _ROOM, _TALLEST_FIGURE * image.width / image.height)
        paragraph = self.add_paragraph()
        paragraph.alignment = WD_ALIGN_PARAGRAPH.CENTER
        paragraph.paragraph_format.keep_with_next = True
        picture = paragraph.add_run().add_picture(io.BytesIO(png), width=Pt(width))
        picture._inline.docPr.set("descr", strip_controls(chart.caption))
        self._add_caption(chart, chart.full_caption)
