"""The CFT paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.cft.equations import AIJ, ARAKAWA, DEEP_BEAM, SHEAR
from capacity.cft.figures import plot_figures
from capacity.comparisons import (
    column_rounds_to,
    column_within,
    half_a_digit,
    holds,
    not_checkable,
    rounds_into,
    same_specimens,
)
from capacity.findings import Claim, Exhibit, Findings, mark_kinds, tabulate_scores
from capacity.records import PaperStudy, read_frame
from regression.equations.formula import Formula
from regression.fitting.ratios import summarise_ratios

_UNPRINTED_INPUTS = (
    not_checkable(
        "steel_column",
        "Table 3: SsU",
        printed="252.5, 49.5",
        missing="fy. It is derived from these values, so it cannot check them.",
    ),
    not_checkable(
        "buckling_column",
        "Table 3: Sss, with local buckling",
        printed="10 values",
        missing="its formula, and the steel's properties.",
    ),
    not_checkable(
        "flexure_column",
        "Table 3: Mcu",
        printed="10 values",
        missing="the material strengths, and the details of the stress block.",
    ),
)
_UNPRINTED_RECORDS = (
    not_checkable(
        "rotation",
        "Rotation at peak load: flexure, shear",
        printed="0.015–0.02, 0.01",
        missing="the load–rotation curves.",
    ),
    not_checkable(
        "finite_elements",
        "Failure modes in the finite-element study",
        printed="Figures 3 and 4",
        missing="the model and its results.",
    ),
)


def examine(folder: Path) -> Findings:
    """Check the concrete formulas, the stated ranges and Table 4 on the data in `folder`."""
    tests = read_frame(folder / "specimens.csv", "specimen", "mode")
    tests = tests.assign(Mmax=tests.Smax * tests.a_d * tests.d / 1000)
    printed = read_frame(folder / "ratios.csv", "specimen").set_index("specimen").loc[tests.specimen]
    share = column_rounds_to(
        "concrete_share",
        "Eq. (4.2): Sc = Smax − Ss",
        names=tests.specimen,
        printed=tests.Sc,
        computed=tests.Smax - tests.Ss,
        decimals=1,
    )
    return Findings(
        summary=(
            f"{_describe_overestimates(tests)} "
            "The paper prints neither its concrete formulas nor any material strength, "
            "so our versions of them are inferred, and most checks only compare its tables with its text."
        ),
        claims=mark_kinds(
            equation=[*_check_formulas(tests), *_UNPRINTED_INPUTS],
            observation=[*_check_observations(tests), *_UNPRINTED_RECORDS],
            arithmetic=[share, *_check_table_4(tests, printed)],
        ),
        exhibits=_score_proposal(tests),
        figures=plot_figures(tests),
        model=PaperStudy.open(folder / "cft-shear.toml").fits()[0],
    )


def _check_formulas(tests: pd.DataFrame) -> list[Claim]:
    def check_column(id: str, title: str, printed: pd.Series, formula: Formula) -> Claim:
        calc = formula(tests)
        effect_of_fc = formula({**tests, "fc": tests.fc + half_a_digit(1)}) - calc
        tolerance = (effect_of_fc + half_a_digit(1)) / printed
        reason = "what half the last digit of fc does to the formula, and half the last digit of the printed value."
        return column_within(
            id, f"Table 3: {title}", printed=printed, computed=calc, tolerance=tolerance, reason=reason
        ).inferred(
            "the form and fc, which was chosen to fit these three columns. So this tests the form, not the level."
        )

    ours = "The paper does not print the formula, so the miss points at our form."
    close = f"Close, but further than rounding explains. {ours}"
    return [
        check_column(
            "deep_beam_column",
            title="concrete's share by the JSCE deep-beam formula",
            printed=tests.Scd,
            formula=DEEP_BEAM,
        ).known_to_differ(close, "-0.34 to +0.65 %, +0.29 % on average"),
        check_column(
            "arakawa_column", title="concrete's share by Arakawa's formula", printed=tests.S_arakawa, formula=ARAKAWA
        ).known_to_differ(close, "-0.35 to +0.31 %, +0.00 % on average"),
        check_column(
            "aij_column", title="concrete's share by the AIJ arch formula", printed=tests.S_aij, formula=AIJ
        ).known_to_differ(ours, "+0.18 to +2.60 %, +1.44 % on average"),
    ]


def _check_observations(tests: pd.DataFrame) -> list[Claim]:
    at_1 = tests[tests.a_d == 1]
    long = tests[tests.a_d >= 1.5]
    short = tests[tests.a_d <= 1]
    mean_log_errors = {
        column: np.abs(np.log(at_1.Sc / at_1[column])).mean() for column in ("Scd", "S_arakawa", "S_aij")
    }
    closest = min(mean_log_errors, key=mean_log_errors.__getitem__)
    return [
        rounds_into("deep_beam_range", "Sc/Scd at a/d = 1.0", printed="1.0–1.3", values=at_1.Sc / at_1.Scd),
        rounds_into("arakawa_range", "Sc/Arakawa at a/d = 1.0", printed="1.5–1.8", values=at_1.Sc / at_1.S_arakawa),
        rounds_into("aij_range", "Sc/AIJ at a/d = 1.0", printed="2.0–4.6", values=at_1.Sc / at_1.S_aij),
        rounds_into("steel_range", "Ss/SsU at a/d = 1.0", printed="0.5–0.7", values=at_1.Ss / at_1.SsU),
        rounds_into(
            "steel_range_short",
            "Answer 1: tube's shear over its yield, at a/d ≤ 1.0",
            printed="0.5–0.7",
            values=short.Ss / short.SsU,
        ).known_to_differ("The range leaves out the specimen at a/d = 0.5.", "0.337, 0.687 for 0.5–0.7"),
        rounds_into("flexure_range", "Mmax/Mcu at a/d ≥ 1.5", printed="1.2–1.4", values=long.Mmax / long.Mcu),
        holds(
            "best_formula",
            "The closest concrete formula at a/d = 1.0",
            said="Scd",
            computed=closest,
            agrees=closest == "Scd",
        ),
        same_specimens(
            "failure_modes",
            "Shear failure at a/d ≤ 1.0, and only there",
            printed=list(short.specimen),
            computed=tests[tests["mode"] == "shear"].specimen,
        ),
    ]


def _describe_overestimates(tests: pd.DataFrame) -> str:
    failures = tests[tests["mode"] == "shear"]
    unsafe = (failures.Smax < SHEAR(failures)).sum()
    return f"The proposed sum of steel and concrete overestimates {unsafe} of the {len(failures)} shear failures."


def _check_table_4(tests: pd.DataFrame, printed: pd.DataFrame) -> list[Claim]:
    claims = []
    for ratio in printed.columns.drop(["lower_bound", "batch"]):
        top, bottom = ratio.split("/")
        id = f"table4_{top}_{bottom}".lower()
        claims.append(
            column_rounds_to(
                id,
                f"Table 4: {ratio}",
                names=tests.specimen,
                printed=printed[ratio],
                computed=tests[top] / tests[bottom],
                decimals=1,
            )
        )
    return claims


def _score_proposal(tests: pd.DataFrame) -> list[Exhibit]:
    calc = SHEAR(tests)
    shear = (tests["mode"] == "shear").to_numpy()
    rows = [
        (name, mode, load, value, load / value, "" if mode == "shear" else "lower bound")
        for name, mode, load, value in zip(tests.specimen, tests["mode"], tests.Smax, calc, strict=True)
    ]
    note = (
        f"{_describe_overestimates(tests)} The tube does not reach SsU. "
        "A flexural failure is only a lower bound on shear capacity. "
        "fy is derived; fc and the concrete formula are inferred."
    )
    load = tests.Smax.to_numpy()
    buckled = (tests.Sss + DEEP_BEAM(tests)).to_numpy()
    ratios = {
        "SsU + Scd, shear failures": summarise_ratios(load[shear], calc[shear]),
        "SsU + Scd, flexural failures (lower bounds)": summarise_ratios(load[~shear], calc[~shear]),
        "printed Sss + Scd, shear failures": summarise_ratios(load[shear], buckled[shear]),
    }
    return [
        Exhibit(
            "The proposed sum",
            note=note,
            header=("Specimen", "Failure", "Smax (kN)", "SsU + Scd (kN)", "test/calc", ""),
            rows=rows,
        ),
        tabulate_scores(
            "The proposed sum, by failure mode", "Scd is recomputed from the dimensions, with the inferred fc.", ratios
        ),
    ]
