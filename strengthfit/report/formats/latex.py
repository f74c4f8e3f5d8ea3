"""A document's equations and tables as LaTeX, to paste into a manuscript."""

from regression.equations.notation import as_latex, latex_text
from regression.wording import printable
from strengthfit.report.document import Document, Maths, Tabulation

_PREAMBLE = (
    "% Needs \\usepackage{amsmath,booktabs,longtable}. Japanese or Chinese text needs LuaLaTeX or XeLaTeX and a font."
)
_WRAPS_FROM = 36  # characters


def as_manuscript_parts(document: Document) -> str:
    parts = [_PREAMBLE]
    for section in document.sections:
        for block in section.blocks:
            if isinstance(block, Maths):
                parts.append(
                    "\\begin{align}\n"
                    + " \\\\\n".join(f"  & {as_latex(line)}" for line in block.lines)
                    + "\n\\end{align}"
                )
            elif isinstance(block, Tabulation):
                parts.append(_table(block, section.title))
    return printable("\n\n".join(parts)) + "\n"


def _table(grid: Tabulation, title: str) -> str:
    texts = grid.texts
    long = [max(map(len, column)) > _WRAPS_FROM for column in zip(*texts, strict=True)]
    wrapped = rf"p{{{0.55 / max(sum(long), 1):.2f}\linewidth}}"
    columns = "".join(
        "r" if is_number else wrapped if is_long else "l" for is_number, is_long in zip(grid.numeric, long, strict=True)
    )
    # The braces stop a row that starts with [ or * from being read as an option of the \\ before it.
    header, *rows = ("  {}" + " & ".join(map(latex_text, row)) + r" \\" for row in (grid.header, *texts))
    caption = latex_text(grid.caption if title in grid.caption else f"{title}. {grid.caption}")
    head = [
        rf"\begin{{longtable}}{{{columns}}}",
        rf"  \caption{{{caption}}} \\",
        r"  \toprule",
        header,
        r"  \midrule \endhead",
    ]
    return "\n".join([*head, *rows, r"  \bottomrule", r"\end{longtable}"])
