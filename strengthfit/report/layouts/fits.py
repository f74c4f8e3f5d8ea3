"""The reports of `fit` and `score`."""

import math
from collections.abc import Sequence
from typing import Any

from regression.analysis.calibration import Calibration
from regression.analysis.digits import printed_lines
from regression.analysis.ranking import Ranking
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.studies.files import OpenStudy
from regression.studies.running import StudyRun
from strengthfit.report.document import Block, Facts, InReport, Maths, OnScreen, Outline, Tabulation, Titled, fixed
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.design import checked_indices, design_sections, design_size


def study_outline(title: str, contents: Sequence[Titled], models: Sequence[Fit], study: OpenStudy) -> Outline:
    names = [
        f"{number}. {table}" if len(study.tables) > 1 else str(table) for number, table in enumerate(study.tables, 1)
    ]
    checksums = {name: table.sources[0].checksum for name, table in zip(names, study.tables, strict=True)}
    return Outline(title=title, contents=contents, models=models, study=study, checksums=checksums, inputs=study.paths)


def details(calibration: Calibration, prefix: str = "", of: str = "") -> list[Titled]:
    """`prefix` starts the figures' names, and `of` ends the headings."""
    fit = calibration.fit
    return [
        (f"Data{of}", parts.data_blocks(fit.sample, fit.model.coefficients)),
        (f"Coefficients and statistics{of}", [*parts.coefficient_blocks(calibration), parts.statistics(calibration)]),
        (f"Figures{of}", [InReport(lambda: _figures(fit, prefix))]),
        (f"Diagnostics{of}", [parts.diagnostic_blocks(calibration, prefix)]),
        *design_sections(calibration, prefix, of=of),
    ]


def _figures(fit: Fit, prefix: str) -> list[Block | None]:
    if not len(fit.sample):
        return []
    return [plots.against_calc(fit, f"{prefix}test-against-calc"), plots.effects(fit, f"{prefix}equation")]


def fit_outline(run: StudyRun) -> Outline:
    calibration, fit = run.final, run.final.fit
    facts = parts.headline(calibration)
    with_data = InReport(lambda: [Facts([*facts, ("Data", parts.rows_in_words(fit.sample))])])
    contents: list[Titled] = [
        (
            "Summary",
            [Maths(printed_lines(fit)), OnScreen([Facts(facts)]), with_data, parts.first_warnings(run.warnings)],
        ),
        *details(calibration),
        parts.all_warnings(run.warnings),
        ("Specimens", [InReport(lambda: [parts.specimen_table(fit)])]),
    ]
    return study_outline("Calibration report", contents, [fit], run.opened)


def score_outline(ranking: Ranking, study: OpenStudy) -> Outline:
    named = {f"{rank}. {each.fit.model.text}": each for rank, each in enumerate(ranking.equations, 1)}
    best = ranking.equations[0].fit
    by_scatter = parts.ratio_tables(
        {name: each.fit.ratio for name, each in named.items()}, "Equation, by CoV of test/calc"
    )
    by_design = [_design_ranking(method, list(named), ranking) for method in ranking.by_design]
    checked = [checked_indices([each.designs[method] for each in ranking.equations]) for method in ranking.by_design]
    contents: list[Titled] = [
        ("Summary", [*by_scatter, *by_design, *checked, parts.first_warnings(ranking.warnings)]),
        ("Data of the first", [OnScreen(parts.data_blocks(best.sample))]),
        *each_equation(ranking.equations),
        parts.all_warnings(ranking.warnings),
        ("Specimens, equation 1", [InReport(lambda: [parts.specimen_table(best)])]),
    ]
    return study_outline("Comparison of equations", contents, [each.fit for each in ranking.equations], study)


def each_equation(ranked: Sequence[Calibration]) -> list[Titled]:
    contents: list[Titled] = []
    for rank, each in enumerate(ranked, 1):
        contents.append((f"Equation {rank}", [Maths(printed_lines(each.fit)), Facts(parts.headline(each))]))
        contents += details(each, f"equation-{rank}-", f", equation {rank}")
    return parts.in_report(contents)


def _design_ranking(method: str, names: list[str], ranking: Ranking) -> Tabulation:
    rows: list[tuple[Any, ...]] = []
    for place, name in enumerate(names):
        design, supported = ranking.equations[place].designs[method], ranking.by_support[method][place]
        factors = (design_size(each) for each in (design.lower, design.supported, design))
        rows.append(
            (name, *factors, fixed(supported.usable_share), supported.rank, ranking.by_design[method][place].rank)
        )
    return Tabulation(
        f"Ranked by the share of the tested strength that the supported value of {method} leaves to use",
        (f"Equation, by {method}", "To use", "Supported", "As written", "Mean design/test", "Rank", "Rank as written"),
        sorted(rows, key=lambda row: row[-2] or math.inf),
    )
