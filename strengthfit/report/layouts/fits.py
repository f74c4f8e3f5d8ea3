"""The reports of `fit` and `score`."""

from collections.abc import Iterator, Mapping, Sequence

from regression.calibration.comparison import Ranking
from regression.calibration.conclusion import conclude
from regression.calibration.digits import build_printed_lines
from regression.calibration.methodology import describe_methods
from regression.calibration.result import Calibration
from regression.calibration.specimens import out_of_fold_columns
from regression.notices import Notice
from regression.plots import fits as plots
from regression.plots.comparisons import side_by_side
from regression.studies.running import StudyRun
from regression.studies.storage import OpenStudy
from strengthfit.report.document import (
    Facts,
    InAppendix,
    InReport,
    Maths,
    OnScreen,
    Outline,
    Part,
    Text,
    Titled,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.database import lay_out_database
from strengthfit.report.layouts.design import lay_out_design_ranking, lay_out_designs
from strengthfit.report.layouts.factors import lay_out_calc, lay_out_lead
from strengthfit.report.layouts.holdout import lay_out_held_out_specimens, tabulate_holdouts
from strengthfit.report.layouts.statistics import lay_out_subsets, tabulate_errors


def outline_study(
    title: str,
    study: OpenStudy,
    models: Sequence[Calibration],
    *,
    summary: Sequence[Part],
    warnings: Sequence[Notice],
    contents: Sequence[Titled],
    stages: Mapping[str, Calibration] | None = None,
    further_methods: Sequence[str] = (),
) -> Outline:
    """Complete an outline with what every study's report holds. `title` serves where the author gives none.

    Its Methods are those of the named `stages`, or else of the `models`, and end with `further_methods`.
    """
    described = stages or {f"equation {calibration.fit.name}": calibration for calibration in models}
    methods = InReport(lambda: [Text(text) for text in (*describe_methods(described), *further_methods)])
    request = study.study.request
    names = [
        f"{number}. {table}" if len(study.tables) > 1 else str(table) for number, table in enumerate(study.tables, 1)
    ]
    checksums = {name: table.sources[0].checksum for name, table in zip(names, study.tables, strict=True)}
    return Outline(
        title=request.title or title,
        author=request.author,
        note=request.note,
        summary=[
            *summary,
            tabulate_holdouts(models),
            OnScreen([Text(f"Note: {request.note}") if request.note else None]),
        ],
        warnings=warnings,
        contents=[*contents, lay_out_database(models), ("Methods", [methods]), lay_out_held_out_specimens(models)],
        models=[calibration.fit for calibration in models],
        designs={calibration.fit: calibration.designs for calibration in models},
        further_columns={calibration.fit: out_of_fold_columns(calibration) for calibration in models},
        study=study,
        checksums=checksums,
        inputs=study.paths,
    )


def lay_out_calibration(calibration: Calibration, study: OpenStudy, prefix: str = "", of: str = "") -> list[Titled]:
    """Lay out a calibration's symbols, coefficients, design values, diagnostics and data.

    `prefix` starts the figures' names, and `of` ends the headings.
    """
    fit = calibration.fit
    equation = InReport.of([Maths(build_printed_lines(fit))]) if calibration.designs and not of else None
    along_inputs = InReport(lambda: [plots.effects(fit, f"{prefix}equation")])
    return [
        (f"Symbols{of}", [parts.tabulate_symbols(fit, study.study, of), None if of else parts.explain_terms()]),
        (
            f"Coefficients and statistics{of}",
            [equation, *parts.lay_out_coefficients(calibration), *parts.tabulate_statistics(calibration), along_inputs],
        ),
        *lay_out_designs(calibration, prefix, of=of),
        (f"Diagnostics{of}", parts.lay_out_diagnostics(calibration, prefix, of=of)),
        (f"Data{of}", parts.lay_out_data(fit.sample, fit.model.coefficients, of)),
    ]


def outline_fit(run: StudyRun) -> Outline:
    """Lay out the report of one fitted equation."""
    calibration, fit = run.final, run.final.fit
    summary: list[Part] = [
        *lay_out_lead(calibration),
        parts.lay_out_conclusion(conclude(calibration, run.warnings)),
        lay_out_calc(calibration),
        *parts.lay_out_key_facts([*parts.list_name(fit), *parts.list_key_facts(calibration)], run.coefficients),
        *lay_out_subsets({fit.name: calibration}),
        parts.plot_test_against_calc(calibration),
    ]
    contents = [*lay_out_calibration(calibration, run.opened), parts.lay_out_specimens(calibration)]
    return outline_study(
        "Calibration report", run.opened, [calibration], summary=summary, warnings=run.warnings, contents=contents
    )


def lay_out_equations(equations: Sequence[Calibration], shown_rank: int, study: OpenStudy) -> list[Titled]:
    """Lay out the sections of several ranked equations.

    The one of rank `shown_rank` has its conclusion and its first figure in the summary. The others go to an appendix.
    """

    def lay_out_equation(rank: int) -> list[Titled]:
        calibration = equations[rank - 1]
        name = calibration.fit.name
        prefix = f"equation-{rank}-"
        opening: list[Part] = [Maths(build_printed_lines(calibration.fit)), Facts(parts.list_key_facts(calibration))]
        if rank != shown_rank:
            opening.insert(1, parts.lay_out_conclusion(conclude(calibration, calibration.warnings, among=equations)))
            opening.append(parts.plot_test_against_calc(calibration, prefix))
        return [
            (f"Equation {name}", opening),
            *lay_out_calibration(calibration, study, prefix, of=f", equation {name}"),
        ]

    def lay_out_others() -> Iterator[Part]:
        for rank in range(1, len(equations) + 1):
            if rank != shown_rank:
                for title, blocks in lay_out_equation(rank):
                    yield from (Text(title, strong=True), *blocks)

    return [
        *parts.keep_off_screen(lay_out_equation(shown_rank)),
        ("", [InAppendix("The other equations", lambda: list(lay_out_others()))] if len(equations) > 1 else []),
        parts.lay_out_specimens(equations[shown_rank - 1], f", by equation {equations[shown_rank - 1].fit.name}"),
    ]


def outline_score(ranking: Ranking, study: OpenStudy) -> Outline:
    """Lay out the report of several equations that are scored on the same tests."""
    by_name = {equation.fit.name: equation for equation in ranking.equations}
    fits = [equation.fit for equation in ranking.equations]
    ratios = {fit.name: fit.ratio for fit in fits}
    errors = tabulate_errors(ratios, fits)
    best = ranking.equations[0]
    first_heading = "Equation, by CoV of test/calc"
    by_design = lay_out_design_ranking(ranking, list(ratios))
    choice = (
        f"Of the {len(ratios)} equations, equation {best.fit.name} has the lowest CoV. That ignores the mean, "
        "and may be chance."
    )
    summary: list[Part] = [
        *lay_out_lead(best, f", equation {best.fit.name}"),
        parts.lay_out_choice(choice, best.fit.name, conclude(best, ranking.warnings, among=ranking.equations)),
        Facts([*((f"Equation {fit.name}", fit.model.text) for fit in fits), *parts.list_units(best.fit)]),
        parts.tabulate_ratios_briefly(ratios, first_heading),
        *lay_out_subsets(by_name),
        OnScreen([*by_design, Facts([("Data", parts.describe_rows(best.fit.sample))])]),
        parts.plot_test_against_calc(best, "equation-1-"),
    ]
    contents: list[Titled] = [
        (
            "Ranking",
            [
                InReport.of([*parts.lay_out_ratios(ratios, first_heading), *by_design]),
                errors,
                parts.explain_terms(),
                InReport(lambda: [side_by_side(ranking)]),
            ],
        ),
        (f"Data of equation {best.fit.name}", [OnScreen(parts.lay_out_data(best.fit.sample))]),
        *lay_out_equations(ranking.equations, 1, study),
    ]
    return outline_study(
        "Comparison of equations",
        study,
        ranking.equations,
        summary=summary,
        warnings=ranking.warnings,
        contents=contents,
    )
