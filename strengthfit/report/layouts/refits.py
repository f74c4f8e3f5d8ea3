"""The report of `refit`."""

from collections.abc import Sequence
from dataclasses import replace

from regression.equations.notation import as_text
from regression.fitting.fit import Coefficient, Fit
from regression.plots import fits as plots
from regression.studies.refit import Refit
from regression.studies.running import stage_name
from regression.wording import number
from strengthfit.report.digits import printed_lines, with_interval
from strengthfit.report.document import Block, Document, Facts, Maths, Tabulation, Text, fixed
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.fits import study_document
from strengthfit.report.layouts.parts import Titled
from strengthfit.report.layouts.specimens import specimen_table


def refit_document(refit: Refit, full: bool) -> Document:
    study, final, warnings = refit.after.opened.study, refit.after.final, refit.warnings
    fit, verdict = final.fit, refit.verdict
    facts = [("New tests", f"{parts.ratio_in_words(refit.new_ratio)}, against the old equation")] * bool(
        refit.prediction
    )
    facts += parts.headline(final) + [("Pooled with", f"{fit.pooled_tests} published tests")] * bool(fit.pooled_tests)
    facts += [(label, text) for label, text in (("Source", study.source), ("Note", study.note)) if text]
    judged = Text(f"Verdict: {verdict.verdict}. {verdict.explanation}", strong=True) if refit.prediction else None
    summary = [Maths(printed_lines(fit)), judged, Facts(facts)]
    comparison: Titled = (
        "Before and after" if refit.prediction else f"Published and {_only_side(refit).lower()}",
        _comparison(refit, full),
    )
    new = refit.is_new(fit)
    contents: list[Titled]
    if full:
        contents = [
            ("Summary", [*summary, parts.brief_warnings(warnings)]),
            ("Data", parts.data_blocks(fit.sample, full, fit.model.coefficients)),
            *_stages(refit),
            ("Diagnostics", parts.diagnostic_blocks(final, "", new)),
            *parts.design_sections(final, full, new=new),
            comparison,
            ("New tests", _new_tests(refit, full)),
            parts.all_warnings(warnings, full),
            ("Specimens", [specimen_table(fit)]),
        ]
    else:
        contents = [
            ("", summary),
            comparison,
            ("New tests", _new_tests(refit, full)),
            ("Data", parts.data_blocks(fit.sample, full) if len(fit.sample.table) else []),
        ]
        contents += [*parts.design_sections(final, full), parts.all_warnings(warnings, full)]
    return study_document(study.title or "Calibration report", contents, [fit], refit.after.opened)


def _only_side(refit: Refit) -> str:
    """Without rows, a published line only gives back its own coefficients, with the intervals that it implies."""
    return "Refitted" if len(refit.before.final.fit.sample) else "Implied by its statistics"


def _comparison(refit: Refit, full: bool) -> list[Block]:
    runs = {"Before": refit.before, "After": refit.after} if refit.prediction else {_only_side(refit): refit.before}
    published = ["Published"] * bool(refit.published_values)
    rows = [
        [name, *[number(refit.published_values[name], 5) if name in refit.published_values else ""] * len(published)]
        + [with_interval(run.coefficients.get(name)) for run in runs.values()]
        for name in refit.after.coefficients
    ]
    sides = ({"Published": refit.published} if refit.published else {}) | {
        label: run.final for label, run in runs.items()
    }
    rows.append(["sigma", *[""] * len(published), *(number(run.final.fit.sigma) for run in runs.values())])
    ratios = {label.lower(): side.fit.ratio for label, side in sides.items() if side.fit.ratio.n}
    ratios |= {"new tests, old equation": refit.new_ratio} if refit.prediction else {}
    designs = [
        [
            method + ", shift" * (key == "shift"),
            *(fixed(side.designs[method].values.get(key, float("nan")), 4) for side in sides.values()),
        ]
        for method, design in refit.after.final.designs.items()
        for key in ["shift" if "shift" in design.values else "factor"]
    ]
    resampled = [
        [
            name,
            *(
                " to ".join(map(number, stage.bootstrap.intervals[name]))
                for run in runs.values()
                for stage in run.stages
                if stage.bootstrap and name in stage.bootstrap.intervals
            ),
        ]
        for stage in refit.after.stages
        for name in (stage.bootstrap.intervals if stage.bootstrap else ())
    ]
    return [
        Tabulation("Coefficients, with 95 % intervals", ["Coefficient (95 %)", *published, *runs], rows),
        Tabulation("Bootstrap intervals", ["Bootstrap (95 %)", *runs], resampled),
        parts.ratio_table(ratios, full),
        Tabulation("Design values, each on its own equation", ["Design factor", *sides], designs),
        *_pooling(refit),
    ]


def _pooling(refit: Refit) -> list[Block]:
    line = refit.after.opened.study.published_line
    if not line or not refit.centres:
        return []
    fits = {
        f"pooled, mean {line.x} {centre:g}" + " (used)" * (centre == line.centre): fit
        for centre, fit in refit.centres.items()
    }
    fits |= {"new tests alone": refit.alone} if refit.alone else {}
    names = refit.after.final.fit.free
    rows = [
        [label, *(with_interval(fit.coefficients[name]) for name in names), fit.sigma] for label, fit in fits.items()
    ]
    return [
        Tabulation("The effect of the published line's centre, and the new tests alone", ["Fit", *names, "sigma"], rows)
    ]


def _new_tests(refit: Refit, full: bool) -> list[Block]:
    if not refit.prediction:
        return []
    table, found = refit.prediction.sample.table, [*refit.left_out, *refit.beyond_range]
    staged, most = len(refit.after.stages) > 1, 500 if full else 30
    rows = [
        (
            refit.label(each.position),
            table.row_name(each.position),
            (f"left out of {each.stage}: " if staged else "left out: ") * bool(each.stage) + each.text,
        )
        for each in sorted(found, key=lambda each: each.position)[:most]
    ]
    blocks: list[Block] = [
        Tabulation(
            "New rows that a stage leaves out, or that lie beyond the range", ("Specimen", "Row", "Remark"), rows
        )
    ]
    blocks += [Text(f"{len(found) - most:,} more remarks are in --json.")] * (len(found) > most)
    if full and len(refit.prediction.sample):
        blocks.append(replace(specimen_table(refit.prediction), caption="The new tests against the old equation"))
    return blocks


def _stages(refit: Refit) -> Sequence[Titled]:
    specs, contents = refit.after.opened.study.stages, []
    for number_, (spec, before, after) in enumerate(
        zip(specs, refit.before.stages, refit.after.stages, strict=True), 1
    ):
        fit, new = after.fit, refit.is_new(after.fit)
        prefix, is_last = f"stage-{number_}-" * (len(specs) > 1), number_ == len(specs)
        others = {"before": before.fit} if refit.prediction else {}
        if refit.published_values.keys() & fit.values.keys():
            others["published"] = _with_values(
                before.fit,
                {name: refit.published_values[name] for name in fit.values if name in refit.published_values},
            )
        blocks: list[Block | None] = []
        if len(specs) > 1:
            selected = f"{spec.where}" + f" ({spec.reason})" * bool(spec.reason) if spec.where else "all"
            blocks += [Facts([("Equation", as_text(fit.model.written)), ("Rows", f"{len(fit.sample):,}: {selected}")])]
            blocks += [
                Text(
                    "Coefficients from earlier stages are taken as known here."
                    * (len(fit.free) < len(fit.coefficients) and number_ > 1)
                )
            ]
        blocks += [*parts.coefficient_blocks(after), parts.statistics(after)]
        if len(fit.sample):
            blocks += [plots.against_calc(fit, f"{prefix}test-against-calc", new) if is_last else None]
            blocks += [plots.effects(fit, f"{prefix}equation", spec.plot, new, others)]
        contents.append(
            (f"Stage: {stage_name(spec, number_)}" if len(specs) > 1 else "Coefficients and figures", blocks)
        )
    return contents


def _with_values(fit: Fit, values: dict[str, float]) -> Fit:
    return replace(
        fit,
        coefficients=fit.coefficients
        | {name: Coefficient(value, status="published") for name, value in values.items()},
    )
