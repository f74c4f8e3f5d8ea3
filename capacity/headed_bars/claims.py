"""The headed-bar paper's claims."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capacity.comparisons import column_within, half_a_digit, holds, not_checkable, rounds_to
from capacity.findings import Claim, Exhibit, Findings, MainResult, by_kind, scores
from capacity.headed_bars.figures import figures, hoops_panel
from capacity.headed_bars.laws import HEAD_BASIC, HEAD_CAPACITY, PRINTED_K_W, k_w
from capacity.headed_bars.mechanism import head_force, state_at
from capacity.headed_bars.observations import LOST_TABLE, bond_ranges, head_shares, matched_pairs
from capacity.records import PaperStudy, read
from regression.fitting.fit import Fit
from regression.fitting.ratios import ratio_statistics
from regression.wording import join_words

# Of the test rig and the column, from section 2.1. Lengths are in mm.
SPAN = 1600
COLUMN_SHEAR = 0.25  # of the bars' force, in loading type A
COLUMN_WIDTH = 450
HOOP_PITCH = 60

_MARGIN = 0.2  # within which section 3.2 accepts a formula

_GAUGES = "the strain-gauge readings, which are not printed."
_UNPRINTED_REGRESSIONS = (
    not_checkable("bond_regression", "Eq. (3): peak bond stress", "0.571, 1.486", _GAUGES),
    not_checkable("slip_regression", "Eq. (4): slip at the peak", "0.002163, 1.337", _GAUGES),
    not_checkable("head_slip_exponent", "Eq. (7): exponent", "2.4", "the measured slips of the heads."),
)
_UNPRINTED_INPUTS = (
    not_checkable("formula_columns", "Table 4: Murakami–Kubota and Tasai capacities", "32 values", "the two formulas."),
    not_checkable(
        "outside_tests",
        "Figures 18 and 19: as accurate as Murakami–Kubota",
        "105 tests",
        "the 105 tests by others, which are not printed.",
    ),
)
_UNPRINTED_RECORDS = (
    not_checkable(
        "bearing_onset", "Strain at which the head starts to bear: short, long", "1000–1500, 1500–2000", _GAUGES
    ),
)


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "loading", "outcome")
    steel = read(folder / "steel.csv", "bar", "grade", "use").set_index("bar")
    concrete = read(folder / "concrete.csv", "concrete").set_index("concrete")
    study = PaperStudy.open(folder / "headed-bar-kw.toml")
    matched = study.fits()[0]
    every = study.fits(where="failed", where_in_first_table=None)[0]
    tests = tests.assign(TH1=HEAD_BASIC(tests), TH2=HEAD_CAPACITY({**tests, **matched.values}))
    yield_strength = np.where(tests.perimeter > 0, steel.fy["D22"], steel.fy["φ23"])
    tests = tests.assign(model=state_at(tests, tests.TH2).force, Ty=tests.Ab * yield_strength / 1000)
    modes, bond = _failure_modes(tests, every), _bond_model(tests)
    return Findings(
        summary=(
            f"The paper concludes that its model tells blowout from bar yield. On its own specimens the count of "
            f"right answers is {modes.computed}. That count uses no measured load, and rests on our rebuilding of "
            "Table 1 and Eq. (2), which are lost from the scan. "
            f"The direct check of the bond model, the measured head force over the model's, gives a {bond.computed}."
        ),
        claims=by_kind(
            regression=[*_hoop_factors(matched), *_UNPRINTED_REGRESSIONS],
            equation=[modes, bond, *_UNPRINTED_INPUTS],
            observation=[
                *matched_pairs(tests),
                *_earlier_formulas(tests[tests.failed == 1]),
                *head_shares(tests, concrete.fc),
                *_UNPRINTED_RECORDS,
            ],
            arithmetic=[_hoop_ratios(steel), _moment_ratio(), bond_ranges(tests), *_table_4(tests)],
        ),
        exhibits=[_lines(tests, matched, every), _scores(tests)],
        figures=figures(tests, matched),
        model=matched,
        main_results=[_main_result(tests, matched, every)],
    )


def _hoop_factors(matched: Fit) -> list[Claim]:
    why = f"{LOST_TABLE} So are the straight line, and the matched set Nos. 1, 2, 5 and 6."
    return [
        rounds_to(
            f"kw_{100 * pw:03.0f}", f"Hoop factor at pw = {pw} %", f"{printed:.1f}", k_w(matched.values, pw)
        ).inferred(why)
        for pw, printed in PRINTED_K_W.items()
    ]


def _main_result(tests: pd.DataFrame, matched: Fit, every: Fit) -> MainResult:
    def at_both_ratios(fit: Fit) -> str:
        return join_words(f"{k_w(fit.values, pw):.3f}" for pw in PRINTED_K_W)

    return MainResult(
        "Headed bars: hoop factor",
        f"about {join_words(PRINTED_K_W.values())}",
        at_both_ratios(matched),
        f"At hoop ratios of {join_words(PRINTED_K_W)} %. "
        f"From {len(matched.sample)} matched specimens of our choice, in a table that we rebuilt. "
        f"All {len(every.sample)} failures give {at_both_ratios(every)}.",
        hoops_panel(tests, matched),
    )


def _failure_modes(tests: pd.DataFrame, every: Fit) -> Claim:
    """Count the right modes, where blowout is predicted if its load lies below the bar's yield load Ty."""
    tests = tests.set_index("specimen")

    def is_right(blowout_load: Any) -> pd.Series:
        return (blowout_load < tests.Ty) == (tests.failed == 1)

    def names(rows: pd.Series) -> str:
        return join_words(tests.index[rows]) or "none"

    model = is_right(tests.model)
    murakami = is_right(tests.T_murakami / tests.bars)
    measured = is_right(tests["T"])
    other_line = is_right(state_at(tests, HEAD_CAPACITY({**tests, **every.values})).force)
    closest = tests.loc[(tests.model / tests.Ty - 1).abs().idxmin()]
    by_underestimating = model & ~measured & (tests.failed == 1)
    return (
        holds(
            "failure_modes",
            "The model tells blowout from bar yield",
            "better than Murakami–Kubota",
            f"{model.sum()} of {len(tests)}, against {murakami.sum()} for Murakami–Kubota",
            model.sum() > murakami.sum(),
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


def _bond_model(tests: pd.DataFrame) -> Claim:
    """Compare each deformed bar's measured head force with the model's at the measured load. No hoop factor enters."""
    deformed = tests[tests.perimeter > 0]
    calc = head_force(deformed, deformed["T"])
    ratio = ratio_statistics(deformed.TH.to_numpy(), calc)
    outside = deformed.specimen[np.abs(deformed.TH / calc - 1) > _MARGIN]
    return (
        holds(
            "bond_model",
            "Section 4.4.2: the bond model, by Table 4's head force over the model's",
            "follows the overall trend well",
            f"mean of {ratio.mean:.3f} and CoV of {ratio.cov:.3f}, from {ratio.min:.2f} to {ratio.max:.2f}",
            outside.empty,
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


def _earlier_formulas(failures: pd.DataFrame) -> list[Claim]:
    murakami, tasai = failures.T_total / failures.T_murakami, failures.T_total / failures.T_tasai
    least = murakami.min()
    safest = tasai.groupby(failures.Ld).mean().idxmax()
    is_safer = tasai.mean() > murakami.mean()
    return [
        holds("murakami_least", "Least test/calc of Murakami–Kubota", "0.80 or more", least, least >= 0.8),
        holds("tasai_safer", "Mean test/calc of Tasai", "safer than Murakami–Kubota", tasai.mean(), is_safer).noting(
            f"That of Murakami–Kubota is {murakami.mean():.3f}."
        ),
        rounds_to("tasai_safest", "Ld at which Tasai is safest, mm", "200", safest).inferred(LOST_TABLE),
    ]


def _hoop_ratios(steel: pd.DataFrame) -> Claim:
    ratios = [100 * 2 * steel.area[bar] / (COLUMN_WIDTH * HOOP_PITCH) for bar in ("D6", "D10")]  # two legs
    return rounds_to("hoop_ratios", "Hoop ratio of D6 and D10 at 60 mm, %", "0.24, 0.53", ratios).known_to_differ(
        "D6 gives 0.24 only if its area is rounded to 32 mm².", "0.235, 0.528 for 0.24, 0.53"
    )


def _moment_ratio() -> Claim:
    """Moments at the bars, for a unit force in them."""
    lever_arm = COLUMN_SHEAR * SPAN  # from the bars to the beam's compression, whose couple balances the column shear
    type_a, type_b = COLUMN_SHEAR * (SPAN - lever_arm) / 2, SPAN / 4
    return rounds_to("moment_ratio", "Moment of loading type B over type A", "2.7", type_b / type_a).inferred(
        "that type A has its joint at mid-span, since Figure 1 is lost."
    )


def _table_4(tests: pd.DataFrame) -> list[Claim]:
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
            tests.bar_stress,
            1000 * load / tests.Ab,
            rounding(load) + rounding(tests.Ab) + rounding(tests.bar_stress),
            reason,
        ),
        column_within(
            "head_share",
            "Table 4: TH/Tmax",
            tests.head_share,
            head / load,
            rounding(head) + rounding(load) + rounding(tests.head_share, 2),
            reason,
        ),
        column_within(
            "bearing_stress",
            "Table 4: bearing stress",
            tests.bearing_stress,
            1000 * head / bearing_area,
            rounding(head) + rounding(bearing_area) + rounding(tests.bearing_stress, 2),
            reason,
        ).inferred(
            "which of the two printed head sizes each specimen has. "
            "That comes from this column, so only its digits are checked."
        ),
    ]


def _lines(tests: pd.DataFrame, matched: Fit, every: Fit) -> Exhibit:
    fits = {"matched set": matched, "all failures": every}
    rows = [
        (label, len(fit.sample), fit.values["k0"], fit.values["k1"], *(k_w(fit.values, pw) for pw in PRINTED_K_W))
        for label, fit in fits.items()
    ]
    blowouts = tests[tests.failed == 1]
    residuals = (blowouts.TH - blowouts.TH2) / blowouts.TH1
    note = (
        "The hoop factor is k0 + k1·pw, with pw in %. The line is inferred: "
        "two levels of pw cannot test it, and it holds only between them. "
        f"The matched set hides the scatter that a new test faces: all {len(blowouts)} blowouts lie from "
        f"{residuals.min():+.3f} to {residuals.max():+.3f} off its line."
    )
    return Exhibit(
        "How much the choice of specimens matters", note, ("Selection", "n", "k0", "k1", "at 0.24 %", "at 0.53 %"), rows
    )


def _scores(tests: pd.DataFrame) -> Exhibit:
    pairs = {
        "mechanism, load on one bar": ("T", "model"),
        "Eq. (2), force on the head": ("TH", "TH2"),
        "Murakami–Kubota, as printed": ("T_total", "T_murakami"),
        "Tasai, as printed": ("T_total", "T_tasai"),
    }
    bounds = tests.lower_bound.to_numpy()
    ratios = {
        label: ratio_statistics(tests[test].to_numpy(), tests[calc].to_numpy(), bounds)
        for label, (test, calc) in pairs.items()
    }
    note = (
        f"{bounds.sum()} specimens did not fail, and are left out. "
        "The first two rows rest on the inferred Table 1 and hoop factor."
    )
    return scores("Side blowout", note, ratios)
