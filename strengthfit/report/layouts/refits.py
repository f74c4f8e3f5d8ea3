"""The report of `refit`."""

from capacity.refits import paper_figures
from regression.calibration.conclusion import conclude, size_in_words
from regression.calibration.digits import printed_lines
from regression.calibration.result import Calibration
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
from strengthfit.report.layouts.design import design_sections, design_size
from strengthfit.report.layouts.fits import study_outline
from strengthfit.report.layouts.numbers import with_interval

_MOST_REMARKS = 500
_MOST_NEW_TESTS = 30  # outside the appendix
_OWN_ROWS_ONLY = (
    "The intervals and scatter here describe this stage's rows alone. For a new test, use the last stage's."
)


def refit_outline(refit: Refit) -> Outline:
    final, fit = refit.after.final, refit.after.final.fit
    opened = refit.after.opened
    new = refit.is_new(fit)
    contents: list[Titled] = [
        ("Symbols", [parts.symbols(fit, opened.study), parts.terms()]),
        ("Before and after" if refit.prediction else f"Published and {_only_side(refit).lower()}", _comparison(refit)),
        ("New tests", _new_tests(refit)),
        ("Data", parts.data_blocks(fit.sample, fit.model.coefficients) if len(fit.sample.table) else []),
        *(_stage(refit, index) for index in range(len(refit.after.stages))),
        ("The paper's figures", [InReport(lambda: paper_figures(refit))]),
        *design_sections(final, new=new),
        ("Diagnostics", parts.diagnostic_blocks(final, "", new)),
        parts.specimens(fit),
    ]
    return study_outline(
        "Calibration report", opened, [final], summary=_summary(refit), warnings=refit.warnings, contents=contents
    )


def _summary(refit: Refit) -> list[Part]:
    final, fit, verdict = refit.after.final, refit.after.final.fit, refit.verdict
    facts = parts.headline(final)
    findings = []
    if refit.prediction:
        findings.append(("New tests", f"Verdict: {verdict.verdict}. {verdict.explanation}"))
        facts.insert(0, ("New tests", f"{parts.ratio_in_words(refit.new_ratio)}, against the equation from before"))
    if fit.pooled_tests:
        facts.append(("Pooled with", f"{fit.pooled_tests} published tests"))
    if source := refit.after.opened.study.source:
        facts.append(("Source", source))
    return [
        Text("The equation after the refit, with the new tests:") if refit.prediction else None,
        Maths(printed_lines(fit)),
        parts.conclusion_block(conclude(final, refit.warnings, is_disputed=verdict.unsafe), *findings),
        _what_moved(refit),
        *parts.key_numbers(facts, refit.after.coefficients),
        parts.first_figure(fit, _prefix(refit, len(refit.after.stages) - 1), refit.is_new(fit)),
    ]


def _what_moved(refit: Refit) -> Tabulation:
    """Set the coefficients and the design values side by side, in short."""
    runs = {_only_side(refit): refit.before}
    if refit.prediction:
        runs = {"Before (the verdict judges this one)": refit.before, "After": refit.after}
    published = refit.published_values
    rows: list[list[Name | str]] = [
        [
            Name(name),
            format_number(published[name]) if name in published else "",
            *(format_number(run.coefficients[name].value) if name in run.coefficients else "" for run in runs.values()),
        ]
        for name in refit.after.coefficients
    ]
    for method, design in refit.after.final.designs.items():
        label = f"{design.result[0] if design.lines else 'design'} value, {method}"
        sizes = [_size_to_use(run.final, method) for run in runs.values()]
        rows.append([label, _printed_size(refit, method), *sizes])
    header = ["", "Published", *runs]
    if not any(row[1] for row in rows):
        header, rows = ["", *runs], [[row[0], *row[2:]] for row in rows]
    return Tabulation("Coefficients and design values", header, rows if len(header) > 2 else [])


def _size_to_use(calibration: Calibration, method: str) -> str:
    value = calibration.designs[method].lower
    return size_in_words(calibration.fit, value) if value else "none"


def _printed_size(refit: Refit, method: str) -> str:
    """The paper's own design value, which rests on its own tests."""
    if method not in refit.printed_design:
        return ""
    factor, shift = refit.printed_design[method]
    return (
        f"calc − {format_quantity(-shift, refit.before.final.fit.model.unit)}"
        if shift
        else f"{format_number(factor)} × calc"
    )


def _prefix(refit: Refit, stage: int) -> str:
    """Of the names of a stage's figures."""
    return f"stage-{stage + 1}-" if len(refit.after.stages) > 1 else ""


def _only_side(refit: Refit) -> str:
    """Without rows, a published line only gives back its own coefficients, with the intervals that it implies."""
    return "Refitted" if len(refit.before.final.fit.sample) else "Implied by its statistics"


def _comparison(refit: Refit) -> list[Part]:
    runs = {"Before": refit.before, "After": refit.after} if refit.prediction else {_only_side(refit): refit.before}
    sides = {"Published": refit.published} if refit.published else {}
    sides |= {label: run.final for label, run in runs.items()}
    ratios = {label.lower(): side.fit.ratio for label, side in sides.items() if side.fit.ratio.n}
    if refit.prediction:
        ratios["new tests, old equation"] = refit.new_ratio
    resampled = [
        [name, *(" to ".join(map(format_number, run.bootstrap.get(name, ()))) for run in runs.values())]
        for name in refit.after.bootstrap
    ]
    return [
        _coefficients(refit, runs),
        Tabulation("Bootstrap intervals", ["Bootstrap (95 %)", *runs], resampled),
        *parts.ratio_tables(ratios),
        _design_values(refit, sides),
        _pooling(refit),
    ]


def _coefficients(refit: Refit, runs: dict[str, StudyRun]) -> Tabulation:
    names = list(refit.after.coefficients)
    published = refit.published_values
    columns: dict[str, list[Name | str]] = {"Coefficient (95 %)": [*map(Name, names), "sigma"]}
    if published:
        columns["Published"] = [*(format_number(published[name], 5) if name in published else "" for name in names), ""]
    for label, run in runs.items():
        columns[label] = [
            *(with_interval(run.coefficients.get(name)) for name in names),
            format_number(run.final.fit.sigma),
        ]
    return Tabulation("Coefficients, with 95 % intervals", list(columns), list(zip(*columns.values(), strict=True)))


def _design_values(refit: Refit, sides: dict[str, Calibration]) -> Tabulation:
    unit = refit.after.final.fit.model.unit
    rows = []
    for method, design in refit.after.final.designs.items():
        shift = f"shift in {unit}" if unit.strip("-") else "shift"
        label = f"{method}, {shift}" if design.is_shift else method
        designs = [side.designs[method] for side in sides.values()]
        rows.append([f"{label}, to use", *(design_size(each.lower) for each in designs)])
        rows.append([f"{label}, as written", *map(design_size, designs)])
    # That column is no value of the paper's: it is our rule, with the paper's coefficients, on the study's tests.
    header = ["Published equation, on these tests" if side == "Published" else side for side in sides]
    caption = "Design values, each by the rule on its own equation"
    printed = [f"{size} by {method}" for method in refit.after.final.designs if (size := _printed_size(refit, method))]
    if printed:
        caption += f". The paper's own value, from its own tests, is {', '.join(printed)}"
    return Tabulation(caption, ["Design factor", *header], rows)


def _pooling(refit: Refit) -> Tabulation | None:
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
    rows = [
        [label, *(with_interval(fit.coefficients[name]) for name in names), fit.sigma] for label, fit in fits.items()
    ]
    return Tabulation(
        "The effect of the published line's centre, and the new tests alone", ["Fit", *names, "sigma"], rows
    )


def _new_tests(refit: Refit) -> list[Part]:
    new = refit.prediction
    if not new:
        return []

    def in_full() -> list[Block | None]:
        return [*_remarks(refit, _MOST_REMARKS), parts.specimen_table(new, "The new tests against the old equation")]

    in_short = OnScreen(_remarks(refit, _MOST_NEW_TESTS))
    if len(new.sample) + len(refit.left_out) <= _MOST_NEW_TESTS:
        return [in_short, InReport(in_full)]
    return [in_short, InAppendix("New tests", in_full)]


def _remarks(refit: Refit, most: int) -> list[Block | None]:
    table = refit.after.final.fit.sample.table
    found = sorted([*refit.left_out, *refit.beyond_range], key=lambda each: each.position)

    def in_words(remark: Remark) -> str:
        if remark.stage is None:
            return remark.text
        return (
            f"left out of {remark.stage}: {remark.text}" if len(refit.after.stages) > 1 else f"left out: {remark.text}"
        )

    rows = [(refit.label(each.position), table.row_name(each.position), in_words(each)) for each in found[:most]]
    return [
        Tabulation(
            "New rows that a stage leaves out, or that lie beyond the old range", ("Specimen", "Row", "Remark"), rows
        ),
        Text(f"{len(found) - most:,} more remarks are in --json.") if len(found) > most else None,
    ]


def _stage(refit: Refit, index: int) -> Titled:
    name, stage = refit.after.named_stages[index]
    is_one_of_several = len(refit.after.stages) > 1

    def blocks() -> list[Block | None]:
        return [
            *(_stage_selection(stage.fit, index) if is_one_of_several else []),
            *parts.coefficient_blocks(stage),
            parts.statistics(stage),
            Text(_OWN_ROWS_ONLY) if stage is not refit.after.final else None,
            _stage_figure(refit, index),
        ]

    return f"Stage: {name}" if is_one_of_several else "Coefficients and figures", [InReport(blocks)]


def _stage_selection(fit: Fit, index: int) -> list[Block | None]:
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


def _stage_figure(refit: Refit, index: int) -> Block | None:
    before, fit = refit.before.stages[index].fit, refit.after.stages[index].fit
    if not len(fit.sample):
        return None
    others = {"before": before} if refit.prediction else {}
    if published := refit.with_published_values(before):
        others["published"] = published
    return plots.effects(fit, f"{_prefix(refit, index)}equation", fit.request.plot, refit.is_new(fit), others)
