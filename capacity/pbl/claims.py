"""The PBL paper's claims."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from capacity.comparisons import column_within, half_a_digit, holds, not_checkable, rounds_to
from capacity.findings import Claim, Exhibit, Findings, MainResult, mark_kinds, tabulate_scores
from capacity.pbl.equations import BASIC, DEEP_SINGLE_HOLE, LEONHARDT, PULLOUT, UNCONFINED
from capacity.pbl.figures import plot_depth_factor, plot_figures, plot_holes_factor
from capacity.records import PaperStudy, read_frame
from regression.equations.formula import Formula
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.plots.chart import Panel
from regression.wording import format_number, join_words

_SELECTION = (
    "the paper does not say which specimens it used. "
    "This selection was searched for, by trying natural subsets until the printed value came out:"
)
_FEWEST_ROWS, _MOST_ROWS = 4, 16  # of a subset, and of a table whose every subset is tried
_OUTSIDE_TESTS = "the tests by others that the paper collected but does not print."
_UNPRINTED_REGRESSIONS = (
    not_checkable("unconfined_gamma", "Appendix 1: γ without a tube", printed="0.908", missing=_OUTSIDE_TESTS),
    not_checkable("unconfined_a_n", "Appendix 1: loss for each further hole", printed="0.093", missing=_OUTSIDE_TESTS),
    not_checkable("unconfined_a_h", "Appendix 1: gain with depth", printed="0.21", missing=_OUTSIDE_TESTS),
    not_checkable(
        "database_trend",
        "Figure 3: holes matter in pull-out, hardly in push-out",
        printed="two trend lines",
        missing=_OUTSIDE_TESTS,
    ),
)


def examine(folder: Path) -> Findings:
    """Refit the factors for holes and depth, and check the stated accuracy and trends, on the data in `folder`."""
    tests = read_frame(folder / "specimens.csv", "specimen")
    confined = tests[tests.confined == 1]
    study = PaperStudy.open(folder / "pbl.toml")
    holes, depth, capacity = study.fits()
    a_n = _check_coefficient("a_n", "Eq. (4): loss for each further hole", "0.040", fit=holes)
    a_h = _check_coefficient("a_h", "Eq. (5): gain with depth up to h/d = 3", "0.093", fit=depth)
    ratio = _score_formula(PULLOUT, confined)
    return Findings(
        summary=(
            f"With the printed coefficients, test/calc of the {ratio.n} specimens in a tube has a mean of "
            f"{ratio.mean:.2f} and a CoV of {ratio.cov:.2f}. These are the tests that the equation was fitted to. "
            "The equation for ribs without a tube rests on tests that are not printed."
        ),
        claims=mark_kinds(
            regression=[a_n, a_h, *_UNPRINTED_REGRESSIONS],
            equation=[*_check_accuracy(ratio), *_check_leonhardt(tests)],
            observation=[_check_load_per_hole(confined), *_check_trends(confined), *_check_tube(tests)],
        ),
        exhibits=[_tabulate_sensitivity(study, confined, holes, depth=depth), _score_formulas(tests)],
        figures=plot_figures(tests, holes, depth),
        model=capacity,
        main_results=[
            _make_main_result(
                "Perfobond ribs: loss for each further hole",
                claim=a_n,
                fit=holes,
                panel=plot_holes_factor(tests, holes),
            ),
            _make_main_result(
                "Perfobond ribs: gain with depth", claim=a_h, fit=depth, panel=plot_depth_factor(tests, depth)
            ),
        ],
    )


def _score_formula(formula: Formula, tests: pd.DataFrame) -> Ratio:
    return summarise_ratios(tests.P.to_numpy(), formula(tests))


def _format_interval(fit: Fit, name: str) -> str:
    return f"95 % interval {fit.coefficients[name].low:.3f} to {fit.coefficients[name].high:.3f}."


def _check_coefficient(name: str, statement: str, printed: str, fit: Fit) -> Claim:
    conditions = fit.request.where
    if fit.request.where_in_first_table:
        conditions = f"{conditions} and ({fit.request.where_in_first_table})"
    selection = f"{_SELECTION} {conditions} ({len(fit.sample)} rows)."
    claim = rounds_to(name, statement, printed=printed, computed=fit.values[name])
    return claim.inferred(selection).noting(_format_interval(fit, name))


def _make_main_result(title: str, claim: Claim, fit: Fit, panel: Panel) -> MainResult:
    interval = _format_interval(fit, claim.id)
    caveat = f"We searched for the {len(fit.sample)} specimens that give the printed value. {interval}"
    return MainResult(
        title, printed=claim.as_printed, recomputed=format_number(claim.computed, 3), caveat=caveat, panel=panel
    )


def _check_accuracy(ratio: Ratio) -> list[Claim]:
    return [
        rounds_to("mean_ratio", "Mean test/calc of Eq. (2), confined specimens", printed="1.04", computed=ratio.mean),
        rounds_to("correlation", "Correlation of test with calc", printed="0.978", computed=ratio.correlation),
        rounds_to("outside_15", "Specimens beyond ±15 %", printed="1", computed=round(ratio.n * (1 - ratio.within_15))),
        rounds_to("outside_10", "Specimens beyond ±10 %", printed="2", computed=round(ratio.n * (1 - ratio.within_10))),
    ]


def _check_leonhardt(tests: pd.DataFrame) -> list[Claim]:
    calc = LEONHARDT(tests)
    tolerance = 0.005 / 1.08
    reason = "the paper rounds the coefficient to 1.08."
    return [
        column_within(
            "leonhardt",
            "Table 3: Leonhardt's capacity",
            printed=tests.P_leonhardt,
            computed=calc,
            tolerance=tolerance,
            reason=reason,
        ),
        column_within(
            "leonhardt_ratio",
            "Table 3: test over Leonhardt",
            printed=tests.ratio_leonhardt,
            computed=tests.P / calc,
            tolerance=tolerance,
            reason=reason,
        ),
    ]


def _check_load_per_hole(confined: pd.DataFrame) -> Claim:
    single = confined[confined.n == 1].groupby("h").P.mean()
    several = confined[confined.n > 1]
    shares = (several.P / several.n / several.h.map(single)).set_axis(several.specimen)
    stronger = shares[shares >= 1]
    return holds(
        "load_per_hole",
        "Each of several holes carries less than a single one",
        said="in all specimens",
        computed=f"not in {', '.join(stronger.index)}" if len(stronger) else "in all specimens",
        agrees=stronger.empty,
        gap=join_words(f"{share:.3f} times a single hole's load in {name}" for name, share in stronger.items()),
    ).known_to_differ(
        "In Table 3, each hole of this one specimen carries 4 % more.", "1.042 times a single hole's load in 3-100-3d"
    )


def _divide_successive_loads(tests: pd.DataFrame, varied: str, same: list[str]) -> list[float]:
    """Divide each load by the one before it, among specimens that differ only in `varied`."""
    series = tests.sort_values([*same, varied]).groupby(same, dropna=False).P
    return (series.shift(0) / series.shift(1)).dropna().tolist()


def _check_rising(id: str, statement: str, steps: list[float]) -> Claim:
    return holds(id, statement, said="greater", computed=steps, agrees=steps and min(steps) > 1)


def _check_trends(confined: pd.DataFrame) -> list[Claim]:
    depth = _divide_successive_loads(confined, varied="h", same=["n", "pitch"])
    pitch = _divide_successive_loads(confined, varied="pitch", same=["n", "h"])
    return [
        _check_rising("depth_gain", "Load at each depth over load at the next smaller one", depth),
        _check_rising("pitch_gain", "Load at a pitch of 3d over load at 2d", pitch),
    ]


def _check_tube(tests: pd.DataFrame) -> list[Claim]:
    gains = _divide_successive_loads(tests, "confined", ["n", "h", "pitch"])
    growth = [later / gains[0] for later in gains[1:]]
    return [
        _check_rising("tube_gain", "Load with the tube over load without it", gains),
        _check_rising("tube_gain_holes", "The tube's gain with four holes over its gain with one", growth),
    ]


def _tabulate_sensitivity(study: PaperStudy, confined: pd.DataFrame, holes: Fit, depth: Fit) -> Exhibit:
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
        f"{_describe_chance_agreement(confined)}"
    )
    return Exhibit(
        "How much the choice of specimens matters",
        note=note,
        header=("Selection", "Coefficient", "n", "Value", "Standard error"),
        rows=rows,
    )


def _describe_chance_agreement(confined: pd.DataFrame) -> str:
    """Say how many selections of specimens give the printed a_n, by least squares through 1 at n = 1."""
    if len(confined) > _MOST_ROWS:
        return ""
    further_holes = (confined.n - 1).to_numpy()
    loss = (1 - confined.P / BASIC(confined)).to_numpy()
    subsets = np.array(list(product((0, 1), repeat=len(confined))))  # (subsets, specimens): 1 where one is included
    subsets = subsets[(subsets.sum(axis=1) >= _FEWEST_ROWS) & (subsets @ further_holes > 0)]
    estimates = subsets @ (further_holes * loss) / (subsets @ further_holes**2)
    agreeing = np.sum(np.abs(estimates - PULLOUT.coefficients["a_n"]) <= half_a_digit(3))
    return (
        f" Of the {len(subsets):,} subsets of {_FEWEST_ROWS} specimens or more, {agreeing} give the printed a_n, "
        "so ours need not be the paper's."
    )


def _score_formulas(tests: pd.DataFrame) -> Exhibit:
    confined = tests[tests.confined == 1]
    bare = tests[tests.confined == 0]
    ratios = {
        f"{formula.name}, with a tube": _score_formula(formula, confined)
        for formula in (PULLOUT, DEEP_SINGLE_HOLE, LEONHARDT)
    }
    ratios[f"{UNCONFINED.name}, without a tube"] = _score_formula(UNCONFINED, bare)
    return tabulate_scores("The equations on the paper's specimens", "With the printed coefficients.", ratios)
