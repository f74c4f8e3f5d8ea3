"""The PBL paper's claims."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from capacity.comparisons import column_within, half_a_digit, holds, not_checkable, rounds_to
from capacity.findings import Claim, Exhibit, Findings, MainResult, by_kind, scores
from capacity.pbl.equations import BASIC, DEEP_SINGLE_HOLE, LEONHARDT, PULLOUT, UNCONFINED
from capacity.pbl.figures import depth_panel, figures, holes_panel
from capacity.records import PaperStudy, read
from regression.equations.formula import Formula
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.plots.chart import Panel
from regression.wording import format_number, join_words

_SELECTION = (
    "the paper does not say which specimens it used. "
    "This selection was searched for, by trying natural subsets until the printed value came out:"
)
_FEWEST_ROWS, _MOST_ROWS = 4, 16  # of a subset, and of a table whose every subset is tried
_OUTSIDE_TESTS = "the tests by others that the paper collected but does not print."
_UNPRINTED_REGRESSIONS = (
    not_checkable("unconfined_gamma", "Appendix 1: γ without a tube", "0.908", _OUTSIDE_TESTS),
    not_checkable("unconfined_a_n", "Appendix 1: loss for each further hole", "0.093", _OUTSIDE_TESTS),
    not_checkable("unconfined_a_h", "Appendix 1: gain with depth", "0.21", _OUTSIDE_TESTS),
    not_checkable(
        "database_trend", "Figure 3: holes matter in pull-out, hardly in push-out", "two trend lines", _OUTSIDE_TESTS
    ),
)


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen")
    confined = tests[tests.confined == 1]
    study = PaperStudy.open(folder / "pbl.toml")
    holes, depth, capacity = study.fits()
    a_n = _regression("a_n", "Eq. (4): loss for each further hole", "0.040", holes)
    a_h = _regression("a_h", "Eq. (5): gain with depth up to h/d = 3", "0.093", depth)
    ratio = _ratio(PULLOUT, confined)
    return Findings(
        summary=(
            f"With the printed coefficients, test/calc of the {ratio.n} specimens in a tube has a mean of "
            f"{ratio.mean:.2f} and a CoV of {ratio.cov:.2f}. These are the tests that the equation was fitted to. "
            "The equation for ribs without a tube rests on tests that are not printed."
        ),
        claims=by_kind(
            regression=[a_n, a_h, *_UNPRINTED_REGRESSIONS],
            equation=[*_accuracy(ratio), *_leonhardt(tests)],
            observation=[_load_per_hole(confined), *_trends(confined), *_tube(tests)],
        ),
        exhibits=[_sensitivity(study, confined, holes, depth), _scores(tests)],
        figures=figures(tests, holes, depth),
        model=capacity,
        main_results=[
            _main_result("Perfobond ribs: loss for each further hole", a_n, holes, holes_panel(tests, holes)),
            _main_result("Perfobond ribs: gain with depth", a_h, depth, depth_panel(tests, depth)),
        ],
    )


def _ratio(formula: Formula, tests: pd.DataFrame) -> Ratio:
    return ratio_statistics(tests.P.to_numpy(), formula(tests))


def _interval(fit: Fit, name: str) -> str:
    return f"95 % interval {fit.coefficients[name].low:.3f} to {fit.coefficients[name].high:.3f}."


def _regression(name: str, statement: str, printed: str, fit: Fit) -> Claim:
    conditions = fit.request.where
    if fit.request.where_in_first_table:
        conditions = f"{conditions} and ({fit.request.where_in_first_table})"
    selection = f"{_SELECTION} {conditions} ({len(fit.sample)} rows)."
    return rounds_to(name, statement, printed, fit.values[name]).inferred(selection).noting(_interval(fit, name))


def _main_result(title: str, claim: Claim, fit: Fit, panel: Panel) -> MainResult:
    caveat = f"We searched for the {len(fit.sample)} specimens that give the printed value. {_interval(fit, claim.id)}"
    return MainResult(title, claim.as_printed, format_number(claim.computed, 3), caveat, panel)


def _accuracy(ratio: Ratio) -> list[Claim]:
    return [
        rounds_to("mean_ratio", "Mean test/calc of Eq. (2), confined specimens", "1.04", ratio.mean),
        rounds_to("correlation", "Correlation of test with calc", "0.978", ratio.correlation),
        rounds_to("outside_15", "Specimens beyond ±15 %", "1", round(ratio.n * (1 - ratio.within_15))),
        rounds_to("outside_10", "Specimens beyond ±10 %", "2", round(ratio.n * (1 - ratio.within_10))),
    ]


def _leonhardt(tests: pd.DataFrame) -> list[Claim]:
    calc = LEONHARDT(tests)
    tolerance = 0.005 / 1.08
    reason = "the paper rounds the coefficient to 1.08."
    return [
        column_within("leonhardt", "Table 3: Leonhardt's capacity", tests.P_leonhardt, calc, tolerance, reason),
        column_within(
            "leonhardt_ratio", "Table 3: test over Leonhardt", tests.ratio_leonhardt, tests.P / calc, tolerance, reason
        ),
    ]


def _load_per_hole(confined: pd.DataFrame) -> Claim:
    single = confined[confined.n == 1].groupby("h").P.mean()
    several = confined[confined.n > 1]
    shares = (several.P / several.n / several.h.map(single)).set_axis(several.specimen)
    stronger = shares[shares >= 1]
    return holds(
        "load_per_hole",
        "Each of several holes carries less than a single one",
        "in all specimens",
        f"not in {', '.join(stronger.index)}" if len(stronger) else "in all specimens",
        stronger.empty,
        join_words(f"{share:.3f} times a single hole's load in {name}" for name, share in stronger.items()),
    ).known_to_differ(
        "In Table 3, each hole of this one specimen carries 4 % more.", "1.042 times a single hole's load in 3-100-3d"
    )


def _steps(tests: pd.DataFrame, varied: str, same: list[str]) -> list[float]:
    """Each load over the one before it, among specimens that differ only in `varied`."""
    series = tests.sort_values([*same, varied]).groupby(same, dropna=False).P
    return (series.shift(0) / series.shift(1)).dropna().tolist()


def _rises(id: str, statement: str, steps: list[float]) -> Claim:
    return holds(id, statement, "greater", steps, steps and min(steps) > 1)


def _trends(confined: pd.DataFrame) -> list[Claim]:
    depth, pitch = _steps(confined, "h", ["n", "pitch"]), _steps(confined, "pitch", ["n", "h"])
    return [
        _rises("depth_gain", "Load at each depth over load at the next smaller one", depth),
        _rises("pitch_gain", "Load at a pitch of 3d over load at 2d", pitch),
    ]


def _tube(tests: pd.DataFrame) -> list[Claim]:
    gains = _steps(tests, "confined", ["n", "h", "pitch"])
    growth = [later / gains[0] for later in gains[1:]]
    return [
        _rises("tube_gain", "Load with the tube over load without it", gains),
        _rises("tube_gain_holes", "The tube's gain with four holes over its gain with one", growth),
    ]


def _sensitivity(study: PaperStudy, confined: pd.DataFrame, holes: Fit, depth: Fit) -> Exhibit:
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
        row("all confined with h/d ≤ 3", "a_h", study.fits(1, where_in_first_table=None)[1]),
        row("with a_n unrounded", "a_h", study.fits(1, round={})[1]),
        *(row("both at once, log errors", name, both) for name in both.free),
    ]
    a_n = holes.coefficients["a_n"]
    note = (
        f"The interval of a_n {'includes' if a_n.low <= 0 <= a_n.high else 'excludes'} zero. "
        "The two specimens with h = 50 lie below the paper's own limit of h/d = 1.5, "
        "and the paper says that 2-100-3d may have missed its peak."
        f"{_chance_agreement(confined)}"
    )
    return Exhibit(
        "How much the choice of specimens matters",
        note,
        ("Selection", "Coefficient", "n", "Value", "Standard error"),
        rows,
    )


def _chance_agreement(confined: pd.DataFrame) -> str:
    """Say how many selections of specimens give the printed a_n, by least squares through 1 at n = 1."""
    if len(confined) > _MOST_ROWS:
        return ""
    further_holes = (confined.n - 1).to_numpy()
    loss = (1 - confined.P / BASIC(confined)).to_numpy()
    subsets = np.array(list(product((0, 1), repeat=len(confined))))
    subsets = subsets[(subsets.sum(axis=1) >= _FEWEST_ROWS) & (subsets @ further_holes > 0)]
    slopes = subsets @ (further_holes * loss) / (subsets @ further_holes**2)
    agreeing = np.sum(np.abs(slopes - PULLOUT.coefficients["a_n"]) <= half_a_digit(3))
    return (
        f" Of the {len(subsets):,} subsets of {_FEWEST_ROWS} specimens or more, {agreeing} give the printed a_n, "
        "so ours need not be the paper's."
    )


def _scores(tests: pd.DataFrame) -> Exhibit:
    confined, bare = tests[tests.confined == 1], tests[tests.confined == 0]
    ratios = {
        f"{formula.name}, with a tube": _ratio(formula, confined) for formula in (PULLOUT, DEEP_SINGLE_HOLE, LEONHARDT)
    }
    ratios[f"{UNCONFINED.name}, without a tube"] = _ratio(UNCONFINED, bare)
    return scores("The equations on the paper's specimens", "With the printed coefficients.", ratios)
