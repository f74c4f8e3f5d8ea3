"""The PBL paper's claims."""

from pathlib import Path

import pandas as pd

from capacity.findings import Claim, Exhibit, Findings, column_within, holds, not_checkable, rounds_to, scores
from capacity.pbl.equations import DEEP_SINGLE_HOLE, LEONHARDT, PULLOUT, UNCONFINED
from capacity.pbl.figures import figures
from capacity.records import PaperStudy, read
from regression.equations.formula import Formula
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, ratio_statistics

_SELECTION = "the paper does not say which specimens it used. This selection was found by trying natural subsets:"
_OUTSIDE_TESTS = "the tests by others that the paper collected but does not print."


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen")
    study = PaperStudy.open(folder / "pbl.toml")
    holes, depth, capacity = study.fits()
    claims = [*_regressions(holes, depth), *_accuracy(tests[tests.confined == 1]), *_tables(tests), *_APPENDIX]
    return Findings(claims, [_sensitivity(study, holes, depth), _scores(tests)], figures(tests, holes, depth), capacity)


def _ratio(formula: Formula, tests: pd.DataFrame) -> Ratio:
    return ratio_statistics(tests.P.to_numpy(), formula(tests))


def _regressions(holes: Fit, depth: Fit) -> list[Claim]:
    return [
        rounds_to(name, statement, printed, fit.values[name]).inferred(
            f"{_SELECTION} {fit.request.where} ({len(fit.sample)} rows). "
            f"95 % interval {fit.coefficients[name].low:.3f} to {fit.coefficients[name].high:.3f}."
        )
        for name, statement, printed, fit in (
            ("a_n", "Eq. (4): loss for each further hole", "0.040", holes),
            ("a_h", "Eq. (5): gain with depth up to h/d = 3", "0.093", depth),
        )
    ]


def _accuracy(confined: pd.DataFrame) -> list[Claim]:
    ratio = _ratio(PULLOUT, confined)
    return [
        rounds_to("mean_ratio", "Mean test/calc of Eq. (2), confined specimens", "1.04", ratio.mean),
        rounds_to("correlation", "Correlation of test with calc", "0.978", ratio.correlation),
        rounds_to("outside_15", "Specimens beyond ±15 %", "1", round(ratio.n * (1 - ratio.within_15))),
        rounds_to("outside_10", "Specimens beyond ±10 %", "2", round(ratio.n * (1 - ratio.within_10))),
    ]


def _tables(tests: pd.DataFrame) -> list[Claim]:
    confined, calc = tests[tests.confined == 1], LEONHARDT(tests)
    single = confined[confined.n == 1].set_index("h").P
    stronger = confined[(confined.n > 1) & (confined.P / confined.n >= confined.h.map(single))].specimen
    twins = tests[tests.confined == 0].merge(confined, on=["n", "h"], suffixes=("_bare", ""))
    gains = (twins.P / twins.P_bare).tolist()
    rounded = "the paper rounds the coefficient to 1.08."
    return [
        column_within("leonhardt", "Table 3: Leonhardt's capacity", tests.P_leonhardt, calc, 0.005, rounded),
        column_within(
            "leonhardt_ratio", "Table 3: test over Leonhardt", tests.ratio_leonhardt, tests.P / calc, 0.005, rounded
        ),
        holds(
            "load_per_hole",
            "Each of several holes carries less than a single one",
            "in all specimens",
            f"not in {', '.join(stronger)}" if len(stronger) else "in all specimens",
            stronger.empty,
        ).known_to_differ("Table 3 itself shows the exception."),
        holds("tube_gain", "Load with the tube over load without it", "above 1", gains, min(gains) > 1),
    ]


_APPENDIX = (
    not_checkable("unconfined_gamma", "Appendix 1: γ without a tube", "0.908", _OUTSIDE_TESTS),
    not_checkable("unconfined_a_n", "Appendix 1: loss for each further hole", "0.093", _OUTSIDE_TESTS),
    not_checkable("unconfined_a_h", "Appendix 1: gain with depth", "0.21", _OUTSIDE_TESTS),
    not_checkable(
        "database_trend", "Figure 3: holes matter in pull-out, hardly in push-out", "two trend lines", _OUTSIDE_TESTS
    ),
)


def _sensitivity(study: PaperStudy, holes: Fit, depth: Fit) -> Exhibit:
    def row(label: str, name: str, fit: Fit) -> tuple[object, ...]:
        return label, name, len(fit.sample), fit.values[name], fit.coefficients[name].stderr

    both = study.last_stage_alone()
    rows = [
        row("as inferred", "a_n", holes),
        row("all confined specimens", "a_n", study.fits(where="confined")[0]),
        row("h = 100 only", "a_n", study.fits(where="confined and h == 100")[0]),
        row(
            "h = 100, without the 3d pitch",
            "a_n",
            study.fits(where="confined and h == 100 and (n == 1 or pitch <= 2 * d)")[0],
        ),
        row("as inferred", "a_h", depth),
        row("all confined with h/d ≤ 3", "a_h", study.fits(1, where="confined and h / d <= 3")[1]),
        row("with a_n unrounded", "a_h", study.fits(1, round={})[1]),
        *(row("both at once, log errors", name, both) for name in both.free),
    ]
    a_n = holes.coefficients["a_n"]
    note = (
        f"The interval of a_n {'includes' if a_n.low <= 0 <= a_n.high else 'excludes'} zero. "
        "The two specimens with h = 50 lie below the paper's own limit of h/d = 1.5, "
        "and the paper says that 2-100-3d may have missed its peak."
    )
    return Exhibit(
        "How much the choice of specimens matters",
        note,
        ("Selection", "Coefficient", "n", "Value", "Standard error"),
        rows,
    )


def _scores(tests: pd.DataFrame) -> Exhibit:
    confined, bare = tests[tests.confined == 1], tests[tests.confined == 0]
    ratios = {
        f"{formula.name}, with a tube": _ratio(formula, confined) for formula in (PULLOUT, DEEP_SINGLE_HOLE, LEONHARDT)
    }
    ratios[f"{UNCONFINED.name}, without a tube"] = _ratio(UNCONFINED, bare)
    return scores("The equations on the paper's specimens", "With the printed coefficients.", ratios)
