"""The blocks that reports of fits, scores, refits and searches are made of."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from regression.analysis.calibration import Calibration
from regression.analysis.specimens import extreme_rows, specimen_columns
from regression.arrays import Mask
from regression.binding.names import Binding
from regression.binding.sample import Sample
from regression.equations.notation import quoted
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.plots import fits as plots
from regression.wording import counted, number, span, with_unit
from strengthfit.report.document import (
    Block,
    Bullets,
    Facts,
    InReport,
    OnScreen,
    Part,
    Shown,
    Tabulation,
    Text,
    Titled,
    fixed,
)
from strengthfit.report.layouts.design import design_in_words
from strengthfit.report.layouts.numbers import shown
from strengthfit.report.phrases import left_out_by_reason, reading_notes, source_in_words

_WARNINGS_IN_SUMMARY = 4
_REASONS_ON_SCREEN = 8
_ROWS_NAMED_ON_SCREEN = 8
_REASONS_IN_REPORT = 200
_RATIO_COLUMNS_ON_SCREEN = 6
_MOST_SPECIMENS = 2000
_MOST_SPECIMEN_CELLS = 40_000
_STATISTICS = {
    "mean": "mean",
    "CoV": "cov",
    "least": "min",
    "greatest": "max",
    "median": "median",
    "sd": "sd",
    "r": "correlation",
}
_SHARES = {"below 1": "below_1", "±10 %": "within_10", "±15 %": "within_15", "±20 %": "within_20"}


def in_report(contents: Sequence[Titled]) -> list[Titled]:
    """Whole sections, kept off the screen."""
    return [(title, [InReport.of(blocks)]) for title, blocks in contents]


def ratio_in_words(ratio: Ratio) -> str:
    if not ratio.n:
        return "no tests that failed" if ratio.lower_bounds else "no tests"
    mean, cov, least, most = (fixed(value).text for value in (ratio.mean, ratio.cov, ratio.min, ratio.max))
    bounds = f", besides {counted(ratio.lower_bounds, 'lower bound')}" if ratio.lower_bounds else ""
    return f"mean {mean}, CoV {cov}, from {least} to {most} ({counted(ratio.n, 'test')}{bounds})"


def headline(calibration: Calibration) -> list[tuple[str, str]]:
    fit, model = calibration.fit, calibration.fit.model
    pairs = [("test/calc", ratio_in_words(fit.ratio))] if len(fit.sample) else []
    if validation := calibration.cross_validation:
        pairs.append(("Cross-validated", f"{ratio_in_words(validation.ratio)}, {validation.scheme}"))
    if fit.groups:
        pairs.append(("Groups", groups_in_words(fit)))
    pairs += [(method, design_in_words(fit, design)) for method, design in calibration.designs.items()]
    if ranges := [f"{quoted(name)} {span(*ends, model.units[name])}" for name, ends in fit.tested_ranges.items()]:
        unstated = "" if any(model.units.values()) else " (the table gives no units)"
        pairs.append(("Tested range", "; ".join(ranges) + unstated))
    if model.formula:
        pairs.append(("Form of" if fit.calibrated else "Published as", f"{model.formula.name}: {model.formula.source}"))
    return pairs


def groups_in_words(fit: Fit) -> str:
    assert fit.groups
    found = fit.groups.components
    between, within = (
        number(each, 3) if fit.errors == "log" else with_unit(each, fit.model.unit)
        for each in (found.between, found.typically_within)
    )
    scatter = f"scatter {between} between them and {within} within"
    return (
        f"{len(found.grouping)} of {fit.request.group}: {scatter}, "
        f"so {100 * found.share:.0f} % of the variance lies between"
    )


def rows_in_words(sample: Sample) -> str:
    return f"{len(sample):,} of {counted(len(sample.table), 'row')} of {sample.table}"


def warning_list(warnings: Sequence[Notice]) -> Bullets:
    return Bullets([each.text for each in warnings], warning=True)


def first_warnings(warnings: Sequence[Notice]) -> InReport:
    texts = [each.text for each in warnings]
    if (more := len(texts) - _WARNINGS_IN_SUMMARY) > 1:
        texts[_WARNINGS_IN_SUMMARY:] = [f"{more} more stand under Warnings."]
    return InReport.of([Bullets(texts, warning=True)])


def all_warnings(warnings: Sequence[Notice]) -> Titled:
    are_all_in_summary = len(warnings) <= _WARNINGS_IN_SUMMARY + 1
    return "Warnings", [OnScreen([warning_list(warnings)]) if are_all_in_summary else warning_list(warnings)]


def data_blocks(sample: Sample, coefficients: Sequence[str] = ()) -> list[Part]:
    pairs = [("Table", source_in_words(source)) for source in sample.table.sources]
    pairs.append(("Rows", f"{len(sample.table):,} read, {len(sample):,} used, {len(sample.left_out):,} left out"))
    pairs.append(("Columns", ", ".join(_column_in_words(name, binding) for name, binding in sample.columns.items())))
    if coefficients:
        pairs.append(("Coefficients", ", ".join(coefficients)))
    reasons, notes = left_out_by_reason(sample), Bullets(reading_notes(sample))
    return [
        OnScreen([Facts(pairs + _left_out_briefly(reasons)), notes]),
        InReport.of([Facts(pairs), notes, _left_out_table(reasons)]),
    ]


def _column_in_words(name: str, binding: Binding) -> str:
    column = binding.column
    details = [f"'{column.header}'"] if column.name != name else []
    if binding.unit:
        details.append(f"{column.unit} → {binding.unit}" if binding.factor != 1 else binding.unit)
    return f"{quoted(name)} ({', '.join(details)})" if details else quoted(name)


def _left_out_briefly(reasons: list[tuple[str, int, str]]) -> list[tuple[str, str]]:
    pairs = []
    for reason, count, rows in reasons[:_REASONS_ON_SCREEN]:
        named = f"rows {rows}" if count > 1 else f"row {rows}"
        pairs.append(("Left out", f"{counted(count, 'row') if count > _ROWS_NAMED_ON_SCREEN else named}: {reason}"))
    if len(reasons) > _REASONS_ON_SCREEN:
        pairs.append(("Left out", f"for {len(reasons) - _REASONS_ON_SCREEN:,} more reasons, which --json lists"))
    return pairs


def _left_out_table(reasons: list[tuple[str, int, str]]) -> Tabulation:
    caption = "Rows left out"
    if len(reasons) > _REASONS_IN_REPORT:
        caption += f" (the first {_REASONS_IN_REPORT} of {len(reasons):,} reasons; --json lists all)"
    return Tabulation(caption, ("Reason", "Count", "Rows"), reasons[:_REASONS_IN_REPORT])


def method_in_words(fit: Fit) -> str:
    if not fit.solution:
        return ""
    scale = (
        f"{number(fit.sigma)} in ln; the fit is a median"
        if fit.errors == "log"
        else with_unit(fit.sigma, fit.model.unit)
    )
    weighted = f", weighted by {fit.request.weights}" if fit.request.weights else ""
    method = fit.solution.method
    text = f"{method[0].upper()}{method[1:]}{weighted}, {fit.errors} errors, {fit.solution.dof:,} degrees of freedom."
    grouped = " The standard errors and intervals allow for the groups." if fit.groups else ""
    return f"{text} Sigma {scale}.{grouped}"


def coefficient_blocks(calibration: Calibration) -> list[Block]:
    fit, resampled = calibration.fit, calibration.bootstrap
    header = ["Coefficient", "Value", "Std. error", "95 % low", "95 % high"]
    how = method_in_words(fit)
    if resampled:
        header += ["Bootstrap low", "Bootstrap high"]
        how += (
            f" Bootstrap: {resampled.refits:,} refits of resampled {resampled.resampled}, {resampled.failed:,} failed."
        )
    rows = []
    for name, each in fit.coefficients.items():
        stderr = Shown(each.stderr, number(each.stderr, 2) if each.stderr >= 0 else "–")
        row = [name, shown(each.value, each), stderr, shown(each.low, each), shown(each.high, each)]
        if resampled:
            row += [shown(limit, each) for limit in resampled.intervals.get(name, (math.nan, math.nan))]
        rows.append([*row, "" if each.status == "fitted" else each.status])
    return [Tabulation("Coefficients", [*header, ""], rows), Text(how)]


def _ratio_table(ratios: Mapping[str, Ratio], first: str, width: int | None = None) -> Tabulation:
    rows = [
        [label, ratio.n, *(fixed(getattr(ratio, key)) for key in _STATISTICS.values())]
        + [Shown(share := getattr(ratio, key), f"{100 * share:.0f} %" if ratio.n else "–") for key in _SHARES.values()]
        for label, ratio in ratios.items()
    ]
    return Tabulation(
        "Statistics of test/calc", [first, "n", *_STATISTICS, *_SHARES][:width], [row[:width] for row in rows]
    )


def ratio_tables(ratios: Mapping[str, Ratio], first: str = "test/calc") -> list[Part]:
    """For rows with long labels, which leave room on a screen for the first few statistics only."""
    return [
        OnScreen([_ratio_table(ratios, first, _RATIO_COLUMNS_ON_SCREEN)]),
        InReport.of([_ratio_table(ratios, first)]),
    ]


def statistics(calibration: Calibration) -> Tabulation:
    ratios = {"tests used": calibration.fit.ratio}
    if calibration.cross_validation:
        ratios["cross-validated"] = calibration.cross_validation.ratio
    return _ratio_table(ratios if len(calibration.fit.sample) else {}, "test/calc")


def diagnostic_blocks(calibration: Calibration, prefix: str, new: Mask | None = None) -> InReport:
    rows = [(check.name, check.status, check.detail) for check in calibration.diagnostics.checks]
    checks = Tabulation("Checks. They flag, and never remove a row", ("Check", "Result", "Finding"), rows)
    fit = calibration.fit
    return InReport(
        lambda: [
            checks,
            *plots.diagnostic_charts(fit, calibration.diagnostics, prefix, new),
            plots.offsets_chart(fit, f"{prefix}offsets"),
        ]
    )


def specimen_table(fit: Fit, caption: str = "Specimens") -> Tabulation:
    columns, count = specimen_columns(fit), len(fit.sample)
    rows = extreme_rows(fit, min(_MOST_SPECIMENS, _MOST_SPECIMEN_CELLS // len(columns)))
    if len(rows) < count:
        caption += (
            f", thinned to the {len(rows):,} of {count:,} with the lowest and highest test/calc. The workbook has all"
        )
    cells = [[_specimen_cell(name, value) for value in values[rows].tolist()] for name, values in columns.items()]
    return Tabulation(caption, list(columns), list(zip(*cells, strict=True)), sortable=True)


def _specimen_cell(name: str, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return fixed(value) if name == "test/calc" else Shown(value, number(value, 5))
    return value
