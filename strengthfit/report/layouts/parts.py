"""The blocks that reports of fits, scores, refits and searches are made of.

Where a report holds several equations, `prefix` starts the names of one equation's figures, and `of` ends its
captions and headings, as in ", equation B". `new` marks the sample's rows that a refit added.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from regression.arrays import Mask, Values
from regression.calibration.advice import merge_warnings
from regression.calibration.conclusion import Conclusion
from regression.calibration.methodology import name_estimator
from regression.calibration.result import Calibration
from regression.calibration.specimens import out_of_fold_columns, select_extreme_rows, specimen_columns
from regression.calibration.symbols import list_symbols
from regression.design.methods import METHODS
from regression.diagnostics.fatigue import name_censored_test
from regression.equations.spellings import quote_name
from regression.equations.typeset import as_text
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.ratios import Ratio
from regression.model.names import Binding
from regression.model.sample import Sample
from regression.notices import Notice
from regression.plots import fits as plots
from regression.prediction.fatigue_strength import describe_fatigue_strength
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
    RoundedNumber,
    Tabulation,
    Text,
    Titled,
    Warnings,
    round_for_table,
)
from strengthfit.report.layouts.design import summarise_checks, tabulate_checks
from strengthfit.report.layouts.numbers import format_with_interval, round_coefficient
from strengthfit.report.layouts.statistics import tabulate_errors
from strengthfit.report.phrases import (
    describe_source,
    describe_units,
    group_left_out_rows,
    list_reading_notes,
    name_methods_in,
)

_TERMS = (
    "calc is the equation's value for a specimen, and test/calc is the tested value over it: below 1, the equation "
    "overestimates. The CoV (coefficient of variation) is the standard deviation (sd) of test/calc over its mean. "
    "Among its statistics, r is the correlation of test with calc, and ±10 % is the share of tests that close to calc. "
    "RMSE, MAE and MAPE are the root mean square, the mean absolute and the mean absolute percentage error of calc. "
    "R² is 1 less the mean square error over the variance of the tests, and may be negative."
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
    "min": "min",
    "max": "max",
    "median": "median",
    "sd": "sd",
    "r": "correlation",
}
_SHARES = {"below 1": "below_1", "±10 %": "within_10", "±15 %": "within_15", "±20 %": "within_20"}


def keep_off_screen(contents: Sequence[Titled]) -> list[Titled]:
    """Keep whole sections off the screen."""
    return [(title, [InReport.of(blocks)]) for title, blocks in contents]


def describe_ratio(ratio: Ratio) -> str:
    """Give the mean, CoV and range of test/calc in a phrase."""
    if not ratio.n:
        return "no failures" if ratio.lower_bounds else "no tests"
    mean, cov, least, most = (round_for_table(value).text for value in (ratio.mean, ratio.cov, ratio.min, ratio.max))
    bounds = f", besides {ratio.lower_bounds:,} that did not fail" if ratio.lower_bounds else ""
    return f"mean {mean}, CoV {cov}, from {least} to {most} ({pluralize(ratio.n, 'test')}{bounds})"


def list_key_facts(calibration: Calibration) -> list[tuple[str, str]]:
    """List the labelled facts that sum up a calibration: accuracy, groups, source, units and data."""
    fit, model = calibration.fit, calibration.fit.model
    pairs = [("test/calc", describe_ratio(fit.ratio))] if len(fit.sample) else []
    validation = calibration.cross_validation
    if validation:
        pairs.append(("Cross-validated", f"{describe_ratio(validation.ratio)}, {validation.scheme}"))
    if calibration.holdout:
        pairs.append(("Held out", _describe_holdout(calibration)))
    if fit.groups:
        pairs.append(("Groups", _describe_groups(fit)))
    fatigue_strength = describe_fatigue_strength(calibration)
    if fatigue_strength:
        pairs.append(("2 million cycles", fatigue_strength))
    if model.formula:
        unfitted = "Taken from" if model.formula.entry else "Published as"
        pairs.append(("Form of" if fit.calibrated else unfitted, f"{model.formula.name}: {model.formula.source}"))
    pairs += list_units(fit)
    if len(fit.sample.table):
        pairs.append(("Data", describe_rows(fit.sample)))
    return pairs


def list_name(fit: Fit) -> list[tuple[str, str]]:
    """List the name of an equation that stands alone as one labelled fact, or as none if it has no name."""
    is_in_stages = any(stage.free for stage in fit.earlier_stages)  # then the name is only that of the last step
    return [("Equation", fit.name)] if fit.request.name and not is_in_stages else []


def list_units(fit: Fit) -> list[tuple[str, str]]:
    """List the equation's units as one labelled fact, or as none if no unit is stated."""
    text = describe_units(fit)
    return [("Units", text)] if text else []


def lay_out_conclusion(conclusion: Conclusion, *findings: tuple[str, str]) -> Facts:
    """Lay out a conclusion: the design values, any further `findings`, the accuracy and the range of validity."""
    pairs = [(f"{kind.capitalize()} value", text) for kind, text in conclusion.designs]
    pairs += [
        *findings,
        ("Accuracy", conclusion.accuracy),
        ("Valid for", conclusion.validity),
        ("Status", conclusion.status),
    ]
    if conclusion.outlook:
        pairs.append(("More tests", conclusion.outlook))
    return Facts(pairs, is_conclusion=True)


def lay_out_choice(choice: str, name: str, conclusion: Conclusion) -> Facts:
    """Lay out the choice among equations, ahead of the conclusion for the one of this `name`."""
    designs = [(kind, f"For equation {name}: {text}") for kind, text in conclusion.designs]
    pairs = lay_out_conclusion(replace(conclusion, designs=designs)).pairs
    return Facts(
        [("Choice", f"{choice} What follows is for equation {name}, shown above."), *pairs], is_conclusion=True
    )


def lay_out_key_facts(facts: Sequence[tuple[str, str]], coefficients: Mapping[str, Coefficient]) -> list[Part]:
    """Lay out the summary's facts. The terminal adds the coefficients' intervals, which the report has in a table."""
    estimates = []
    for name, coefficient in coefficients.items():
        if coefficient.status != "published":
            estimates.append(f"{name} = {format_with_interval(coefficient)}")
    intervals = [("95 % intervals", "; ".join(estimates))] if estimates else []
    return [OnScreen([Facts([*intervals, *facts])]), InReport.of([Facts(facts)])]


def plot_test_against_calc(calibration: Calibration, prefix: str = "", new: Mask | None = None) -> InReport:
    """Plot the tested values against the calculated ones, if there are any tests. Held-out ones are marked."""
    fit = calibration.fit
    held_out = calibration.holdout.fit if calibration.holdout else None
    name = f"{prefix}test-against-calc"
    return InReport(lambda: [plots.against_calc(fit, name, new, held_out=held_out)] if len(fit.sample) else [])


def _describe_holdout(calibration: Calibration) -> str:
    """Give test/calc of the held-out tests, and how many of them lie below their own design value."""
    holdout = calibration.holdout
    assert holdout
    phrases = [f"{describe_ratio(holdout.fit.ratio)}, where {calibration.fit.request.holdout}"]
    for method, below in holdout.below.items():
        kind, _ = calibration.designs[method].result
        phrases.append(
            f"{below:,} of {holdout.count_checked(method):,} below the {kind} value by {METHODS[method].governing_name}"
        )
    return "; ".join(phrases)


def _describe_groups(fit: Fit) -> str:
    """Give the standard deviations between and within groups, and the intraclass correlation."""
    assert fit.groups
    components = fit.groups.components
    between, within = (
        format_number(sd, 3) if fit.errors == "log" else format_quantity(sd, fit.model.unit)
        for sd in (components.between, components.typically_within)
    )
    scatter = f"standard deviation {between} between them and {within} within"
    return (
        f"{len(components.grouping)}, by {fit.request.group}: {scatter}, "
        f"so {100 * components.share:.0f} % of the variance is between groups"
    )


def describe_rows(sample: Sample) -> str:
    """Say how many of the table's rows are used, and how many are left out for each kind of reason."""
    used = f"{len(sample):,} of {pluralize(len(sample.table), 'row')} of {sample.table}"
    kinds = Counter(reason.kind.replace("-", " ") for reason in sample.left_out.values())
    if not kinds:
        return used
    left_out = join_words(f"{count:,} {kind}" for kind, count in kinds.items())
    return f"{used}; left out: {left_out}"


def lay_out_warnings(warnings: Sequence[Notice]) -> Warnings:
    """Group warnings by topic, as one block."""
    return Warnings(merge_warnings(warnings))


def tabulate_symbols(fit: Fit, study: Study, of: str = "") -> InReport:
    """Tabulate each symbol's meaning, unit and tested range, with the coefficients last."""
    model, tested = fit.model, fit.tested_ranges
    rows = [
        (
            Name(name),
            _describe_symbol(name, fit, study),
            model.units.get(name) or ("not stated" if name in tested else ""),
            format_range(*tested[name]) if name in tested else "",
        )
        for name in list_symbols(fit)
    ]
    return InReport.of([Tabulation(f"Symbols{of}", ("Symbol", "Meaning", "Unit", "Tested range"), rows)])


def _describe_symbol(name: str, fit: Fit, study: Study) -> str:
    model = fit.model
    stated = fit.request.meaning.get(name)
    if name in fit.coefficients:
        return f"{stated or 'coefficient'}, {fit.coefficients[name].status}"
    if stated:
        return f"{stated}, {as_text(model.definitions[name])}" if name in model.definitions else stated
    published = model.formula.variables.get(name) if model.formula else None
    for description in (published, study.columns.get(name)):
        if description and description.meaning:
            return description.meaning
    if name in model.definitions:
        return as_text(model.definitions[name])
    column = f"column '{fit.sample.columns[name].column.header}'" if name in fit.sample.columns else "input"
    return f"the test result, {column}" if name == model.tested else column


def explain_terms() -> InReport:
    """Explain calc, test/calc and the CoV, in the written report only."""
    return InReport.of([Text(_TERMS)])


def lay_out_data(sample: Sample, coefficients: Sequence[str] = (), of: str = "") -> list[Part]:
    """Lay out where the data came from, which columns are used, and which rows are left out."""
    pairs = [("Table", describe_source(source)) for source in sample.table.sources]
    pairs.append(("Rows", f"{len(sample.table):,} read, {len(sample):,} used, {len(sample.left_out):,} left out"))
    pairs.append(("Columns", ", ".join(_describe_column(name, binding) for name, binding in sample.columns.items())))
    if coefficients:
        pairs.append(("Coefficients", ", ".join(coefficients)))
    reasons = group_left_out_rows(sample)
    notes = Bullets(list_reading_notes(sample))
    return [
        OnScreen([Facts(pairs + _summarise_left_out(reasons, "--json")), notes]),
        InReport.of([Facts(pairs + _summarise_left_out(reasons, "the appendix")), notes]),
        InAppendix("Rows left out", lambda: [_tabulate_left_out(reasons, of)]),
    ]


def _describe_column(name: str, binding: Binding) -> str:
    column = binding.column
    details = [f"'{column.header}'"] if column.name != name else []
    if binding.unit:
        details.append(f"{column.unit} → {binding.unit}" if binding.factor != 1 else binding.unit)
    return f"{quote_name(name)} ({', '.join(details)})" if details else quote_name(name)


def _summarise_left_out(reasons: list[tuple[str, int, str]], elsewhere: str) -> list[tuple[str, str]]:
    """List the first few reasons for leaving rows out. `elsewhere` names the place that has them all."""
    pairs = []
    for reason, count, rows in reasons[:_REASONS_IN_BRIEF]:
        named = f"rows {rows}" if count > 1 else f"row {rows}"
        pairs.append(("Left out", f"{pluralize(count, 'row') if count > _ROWS_NAMED_IN_BRIEF else named}: {reason}"))
    if len(reasons) > _REASONS_IN_BRIEF:
        pairs.append(("Left out", f"for {len(reasons) - _REASONS_IN_BRIEF:,} more reasons, which {elsewhere} lists"))
    return pairs


def _tabulate_left_out(reasons: list[tuple[str, int, str]], of: str) -> Tabulation:
    caption = f"Rows left out{of}"
    if len(reasons) > _REASONS_IN_REPORT:
        caption += f" (the first {_REASONS_IN_REPORT} of {len(reasons):,} reasons; the JSON output lists all)"
    return Tabulation(caption, ("Reason", "Count", "Rows"), reasons[:_REASONS_IN_REPORT])


def _describe_method(fit: Fit) -> str:
    """Say how the coefficients were estimated, with the degrees of freedom and the residual standard deviation."""
    if not fit.solution:
        return ""
    scale = (
        f"{format_number(fit.sigma)} in ln(test/calc), and calc is a median"
        if fit.errors == "log"
        else format_quantity(fit.sigma, fit.model.unit)
    )
    weighted = f", weighted by {fit.request.weights}" if fit.request.weights else ""
    method = name_estimator(fit)
    text = f"{method[0].upper()}{method[1:]}{weighted}, {fit.errors} errors, {fit.solution.dof:,} degrees of freedom."
    grouped = " The standard errors and intervals allow for the groups." if fit.groups else ""
    return f"{text} The residual standard deviation is {scale}.{grouped}"


def lay_out_coefficients(calibration: Calibration) -> list[Block]:
    """Tabulate the coefficients with their standard errors and intervals, and say how they were estimated."""
    fit, resampled = calibration.fit, calibration.bootstrap
    header = ["Coefficient", "Value", "Std. error", "95 % low", "95 % high"]
    how = _describe_method(fit)
    if resampled:
        header += ["Bootstrap low", "Bootstrap high"]
        how += (
            f" Bootstrap: {resampled.refits:,} refits of resampled {resampled.resampled}, {resampled.failed:,} failed."
        )
    rows = []
    for name, coefficient in fit.coefficients.items():
        stderr_text = format_number(coefficient.stderr, 2) if coefficient.stderr >= 0 else "–"
        limits = [coefficient.low, coefficient.high]
        if resampled:
            limits += resampled.intervals.get(name, (math.nan, math.nan))
        rows.append(
            [
                Name(name),
                round_coefficient(coefficient.value, coefficient),
                RoundedNumber(coefficient.stderr, stderr_text),
                *(round_coefficient(limit, coefficient) for limit in limits),
                "" if coefficient.status == "fitted" else coefficient.status,
            ]
        )
    return [Tabulation("Coefficients", [*header, ""], rows), Text(how)]


def _tabulate_ratios(ratios: Mapping[str, Ratio], first_heading: str, width: int | None = None) -> Tabulation:
    """Tabulate the statistics of test/calc, in all columns or in the first `width`."""
    header = [first_heading, "n", *_STATISTICS, *_SHARES]
    rows = []
    for label, ratio in ratios.items():
        row = [label, ratio.n, *(round_for_table(getattr(ratio, key)) for key in _STATISTICS.values())]
        for key in _SHARES.values():
            share = getattr(ratio, key)
            row.append(RoundedNumber(share, f"{100 * share:.0f} %" if ratio.n else "–"))
        rows.append(row[:width])
    return Tabulation("Statistics of test/calc", header[:width], rows)


def tabulate_ratios_briefly(ratios: Mapping[str, Ratio], first_heading: str) -> Tabulation:
    """Tabulate as many statistics of test/calc as fit on a screen beside long labels."""
    return _tabulate_ratios(ratios, first_heading, _RATIO_COLUMNS_ON_SCREEN)


def lay_out_ratios(ratios: Mapping[str, Ratio], first_heading: str = "test/calc") -> list[Part]:
    """Tabulate the statistics of test/calc: the first few on a screen, and all in the report."""
    return [
        OnScreen([tabulate_ratios_briefly(ratios, first_heading)]),
        InReport.of([_tabulate_ratios(ratios, first_heading)]),
    ]


def tabulate_statistics(calibration: Calibration) -> list[Tabulation]:
    """Tabulate a calibration's statistics of test/calc and its errors, in sample, cross-validated and held out."""
    ratios = {"tests used": calibration.fit.ratio}
    if calibration.cross_validation:
        ratios["cross-validated"] = calibration.cross_validation.ratio
    if calibration.holdout:
        ratios["held out"] = calibration.holdout.fit.ratio
    if not len(calibration.fit.sample):
        return []
    return [_tabulate_ratios(ratios, "test/calc"), tabulate_errors(ratios, [calibration.fit])]


def lay_out_diagnostics(calibration: Calibration, prefix: str, new: Mask | None = None, of: str = "") -> list[Part]:
    """Lay out the checks of the residuals, and their figures."""
    fit, checks = calibration.fit, calibration.diagnostics.checks
    caption = f"Checks of the residuals and the data{of}. They remove no test"
    return [
        *summarise_checks(checks, fit),
        InAppendix("Checks", lambda: [tabulate_checks(caption, checks, fit)]),
        InReport(lambda: plots.diagnostic_charts(fit, calibration.diagnostics, prefix, new)),
        InReport(lambda: [plots.offsets_chart(fit, f"{prefix}offsets")]),
    ]


def lay_out_specimens(calibration: Calibration, of: str = "") -> Titled:
    """Lay out the appendix that lists the specimens."""
    further = out_of_fold_columns(calibration)
    return "", [InAppendix(SPECIMENS, lambda: [tabulate_specimens(calibration.fit, f"Specimens{of}", further)])]


def tabulate_specimens(fit: Fit, caption: str = "Specimens", further: Mapping[str, Values] | None = None) -> Tabulation:
    """Tabulate each specimen's inputs and test/calc. Of a large sample, only the extremes are listed."""
    columns = specimen_columns(fit, further)
    count = len(fit.sample)
    rows = select_extreme_rows(fit, min(_MOST_SPECIMENS, _MOST_SPECIMEN_CELLS // len(columns)))
    if len(rows) < count:
        caption += (
            f", thinned to the {len(rows):,} of {count:,} with the lowest and highest test/calc. The workbook has all"
        )
    cells = []
    for name, values in columns.items():
        cells.append([_format_specimen_cell(name, value) for value in values[rows].tolist()])
    header = [name_censored_test(fit) if name == "lower bound" else name for name in name_methods_in(columns)]
    return Tabulation(caption, header, list(zip(*cells, strict=True)), sortable=True)


def _format_specimen_cell(name: str, value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float) and (name == "test/calc" or math.isnan(value)):
        return round_for_table(value)
    if isinstance(value, float):
        return RoundedNumber(value, format_number(value, 5))
    return value
