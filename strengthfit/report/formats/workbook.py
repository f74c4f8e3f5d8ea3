"""A document as a workbook in which the equation is live."""

import io
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.chart import Reference, ScatterChart, Series
from openpyxl.chart.marker import Marker
from openpyxl.chart.shapes import GraphicalProperties
from openpyxl.styles import PatternFill
from openpyxl.workbook.defined_name import DefinedName

from regression.arrays import Values
from regression.calibration.specimens import identity_columns
from regression.design.methods import METHODS
from regression.design.result import Design, DesignValue
from regression.equations.tree import Equation, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.tables.grid import column_letter
from regression.wording import append_unit
from strengthfit.report.document import (
    SPECIMENS,
    Block,
    Bullets,
    Document,
    Facts,
    Maths,
    Tabulation,
    Text,
    Warnings,
    split_paragraphs,
)
from strengthfit.report.formats import excel_limits, workbook_design
from strengthfit.report.formats.workbook_cells import Live, SheetWriter, store_formula_values
from strengthfit.report.formats.workbook_formulas import ROW, CellNames, name_cells, write_formula

_MOST_CHART_POINTS = 32_000
_EDITABLE = PatternFill("solid", fgColor="FFF2CC")


@dataclass(frozen=True)
class _Tests:
    """The sheet of specimens, with what the model's sheet needs to refer to it."""

    sheet: SheetWriter
    test_column: int  # from 0; calc and test/calc follow it
    calc_is_live: bool


def as_workbook(document: Document) -> bytes:
    """Render a document as an xlsx file: two sheets for each model, of tests and of formulas, and then the report."""
    book = Workbook(write_only=True)
    sheets = []
    models = [fit for fit in document.models if len(fit.sample)]
    # The tests come first, so that the workbook can itself be read as a table.
    for number, fit in enumerate(models, 1):
        suffix = f" {number}" if len(models) > 1 else ""
        sheets += _write_model(
            book,
            fit,
            designs=document.designs.get(fit, {}),
            further=document.further_columns.get(fit, {}),
            suffix=suffix,
        )
    sheets.append(_write_report_sheet(book, document))
    book.active = 1 if len(models) == 1 else len(sheets) - 1
    content = io.BytesIO()
    book.save(content)
    return store_formula_values(content, sheets)


def _write_model(
    book: Workbook, fit: Fit, *, designs: Mapping[str, Design], further: Mapping[str, Values], suffix: str
) -> list[SheetWriter]:
    """Write one model's two sheets. `suffix` tells them from those of other models."""
    names = name_cells(fit, suffix.strip())
    tests = _write_tests_sheet(book, fit, further, suffix=suffix, names=names)
    model = _start_model_sheet(book, fit, suffix=suffix, names=names, tests=tests)
    failures = fit.sample.failures
    ranges = {}  # of the uncensored tests
    for column, key in enumerate(("test", "calc", "ratio"), tests.test_column):
        letter = column_letter(column)
        ranges[key] = f"'{tests.sheet.title}'!{letter}2:{letter}{failures + 1}"
    _write_statistics(model, fit, test=ranges["test"], calc=ranges["calc"], ratios=ranges["ratio"])
    for design in designs.values():
        _write_design(model, fit, design, ranges=ranges, calc_is_live=tests.calc_is_live)
    _add_chart(model, tests.sheet, fit, calc_column=tests.test_column + 2, failures=failures)
    return [tests.sheet, model]


def _write_tests_sheet(
    book: Workbook, fit: Fit, further: Mapping[str, Values], suffix: str, names: CellNames
) -> _Tests:
    sample, model = fit.sample, fit.model
    left_is_a_column = model.left.op == "name"
    inputs = [
        name
        for name in sample.inputs
        if not (left_is_a_column and name == model.left.text and name not in model.inputs)
    ]
    identity = identity_columns(fit)
    given = [*identity.values(), *(sample.inputs[name] for name in inputs)]
    header = [*identity, *(append_unit(name, model.units[name]) for name in inputs)]
    header += [append_unit(as_text(model.written.left), model.unit), append_unit("calc", model.unit), "test/calc"]
    header += further
    if sample.lower_bound.any():
        header.append("lower bound")
    letters = {name: column_letter(index) for index, name in enumerate(inputs, len(identity))}
    test_formula = None if left_is_a_column else write_formula(model.left, letters, names)
    calc_formula = None if model.is_function else write_formula(model.right, letters, names)
    ratio_formula = f"{column_letter(len(given))}{ROW}/{column_letter(len(given) + 1)}{ROW}"

    widths = [max(22 if title in ("specimen", "group", "file") else 11, len(title) + 3) for title in header]
    sheet = SheetWriter(book, f"Tests{suffix}", widths)
    sheet.sheet.freeze_panes = "A2"
    sheet.add(*header, bold=True)
    # Failures first, so that the statistics take one range.
    for row, index in enumerate(np.argsort(sample.lower_bound, kind="stable"), 2):
        test = sample.test[index]
        calc = fit.calc[index]
        sheet.add(
            *(values[index] for values in given),
            _place_in_row(test_formula, row, test),
            _place_in_row(calc_formula, row, calc),
            _place_in_row(ratio_formula, row, test / calc) if calc else None,
            *(values[index] for values in further.values()),
            "yes" if sample.lower_bound[index] else None,
        )
    return _Tests(sheet, len(given), calc_is_live=calc_formula is not None)


def _place_in_row(formula: str | None, row: int, value: float) -> Live | float:
    return Live(formula.replace(ROW, str(row)), value) if formula else value


def _start_model_sheet(book: Workbook, fit: Fit, suffix: str, names: CellNames, tests: _Tests) -> SheetWriter:
    model = fit.model
    sheet = SheetWriter(book, f"Model{suffix}", (22, 16, 16, 16, 16, 16))
    name = f"{fit.name}: " if fit.request.name else ""
    sheet.add(name + as_text(model.written), bold=True)
    for name, node in model.definitions.items():
        sheet.add(f"where {as_text(Equation(variable(name), node))}")
    sheet.add(
        "Change a yellow cell, and calc, test/calc, the statistics, "
        "the chart and each design value follow, unless marked as fixed."
        if tests.calc_is_live
        else "calc is stored as values: the model cannot be written as one formula."
    )
    sheet.add()
    sheet.add("Coefficient", "Value", "Cell name", "As reported", "95 % low", "95 % high", bold=True)
    for name, coefficient in fit.coefficients.items():
        editable = sheet.number(coefficient.value, coefficient.value)
        editable.fill = _EDITABLE
        sheet.add(name, editable, names.coefficients[name], coefficient.value, coefficient.low, coefficient.high)
        _name_last_value(book, sheet, names.coefficients[name])
    for text, name in names.texts.items():
        sheet.add("Text in the formula", text, name)
        _name_last_value(book, sheet, name)
    return sheet


def _name_last_value(book: Workbook, sheet: SheetWriter, name: str) -> None:
    book.defined_names[name] = DefinedName(name, attr_text=f"'{sheet.title}'!$B${sheet.rows}")


def _write_statistics(sheet: SheetWriter, fit: Fit, test: str, calc: str, ratios: str) -> None:
    formulas = {
        "n": ("n", f"COUNT({ratios})"),
        "mean": ("mean", f"AVERAGE({ratios})"),
        "median": ("median", f"MEDIAN({ratios})"),
        "standard deviation": ("sd", f"STDEV({ratios})"),
        "CoV": ("cov", f"STDEV({ratios})/ABS(AVERAGE({ratios}))"),
        "min": ("min", f"MIN({ratios})"),
        "max": ("max", f"MAX({ratios})"),
        "correlation": ("correlation", f"CORREL({test},{calc})"),
        "share below 1": ("below_1", f"SUMPRODUCT(--(ROUND({ratios}-1,12)<0))/COUNT({ratios})"),
    }
    for percent in (10, 15, 20):
        count = f"SUMPRODUCT(--(ABS(ROUND({ratios}-1,12))<={percent / 100}))"
        formulas[f"share within ±{percent} %"] = (f"within_{percent}", f"{count}/COUNT({ratios})")
    sheet.add()
    sheet.add("test/calc of failures", "Value", None, "As reported", bold=True)
    for label, (key, formula) in formulas.items():
        value = getattr(fit.ratio, key)
        if fit.ratio.n and np.isfinite(value):
            sheet.add(label, Live(formula, value), None, value)


def _write_design(sheet: SheetWriter, fit: Fit, design: Design, ranges: dict[str, str], calc_is_live: bool) -> None:
    """Write a design value's derivation, as written and as supported, and then the lower of the two."""
    sheet.add()
    if design.refusal:
        sheet.add(design.refusal, bold=True)
        return
    name = METHODS[design.method].label
    results = []
    cells = dict(ranges)  # the supported value takes its settings from the cells of the rule as written
    for heading, value, rule in (
        ("unadjusted", design, workbook_design.build_formulas_as_written),
        ("adjusted", design.supported, workbook_design.build_supported_formulas),
    ):
        sheet.add(f"{name}, {heading}", "Value", None, "As reported", bold=True)
        formulas = rule(fit, design) if calc_is_live else "calc is stored as values"
        results.append(_write_derivation(sheet, value, formulas=formulas, cells=cells))
    if not design.lower:
        return
    to_use = {
        _get_result_key(design): ("lower of unadjusted and adjusted", design.lower.values[_get_result_key(design)])
    }
    if "gamma_m" in design.values:
        to_use["characteristic"] = ("lower characteristic value", design.governing_characteristic)
    for key, (words, size) in to_use.items():
        label = f"{name}, {words}"
        if all(results):
            formula = f"MIN({results[0][key]},{results[1][key]})"
            sheet.add(label, Live(formula, size), None, size, "the lower of the two")
        else:
            sheet.add(
                label,
                _make_fixed_cell(sheet, size),
                None,
                size,
                "fixed: it holds only for the coefficients as reported",
            )
    for sentence in workbook_design.describe_edge(fit, design):
        sheet.add(sentence)


def _get_result_key(value: DesignValue) -> str:
    return "shift" if value.is_shift else "factor"


def _write_derivation(
    sheet: SheetWriter, value: DesignValue, formulas: Mapping[str, str] | str, cells: dict[str, str]
) -> dict[str, str]:
    """Write a derivation's steps. If they are live, add their addresses to `cells`, and return all addresses by key.

    `formulas` may instead be the reason why there are none.
    """
    if value.refusal:
        sheet.add(value.refusal)
        return {}
    if isinstance(formulas, str):
        key = _get_result_key(value)
        sheet.add(key, _make_fixed_cell(sheet, value.values[key]), None, value.values[key], f"fixed: {formulas}")
        return {}
    cells |= {step.key: f"B{row}" for row, step in enumerate(value.steps, sheet.rows + 1)}
    for step in value.steps:
        size = float(step.value)
        rule = step.rule
        content: Any = size
        if step.key in formulas:
            content = Live(formulas[step.key].format(**cells), size)
        elif step.key in workbook_design.HELD_STEPS and size:
            content = _make_fixed_cell(sheet, size)
            rule = f"fixed: {rule}"
        sheet.add(step.symbol, content, None, size, rule)
    return dict(cells)


def _make_fixed_cell(sheet: SheetWriter, value: float) -> Cell:
    """Make a cell whose format says that its number does not follow the coefficients."""
    cell = WriteOnlyCell(sheet.sheet, value)
    cell.number_format = '0.0000" (fixed)"'
    return cell


def _add_chart(sheet: SheetWriter, tests: SheetWriter, fit: Fit, calc_column: int, failures: int) -> None:
    """Add a chart of test against calc, with its diagonal. `calc_column` counts from 1."""
    sheet.add()
    sheet.add("The chart's diagonal", bold=True)
    span = f"'{tests.title}'!{column_letter(calc_column - 1)}2:{column_letter(calc_column - 1)}{tests.rows}"
    sheet.add("from", Live(f"MIN(0,{span})", min(0, fit.calc.min())))
    sheet.add("to", Live(f"MAX({span})", fit.calc.max()))
    label = append_unit(as_text(fit.model.written.left), fit.model.unit)
    chart = ScatterChart(scatterStyle="lineMarker")
    chart.height = 12
    chart.width = 14
    chart.legend.position = "b"
    for axis, title in ((chart.x_axis, f"Calculated {label}"), (chart.y_axis, f"Tested {label}")):
        axis.title = excel_limits.shorten(title, excel_limits.LONGEST_TEXT)
        axis.title.overlay = False
        axis.delete = False
        axis.majorGridlines = None
    for title, first, last, symbol in (
        ("tests", 2, failures + 1, "circle"),
        ("lower bounds", failures + 2, tests.rows, "triangle"),
    ):
        if last >= first:
            end = min(last, first + _MOST_CHART_POINTS - 1)
            y, x = (Reference(tests.sheet, column, first, column, end) for column in (calc_column - 1, calc_column))
            series = Series(y, x, title=title if end == last else f"the first {_MOST_CHART_POINTS} {title}")
            series.marker = Marker(symbol, size=5, spPr=GraphicalProperties(solidFill="1F4E79"))
            series.graphicalProperties.line.noFill = True
            chart.series.append(series)
    ends = Reference(sheet.sheet, 2, sheet.rows - 1, 2, sheet.rows)
    diagonal = Series(ends, ends, title="test = calc")
    diagonal.marker.symbol = "none"
    diagonal.smooth = False
    diagonal.graphicalProperties.line.solidFill = "000000"
    diagonal.graphicalProperties.line.width = 12000
    chart.series.append(diagonal)
    sheet.sheet.add_chart(chart, f"H{len(fit.model.definitions) + 4}")


def _write_report_sheet(book: Workbook, document: Document) -> SheetWriter:
    sheet = SheetWriter(book, "Report", [30] + [18] * 12)
    sheet.add(document.title, bold=True)
    for words in filter(None, (document.author, *split_paragraphs(document.note))):
        sheet.add(words)
    sheet.add("The values on this sheet are as reported, and do not follow the model.")
    for section in document.sections:
        if section.title == SPECIMENS:
            continue  # the specimens have their own sheet
        sheet.add()
        sheet.add(document.heading(section), bold=True)
        for block in section.blocks:
            _write_block(sheet, document, block)
    return sheet


def _write_block(sheet: SheetWriter, document: Document, block: Block) -> None:
    match block:
        case Text():
            sheet.add(block.text)
        case Maths():
            for line in block.lines:
                sheet.add(as_text(line))
        case Facts():
            for label, text in block.pairs:
                sheet.add(label, text)
        case Bullets():
            for item in block.items:
                sheet.add(item)
        case Warnings():
            for concern in block.items:
                for finding in concern.findings:
                    sheet.add(concern.heading, finding)
                sheet.add(concern.heading, ": ".join(concern.response))
        case Tabulation():
            sheet.add()
            sheet.add(f"{document.label(block)}. {block.caption}", bold=True)
            sheet.add(*block.header, bold=True)
            for row in block.rows:
                sheet.add(*row)
