"""The reports of `fit` and `score`."""

from collections.abc import Iterator, Sequence

from regression.calibration.comparison import Ranking
from regression.calibration.conclusion import conclude
from regression.calibration.digits import printed_lines
from regression.calibration.result import Calibration
from regression.notices import Notice
from regression.plots import fits as plots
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
from strengthfit.report.layouts.design import design_sections, ranked_by_design


def study_outline(
    title: str,
    study: OpenStudy,
    models: Sequence[Calibration],
    *,
    summary: Sequence[Part],
    warnings: Sequence[Notice],
    contents: Sequence[Titled],
) -> Outline:
    """`title` serves where the author gives none."""
    request = study.study.request
    names = [
        f"{number}. {table}" if len(study.tables) > 1 else str(table) for number, table in enumerate(study.tables, 1)
    ]
    checksums = {name: table.sources[0].checksum for name, table in zip(names, study.tables, strict=True)}
    return Outline(
        title=request.title or title,
        author=request.author,
        note=request.note,
        summary=[*summary, OnScreen([Text(f"Note: {request.note}") if request.note else None])],
        warnings=warnings,
        contents=contents,
        models=[each.fit for each in models],
        designs={each.fit: each.designs for each in models},
        study=study,
        checksums=checksums,
        inputs=study.paths,
    )


def details(calibration: Calibration, study: OpenStudy, prefix: str = "", of: str = "") -> list[Titled]:
    """`prefix` starts the figures' names, and `of` ends the headings."""
    fit = calibration.fit
    along_inputs = InReport(lambda: [plots.effects(fit, f"{prefix}equation")])
    return [
        (f"Symbols{of}", [parts.symbols(fit, study.study, of), None if of else parts.terms()]),
        (f"Data{of}", parts.data_blocks(fit.sample, fit.model.coefficients, of)),
        (
            f"Coefficients and statistics{of}",
            [*parts.coefficient_blocks(calibration), parts.statistics(calibration), along_inputs],
        ),
        *design_sections(calibration, prefix, of=of),
        (f"Diagnostics{of}", parts.diagnostic_blocks(calibration, prefix, of=of)),
    ]


def fit_outline(run: StudyRun) -> Outline:
    calibration, fit = run.final, run.final.fit
    summary: list[Part] = [
        Maths(printed_lines(fit)),
        parts.conclusion_block(conclude(calibration, run.warnings)),
        *parts.key_numbers(parts.headline(calibration), run.coefficients),
        parts.first_figure(fit),
    ]
    contents = [*details(calibration, run.opened), parts.specimens(fit)]
    return study_outline(
        "Calibration report", run.opened, [calibration], summary=summary, warnings=run.warnings, contents=contents
    )


def each_equation(equations: Sequence[Calibration], shown: int, study: OpenStudy) -> list[Titled]:
    """The one of rank `shown` has its conclusion and its first figure in the summary. The others go to an appendix."""

    def sections(rank: int) -> list[Titled]:
        each = equations[rank - 1]
        prefix = f"equation-{rank}-"
        opening: list[Part] = [Maths(printed_lines(each.fit)), Facts(parts.headline(each))]
        if rank != shown:
            opening.insert(1, parts.conclusion_block(conclude(each, each.warnings, among=equations)))
            opening.append(parts.first_figure(each.fit, prefix))
        return [(f"Equation {rank}", opening), *details(each, study, prefix, f", equation {rank}")]

    def others() -> Iterator[Part]:
        for rank in range(1, len(equations) + 1):
            if rank != shown:
                for title, blocks in sections(rank):
                    yield from (Text(title, strong=True), *blocks)

    return [
        *parts.in_report(sections(shown)),
        ("", [InAppendix("The other equations", lambda: list(others()))] if len(equations) > 1 else []),
        parts.specimens(equations[shown - 1].fit, f", by equation {shown}"),
    ]


def score_outline(ranking: Ranking, study: OpenStudy) -> Outline:
    ratios = {f"{rank}. {each.fit.model.text}": each.fit.ratio for rank, each in enumerate(ranking.equations, 1)}
    best = ranking.equations[0]
    first = "Equation, by CoV of test/calc"
    by_design = ranked_by_design(ranking, list(ratios))
    choice = (
        f"Of the {len(ratios)} equations, equation 1 has the lowest CoV. That ignores the mean, "
        "and may be chance, which `compare` tests."
    )
    summary: list[Part] = [
        Maths(printed_lines(best.fit)),
        parts.choice_block(choice, 1, conclude(best, ranking.warnings, among=ranking.equations)),
        Facts(parts.units(best.fit)),
        parts.short_ratio_table(ratios, first),
        OnScreen([*by_design, Facts([("Data", parts.rows_in_words(best.fit.sample))])]),
        parts.first_figure(best.fit, "equation-1-"),
    ]
    contents: list[Titled] = [
        ("Ranking", [InReport.of([*parts.ratio_tables(ratios, first), *by_design]), parts.terms()]),
        ("Data of the first", [OnScreen(parts.data_blocks(best.fit.sample))]),
        *each_equation(ranking.equations, 1, study),
    ]
    return study_outline(
        "Comparison of equations",
        study,
        ranking.equations,
        summary=summary,
        warnings=ranking.warnings,
        contents=contents,
    )
