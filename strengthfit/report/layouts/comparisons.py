"""The report of `compare`."""

import math

from regression.analysis.calibration import Calibration
from regression.analysis.comparing import Comparison, Gap
from regression.analysis.digits import printed_lines
from regression.comparison import Compared
from regression.plots import comparisons as plots
from regression.studies.files import OpenStudy
from strengthfit.report.document import (
    Facts,
    InReport,
    Maths,
    OnScreen,
    Outline,
    Part,
    Shown,
    Tabulation,
    Text,
    Titled,
    fixed,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.design import checked_indices, design_size
from strengthfit.report.layouts.fits import each_equation, study_outline


def compare_outline(compared: Compared, study: OpenStudy) -> Outline:
    found, forms = compared.comparison, compared.comparison.ranking.equations
    best = forms[0].fit
    listed = [(f"Equation {rank}", form.fit.model.text + _how(form)) for rank, form in enumerate(forms, 1)]
    conclusion = Text(found.conclusion, strong=True)
    contents: list[Titled] = [
        (
            "Summary",
            [
                Facts(listed),
                _accuracy(found),
                _key(found),
                InReport.of([conclusion]),
                parts.first_warnings(compared.warnings),
            ],
        ),
        ("Side by side", [InReport(lambda: [plots.side_by_side(found), plots.against_best(found)])]),
        ("Design values", _design_values(found)),
        ("With their coefficients", [OnScreen([Maths(printed_lines(form.fit)) for form in forms])]),
        ("Data", [OnScreen(parts.data_blocks(best.sample))]),
        *each_equation(forms),
        parts.all_warnings(compared.warnings),
        ("Specimens, equation 1", [InReport(lambda: [parts.specimen_table(best)])]),
        ("Conclusion", [OnScreen([conclusion])]),
    ]
    return study_outline("Comparison of equations", contents, [form.fit for form in forms], study)


def _how(form: Calibration) -> str:
    if form.fit.free:
        return ""
    return " (as published)" if form.fit.model.formula else " (nothing to fit)"


def _accuracy(found: Comparison) -> Tabulation:
    rows = []
    for rank, (form, gap, aicc) in enumerate(zip(found.ranking.equations, found.gaps, found.aicc, strict=True), 1):
        assert form.cross_validation
        ratio, unseen = form.fit.ratio, form.cross_validation.ratio
        behind = _behind(gap) if rank > 1 else "best"
        rows.append(
            (
                rank,
                len(form.fit.free),
                fixed(ratio.mean),
                fixed(ratio.cov),
                fixed(unseen.cov, 4),
                behind,
                _criterion(aicc),
            )
        )
    header = ("Equation", "Coefficients", "Mean", "CoV", "Cross-validated CoV", "Behind the best (95 %)", "AICc")
    return Tabulation("test/calc, ranked by the CoV on tests that the fit did not see", header, rows)


def _behind(gap: Gap) -> str:
    return f"{gap.difference:.4f} ({gap.low:.4f} to {gap.high:.4f})"


def _criterion(aicc: float) -> Shown:
    return Shown(aicc, "–" if math.isnan(aicc) else f"{aicc:.1f}")


def _key(found: Comparison) -> Text:
    best = found.ranking.equations[0]
    assert best.cross_validation
    return Text(
        f"All on the same {best.cross_validation.ratio.n:,} tests and folds ({best.cross_validation.scheme}). "
        "AICc weighs the fit against the number of coefficients: lower is better, and only differences count."
    )


def _design_values(found: Comparison) -> list[Part]:
    tables: list[Part] = []
    for method, supported in found.ranking.by_support.items():
        rows = [
            (
                rank,
                *(design_size(each) for each in (design.lower, design.supported, design)),
                fixed(share.usable_share),
                share.rank,
            )
            for rank, (form, share) in enumerate(zip(found.ranking.equations, supported, strict=True), 1)
            for design in [form.designs[method]]
        ]
        header = (f"Equation, by {method}", "To use", "Supported", "As written", "Mean supported/test", "Rank")
        tables.append(
            Tabulation(
                f"The factor on each equation by {method}, and the share of the strength that it leaves", header, rows
            )
        )
        tables.append(checked_indices([form.designs[method] for form in found.ranking.equations]))
    return tables
