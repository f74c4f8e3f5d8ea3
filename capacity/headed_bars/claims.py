"""The headed-bar paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.findings import Claim, Exhibit, Findings, column_within, holds, not_checkable, rounds_to, scores
from capacity.headed_bars.figures import figures
from capacity.headed_bars.laws import HEAD_BASIC, HEAD_CAPACITY
from capacity.headed_bars.mechanism import state_at
from capacity.records import PaperStudy, read
from regression.fitting.fit import Fit
from regression.fitting.ratios import ratio_statistics

_LOST_TABLE = "Table 1 is lost from the scan, so each specimen's Ld, pw and Cs are our reading."
_GAUGES = "the strain-gauge readings, which are not printed."
_OUTSIDE = "the 105 tests by others, which are not printed."
_NOT_CHECKABLE = (
    ("bond_regression", "Eq. (3): peak bond stress", "0.571, 1.486", _GAUGES),
    ("slip_regression", "Eq. (4): slip at the peak", "0.002163, 1.337", _GAUGES),
    ("head_slip_exponent", "Eq. (7): exponent", "2.4", "the measured slips of the heads."),
    ("bond_ranges", "Peak bond over √σB: at the face, at long and short heads", "0.5–0.7, 1.3–1.5, 0.8–1.3", _GAUGES),
    ("bearing_onset", "Strain at which the head starts to bear: short, long", "1000–1500, 1500–2000", _GAUGES),
    ("moment_ratio", "Moment of loading type B over type A", "2.7", "the dimensions of Figure 1."),
    ("formula_columns", "Table 4: Murakami–Kubota and Tasai capacities", "32 values", "the two formulas."),
    ("outside_tests", "Figures 18 and 19: as accurate as Murakami–Kubota", "105 tests", _OUTSIDE),
)


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "loading", "outcome")
    steel = read(folder / "steel.csv", "bar", "grade", "use").set_index("bar")
    study = PaperStudy.open(folder / "headed-bar-kw.toml")
    (matched,), (every,) = study.fits(), study.without_exclusions().fits(where="failed")
    tests = tests.assign(TH1=HEAD_BASIC(tests), TH2=HEAD_CAPACITY({**tests, **matched.values}))
    tests = tests.assign(model=state_at(tests, tests.TH2).force)
    claims = [
        *_hoops(matched, tests, steel),
        *_formulas(tests[tests.failed == 1]),
        *_head_shares(tests.set_index("specimen")),
        *_table_4(tests),
        *(not_checkable(*claim) for claim in _NOT_CHECKABLE),
    ]
    return Findings(claims, [_lines(matched, every), _scores(tests)], figures(tests, matched), matched)


def _k_w(fit: Fit, pw: float) -> float:
    return fit.values["k0"] + fit.values["k1"] * pw


def _hoops(matched: Fit, tests: pd.DataFrame, steel: pd.DataFrame) -> list[Claim]:
    why = f"{_LOST_TABLE} So are the straight line, and the matched set Nos. 1, 2, 5 and 6."
    by_length = tests[tests.specimen.isin(matched.sample.labels)].groupby("Ld").TH.mean()
    # Two legs at 60 mm, across a column 450 mm wide.
    ratios = [100 * 2 * steel.area[bar] / (450 * 60) for bar in ("D6", "D10")]
    return [
        rounds_to("kw_024", "k_w at pw = 0.24 %", "0.8", _k_w(matched, 0.24)).inferred(why),
        rounds_to("kw_053", "k_w at pw = 0.53 %", "1.0", _k_w(matched, 0.53)).inferred(why),
        rounds_to(
            "length_effect",
            "Ld does not affect the head's force: short over long",
            "1.0",
            by_length[200] / by_length[310],
        ).inferred(_LOST_TABLE),
        rounds_to("hoop_ratios", "pw of D6 and D10 hoops at 60 mm, %", "0.24, 0.53", ratios).known_to_differ(
            "D6 gives 0.24 only if its area is rounded to 32 mm²."
        ),
    ]


def _formulas(failures: pd.DataFrame) -> list[Claim]:
    least, tasai = (failures.T_total / failures.T_murakami).min(), (failures.T_total / failures.T_tasai).mean()
    safest = failures.assign(ratio=failures.T_total / failures.T_tasai).groupby("Ld").ratio.mean().idxmax()
    return [
        holds("murakami_least", "Least test/calc of Murakami–Kubota", "0.80 or more", least, least >= 0.8),
        holds("tasai_safer", "Tasai is on the safe side: mean test/calc", "above 1", tasai, tasai > 1),
        rounds_to("tasai_safest", "Ld at which Tasai is safest, mm", "200", safest).inferred(_LOST_TABLE),
    ]


def _head_shares(tests: pd.DataFrame) -> list[Claim]:
    shares = tests.TH / tests["T"]

    def about(id: str, statement: str, printed: str, *specimens: int) -> Claim:
        own = shares[[f"No.{number}" for number in specimens]]
        found = [own.min(), own.max()] if "–" in printed else own.mean()
        return rounds_to(id, f"Head's share at the peak: {statement}", printed, found).inferred(
            f"that the text means {', '.join(own.index)}."
        )

    read_off = "The text does not agree with Table 4; it may be read from Figure 7, which is lost."
    return [
        about("share_fc21_long", "Fc21, long", "0.5–0.7", 1, 2).known_to_differ(read_off),
        about("share_fc21_short", "Fc21, short", "0.8", 5, 6),
        about("share_fc40_long", "Fc40, long", "0.5–0.6", 3, 4).known_to_differ(read_off),
        about("share_fc40_short", "Fc40, short", "0.7", 7),
        about("share_fc60", "Fc60", "0.2", 10),
        about("share_summary_fc21", "Fc21, section 4.2", "0.7", 1, 2),
        about("share_summary_fc40", "Fc40, section 4.2", "0.4", 3, 4).known_to_differ(read_off),
    ]


def _table_4(tests: pd.DataFrame) -> list[Claim]:
    whole_kilonewtons = "the forces are printed in whole kN."
    stress = column_within(
        "bar_stress", "Table 4: bar stress", tests.bar_stress, 1000 * tests["T"] / tests.Ab, 0.005, whole_kilonewtons
    )
    bearing = 1000 * tests.TH / (np.pi * tests.dh**2 / 4 - tests.Ab)
    return [
        stress,
        column_within(
            "head_share",
            "Table 4: TH/Tmax",
            tests.head_share,
            tests.TH / tests["T"],
            0.025,
            "two decimals, on values from 0.24.",
        ),
        column_within(
            "bearing_stress", "Table 4: bearing stress", tests.bearing_stress, bearing, 0.007, whole_kilonewtons
        ).inferred(
            "which of the two printed head sizes each specimen has. "
            "That comes from this column, so only its digits are checked."
        ),
    ]


def _lines(matched: Fit, every: Fit) -> Exhibit:
    fits = {"matched set": matched, "all failures": every}
    rows = [
        (label, len(fit.sample), fit.values["k0"], fit.values["k1"], _k_w(fit, 0.24), _k_w(fit, 0.53))
        for label, fit in fits.items()
    ]
    note = (
        "k_w = k0 + k1·pw, with pw in %. The line is inferred: "
        "two levels of pw cannot test it, and it holds only between them."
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
        f"The first two rows rest on the inferred Table 1 and k_w."
    )
    return scores("Side blowout", note, ratios)
