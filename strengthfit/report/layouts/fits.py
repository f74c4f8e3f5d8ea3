"""The reports of `fit`, `score` and `suggest`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from regression.analysis.calibration import Calibration
from regression.equations.notation import as_text
from regression.equations.parser import parse_equation
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.studies.files import OpenStudy
from regression.suggesting.suggest import Suggestion
from strengthfit.report.digits import printed_lines
from strengthfit.report.document import Block, Document, Facts, Maths, Tabulation, Text, fixed, sections
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.parts import Titled
from strengthfit.report.layouts.specimens import specimen_table


def study_document(title: str, contents: Sequence[Titled], models: Sequence[Fit], study: OpenStudy) -> Document:
    checksums = {
        f"{number}. " * (len(study.tables) > 1) + str(table): table.sources[0].checksum
        for number, table in enumerate(study.tables, 1)
    }
    return Document(title, sections(*contents), models, study, checksums, study.paths)


def _details(calibration: Calibration, prefix: str = "", of: str = "") -> list[Titled]:
    fit = calibration.fit
    figures = (
        [plots.against_calc(fit, f"{prefix}test-against-calc"), plots.effects(fit, f"{prefix}equation")]
        if len(fit.sample)
        else []
    )
    return [
        (f"Data{of}", parts.data_blocks(fit.sample, True, fit.model.coefficients)),
        (f"Coefficients and statistics{of}", [*parts.coefficient_blocks(calibration), parts.statistics(calibration)]),
        (f"Figures{of}", figures),
        (f"Diagnostics{of}", parts.diagnostic_blocks(calibration, prefix)),
        *parts.design_sections(calibration, True, prefix, of=of),
    ]


def fit_document(calibration: Calibration, study: OpenStudy, full: bool) -> Document:
    fit, warnings = calibration.fit, calibration.warnings
    summary: list[Block] = [
        Maths(printed_lines(fit)),
        Facts(parts.headline(calibration) + [("Data", parts.rows_in_words(fit.sample))] * full),
    ]
    contents: list[Titled]
    if full:
        contents = [
            ("Summary", [*summary, parts.brief_warnings(warnings)]),
            *_details(calibration),
            parts.all_warnings(warnings, full),
            ("Specimens", [specimen_table(fit)]),
        ]
    else:
        numbers = [*parts.coefficient_blocks(calibration), parts.statistics(calibration)]
        data = parts.data_blocks(fit.sample, full, fit.model.coefficients)
        contents = [
            ("", [*summary, *numbers]),
            ("Data", data),
            *parts.design_sections(calibration, full),
            parts.all_warnings(warnings, full),
        ]
    return study_document("Calibration report", contents, [fit], study)


class DesignRank(NamedTuple):
    rank: int | None
    usable_share: float  # the mean of design value / test


def design_ranks(scored: Sequence[Calibration]) -> dict[str, list[DesignRank]]:
    """A factor alone says nothing, since halving an equation doubles it. What counts is the strength left to use."""
    ranks = {}
    for method in scored[0].designs:
        shares = []
        for each in scored:
            design, failures = each.designs[method], ~each.fit.sample.lower_bound
            line = None if design.refusal else design.result[1]
            with np.errstate(all="ignore"):
                shares.append(
                    float(np.mean(((line.factor * each.fit.calc + line.shift) / each.fit.sample.test)[failures]))
                    if line
                    else math.nan
                )
        ranks[method] = [
            DesignRank(None if math.isnan(share) else 1 + sum(other > share + 1e-12 for other in shares), share)
            for share in shares
        ]
    return ranks


def score_warnings(scored: Sequence[Calibration]) -> list[str]:
    lists = [each.warnings for each in scored]
    shared = [text for text in lists[0] if all(text in others for others in lists)]
    own = [
        text if each.fit.model.text in text else f"{each.fit.model.text}: {text}"
        for each, texts in zip(scored, lists, strict=True)
        for text in texts
        if text not in shared
    ]
    same_rows = all(np.array_equal(each.fit.sample.positions, scored[0].fit.sample.positions) for each in scored)
    differences = ["are scored on different rows"] * (not same_rows)
    differences += ["have different left sides"] * (len({as_text(each.fit.model.written.left) for each in scored}) > 1)
    return [f"The equations {what}, so their ranking may not be like for like." for what in differences] + shared + own


def score_document(scored: Sequence[Calibration], study: OpenStudy, full: bool) -> Document:
    if len(scored) == 1:
        return fit_document(scored[0], study, full)
    names = [f"{rank}. {each.fit.model.text}" for rank, each in enumerate(scored, 1)]
    warnings, best = score_warnings(scored), scored[0].fit
    ranking = [
        parts.ratio_table(
            {name: each.fit.ratio for name, each in zip(names, scored, strict=True)},
            full,
            "Equation, by CoV of test/calc",
        )
    ]
    for method, ranks in design_ranks(scored).items():
        rows = [
            (name, fixed(each.designs[method].factor), fixed(rank.usable_share), rank.rank)
            for name, each, rank in zip(names, scored, ranks, strict=True)
        ]
        header = (f"Equation, by {method}", "Factor", "Mean design/test", "Rank")
        ranking.append(
            Tabulation(
                f"Ranked by the share of the tested strength that {method} leaves to use",
                header,
                sorted(rows, key=lambda row: row[3] or math.inf),
            )
        )
    contents: list[Titled] = [
        ("", ranking),
        ("Data of the first", parts.data_blocks(best.sample, full)),
        parts.all_warnings(warnings, full),
    ]
    if full:
        contents = [("Summary", [*ranking, parts.brief_warnings(warnings)])]
        for rank, each in enumerate(scored, 1):
            contents.append((f"Equation {rank}", [Maths(printed_lines(each.fit)), Facts(parts.headline(each))]))
            contents += _details(each, f"equation-{rank}-", f", equation {rank}")
        contents += [parts.all_warnings(warnings, full), ("Specimens, equation 1", [specimen_table(best)])]
    return study_document("Comparison of equations", contents, [each.fit for each in scored], study)


def suggest_document(found: Suggestion, best: Calibration, study: OpenStudy, full: bool) -> Document:
    winner = found.candidates[0]
    own = winner.cross_validation.cov
    gain = 1 - found.benchmark.cov / own if own > 1e-9 else 0.0
    is_clear = gain > max(0.05, len(found.sample) ** -0.5)  # a smaller gain is within the noise of the two CoVs
    room = (
        f"a better formula might remove {100 * gain:.0f} % of the scatter"
        if is_clear
        else "no sign of a much better formula"
    )
    facts = [
        (
            "Expect on new tests",
            f"{parts.ratio_in_words(found.after_search)}, with the search repeated in each fold ({found.scheme})",
        ),
        ("Flexible model", f"CoV {fixed(found.benchmark.cov).text} on the same folds: {room}"),
        ("To refit", winner.form),
        *parts.headline(best)[1:],
    ]
    consistent = {True: "consistent", False: "inconsistent", None: "unknown"}
    rows = [
        (
            each.equation,
            fixed(each.ratio.cov),
            fixed(each.cross_validation.cov),
            consistent[each.dimensionally_consistent],
            "recommended" * (each is winner),
        )
        for each in (*found.simpler[0 if full else -3 :], *found.candidates)
    ]
    table = Tabulation(
        "Candidates, from simplest to most accurate", ("Equation", "CoV", "Cross-validated", "Dimensions", ""), rows
    )
    caveat = Text(
        "The table's cross-validation keeps each form as it is, "
        "so it does not allow for the search. Quote the figure above."
    )
    summary: list[Block] = [Maths([parse_equation(winner.equation)]), Facts(facts)]
    warnings = list(dict.fromkeys([*found.warnings, *(check.detail for check in best.diagnostics.flags)]))
    contents: list[Titled] = [
        ("", [*summary, table, caveat]),
        ("Data", parts.data_blocks(found.sample, full)),
        parts.all_warnings(warnings, full),
    ]
    if full:
        search: Titled = ("Search", [table, caveat, plots.accuracy_against_complexity(found)])
        contents = [
            ("Summary", [*summary, parts.brief_warnings(warnings)]),
            search,
            *_details(best),
            parts.all_warnings(warnings, full),
            ("Specimens", [specimen_table(best.fit)]),
        ]
    return study_document("Suggested equations", contents, [best.fit], study)
