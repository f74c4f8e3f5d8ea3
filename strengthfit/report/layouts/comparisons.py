"""The report of `compare`."""

import math
from dataclasses import replace

from regression.calibration.comparison import Comparison
from regression.calibration.conclusion import conclude
from regression.calibration.digits import build_printed_lines
from regression.calibration.methodology import COMPARISON
from regression.calibration.result import Calibration
from regression.commands import Compared
from regression.plots import comparisons as plots
from regression.studies.storage import OpenStudy
from regression.validation.losses import Gap
from strengthfit.report.document import (
    Facts,
    InReport,
    Maths,
    OnScreen,
    Outline,
    Part,
    RoundedNumber,
    Tabulation,
    Text,
    Titled,
    round_for_table,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.design import lay_out_design_ranking
from strengthfit.report.layouts.factors import lay_out_calc, lay_out_lead
from strengthfit.report.layouts.fits import lay_out_equations, outline_study
from strengthfit.report.layouts.statistics import lay_out_subsets, tabulate_errors


def outline_comparison(compared: Compared, study: OpenStudy) -> Outline:
    """Lay out the ranking of several equations by cross-validation, with the preferred one in the summary."""
    comparison = compared.comparison
    equations = comparison.ranking.equations
    preferred = equations[comparison.preferred - 1]
    fit = preferred.fit
    by_name = {equation.fit.name: equation for equation in equations}
    listed = [
        (
            f"Equation {name}",
            f"{equation.fit.model.text}{_note_if_not_fitted(equation)}: {_describe_out_of_fold_cov(equation)}",
        )
        for name, equation in by_name.items()
    ]
    by_design = lay_out_design_ranking(comparison.ranking, list(by_name))
    summary: list[Part] = [
        *lay_out_lead(preferred, f", equation {fit.name}"),
        parts.lay_out_choice(comparison.conclusion, fit.name, conclude(preferred, compared.warnings, among=equations)),
        lay_out_calc(preferred),
        Facts([*listed, *parts.list_units(fit)]),
        OnScreen([_tabulate_accuracy(comparison), *by_design, Facts([("Data", parts.describe_rows(fit.sample))])]),
        *lay_out_subsets(by_name),
        parts.plot_test_against_calc(preferred, f"equation-{comparison.preferred}-"),
    ]
    with_coefficients: list[Part] = []
    for name, equation in by_name.items():
        with_coefficients += [Text(f"Equation {name}:"), Maths(build_printed_lines(equation.fit))]
    figures = InReport(lambda: [plots.side_by_side(comparison.ranking), plots.against_best(comparison)])
    ranking: list[Part] = [
        InReport.of([_tabulate_accuracy(comparison)]),
        _explain_ranking(comparison),
        _tabulate_errors(comparison),
        parts.explain_terms(),
        InReport.of(by_design),
        figures,
    ]
    contents: list[Titled] = [
        ("Ranking", ranking),
        ("With their coefficients", [OnScreen(with_coefficients)]),
        ("Data", [OnScreen(parts.lay_out_data(fit.sample))]),
        *lay_out_equations(equations, comparison.preferred, study),
    ]
    outline = outline_study(
        "Comparison of equations",
        study,
        equations,
        summary=summary,
        warnings=compared.warnings,
        contents=contents,
        further_methods=[COMPARISON],
    )
    return replace(outline, shown_rank=comparison.preferred)


def _describe_out_of_fold_cov(equation: Calibration) -> str:
    assert equation.cross_validation
    return f"cross-validated CoV {round_for_table(equation.cross_validation.ratio.cov).text}"


def _note_if_not_fitted(equation: Calibration) -> str:
    if equation.fit.free:
        return ""
    return " (as it stands)" if equation.fit.model.formula else " (nothing to fit)"


def _tabulate_accuracy(comparison: Comparison) -> Tabulation:
    rows = []
    for rank, (equation, gap, aicc) in enumerate(
        zip(comparison.ranking.equations, comparison.gaps, comparison.aicc, strict=True), 1
    ):
        assert equation.cross_validation
        ratio, out_of_fold = equation.fit.ratio, equation.cross_validation.ratio
        behind = _format_gap(gap) if rank > 1 else "–"
        in_sample = (round_for_table(ratio.mean), round_for_table(ratio.cov))
        rows.append(
            (
                equation.fit.name,
                len(equation.fit.free),
                *in_sample,
                round_for_table(out_of_fold.cov, 4),
                behind,
                _format_aicc(aicc),
            )
        )
    header = ("Equation", "Fitted here", "Mean", "CoV", "Cross-validated CoV", "Behind the first (95 %)", "AICc")
    return Tabulation("test/calc, ranked by the cross-validated CoV", header, rows)


def _tabulate_errors(comparison: Comparison) -> Tabulation:
    """Tabulate each equation's errors on the tests, and out of fold if it is fitted."""
    ratios = {}
    fits = []
    for equation in comparison.ranking.equations:
        assert equation.cross_validation
        ratios[equation.fit.name] = equation.fit.ratio
        fits.append(equation.fit)
        if equation.fit.free:
            ratios[f"{equation.fit.name}, cross-validated"] = equation.cross_validation.ratio
            fits.append(equation.fit)
    return tabulate_errors(ratios, fits)


def _format_gap(gap: Gap) -> str:
    return f"{gap.difference:z.4f} ({gap.low:z.4f} to {gap.high:z.4f})"


def _format_aicc(aicc: float) -> RoundedNumber:
    return RoundedNumber(aicc, "–" if math.isnan(aicc) else f"{aicc:.1f}")


def _explain_ranking(comparison: Comparison) -> Text:
    best = comparison.ranking.equations[0]
    assert best.cross_validation
    return Text(
        f"All on the same {best.cross_validation.ratio.n:,} tests and folds ({best.cross_validation.scheme}). "
        "AICc weighs the fit against the number of coefficients: lower is better, and only differences count."
    )
