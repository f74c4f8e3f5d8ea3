"""The report of `compare`."""

import math
from dataclasses import replace

from regression.calibration.comparison import Comparison, Gap
from regression.calibration.conclusion import conclude
from regression.calibration.digits import printed_lines
from regression.calibration.result import Calibration
from regression.commands import Compared
from regression.plots import comparisons as plots
from regression.studies.storage import OpenStudy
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
from strengthfit.report.layouts.design import ranked_by_design
from strengthfit.report.layouts.fits import each_equation, study_outline


def compare_outline(compared: Compared, study: OpenStudy) -> Outline:
    found = compared.comparison
    forms = found.ranking.equations
    preferred = forms[found.preferred - 1]
    fit = preferred.fit
    listed = [
        (f"Equation {rank}", f"{form.fit.model.text}{_how(form)}: {_unseen(form)}")
        for rank, form in enumerate(forms, 1)
    ]
    by_design = ranked_by_design(found.ranking, range(1, len(forms) + 1))
    summary: list[Part] = [
        Maths(printed_lines(fit)),
        parts.choice_block(found.conclusion, found.preferred, conclude(preferred, compared.warnings, among=forms)),
        Facts([*listed, *parts.units(fit)]),
        OnScreen([_accuracy(found), *by_design, Facts([("Data", parts.rows_in_words(fit.sample))])]),
        parts.first_figure(fit, f"equation-{found.preferred}-"),
    ]
    with_coefficients: list[Part] = []
    for rank, form in enumerate(forms, 1):
        with_coefficients += [Text(f"Equation {rank}:"), Maths(printed_lines(form.fit))]
    figures = InReport(lambda: [plots.side_by_side(found), plots.against_best(found)])
    ranking: list[Part] = [
        InReport.of([_accuracy(found)]),
        _key(found),
        parts.terms(),
        InReport.of(by_design),
        figures,
    ]
    contents: list[Titled] = [
        ("Ranking", ranking),
        ("With their coefficients", [OnScreen(with_coefficients)]),
        ("Data", [OnScreen(parts.data_blocks(fit.sample))]),
        *each_equation(forms, found.preferred, study),
    ]
    outline = study_outline(
        "Comparison of equations", study, forms, summary=summary, warnings=compared.warnings, contents=contents
    )
    return replace(outline, shown_rank=found.preferred)


def _unseen(form: Calibration) -> str:
    assert form.cross_validation
    return f"CoV {fixed(form.cross_validation.ratio.cov).text} on unseen tests"


def _how(form: Calibration) -> str:
    if form.fit.free:
        return ""
    return " (as it stands)" if form.fit.model.formula else " (nothing to fit)"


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
    header = ("Equation", "Fitted here", "Mean", "CoV", "Cross-validated CoV", "Behind the best (95 %)", "AICc")
    return Tabulation("test/calc, ranked by the CoV on tests that the fit did not see", header, rows)


def _behind(gap: Gap) -> str:
    return f"{gap.difference:z.4f} ({gap.low:z.4f} to {gap.high:z.4f})"


def _criterion(aicc: float) -> Shown:
    return Shown(aicc, "–" if math.isnan(aicc) else f"{aicc:.1f}")


def _key(found: Comparison) -> Text:
    best = found.ranking.equations[0]
    assert best.cross_validation
    return Text(
        f"All on the same {best.cross_validation.ratio.n:,} tests and folds ({best.cross_validation.scheme}). "
        "AICc weighs the fit against the number of coefficients: lower is better, and only differences count."
    )
