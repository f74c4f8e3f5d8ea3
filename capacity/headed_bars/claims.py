"""The headed-bar paper's claims."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capacity.comparisons import column_within, half_a_digit, holds, not_checkable, rounds_to
from capacity.findings import Claim, Exhibit, Findings, MainResult, mark_kinds, tabulate_scores
from capacity.headed_bars.figures import plot_figures, plot_hoop_regression
from capacity.headed_bars.laws import HEAD_BASIC, HEAD_CAPACITY, PRINTED_K_W, k_w
from capacity.headed_bars.mechanism import integrate_bar, solve_head_force
from capacity.headed_bars.observations import LOST_TABLE, check_bond_ranges, check_head_shares, check_matched_pairs
from capacity.records import PaperStudy, read_frame
from regression.fitting.fit import Fit
from regression.fitting.ratios import summarise_ratios
from regression.wording import join_words

# Of the test rig and the column, from section 2.1. Lengths are in mm.
SPAN = 1600
COLUMN_SHEAR = 0.25  # of the bars' force, in loading type A
COLUMN_WIDTH = 450
HOOP_PITCH = 60

_MARGIN = 0.2  # within which section 3.2 accepts a formula

_GAUGES = "the strain-gauge readings, which are not printed."
_UNPRINTED_REGRESSIONS = (
    not_checkable("bond_regression", "Eq. (3): peak bond stress", printed="0.571, 1.486", missing=_GAUGES),
    not_checkable("slip_regression", "Eq. (4): slip at the peak", printed="0.002163, 1.337", missing=_GAUGES),
    not_checkable("head_slip_exponent", "Eq. (7): exponent", printed="2.4", missing="the measured slips of the heads."),
)
_UNPRINTED_INPUTS = (
    not_checkable(
        "formula_columns",
        "Table 4: Murakami–Kubota and Tasai capacities",
        printed="32 values",
        missing="the two formulas.",
    ),
    not_checkable(
        "outside_tests",
        "Figures 18 and 19: as accurate as Murakami–Kubota",
        printed="105 tests",
        missing="the 105 tests by others, which are not printed.",
    ),
)
_UNPRINTED_RECORDS = (
    not_checkable(
        "bearing_onset",
        "Strain at which the head starts to bear: short, long",
        printed="1000–1500, 1500–2000",
        missing=_GAUGES,
    ),
)


def examine(folder: Path) -> Findings:
    """Check the hoop factor, the anchorage model and Table 4 on the data in `folder`."""
    tests = read_frame(folder / "specimens.csv", "specimen", "loading", "outcome")
    steel = read_frame(folder / "steel.csv", "bar", "grade", "use").set_index("bar")
    concrete = read_frame(folder / "concrete.csv", "concrete").set_index("concrete")
    study = PaperStudy.open(folder / "headed-bar-kw.toml")
    matched = study.fits()[0]
    all_failures = study.fits(where="failed", where_in_first_table=None)[0]
    tests = tests.assign(TH1=HEAD_BASIC(tests), TH2=HEAD_CAPACITY({**tests, **matched.values}))
    yield_strength = np.where(tests.perimeter > 0, steel.fy["D22"], steel.fy["φ23"])
    tests = tests.assign(model=integrate_bar(tests, tests.TH2).force, Ty=tests.Ab * yield_strength / 1000)
    modes = _check_failure_modes(tests, all_failures)
    bond = _check_bond_model(tests)
    return Findings(
        summary=(
            f"The paper concludes that its model tells blowout from bar yield. On its own specimens the count of "
            f"right answers is {modes.computed}. That count uses no measured load, and rests on our rebuilding of "
            "Table 1 and Eq. (2), which are lost from the scan. "
            f"The direct check of the bond model, the measured head force over the model's, gives a {bond.computed}."
        ),
        claims=mark_kinds(
            regression=[*_check_hoop_factors(matched), *_UNPRINTED_REGRESSIONS],
            equation=[modes, bond, *_UNPRINTED_INPUTS],
            observation=[
                *check_matched_pairs(tests),
                *_check_earlier_formulas(tests[tests.failed == 1]),
                *check_head_shares(tests, concrete.fc),
                *_UNPRINTED_RECORDS,
            ],
            arithmetic=[
                _check_hoop_ratios(steel),
                _check_moment_ratio(),
                check_bond_ranges(tests),
                *_check_table_4(tests),
            ],
        ),
        exhibits=[_tabulate_hoop_lines(tests, matched, all_failures), _score_formulas(tests)],
        figures=plot_figures(tests, matched),
        model=matched,
        main_results=[_make_main_result(tests, matched, all_failures)],
    )


def _check_hoop_factors(matched: Fit) -> list[Claim]:
    why = f"{LOST_TABLE} So are the straight line, and the matched set Nos. 1, 2, 5 and 6."
    claims = []
    for pw, printed in PRINTED_K_W.items():
        claim = rounds_to(
            f"kw_{100 * pw:03.0f}",
            f"Hoop factor at pw = {pw} %",
            printed=f"{printed:.1f}",
            computed=k_w(matched.values, pw),
        )
        claims.append(claim.inferred(why))
    return claims


def _make_main_result(tests: pd.DataFrame, matched: Fit, all_failures: Fit) -> MainResult:
    def at_both_ratios(fit: Fit) -> str:
        return join_words(f"{k_w(fit.values, pw):.3f}" for pw in PRINTED_K_W)

    return MainResult(
        "Headed bars: hoop factor",
        printed=f"about {join_words(PRINTED_K_W.values())}",
        recomputed=at_both_ratios(matched),
        caveat=f"At hoop ratios of {join_words(PRINTED_K_W)} %. "
        f"From {len(matched.sample)} matched specimens of our choice, in a table that we rebuilt. "
        f"All {len(all_failures.sample)} failures give {at_both_ratios(all_failures)}.",
        panel=plot_hoop_regression(tests, matched),
    )


def _check_failure_modes(tests: pd.DataFrame, all_failures: Fit) -> Claim:
    """Count the right modes, where blowout is predicted if its load lies below the bar's yield load Ty."""
    tests = tests.set_index("specimen")

    def is_right(blowout_load: Any) -> pd.Series:
        return (blowout_load < tests.Ty) == (tests.failed == 1)

    def names(rows: pd.Series) -> str:
        return join_words(tests.index[rows]) or "none"

    model = is_right(tests.model)
    murakami = is_right(tests.T_murakami / tests.bars)
    measured = is_right(tests["T"])
    other_line = is_right(integrate_bar(tests, HEAD_CAPACITY({**tests, **all_failures.values})).force)
    closest = tests.loc[(tests.model / tests.Ty - 1).abs().idxmin()]
    by_underestimating = model & ~measured & (tests.failed == 1)
    return (
        holds(
            "failure_modes",
            "The model tells blowout from bar yield",
            said="better than Murakami–Kubota",
            computed=f"{model.sum()} of {len(tests)}, against {murakami.sum()} for Murakami–Kubota",
            agrees=model.sum() > murakami.sum(),
        )
        .inferred(LOST_TABLE)
        .noting(
            "These are the specimens that the model was built on; the paper also uses 105 that it does not print. "
            "The count compares the calculated blowout load with the bar's yield load, and uses no measured load. "
            f"The closest call is {closest.name}: blowout is calculated at {closest.model:.1f} kN and yield at "
            f"{closest.Ty:.1f} kN, and the test reached {closest['T']:.0f} kN. "
            f"The model is right only by underestimating on {names(by_underestimating)}. "
            f"By the same rule the measured loads score {measured.sum()} (wrong on {names(~measured)}), "
            f"and the hoop factor of all failures scores {other_line.sum()}. "
            f"Murakami–Kubota is wrong on {names(~murakami)}."
        )
    )


def _check_bond_model(tests: pd.DataFrame) -> Claim:
    """Compare each deformed bar's measured head force with the model's at the measured load. No hoop factor enters."""
    deformed = tests[tests.perimeter > 0]
    calc = solve_head_force(deformed, deformed["T"])
    ratio = summarise_ratios(deformed.TH.to_numpy(), calc)
    outside = deformed.specimen[np.abs(deformed.TH / calc - 1) > _MARGIN]
    return (
        holds(
            "bond_model",
            "Section 4.4.2: the bond model, by Table 4's head force over the model's",
            said="follows the overall trend well",
            computed=f"mean of {ratio.mean:.3f} and CoV of {ratio.cov:.3f}, from {ratio.min:.2f} to {ratio.max:.2f}",
            agrees=outside.empty,
        )
        .inferred(
            f"{LOST_TABLE} So is the rule that each ratio should lie within the {100 * _MARGIN:.0f} % "
            "that the paper allows Murakami–Kubota."
        )
        .noting(
            f"Of {ratio.n} deformed bars, at their peak loads, {len(outside)} lie outside: "
            f"{join_words(outside) or 'none'}. "
            "The paper judges by strains at lower loads, which are not printed. Our bar stays elastic."
        )
        .known_to_differ(
            "The agreement is poor: the model misses half of the head forces by more than 20 %.",
            "mean of 1.111 and CoV of 0.256, from 0.55 to 1.70",
        )
    )


def _check_earlier_formulas(failures: pd.DataFrame) -> list[Claim]:
    murakami = failures.T_total / failures.T_murakami
    tasai = failures.T_total / failures.T_tasai
    lowest = murakami.min()
    safest = tasai.groupby(failures.Ld).mean().idxmax()
    is_safer = tasai.mean() > murakami.mean()
    return [
        holds(
            "murakami_least",
            "Least test/calc of Murakami–Kubota",
            said="0.80 or more",
            computed=lowest,
            agrees=lowest >= 0.8,
        ),
        holds(
            "tasai_safer",
            "Mean test/calc of Tasai",
            said="safer than Murakami–Kubota",
            computed=tasai.mean(),
            agrees=is_safer,
        ).noting(f"That of Murakami–Kubota is {murakami.mean():.3f}."),
        rounds_to("tasai_safest", "Ld at which Tasai is safest, mm", printed="200", computed=safest).inferred(
            LOST_TABLE
        ),
    ]


def _check_hoop_ratios(steel: pd.DataFrame) -> Claim:
    ratios = [100 * 2 * steel.area[bar] / (COLUMN_WIDTH * HOOP_PITCH) for bar in ("D6", "D10")]  # two legs
    return rounds_to(
        "hoop_ratios", "Hoop ratio of D6 and D10 at 60 mm, %", printed="0.24, 0.53", computed=ratios
    ).known_to_differ("D6 gives 0.24 only if its area is rounded to 32 mm².", "0.235, 0.528 for 0.24, 0.53")


def _check_moment_ratio() -> Claim:
    """Compare the two loading types' moments at the bars, for a unit force in them."""
    lever_arm = COLUMN_SHEAR * SPAN  # from the bars to the beam's compression, whose couple balances the column shear
    type_a = COLUMN_SHEAR * (SPAN - lever_arm) / 2
    type_b = SPAN / 4
    return rounds_to(
        "moment_ratio", "Moment of loading type B over type A", printed="2.7", computed=type_b / type_a
    ).inferred("that type A has its joint at mid-span, since Figure 1 is lost.")


def _check_table_4(tests: pd.DataFrame) -> list[Claim]:
    def rounding(values: pd.Series, decimals: int = 0) -> pd.Series:
        return half_a_digit(decimals) / values

    load = tests["T"]
    head = tests.TH
    bearing_area = np.pi * tests.dh**2 / 4 - tests.Ab
    reason = "half the last digit of each printed number in the row."
    return [
        column_within(
            "bar_stress",
            "Table 4: bar stress",
            printed=tests.bar_stress,
            computed=1000 * load / tests.Ab,
            tolerance=rounding(load) + rounding(tests.Ab) + rounding(tests.bar_stress),
            reason=reason,
        ),
        column_within(
            "head_share",
            "Table 4: TH/Tmax",
            printed=tests.head_share,
            computed=head / load,
            tolerance=rounding(head) + rounding(load) + rounding(tests.head_share, 2),
            reason=reason,
        ),
        column_within(
            "bearing_stress",
            "Table 4: bearing stress",
            printed=tests.bearing_stress,
            computed=1000 * head / bearing_area,
            tolerance=rounding(head) + rounding(bearing_area) + rounding(tests.bearing_stress, 2),
            reason=reason,
        ).inferred(
            "which of the two printed head sizes each specimen has. "
            "That comes from this column, so only its digits are checked."
        ),
    ]


def _tabulate_hoop_lines(tests: pd.DataFrame, matched: Fit, all_failures: Fit) -> Exhibit:
    fits = {"matched set": matched, "all failures": all_failures}
    rows = []
    for label, fit in fits.items():
        hoop_factors = [k_w(fit.values, pw) for pw in PRINTED_K_W]
        rows.append((label, len(fit.sample), fit.values["k0"], fit.values["k1"], *hoop_factors))
    blowouts = tests[tests.failed == 1]
    residuals = (blowouts.TH - blowouts.TH2) / blowouts.TH1
    note = (
        "The hoop factor is k0 + k1·pw, with pw in %. The line is inferred: "
        "two levels of pw cannot test it, and it holds only between them. "
        f"The matched set hides the scatter that a new test faces: all {len(blowouts)} blowouts lie from "
        f"{residuals.min():+.3f} to {residuals.max():+.3f} off its line."
    )
    return Exhibit(
        "How much the choice of specimens matters",
        note=note,
        header=("Selection", "n", "k0", "k1", "at 0.24 %", "at 0.53 %"),
        rows=rows,
    )


def _score_formulas(tests: pd.DataFrame) -> Exhibit:
    pairs = {
        "mechanism, load on one bar": ("T", "model"),
        "Eq. (2), force on the head": ("TH", "TH2"),
        "Murakami–Kubota, as printed": ("T_total", "T_murakami"),
        "Tasai, as printed": ("T_total", "T_tasai"),
    }
    bounds = tests.lower_bound.to_numpy()
    ratios = {
        label: summarise_ratios(tests[test].to_numpy(), tests[calc].to_numpy(), bounds)
        for label, (test, calc) in pairs.items()
    }
    note = (
        f"{bounds.sum()} specimens did not fail, and are left out. "
        "The first two rows rest on the inferred Table 1 and hoop factor."
    )
    return tabulate_scores("Side blowout", note, ratios)
