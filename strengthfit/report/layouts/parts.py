"""The blocks that reports of fits, scores, refits and searches are made of."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from regression.arrays import Mask
from regression.calibration.advice import concerns
from regression.calibration.conclusion import Conclusion
from regression.calibration.result import Calibration
from regression.calibration.specimens import extreme_rows, specimen_columns
from regression.equations.spellings import quoted
from regression.equations.typeset import as_text
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.ratios import Ratio
from regression.model.names import Binding
from regression.model.sample import Sample
from regression.notices import Notice
from regression.plots import fits as plots
from regression.studies.schema import Study
from regression.wording import format_number, format_quantity, format_range, join_words, pluralize
from strengthfit.report.document import (
    SPECIMENS,
    Block,
    Bullets,
    Facts,
    InAppendix,
    InReport,
    Name,
    OnScreen,
    Part,
    Shown,
    Tabulation,
    Text,
    Titled,
    Warnings,
    fixed,
)
from strengthfit.report.layouts.design import check_table, checks_in_short
from strengthfit.report.layouts.numbers import shown, with_interval
from strengthfit.report.phrases import left_out_by_reason, reading_notes, source_in_words, units_in_words

_TERMS = (
    "calc is the equation's value for a specimen, and test/calc is the tested value over it: below 1, the equation "
    "overestimates. The CoV (coefficient of variation) is the standard deviation (sd) of test/calc over its mean. "
    "Among its statistics, r is the correlation of test with calc, and ±10 % is the share of tests that close to calc."
)
_REASONS_IN_BRIEF = 8
_ROWS_NAMED_IN_BRIEF = 8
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
    bounds = f", besides {pluralize(ratio.lower_bounds, 'lower bound')}" if ratio.lower_bounds else ""
    return f"mean {mean}, CoV {cov}, from {least} to {most} ({pluralize(ratio.n, 'test')}{bounds})"


def headline(calibration: Calibration) -> list[tuple[str, str]]:
    """The few numbers that matter."""
    fit, model = calibration.fit, calibration.fit.model
    pairs = [("test/calc", ratio_in_words(fit.ratio))] if len(fit.sample) else []
    if validation := calibration.cross_validation:
        pairs.append(("Cross-validated", f"{ratio_in_words(validation.ratio)}, {validation.scheme}"))
    if fit.groups:
        pairs.append(("Groups", groups_in_words(fit)))
    if model.formula:
        unfitted = "Taken from" if model.formula.entry else "Published as"
        pairs.append(("Form of" if fit.calibrated else unfitted, f"{model.formula.name}: {model.formula.source}"))
    pairs += units(fit)
    if len(fit.sample.table):
        pairs.append(("Data", rows_in_words(fit.sample)))
    return pairs


def units(fit: Fit) -> list[tuple[str, str]]:
    return [("Units", text)] if (text := units_in_words(fit)) else []


def conclusion_block(conclusion: Conclusion, *findings: tuple[str, str]) -> Facts:
    """`findings` follow the design values."""
    pairs = [(f"{kind.capitalize()} value", text) for kind, text in conclusion.designs]
    pairs += [
        *findings,
        ("Accuracy", conclusion.accuracy),
        ("Valid for", conclusion.validity),
        ("Look into", conclusion.look_into),
    ]
    return Facts(pairs, is_conclusion=True)


def choice_block(choice: str, rank: int, of_that_one: Conclusion) -> Facts:
    """The choice comes ahead of the design value, which belongs to one of the equations only."""
    designs = [(kind, f"For equation {rank}: {text}") for kind, text in of_that_one.designs]
    pairs = conclusion_block(replace(of_that_one, designs=designs)).pairs
    return Facts(
        [("Choice", f"{choice} What follows is for equation {rank}, shown above."), *pairs], is_conclusion=True
    )


def key_numbers(facts: Sequence[tuple[str, str]], coefficients: Mapping[str, Coefficient]) -> list[Part]:
    """The terminal adds the intervals, which the report has in a table."""
    found = [f"{name} = {with_interval(each)}" for name, each in coefficients.items() if each.status != "published"]
    intervals = [("95 % intervals", "; ".join(found))] if found else []
    return [OnScreen([Facts([*intervals, *facts])]), InReport.of([Facts(facts)])]


def first_figure(fit: Fit, prefix: str = "", new: Mask | None = None) -> InReport:
    return InReport(lambda: [plots.against_calc(fit, f"{prefix}test-against-calc", new)] if len(fit.sample) else [])


def groups_in_words(fit: Fit) -> str:
    assert fit.groups
    found = fit.groups.components
    between, within = (
        format_number(each, 3) if fit.errors == "log" else format_quantity(each, fit.model.unit)
        for each in (found.between, found.typically_within)
    )
    scatter = f"scatter {between} between them and {within} within"
    return (
        f"{len(found.grouping)}, by {fit.request.group}: {scatter}, "
        f"so {100 * found.share:.0f} % of the variance is between groups"
    )


def rows_in_words(sample: Sample) -> str:
    used = f"{len(sample):,} of {pluralize(len(sample.table), 'row')} of {sample.table}"
    kinds = Counter(reason.kind.replace("-", " ") for reason in sample.left_out.values())
    return f"{used}; left out: {join_words(f'{count:,} {kind}' for kind, count in kinds.items())}" if kinds else used


def warning_list(warnings: Sequence[Notice]) -> Warnings:
    return Warnings(concerns(warnings))


def symbols(fit: Fit, study: Study, of: str = "") -> InReport:
    model, tested = fit.model, fit.tested_ranges
    written = [*model.written.left.names, *model.written.right.names]
    names = dict.fromkeys([*written, *model.definitions, *model.inputs, *fit.coefficients])
    rows = [
        (
            Name(name),
            _meaning(name, fit, study),
            model.units.get(name) or ("not stated" if name in tested else ""),
            format_range(*tested[name]) if name in tested else "",
        )
        for name in sorted(names, key=lambda name: name in fit.coefficients)
    ]
    return InReport.of([Tabulation(f"Symbols{of}", ("Symbol", "Meaning", "Unit", "Tested range"), rows)])


def _meaning(name: str, fit: Fit, study: Study) -> str:
    model = fit.model
    if name in fit.coefficients:
        return f"coefficient, {fit.coefficients[name].status}"
    described = (model.formula.variables.get(name) if model.formula else None, study.columns.get(name))
    if meaning := next((each.meaning for each in described if each and each.meaning), None):
        return meaning
    if name in model.definitions:
        return as_text(model.definitions[name])
    column = f"column '{fit.sample.columns[name].column.header}'" if name in fit.sample.columns else "input"
    return f"the test result, {column}" if name == model.tested else column


def terms() -> InReport:
    return InReport.of([Text(_TERMS)])


def data_blocks(sample: Sample, coefficients: Sequence[str] = (), of: str = "") -> list[Part]:
    pairs = [("Table", source_in_words(source)) for source in sample.table.sources]
    pairs.append(("Rows", f"{len(sample.table):,} read, {len(sample):,} used, {len(sample.left_out):,} left out"))
    pairs.append(("Columns", ", ".join(_column_in_words(name, binding) for name, binding in sample.columns.items())))
    if coefficients:
        pairs.append(("Coefficients", ", ".join(coefficients)))
    reasons = left_out_by_reason(sample)
    notes = Bullets(reading_notes(sample))
    return [
        OnScreen([Facts(pairs + _left_out_briefly(reasons, "--json")), notes]),
        InReport.of([Facts(pairs + _left_out_briefly(reasons, "the appendix")), notes]),
        InAppendix("Rows left out", lambda: [_left_out_table(reasons, of)]),
    ]


def _column_in_words(name: str, binding: Binding) -> str:
    column = binding.column
    details = [f"'{column.header}'"] if column.name != name else []
    if binding.unit:
        details.append(f"{column.unit} → {binding.unit}" if binding.factor != 1 else binding.unit)
    return f"{quoted(name)} ({', '.join(details)})" if details else quoted(name)


def _left_out_briefly(reasons: list[tuple[str, int, str]], elsewhere: str) -> list[tuple[str, str]]:
    pairs = []
    for reason, count, rows in reasons[:_REASONS_IN_BRIEF]:
        named = f"rows {rows}" if count > 1 else f"row {rows}"
        pairs.append(("Left out", f"{pluralize(count, 'row') if count > _ROWS_NAMED_IN_BRIEF else named}: {reason}"))
    if len(reasons) > _REASONS_IN_BRIEF:
        pairs.append(("Left out", f"for {len(reasons) - _REASONS_IN_BRIEF:,} more reasons, which {elsewhere} lists"))
    return pairs


def _left_out_table(reasons: list[tuple[str, int, str]], of: str) -> Tabulation:
    caption = f"Rows left out{of}"
    if len(reasons) > _REASONS_IN_REPORT:
        caption += f" (the first {_REASONS_IN_REPORT} of {len(reasons):,} reasons; --json lists all)"
    return Tabulation(caption, ("Reason", "Count", "Rows"), reasons[:_REASONS_IN_REPORT])


def method_in_words(fit: Fit) -> str:
    if not fit.solution:
        return ""
    scale = (
        f"{format_number(fit.sigma)} in ln; the fit is a median"
        if fit.errors == "log"
        else format_quantity(fit.sigma, fit.model.unit)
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
        stderr = Shown(each.stderr, format_number(each.stderr, 2) if each.stderr >= 0 else "–")
        row = [Name(name), shown(each.value, each), stderr, shown(each.low, each), shown(each.high, each)]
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


def short_ratio_table(ratios: Mapping[str, Ratio], first: str) -> Tabulation:
    return _ratio_table(ratios, first, _RATIO_COLUMNS_ON_SCREEN)


def ratio_tables(ratios: Mapping[str, Ratio], first: str = "test/calc") -> list[Part]:
    """For rows with long labels, which leave room on a screen for the first few statistics only."""
    return [
        OnScreen([short_ratio_table(ratios, first)]),
        InReport.of([_ratio_table(ratios, first)]),
    ]


def statistics(calibration: Calibration) -> Tabulation:
    ratios = {"tests used": calibration.fit.ratio}
    if calibration.cross_validation:
        ratios["cross-validated"] = calibration.cross_validation.ratio
    return _ratio_table(ratios if len(calibration.fit.sample) else {}, "test/calc")


def diagnostic_blocks(calibration: Calibration, prefix: str, new: Mask | None = None, of: str = "") -> list[Part]:
    fit, checks = calibration.fit, calibration.diagnostics.checks
    caption = f"Checks of the scatter{of}. They flag, and never remove a row"
    return [
        *checks_in_short(checks, fit),
        InAppendix("Checks", lambda: [check_table(caption, checks, fit)]),
        InReport(lambda: plots.diagnostic_charts(fit, calibration.diagnostics, prefix, new)),
        InReport(lambda: [plots.offsets_chart(fit, f"{prefix}offsets")]),
    ]


def specimens(fit: Fit, of: str = "") -> Titled:
    return "", [InAppendix(SPECIMENS, lambda: [specimen_table(fit, f"Specimens{of}")])]


def specimen_table(fit: Fit, caption: str = "Specimens") -> Tabulation:
    columns = specimen_columns(fit)
    count = len(fit.sample)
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
        return fixed(value) if name == "test/calc" else Shown(value, format_number(value, 5))
    return value
