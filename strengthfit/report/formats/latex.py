"""A document as LaTeX, to input into a manuscript or to paste from."""

from collections.abc import Sequence

from regression.calibration.advice import Concern
from regression.equations.tree import Equation, variable
from regression.equations.typeset import symbol_of
from regression.plots.chart import Chart
from strengthfit.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Maths,
    Name,
    Tabulation,
    Text,
    Warnings,
    paragraphs_of,
)
from strengthfit.report.formats.latex_text import UNICODE_MACRO, as_displayed, as_running, escaped, latex_width
from strengthfit.report.formats.measures import CELL_PADDING, SizedColumn, equation_width, fitted

_OPENING = (
    r"% Needs \usepackage{amsmath,booktabs,longtable}. With graphicx, the figures come from the folder figures."
    "\n% Japanese or Chinese text needs LuaLaTeX, XeLaTeX or upLaTeX, "
    "and a font: pdflatex shows each character's number."
    f"\n{UNICODE_MACRO}"
)
_PAGE = 345.0  # points: the text of a plain article, than which few pages are narrower
_ROOM_FOR_A_TABLE = _PAGE - 4  # less what rounding the columns' shares may add
_ROOM_FOR_AN_EQUATION = 31.0  # ems, beside its number
_ROWS_KEPT_TOGETHER = 16


def as_manuscript_parts(document: Document) -> str:
    parts = [_OPENING, r"\begingroup\raggedright", rf"{{\Large\bfseries {escaped(document.title)}\par}}\medskip"]
    parts += [escaped(words) for words in (document.author, *paragraphs_of(document.note)) if words]
    for section in document.sections:
        if section.title:
            parts.append(rf"\section*{{\raggedright {escaped(document.heading(section))}}}")
        parts += [_block(document, block) for block in section.blocks]
    return "\n\n".join([*parts, r"\endgroup"]) + "\n"


def _block(document: Document, block: Block) -> str:
    match block:
        case Text():
            return rf"\textbf{{{escaped(block.text)}}}" if block.strong else escaped(block.text)
        case Maths():
            return "\n".join(map(_equation, block.lines))
        case Facts():
            return _list([rf"\textbf{{{escaped(label)}:}} {escaped(text)}" for label, text in block.pairs])
        case Bullets():
            return _list([escaped(item) for item in block.items])
        case Warnings():
            return _list([_concern(each) for each in block.items])
        case Tabulation():
            return _table(block, document.number(block))
    return _figure(block)


def _list(items: Sequence[str]) -> str:
    # The braces stop an item that starts with [ from being read as its label.
    return "\n".join([r"\begin{itemize}", *(rf"  \item{{}} {item}" for item in items), r"\end{itemize}"])


def _concern(concern: Concern) -> str:
    findings = " ".join(map(escaped, concern.findings))
    heading = rf"\textbf{{{escaped(concern.heading)}}} ({concern.weight_in_words})."
    return rf"{heading} {findings} \emph{{What to do:}} {escaped(concern.action)}"


def _equation(line: Equation) -> str:
    if equation_width(line, latex_width) <= _ROOM_FOR_AN_EQUATION:
        return f"\\begin{{equation}}\n  {as_displayed(line)}\n\\end{{equation}}"
    number = r"\refstepcounter{equation}\hspace*{\fill}\mbox{(\theequation)}"
    return f"\\begin{{quote}}\\raggedright\n  ${as_running(line)}$ {number}\n\\end{{quote}}"


def _figure(chart: Chart) -> str:
    path = f"figures/{chart.name}.pdf"
    width = r"\linewidth" if chart.is_wide else "90mm"
    lines = [
        rf"\ifdefined\includegraphics\IfFileExists{{{path}}}{{\begin{{figure}}[!htbp]\centering",
        rf"  \includegraphics[width={width},height=0.8\textheight,keepaspectratio]{{{path}}}",
        rf"  \caption[]{{{escaped(chart.full_caption)}}}",
        r"\end{figure}}{}\fi",
    ]
    return "\n".join(lines)


def _table(table: Tabulation, number: int) -> str:
    size, parts = fitted(table, _ROOM_FOR_A_TABLE, latex_width)
    caption = escaped(table.caption)
    lines = [
        f"% Table {number}",
        rf"\begingroup\fontsize{{{size}}}{{{size + 2}}}\selectfont"
        rf"\setlength{{\tabcolsep}}{{{CELL_PADDING:g}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        *_part(table, parts[0], size, caption),
    ]
    for part in parts[1:]:
        lines += [r"\addtocounter{table}{-1}", *_part(table, part, size, f"{caption} (further columns)")]
    return "\n".join([*lines, r"\endgroup"])


def _part(table: Tabulation, columns: Sequence[SizedColumn], size: int, caption: str) -> list[str]:
    def kind(column: SizedColumn) -> str:
        if column.wraps:
            return rf"p{{{column.width * size / _PAGE:.3f}\linewidth}}"
        return "r" if table.numeric[column.index] else "l"

    def cell(column: SizedColumn, cells: Sequence[object], texts: Sequence[str]) -> str:
        name = cells[column.index]
        text = texts[column.index]
        content = f"${as_displayed(variable(text))}$" if isinstance(name, Name) and symbol_of(text) else escaped(text)
        if not column.wraps:
            return content
        return (r"\raggedleft " if table.numeric[column.index] else r"\raggedright ") + content

    def row(cells: Sequence[object], texts: Sequence[str], end: str) -> str:
        # The braces stop a row that starts with [ or * from being read as an option of the line before it.
        return "  {}" + " & ".join(cell(column, cells, texts) for column in columns) + end

    end = r" \tabularnewline" if columns[-1].wraps else r" \\"
    between = f"{end}*" if len(table.rows) <= _ROWS_KEPT_TOGETHER else end
    header = [r"  \toprule", row(table.header, table.header, end), r"  \midrule"]
    return [
        rf"\begin{{longtable}}{{{''.join(map(kind, columns))}}}",
        rf"  \caption[]{{{caption}}} \\",
        *header,
        r"  \endfirsthead",
        *header,
        r"  \endhead",
        *(row(cells, texts, between) for cells, texts in zip(table.rows, table.texts, strict=True)),
        r"  \bottomrule",
        r"\end{longtable}",
    ]
