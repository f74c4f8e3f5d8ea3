"""Word's tables, written as XML: python-docx takes seconds to fill a long one cell by cell."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from docx.oxml.ns import nsdecls

from regression.equations.typeset import parse_symbol
from regression.wording import strip_controls
from strengthfit.report.document import Facts, Name, Tabulation
from strengthfit.report.formats.measures import CELL_PADDING, ROWS_KEPT_TOGETHER, SizedColumn, measure_text

BODY_SIZE = 10  # points
_TWIPS = 20  # in a point
_LONGEST_LABEL = 11.0  # ems
_LEEWAY = 1.25  # for bold headers, and for the wider font that stands in where there is no Calibri
_BOLD = "<w:b/>"
_RULE = 'w:val="single" w:sz="6" w:space="0" w:color="555555"'
_PADDING = "".join(f'<w:{side} w:w="{CELL_PADDING * _TWIPS:.0f}" w:type="dxa"/>' for side in ("left", "right"))

TABLE_STYLES = (
    f'<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable"><w:name w:val="Report Table"/>'
    f"<w:tblPr><w:tblBorders><w:top {_RULE}/><w:bottom {_RULE}/></w:tblBorders><w:tblCellMar>{_PADDING}</w:tblCellMar>"
    f'</w:tblPr><w:tblStylePr w:type="firstRow"><w:tcPr><w:tcBorders><w:bottom {_RULE}/></w:tcBorders></w:tcPr>'
    "</w:tblStylePr></w:style>",
    f'<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportFacts"><w:name w:val="Report Facts"/>'
    f"<w:tblPr><w:tblCellMar>{_PADDING}</w:tblCellMar></w:tblPr></w:style>",
)


def measure_in_word(text: str) -> float:
    """Estimate the width in ems of text as Word sets it."""
    return _LEEWAY * measure_text(text)


def name_cell_style(size: int) -> str:
    """Name the paragraph style of cells in type of this size. The name is also the style's id."""
    return f"Cell{size}"


def _write_run(text: str, look: str = "") -> str:
    properties = f"<w:rPr>{look}</w:rPr>" if look else ""
    return f"<w:r>{properties}<w:t>{escape(strip_controls(text))}</w:t></w:r>"


def _write_content(cell: object, text: str) -> str:
    symbol = parse_symbol(text) if isinstance(cell, Name) else None
    if not symbol:
        return _write_run(text)
    letter = _write_run(symbol.letter + ("′" if symbol.is_primed else ""), "<w:i/>")
    return letter + _write_run(symbol.subscript, '<w:vertAlign w:val="subscript"/>')


def _write_cell(runs: str, size: int, *, keeps_next: bool, is_number: bool = False, shading: str = "") -> str:
    look = f'<w:pStyle w:val="{name_cell_style(size)}"/>'
    if keeps_next:
        look += "<w:keepNext/>"
    if is_number:
        look += '<w:jc w:val="right"/>'
    return f"<w:tc>{shading}<w:p><w:pPr>{look}</w:pPr>{runs}</w:p></w:tc>"


def _write_row(cells: Sequence[str], is_header: bool = False) -> str:
    return f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' if is_header else ''}</w:trPr>{''.join(cells)}</w:tr>"


def _write_table(style: str, widths: Sequence[float], rows: Sequence[str]) -> str:
    twips = [round(_TWIPS * width) for width in widths]
    grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in twips)
    return (
        f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="{style}"/><w:tblW w:w="{sum(twips)}" w:type="dxa"/>'
        '<w:tblLayout w:type="fixed"/><w:tblLook w:val="0420" w:firstRow="1"/></w:tblPr>'
        f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
    )


def write_table_xml(table: Tabulation, columns: Sequence[SizedColumn], size: int, room: float) -> str:
    """Write some of a table's columns, in type of `size` points, within `room` points."""
    indices = [column.index for column in columns]
    header = [
        _write_cell(_write_run(table.header[index], _BOLD), size, keeps_next=True, is_number=table.numeric[index])
        for index in indices
    ]
    rows = [_write_row(header, is_header=True)]
    for number, (cells, texts) in enumerate(zip(table.rows, table.texts, strict=True), 1):
        keeps_next = number < len(table.rows) <= ROWS_KEPT_TOGETHER
        row = []
        for index in indices:
            runs = _write_content(cells[index], texts[index])
            row.append(_write_cell(runs, size, keeps_next=keeps_next, is_number=table.numeric[index]))
        rows.append(_write_row(row))
    widths = [column.width * size + 2 * CELL_PADDING for column in columns]
    spare = min((room - sum(widths)) / len(widths), 2 * size)
    return _write_table("ReportTable", [width + spare for width in widths], rows)


def write_facts_xml(facts: Facts, room: float) -> str:
    """Write labelled facts as a table of two columns, `room` points wide."""
    widest_label = max(measure_in_word(label) for label, _ in facts.pairs)
    label_width = BODY_SIZE * (min(widest_label, _LONGEST_LABEL) + 1)
    shading = '<w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="EEF3F8"/></w:tcPr>' if facts.is_conclusion else ""
    rows = []
    for label, text in facts.pairs:
        contents = (_write_run(label, _BOLD), _write_run(text))
        rows.append(_write_row([_write_cell(runs, BODY_SIZE, keeps_next=False, shading=shading) for runs in contents]))
    return _write_table("ReportFacts", [label_width, room - label_width], rows)
