"""A document as a workbook in which the equation is live."""

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.workbook.defined_name import DefinedName

from regression.equations.notation import as_excel, as_text
from regression.equations.tree import Equation, Node, variable
from regression.fitting.fit import Fit
from regression.tables.grid import column_letter
from regression.wording import printable, titled
from strengthfit.report.document import Bullets, Document, Facts, Maths, Tabulation, Text, cell_value
from strengthfit.report.layouts.specimens import identity_columns

_LONGEST_FORMULA, _DEEPEST_FORMULA, _MOST_CHART_POINTS = 8000, 64, 32_000
BOLD, _EDITABLE = Font(name="Calibri", size=11, bold=True), PatternFill("solid", fgColor="FFF2CC")
_BESIDE_NUMBERS, _OVER_COLUMNS = Alignment(horizontal="left", indent=1), Alignment(horizontal="center")


@dataclass(frozen=True)
class _Live:
    formula: str
    value: float


def text_cell(sheet: Any, text: str) -> Cell:
    """Stays text, even if it starts with =."""
    cell = WriteOnlyCell(sheet, printable(text))
    cell.data_type = "s"
    return cell


class _Sheet:
    """Writes rows one by one, and remembers the value of each formula."""

    def __init__(self, book: Workbook, title: str, widths: Sequence[float]) -> None:
        self.sheet, self.title, self.rows = book.create_sheet(title), title, 0
        self.values: dict[bytes, float] = {}
        for index, width in enumerate(widths):
            self.sheet.column_dimensions[column_letter(index)].width = width
        self.sheet.page_setup.fitToHeight, self.sheet.page_setup.orientation = 0, "landscape"
        self.sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def add(self, *items: Any, bold: bool = False) -> None:
        self.rows += 1
        self.sheet.append([self._cell(item, index, bold) for index, item in enumerate(items)])

    def number(self, content: str | float, size: float) -> Cell:
        """Shown to about five digits, unless it has no more than that anyway."""
        cell = WriteOnlyCell(self.sheet, content)
        if float(f"{size:.5g}") != size:
            decimals = 4 - math.floor(math.log10(abs(size)))
            cell.number_format = "0.0000E+00" if not -5 < decimals < 9 else ("0." + "0" * decimals).rstrip(".")
        return cell

    def _cell(self, item: Any, index: int, bold: bool) -> Any:
        if isinstance(item, _Live):
            self.values[f"{column_letter(index)}{self.rows}".encode()] = float(item.value)
            return self.number(f"={item.formula}", item.value)
        if not isinstance(item, str):
            value = cell_value(item)
            return self.number(value, value) if isinstance(value, float) else value
        cell = text_cell(self.sheet, item)
        if bold:
            cell.font = BOLD
        if index:
            cell.alignment = _OVER_COLUMNS if bold else _BESIDE_NUMBERS
        return cell if item else None


def as_workbook(document: Document) -> bytes:
    book, sheets = Workbook(write_only=True), []
    models = [fit for fit in document.models if len(fit.sample)]
    # The tests come first, so that the workbook can itself be read as a table.
    for number, fit in enumerate(models, 1):
        sheets += _model_sheets(book, fit, f" {number}" * (len(models) > 1))
    sheets.append(_report_sheet(book, document))
    book.active = 1 if len(models) == 1 else len(sheets) - 1
    content = io.BytesIO()
    book.save(content)
    return _with_stored_values(content, sheets)


def _cell_names(fit: Fit, suffix: str) -> dict[str, str]:
    """Bare names such as p1 or R are cell addresses to Excel, which also ignores letter case."""
    names: dict[str, str] = {}
    for coefficient in fit.coefficients:
        name = f"coef{suffix.strip()}_" + re.sub(r"\W", "_", coefficient)
        while name.lower() in map(str.lower, names.values()):
            name += "_"
        names[coefficient] = name
    return names


def _fits_in_a_cell(formula: str) -> bool:
    depths = np.cumsum([(character == "(") - (character == ")") for character in formula])
    return len(formula) <= _LONGEST_FORMULA and depths.max() <= _DEEPEST_FORMULA


def _model_sheets(book: Workbook, fit: Fit, suffix: str) -> list[_Sheet]:
    sample, model, names = fit.sample, fit.model, _cell_names(fit, suffix)
    left_is_a_column = model.left.op == "name"
    inputs = [
        name
        for name in sample.inputs
        if not (left_is_a_column and name == model.left.text and name not in model.inputs)
    ]
    identity = identity_columns(fit)
    header = [*identity, *(titled(name, model.units[name]) for name in inputs)]
    test, calc, ratio = (column_letter(len(header) + offset) for offset in range(3))
    cells = {name: f"{column_letter(len(identity) + index)}\0" for index, name in enumerate(inputs)} | names
    header += [
        titled(as_text(model.written.left), model.unit),
        titled("calc", model.unit),
        "test/calc",
        *["lower bound"] * bool(sample.lower_bound.any()),
    ]

    def pattern(node: Node) -> str | None:
        formula = as_excel(node, cells)
        return formula if _fits_in_a_cell(formula.replace("\0", "000000")) else None

    patterns = None if left_is_a_column else pattern(model.left), None if model.is_function else pattern(model.right)
    tests = _Sheet(
        book,
        f"Tests{suffix}",
        [max(11, len(title) + 3, 22 * (title in ("specimen", "group", "file"))) for title in header],
    )
    tests.sheet.freeze_panes = "A2"
    tests.add(*header, bold=True)
    order = np.argsort(sample.lower_bound, kind="stable")  # failures first, so that the statistics take one range
    given = zip(
        *(values[order].tolist() for values in (*identity.values(), *(sample.inputs[name] for name in inputs))),
        strict=True,
    )
    for row, (index, known) in enumerate(zip(order.tolist(), given, strict=True), 2):
        pair = sample.test[index], fit.calc[index]
        results = [
            _Live(text.replace("\0", str(row)), value) if text else value
            for text, value in zip(patterns, pair, strict=True)
        ]
        quotient = _Live(f"{test}{row}/{calc}{row}", pair[0] / pair[1]) if pair[1] else None
        tests.add(*known, *results, quotient, *["yes"] * bool(sample.lower_bound[index]))

    sheet = _Sheet(book, f"Model{suffix}", (22, 16, 16, 16, 16, 16))
    sheet.add(as_text(model.written), bold=True)
    for name, node in model.definitions.items():
        sheet.add(f"where {as_text(Equation(variable(name), node))}")
    sheet.add(
        "Change a yellow cell, and calc, test/calc, the statistics and the chart follow."
        if patterns[1]
        else "calc is stored as values: the model cannot be written as one formula."
    )
    sheet.add()
    sheet.add("Coefficient", "Value", "Cell name", "As reported", "95 % low", "95 % high", bold=True)
    for name, each in fit.coefficients.items():
        editable = sheet.number(each.value, each.value)
        editable.fill = _EDITABLE
        sheet.add(name, editable, names[name], each.value, each.low, each.high)
        book.defined_names[names[name]] = DefinedName(names[name], attr_text=f"'{sheet.title}'!$B${sheet.rows}")
    failures = int((~sample.lower_bound).sum())
    _statistics(sheet, fit, *(f"'{tests.title}'!{letter}2:{letter}{failures + 1}" for letter in (test, calc, ratio)))
    _chart(sheet, tests, fit, header.index("test/calc"), failures)
    return [tests, sheet]


def _statistics(sheet: _Sheet, fit: Fit, test: str, calc: str, ratios: str) -> None:
    formulas = {
        "n": ("n", f"COUNT({ratios})"),
        "mean": ("mean", f"AVERAGE({ratios})"),
        "median": ("median", f"MEDIAN({ratios})"),
        "standard deviation": ("sd", f"STDEV({ratios})"),
        "CoV": ("cov", f"STDEV({ratios})/ABS(AVERAGE({ratios}))"),
        "least": ("min", f"MIN({ratios})"),
        "greatest": ("max", f"MAX({ratios})"),
        "correlation": ("correlation", f"CORREL({test},{calc})"),
        "share below 1": ("below_1", f"SUMPRODUCT(--(ROUND({ratios}-1,12)<0))/COUNT({ratios})"),
        **{
            f"share within ±{share} %": (
                f"within_{share}",
                f"SUMPRODUCT(--(ABS(ROUND({ratios}-1,12))<={share / 100}))/COUNT({ratios})",
            )
            for share in (10, 15, 20)
        },
    }
    sheet.add()
    sheet.add("test/calc of failures", "Value", None, "As reported", bold=True)
    for label, (key, formula) in formulas.items():
        if fit.ratio.n and np.isfinite(value := getattr(fit.ratio, key)):
            sheet.add(label, _Live(formula, value), None, value)


def _chart(sheet: _Sheet, tests: _Sheet, fit: Fit, calc_column: int, failures: int) -> None:
    sheet.add()
    sheet.add("The chart's diagonal", bold=True)
    span = f"'{tests.title}'!{column_letter(calc_column - 1)}2:{column_letter(calc_column - 1)}{tests.rows}"
    sheet.add("from", _Live(f"MIN(0,{span})", min(0, fit.calc.min())))
    sheet.add("to", _Live(f"MAX({span})", fit.calc.max()))
    chart, label = ScatterChart(), titled(printable(as_text(fit.model.written.left)), fit.model.unit)
    chart.height, chart.width, chart.scatterStyle, chart.legend.position = 12, 14, "lineMarker", "b"
    for axis, title in ((chart.x_axis, f"Calculated {label}"), (chart.y_axis, f"Tested {label}")):
        axis.title, axis.delete, axis.majorGridlines = title, False, None
        axis.title.overlay = False
    for title, first, last, symbol in (
        ("tests", 2, failures + 1, "circle"),
        ("lower bounds", failures + 2, tests.rows, "triangle"),
    ):
        if last >= first:
            end = min(last, first + _MOST_CHART_POINTS - 1)
            y, x = (Reference(tests.sheet, column, first, column, end) for column in (calc_column - 1, calc_column))
            series = Series(y, x, title=title if end == last else f"the first {_MOST_CHART_POINTS} {title}")
            series.marker.symbol, series.marker.size, series.graphicalProperties.line.noFill = symbol, 5, True
            series.marker.graphicalProperties = GraphicalProperties(solidFill="1F4E79")
            chart.series.append(series)
    ends = Reference(sheet.sheet, 2, sheet.rows - 1, 2, sheet.rows)
    diagonal = Series(ends, ends, title="test = calc")
    diagonal.marker.symbol, diagonal.smooth = "none", False
    diagonal.graphicalProperties.line.solidFill, diagonal.graphicalProperties.line.width = "000000", 12000
    chart.series.append(diagonal)
    sheet.sheet.add_chart(chart, f"H{len(fit.model.definitions) + 4}")


def _report_sheet(book: Workbook, document: Document) -> _Sheet:
    sheet = _Sheet(book, "Report", [30] + [18] * 12)
    sheet.add(document.title, bold=True)
    sheet.add("The values on this sheet are as reported, and do not follow the model.")
    for section in document.sections:
        if (
            any(isinstance(block, Tabulation) and block.sortable for block in section.blocks)
            and len(section.blocks) == 1
        ):
            continue  # the specimens have their own sheet
        sheet.add()
        sheet.add(section.title, bold=True)
        for block in section.blocks:
            rows: Sequence[Sequence[Any]] = []
            match block:
                case Text():
                    rows = [[block.text]]
                case Maths():
                    rows = [[as_text(line)] for line in block.lines]
                case Facts():
                    rows = block.pairs
                case Bullets():
                    rows = [[item] for item in block.items]
                case Tabulation():
                    sheet.add()
                    sheet.add(block.caption, bold=True)
                    sheet.add(*block.header, bold=True)
                    rows = block.rows
            for row in rows:
                sheet.add(*row)
    return sheet


def _with_stored_values(content: io.BytesIO, sheets: Sequence[_Sheet]) -> bytes:
    """openpyxl stores a formula or a value. Previewers and our own reader need both."""
    values = {f"xl/worksheets/sheet{number}.xml": sheet.values for number, sheet in enumerate(sheets, 1)}
    empty = re.compile(rb'(<c r="([A-Z]+\d+)"[^>]*><f>[^<]*</f>)(?:<v ?/>|<v></v>)?')
    result = io.BytesIO()
    with ZipFile(content) as source, ZipFile(result, "w", ZIP_DEFLATED) as target:
        for name in source.namelist():
            part, known = source.read(name), values.get(name)
            if known:
                part = empty.sub(lambda found, known=known: b"%s<v>%r</v>" % (found[1], known[found[2]]), part)  # type: ignore[misc]
            target.writestr(name, part)
    return result.getvalue()
