"""The report of `refit`."""

import math

from capacity.refits import redraw_paper_figures
from regression.calibration.conclusion import conclude, describe_design_size
from regression.calibration.digits import build_printed_lines
from regression.calibration.methodology import describe_verdict
from regression.calibration.result import Calibration
from regression.design.methods import METHODS
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.studies.refit import Refit, Remark
from regression.studies.running import StudyRun
from regression.wording import format_number, format_quantity
from strengthfit.report.document import (
    Block,
    Facts,
    InAppendix,
    InReport,
    Maths,
    Name,
    OnScreen,
    Outline,
    Part,
    Tabulation,
    Text,
    Titled,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.design import lay_out_designs, round_design_value
from strengthfit.report.layouts.factors import lay_out_calc, lay_out_lead
from strengthfit.report.layouts.fits import outline_study
from strengthfit.report.layouts.numbers import format_with_interval
from strengthfit.report.layouts.statistics import lay_out_subsets, tabulate_errors

_MOST_REMARKS = 500
_MOST_NEW_TESTS = 30  # outside the appendix
_OWN_ROWS_ONLY = (
    "The intervals and scatter here describe this stage's rows alone. For a new test, use the last stage's."
)


def outline_refit(refit: Refit) -> Outline:
    """Lay out a refit: the verdict on the new tests, what moved, and each stage of the study."""
    final, fit = refit.after.final, refit.after.final.fit
    opened = refit.after.opened
    new = refit.is_new(fit)
    contents: list[Titled] = [
        ("Symbols", [parts.tabulate_symbols(fit, opened.study), parts.explain_terms()]),
        (
            "Before and after" if refit.prediction else f"Published and {_label_only_side(refit).lower()}",
            _lay_out_comparison(refit),
        ),
        ("New tests", _lay_out_new_tests(refit)),
        *(_lay_out_stage(refit, index) for index in range(len(refit.after.stages))),
        ("The paper's figures", [InReport(lambda: redraw_paper_figures(refit))]),
        *lay_out_designs(final, new=new),
        ("Diagnostics", parts.lay_out_diagnostics(final, "", new)),
        ("Data", parts.lay_out_data(fit.sample, fit.model.coefficients) if len(fit.sample.table) else []),
        parts.lay_out_specimens(final),
    ]
    return outline_study(
        "Calibration report",
        opened,
        [final],
        summary=_lay_out_summary(refit),
        warnings=refit.warnings,
        contents=contents,
        stages={f"stage “{name}”": stage for name, stage in refit.after.named_stages},
        further_methods=[describe_verdict(refit.before.final.fit)] if _was_tested(refit) else [],
    )


def _was_tested(refit: Refit) -> bool:
    return bool(refit.prediction) and math.isfinite(refit.verdict.p_shift)


def _lay_out_summary(refit: Refit) -> list[Part]:
    final, fit, verdict = refit.after.final, refit.after.final.fit, refit.verdict
    facts = parts.list_key_facts(final)
    findings = []
    if refit.prediction:
        findings.append(("New tests", f"Verdict: {verdict.verdict}. {verdict.explanation}"))
        facts.insert(0, ("New tests", f"{parts.describe_ratio(refit.new_ratio)}, against the equation from before"))
    if fit.pooled_tests:
        facts.append(("Pooled with", f"{fit.pooled_tests} published tests"))
    source = refit.after.opened.study.source
    if source:
        facts.append(("Source", source))
    return [
        Text("The equation after the refit, with the new tests:") if refit.prediction else None,
        *lay_out_lead(final),
        parts.lay_out_conclusion(conclude(final, refit.warnings), *findings),
        lay_out_calc(final),
        _tabulate_changes(refit),
        *parts.lay_out_key_facts([*parts.list_name(fit), *facts], refit.after.coefficients),
        *lay_out_subsets({name: stage for name, stage in refit.after.named_stages if stage.subsets}),
        parts.plot_test_against_calc(
            final, _choose_figure_prefix(refit, len(refit.after.stages) - 1), refit.is_new(fit)
        ),
    ]


def _tabulate_changes(refit: Refit) -> Tabulation:
    """Set the coefficients and the design values side by side, in short."""
    runs = {_label_only_side(refit): refit.before}
    if refit.prediction:
        runs = {"Before (the verdict judges this one)": refit.before, "After": refit.after}
    published = refit.published_values
    rows: list[list[Name | str]] = []
    for name in refit.after.coefficients:
        printed = format_number(published[name]) if name in published else ""
        rows.append([Name(name), printed, *(_format_estimate(run, name) for run in runs.values())])
    for method, design in refit.after.final.designs.items():
        label = f"{design.result[0] if design.lines else 'design'} value ({METHODS[method].name} or adjusted)"
        sizes = [_format_size_to_use(run.final, method) for run in runs.values()]
        rows.append([label, _format_printed_size(refit, method), *sizes])
    header = ["", "Published", *runs]
    if not any(row[1] for row in rows):
        del header[1]
        rows = [[row[0], *row[2:]] for row in rows]
    return Tabulation("Coefficients and design values", header, rows if len(header) > 2 else [])


def _format_estimate(run: StudyRun, name: str) -> str:
    return format_number(run.coefficients[name].value) if name in run.coefficients else ""


def _format_bootstrap_interval(run: StudyRun, name: str) -> str:
    return " to ".join(map(format_number, run.bootstrap.get(name, ())))


def _format_size_to_use(calibration: Calibration, method: str) -> str:
    value = calibration.designs[method].lower
    return describe_design_size(calibration.fit, value) if value else "none"


def _format_printed_size(refit: Refit, method: str) -> str:
    """Write the paper's own design value, which rests on its own tests."""
    if method not in refit.printed_design:
        return ""
    factor, shift = refit.printed_design[method]
    if shift:
        return f"calc − {format_quantity(-shift, refit.before.final.fit.model.unit)}"
    return f"{format_number(factor)} × calc"


def _choose_figure_prefix(refit: Refit, stage: int) -> str:
    """Choose the start of the names of a stage's figures."""
    return f"stage-{stage + 1}-" if len(refit.after.stages) > 1 else ""


def _label_only_side(refit: Refit) -> str:
    """Head the column of a refit that adds no tests.

    Without rows, a published line only gives back its own coefficients, with the intervals that it implies.
    """
    return "Refitted" if len(refit.before.final.fit.sample) else "Implied by its statistics"


def _lay_out_comparison(refit: Refit) -> list[Part]:
    runs = (
        {"Before": refit.before, "After": refit.after} if refit.prediction else {_label_only_side(refit): refit.before}
    )
    sides = {"Published": refit.published} if refit.published else {}
    sides |= {label: run.final for label, run in runs.items()}
    ratios = {label.lower(): side.fit.ratio for label, side in sides.items() if side.fit.ratio.n}
    if refit.prediction:
        ratios["new tests, old equation"] = refit.new_ratio
    resampled = []
    for name in refit.after.bootstrap:
        resampled.append([name, *(_format_bootstrap_interval(run, name) for run in runs.values())])
    return [
        _tabulate_coefficients(refit, runs),
        Tabulation("Bootstrap intervals", ["Bootstrap (95 %)", *runs], resampled),
        *parts.lay_out_ratios(ratios),
        tabulate_errors(ratios, [refit.after.final.fit]),
        _tabulate_design_values(refit, sides),
        _tabulate_pooling(refit),
    ]


def _tabulate_coefficients(refit: Refit, runs: dict[str, StudyRun]) -> Tabulation:
    names = list(refit.after.coefficients)
    published = refit.published_values
    columns: dict[str, list[Name | str]] = {"Coefficient (95 %)": [*map(Name, names), "residual sd"]}
    if published:
        columns["Published"] = [*(format_number(published[name], 5) if name in published else "" for name in names), ""]
    for label, run in runs.items():
        columns[label] = [
            *(format_with_interval(run.coefficients.get(name)) for name in names),
            format_number(run.final.fit.sigma),
        ]
    return Tabulation("Coefficients, with 95 % intervals", list(columns), list(zip(*columns.values(), strict=True)))


def _tabulate_design_values(refit: Refit, sides: dict[str, Calibration]) -> Tabulation:
    unit = refit.after.final.fit.model.unit
    rows = []
    for method, design in refit.after.final.designs.items():
        shift = f"shift in {unit}" if unit.strip("-") else "shift"
        name = METHODS[method].label
        label = f"{name}, {shift}" if design.is_shift else name
        designs = [side.designs[method] for side in sides.values()]
        rows.append([f"{label} with adjustment (governs)", *(round_design_value(of_side.lower) for of_side in designs)])
        rows.append([f"{label}, unadjusted", *map(round_design_value, designs)])
    # That column is no value of the paper's: it is our rule, with the paper's coefficients, on the study's tests.
    header = ["Published equation, on these tests" if side == "Published" else side for side in sides]
    caption = "Design values, each by the rule on its own equation"
    printed_sizes = {method: _format_printed_size(refit, method) for method in refit.after.final.designs}
    printed = [f"{size} by {METHODS[method].name}" for method, size in printed_sizes.items() if size]
    if printed:
        caption += f". The paper's own value, from its own tests, is {', '.join(printed)}"
    return Tabulation(caption, ["Design factor", *header], rows)


def _tabulate_pooling(refit: Refit) -> Tabulation | None:
    """Tabulate how a fit that is pooled with a published line depends on that line's assumed centre."""
    line = refit.after.opened.study.published_line
    if not line or not refit.centres:
        return None
    fits = {
        f"pooled, mean {line.x} {centre:g}{' (used)' if centre == line.centre else ''}": fit
        for centre, fit in refit.centres.items()
    }
    if refit.alone:
        fits["new tests alone"] = refit.alone
    names = refit.after.final.fit.free
    rows = []
    for label, fit in fits.items():
        estimates = [format_with_interval(fit.coefficients[name]) for name in names]
        rows.append([label, *estimates, fit.sigma])
    return Tabulation(
        "The effect of the published line's centre, and the new tests alone", ["Fit", *names, "residual sd"], rows
    )


def _lay_out_new_tests(refit: Refit) -> list[Part]:
    new = refit.prediction
    if not new:
        return []

    def in_full() -> list[Block | None]:
        return [
            *_tabulate_remarks(refit, _MOST_REMARKS),
            parts.tabulate_specimens(new, "The new tests against the old equation"),
        ]

    in_short = OnScreen(_tabulate_remarks(refit, _MOST_NEW_TESTS))
    if len(new.sample) + len(refit.left_out) <= _MOST_NEW_TESTS:
        return [in_short, InReport(in_full)]
    return [in_short, InAppendix("New tests", in_full)]


def _tabulate_remarks(refit: Refit, most: int) -> list[Block | None]:
    table = refit.after.final.fit.sample.table
    remarks = sorted([*refit.left_out, *refit.beyond_range], key=lambda remark: remark.position)

    def describe(remark: Remark) -> str:
        if remark.stage is None:
            return remark.text
        if len(refit.after.stages) > 1:
            return f"left out of {remark.stage}: {remark.text}"
        return f"left out: {remark.text}"

    rows = [
        (refit.label(remark.position), table.row_name(remark.position), describe(remark)) for remark in remarks[:most]
    ]
    return [
        Tabulation(
            "New rows that a stage leaves out, or that lie beyond the old range", ("Specimen", "Row", "Remark"), rows
        ),
        Text(f"{len(remarks) - most:,} more remarks are in the JSON output (--json).") if len(remarks) > most else None,
    ]


def _lay_out_stage(refit: Refit, index: int) -> Titled:
    name, stage = refit.after.named_stages[index]
    is_one_of_several = len(refit.after.stages) > 1

    def blocks() -> list[Block | None]:
        return [
            *(_describe_stage_rows(stage.fit, index) if is_one_of_several else []),
            Maths(build_printed_lines(stage.fit)) if stage.designs else None,
            *parts.lay_out_coefficients(stage),
            *parts.tabulate_statistics(stage),
            Text(_OWN_ROWS_ONLY) if stage is not refit.after.final else None,
            _plot_stage(refit, index),
        ]

    return f"Stage: {name}" if is_one_of_several else "Coefficients and figures", [InReport(blocks)]


def _describe_stage_rows(fit: Fit, index: int) -> list[Block | None]:
    request = fit.request
    in_first = request.where_in_first_table and f"in the first table, {request.where_in_first_table}"
    selected = "; ".join(filter(None, [request.where, in_first])) or "all"
    if request.reason:
        selected += f" ({request.reason})"
    inherits = index > 0 and len(fit.free) < len(fit.coefficients)
    return [
        Facts([("Equation", as_text(fit.model.written)), ("Rows", f"{len(fit.sample):,}: {selected}")]),
        Text("Coefficients from earlier stages are taken as known here.") if inherits else None,
    ]


def _plot_stage(refit: Refit, index: int) -> Block | None:
    before, fit = refit.before.stages[index].fit, refit.after.stages[index].fit
    if not len(fit.sample):
        return None
    others = {"before": before} if refit.prediction else {}
    published = refit.with_published_values(before)
    if published:
        others["published"] = published
    return plots.effects(
        fit, f"{_choose_figure_prefix(refit, index)}equation", fit.request.plot, refit.is_new(fit), others
    )
