"""A document as LaTeX, to input into a manuscript or to paste from."""

from collections.abc import Sequence

from regression.calibration.advice import Concern
from regression.equations.tree import Equation, variable
from regression.equations.typeset import parse_symbol
from regression.plots.chart import Chart
from strengthfit.report.document import (
    Block,
    Bullets,
    Document,
    Facts,
    Maths,
    Name,
    Section,
    Tabulation,
    Text,
    Warnings,
    split_paragraphs,
)
from strengthfit.report.formats.latex_text import UNICODE_MACRO, as_displayed, as_running, escape_latex, measure_latex
from strengthfit.report.formats.measures import (
    CELL_PADDING,
    ROWS_KEPT_TOGETHER,
    SizedColumn,
    measure_equation,
    size_table,
)

# A longtable refuses a page of two columns. There a short one floats across both, and long ones get pages of one.
_COLUMN_MACROS = r"""\makeatletter
\providecommand{\intwocolumns}{\if@twocolumn\expandafter\@firstoftwo\else\expandafter\@secondoftwo\fi}
\providecommand{\acrosscolumns}[1]{\intwocolumns{\begin{table*}[!tp]{\@twocolumnfalse#1}\end{table*}}{#1}}
\makeatother"""
_OPENING = (
    r"% Needs \usepackage{amsmath,booktabs,longtable}. With graphicx, the figures come from the folder figures."
    "\n% Japanese or Chinese text needs LuaLaTeX, XeLaTeX or upLaTeX, "
    "and a font: pdflatex shows each character's number."
    f"\n{UNICODE_MACRO}\n{_COLUMN_MACROS}"
)
_PAGE = 345.0  # points: the text of a plain article, than which few pages are narrower
_ROOM_FOR_A_TABLE = _PAGE - 4  # less what rounding the columns' shares may add
_ROOM_FOR_AN_EQUATION = 31.0  # ems, beside its number
_ROOM_IN_A_COLUMN = 19.0  # the same, on a page of two columns
_MOST_ROWS_IN_A_FLOAT = 30


def as_manuscript_parts(document: Document) -> str:
    """Render a document as LaTeX without a preamble."""
    parts = [_OPENING, r"\begingroup\raggedright", rf"{{\Large\bfseries {escape_latex(document.title)}\par}}\medskip"]
    parts += [escape_latex(words) for words in (document.author, *split_paragraphs(document.note)) if words]
    first_long = next(filter(_needs_one_column, document.sections), None)
    for section in document.sections:
        if section is first_long:
            parts.append(r"\intwocolumns{\onecolumn\aftergroup\twocolumn}{}")
        if section.title:
            parts.append(rf"\section*{{\raggedright {escape_latex(document.heading(section))}}}")
        parts += [_render_block(document, block) for block in section.blocks]
    return "\n\n".join([*parts, r"\endgroup"]) + "\n"


def _needs_one_column(section: Section) -> bool:
    tables = [block for block in section.blocks if isinstance(block, Tabulation)]
    return section.place == "appendix" or any(len(table.rows) > _MOST_ROWS_IN_A_FLOAT for table in tables)


def _render_block(document: Document, block: Block) -> str:
    match block:
        case Text():
            return rf"\textbf{{{escape_latex(block.text)}}}" if block.strong else escape_latex(block.text)
        case Maths():
            return "\n".join(map(_render_equation, block.lines))
        case Facts():
            return _render_list(
                [rf"\textbf{{{escape_latex(label)}:}} {escape_latex(text)}" for label, text in block.pairs]
            )
        case Bullets():
            return _render_list([escape_latex(item) for item in block.items])
        case Warnings():
            return _render_list([_render_warning(concern) for concern in block.items])
        case Tabulation():
            return _render_table(block, document.number(block))
    return _render_figure(block)


def _render_list(items: Sequence[str]) -> str:
    # The braces stop an item that starts with [ from being read as its label.
    return "\n".join([r"\begin{itemize}", *(rf"  \item{{}} {item}" for item in items), r"\end{itemize}"])


def _render_warning(concern: Concern) -> str:
    findings = " ".join(map(escape_latex, concern.findings))
    heading = rf"\textbf{{{escape_latex(concern.heading)}}} ({concern.weight_in_words})."
    label, response = concern.response
    return rf"{heading} {findings} \emph{{{label}:}} {escape_latex(response)}"


def _render_equation(line: Equation) -> str:
    width = measure_equation(line, measure_latex)
    displayed = f"\\begin{{equation}}\n  {as_displayed(line)}\n\\end{{equation}}"
    if width <= _ROOM_IN_A_COLUMN:
        return displayed
    number = r"\refstepcounter{equation}\hspace*{\fill}\mbox{(\theequation)}"
    running = f"\\begin{{quote}}\\raggedright\n  ${as_running(line)}$ {number}\n\\end{{quote}}"
    if width > _ROOM_FOR_AN_EQUATION:
        return running
    return f"\\intwocolumns{{%\n{running}}}{{%\n{displayed}}}"


def _render_figure(chart: Chart) -> str:
    path = f"figures/{chart.name}.pdf"
    width = r"\linewidth" if chart.is_wide else r"\ifdim\linewidth<90mm\linewidth\else90mm\fi"
    environment = "figure*" if chart.is_wide else "figure"
    lines = [
        rf"\ifdefined\includegraphics\IfFileExists{{{path}}}{{\begin{{{environment}}}[!htbp]\centering",
        rf"  \includegraphics[width={width},height=0.8\textheight,keepaspectratio]{{{path}}}",
        rf"  \caption[]{{{escape_latex(chart.full_caption)}}}",
        rf"\end{{{environment}}}}}{{}}\fi",
    ]
    return "\n".join(lines)


def _render_table(table: Tabulation, number: int) -> str:
    size, parts = size_table(table, _ROOM_FOR_A_TABLE, measure_latex)
    caption = escape_latex(table.caption)
    lines = [
        f"% Table {number}",
        *_render_columns(table, parts[0], size, caption=caption),
    ]
    for part in parts[1:]:
        lines += [
            r"\addtocounter{table}{-1}",
            *_render_columns(table, part, size, caption=f"{caption} (further columns)"),
        ]
    return "\n".join(lines)


def _render_columns(table: Tabulation, columns: Sequence[SizedColumn], size: int, caption: str) -> list[str]:
    """Write some of a table's columns as one longtable, in type of `size` points."""

    def specify_column(column: SizedColumn) -> str:
        if column.wraps:
            return rf"p{{{column.width * size / _PAGE:.3f}\linewidth}}"
        return "r" if table.numeric[column.index] else "l"

    def render_cell(column: SizedColumn, cells: Sequence[object], texts: Sequence[str]) -> str:
        name = cells[column.index]
        text = texts[column.index]
        content = (
            f"${as_displayed(variable(text))}$" if isinstance(name, Name) and parse_symbol(text) else escape_latex(text)
        )
        if not column.wraps:
            return content
        return (r"\raggedleft " if table.numeric[column.index] else r"\raggedright ") + content

    def render_row(cells: Sequence[object], texts: Sequence[str], end: str) -> str:
        # The braces stop a row that starts with [ or * from being read as an option of the line before it.
        return "  {}" + " & ".join(render_cell(column, cells, texts) for column in columns) + end

    end = r" \tabularnewline" if columns[-1].wraps else r" \\"
    between = f"{end}*" if len(table.rows) <= ROWS_KEPT_TOGETHER else end
    header = [r"  \toprule", render_row(table.header, table.header, end), r"  \midrule"]
    return [
        rf"\acrosscolumns{{\begingroup\fontsize{{{size}}}{{{size + 2}}}\selectfont"
        rf"\setlength{{\tabcolsep}}{{{CELL_PADDING:g}pt}}\setlength{{\LTcapwidth}}{{\linewidth}}",
        rf"\begin{{longtable}}{{{''.join(map(specify_column, columns))}}}",
        rf"  \caption[]{{{caption}}} \\",
        *header,
        r"  \endfirsthead",
        *header,
        r"  \endhead",
        *(render_row(cells, texts, between) for cells, texts in zip(table.rows, table.texts, strict=True)),
        r"  \bottomrule",
        r"\end{longtable}",
        r"\endgroup}",
    ]
