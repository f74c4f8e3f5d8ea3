"""The CFT paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.cft.equations import AIJ, ARAKAWA, DEEP_BEAM, SHEAR
from capacity.cft.figures import figures
from capacity.comparisons import (
    column_rounds_to,
    column_within,
    half_a_digit,
    holds,
    not_checkable,
    rounds_into,
    same_specimens,
)
from capacity.findings import Claim, Exhibit, Findings, by_kind, scores
from capacity.records import PaperStudy, read
from regression.equations.formula import Formula
from regression.fitting.ratios import ratio_statistics

_UNPRINTED_INPUTS = (
    not_checkable(
        "steel_column", "Table 3: SsU", "252.5, 49.5", "fy. It is derived from these values, so it cannot check them."
    ),
    not_checkable(
        "buckling_column", "Table 3: Sss, with local buckling", "10 values", "its formula, and the steel's properties."
    ),
    not_checkable(
        "flexure_column", "Table 3: Mcu", "10 values", "the material strengths, and the details of the stress block."
    ),
)
_UNPRINTED_RECORDS = (
    not_checkable("rotation", "Rotation at peak load: flexure, shear", "0.015–0.02, 0.01", "the load–rotation curves."),
    not_checkable(
        "finite_elements", "Failure modes in the finite-element study", "Figures 3 and 4", "the model and its results."
    ),
)


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "mode")
    tests = tests.assign(Mmax=tests.Smax * tests.a_d * tests.d / 1000)
    printed = read(folder / "ratios.csv", "specimen").set_index("specimen").loc[tests.specimen]
    share = column_rounds_to(
        "concrete_share", "Eq. (4.2): Sc = Smax − Ss", tests.specimen, tests.Sc, tests.Smax - tests.Ss, 1
    )
    return Findings(
        summary=(
            f"{_overestimates(tests)} The paper prints neither its concrete formulas nor any material strength, "
            "so our versions of them are inferred, and most checks only compare its tables with its text."
        ),
        claims=by_kind(
            equation=[*_formulas(tests), *_UNPRINTED_INPUTS],
            observation=[*_observations(tests), *_UNPRINTED_RECORDS],
            arithmetic=[share, *_table_4(tests, printed)],
        ),
        exhibits=_proposal(tests),
        figures=figures(tests),
        model=PaperStudy.open(folder / "cft-shear.toml").fits()[0],
    )


def _formulas(tests: pd.DataFrame) -> list[Claim]:
    def column(id: str, title: str, printed: pd.Series, formula: Formula) -> Claim:
        calc = formula(tests)
        effect_of_fc = formula({**tests, "fc": tests.fc + half_a_digit(1)}) - calc
        tolerance = (effect_of_fc + half_a_digit(1)) / printed
        reason = "what half the last digit of fc does to the formula, and half the last digit of the printed value."
        return column_within(id, f"Table 3: {title}", printed, calc, tolerance, reason).inferred(
            "the form and fc, which was chosen to fit these three columns. So this tests the form, not the level."
        )

    ours = "The paper does not print the formula, so the miss points at our form."
    close = f"Close, but further than rounding explains. {ours}"
    return [
        column(
            "deep_beam_column", "concrete's share by the JSCE deep-beam formula", tests.Scd, DEEP_BEAM
        ).known_to_differ(close, "-0.34 to +0.65 %, +0.29 % on average"),
        column("arakawa_column", "concrete's share by Arakawa's formula", tests.S_arakawa, ARAKAWA).known_to_differ(
            close, "-0.35 to +0.31 %, +0.00 % on average"
        ),
        column("aij_column", "concrete's share by the AIJ arch formula", tests.S_aij, AIJ).known_to_differ(
            ours, "+0.18 to +2.60 %, +1.44 % on average"
        ),
    ]


def _observations(tests: pd.DataFrame) -> list[Claim]:
    at_1, long, short = tests[tests.a_d == 1], tests[tests.a_d >= 1.5], tests[tests.a_d <= 1]
    misses = {column: np.abs(np.log(at_1.Sc / at_1[column])).mean() for column in ("Scd", "S_arakawa", "S_aij")}
    closest = min(misses, key=misses.__getitem__)
    return [
        rounds_into("deep_beam_range", "Sc/Scd at a/d = 1.0", "1.0–1.3", at_1.Sc / at_1.Scd),
        rounds_into("arakawa_range", "Sc/Arakawa at a/d = 1.0", "1.5–1.8", at_1.Sc / at_1.S_arakawa),
        rounds_into("aij_range", "Sc/AIJ at a/d = 1.0", "2.0–4.6", at_1.Sc / at_1.S_aij),
        rounds_into("steel_range", "Ss/SsU at a/d = 1.0", "0.5–0.7", at_1.Ss / at_1.SsU),
        rounds_into(
            "steel_range_short", "Answer 1: tube's shear over its yield, at a/d ≤ 1.0", "0.5–0.7", short.Ss / short.SsU
        ).known_to_differ("The range leaves out the specimen at a/d = 0.5.", "0.337, 0.687 for 0.5–0.7"),
        rounds_into("flexure_range", "Mmax/Mcu at a/d ≥ 1.5", "1.2–1.4", long.Mmax / long.Mcu),
        holds("best_formula", "The closest concrete formula at a/d = 1.0", "Scd", closest, closest == "Scd"),
        same_specimens(
            "failure_modes",
            "Shear failure at a/d ≤ 1.0, and only there",
            list(short.specimen),
            tests[tests["mode"] == "shear"].specimen,
        ),
    ]


def _overestimates(tests: pd.DataFrame) -> str:
    failures = tests[tests["mode"] == "shear"]
    unsafe = (failures.Smax < SHEAR(failures)).sum()
    return f"The proposed sum of steel and concrete overestimates {unsafe} of the {len(failures)} shear failures."


def _table_4(tests: pd.DataFrame, printed: pd.DataFrame) -> list[Claim]:
    claims = []
    for ratio in printed.columns.drop(["lower_bound", "batch"]):
        top, bottom = ratio.split("/")
        id = f"table4_{top}_{bottom}".lower()
        claims.append(
            column_rounds_to(id, f"Table 4: {ratio}", tests.specimen, printed[ratio], tests[top] / tests[bottom], 1)
        )
    return claims


def _proposal(tests: pd.DataFrame) -> list[Exhibit]:
    calc = SHEAR(tests)
    shear = (tests["mode"] == "shear").to_numpy()
    rows = [
        (name, mode, load, value, load / value, "" if mode == "shear" else "lower bound")
        for name, mode, load, value in zip(tests.specimen, tests["mode"], tests.Smax, calc, strict=True)
    ]
    note = (
        f"{_overestimates(tests)} The tube does not reach SsU. "
        "A flexural failure is only a lower bound on shear capacity. "
        "fy is derived; fc and the concrete formula are inferred."
    )
    load, buckled = tests.Smax.to_numpy(), (tests.Sss + DEEP_BEAM(tests)).to_numpy()
    ratios = {
        "SsU + Scd, shear failures": ratio_statistics(load[shear], calc[shear]),
        "SsU + Scd, flexural failures (lower bounds)": ratio_statistics(load[~shear], calc[~shear]),
        "printed Sss + Scd, shear failures": ratio_statistics(load[shear], buckled[shear]),
    }
    return [
        Exhibit(
            "The proposed sum", note, ("Specimen", "Failure", "Smax (kN)", "SsU + Scd (kN)", "test/calc", ""), rows
        ),
        scores(
            "The proposed sum, by failure mode", "Scd is recomputed from the dimensions, with the inferred fc.", ratios
        ),
    ]
