"""The CFT paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.cft.equations import AIJ, ARAKAWA, DEEP_BEAM, SHEAR
from capacity.cft.figures import figures
from capacity.findings import (
    Claim,
    Exhibit,
    Findings,
    column_rounds_to,
    column_within,
    holds,
    not_checkable,
    rounds_to,
    same_specimens,
    scores,
)
from capacity.records import PaperStudy, read
from regression.fitting.ratios import ratio_statistics

_NOT_CHECKABLE = (
    ("steel_column", "Table 3: SsU", "252.5, 49.5", "fy. It is derived from these values, so it cannot check them."),
    ("buckling_column", "Table 3: Sss, with local buckling", "10 values", "its formula, and the steel's properties."),
    ("flexure_column", "Table 3: Mcu", "10 values", "the material strengths, and the details of the stress block."),
    ("rotation", "Rotation at peak load: flexure, shear", "0.015–0.02, 0.01", "the load–rotation curves."),
    ("finite_elements", "Failure modes in the finite-element study", "Figures 3 and 4", "the model and its results."),
)


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "mode")
    tests = tests.assign(Mmax=tests.Smax * tests.a_d * tests.d / 1000)
    printed = read(folder / "ratios.csv", "specimen").set_index("specimen").loc[tests.specimen]
    claims = [
        *_formulas(tests),
        *_ranges(tests),
        *_table_4(tests, printed),
        *(not_checkable(*claim) for claim in _NOT_CHECKABLE),
    ]
    return Findings(claims, _proposal(tests), figures(tests), PaperStudy.open(folder / "cft-shear.toml").fits()[0])


def _formulas(tests: pd.DataFrame) -> list[Claim]:
    why = "the form and fc, which was chosen to fit these three columns. So this tests the form, not the level."
    claims = [
        column_within(
            id, f"Table 3: {title}", tests[column], formula(tests), 0.01, "fc has three digits, and t is nominal."
        ).inferred(why)
        for id, title, column, formula in (
            ("deep_beam_column", "Scd, JSCE deep beam", "Scd", DEEP_BEAM),
            ("arakawa_column", "Arakawa", "S_arakawa", ARAKAWA),
            ("aij_column", "AIJ arch", "S_aij", AIJ),
        )
    ]
    return [
        claims[0],
        *(claim.known_to_differ("The paper's own details of this formula are unknown.") for claim in claims[1:]),
    ]


def _ranges(tests: pd.DataFrame) -> list[Claim]:
    def extent(values: pd.Series) -> list[float]:
        return [values.min(), values.max()]

    at_1, long, short = tests[tests.a_d == 1], tests[tests.a_d >= 1.5], tests[tests.a_d <= 1]
    misses = {column: np.abs(np.log(at_1.Sc / at_1[column])).mean() for column in ("Scd", "S_arakawa", "S_aij")}
    closest = min(misses, key=misses.__getitem__)
    return [
        rounds_to("deep_beam_range", "Sc/Scd at a/d = 1.0", "1.0–1.3", extent(at_1.Sc / at_1.Scd)),
        rounds_to("arakawa_range", "Sc/Arakawa at a/d = 1.0", "1.5–1.8", extent(at_1.Sc / at_1.S_arakawa)),
        rounds_to("aij_range", "Sc/AIJ at a/d = 1.0", "2.0–4.6", extent(at_1.Sc / at_1.S_aij)),
        rounds_to("steel_range", "Ss/SsU at a/d = 1.0", "0.5–0.7", extent(at_1.Ss / at_1.SsU)),
        rounds_to(
            "steel_range_short", "Answer 1: Ss/SsU at a/d ≤ 1.0", "0.5–0.7", extent(short.Ss / short.SsU)
        ).known_to_differ("The range leaves out the specimen at a/d = 0.5."),
        rounds_to("flexure_range", "Mmax/Mcu at a/d ≥ 1.5", "1.2–1.4", extent(long.Mmax / long.Mcu)),
        holds("best_formula", "The closest concrete formula at a/d = 1.0", "Scd", closest, closest == "Scd"),
        same_specimens(
            "failure_modes",
            "Shear failure at a/d ≤ 1.0, and only there",
            list(short.specimen),
            tests[tests["mode"] == "shear"].specimen,
        ),
        column_rounds_to(
            "concrete_share", "Eq. (4.2): Sc = Smax − Ss", tests.specimen, tests.Sc, tests.Smax - tests.Ss, 1
        ),
    ]


def _table_4(tests: pd.DataFrame, printed: pd.DataFrame) -> list[Claim]:
    claims = []
    for ratio in printed.columns.drop("lower_bound"):
        top, bottom = ratio.split("/")
        id = f"table4_{top}_{bottom}".lower()
        claims.append(
            column_rounds_to(id, f"Table 4: {ratio}", tests.specimen, printed[ratio], tests[top] / tests[bottom], 1)
        )
    return claims


def _proposal(tests: pd.DataFrame) -> list[Exhibit]:
    calc, shear = SHEAR(tests), (tests["mode"] == "shear").to_numpy()
    rows = [
        (name, mode, load, value, load / value, "" if mode == "shear" else "lower bound")
        for name, mode, load, value in zip(tests.specimen, tests["mode"], tests.Smax, calc, strict=True)
    ]
    unsafe = int((tests.Smax / calc < 1)[shear].sum())
    note = (
        f"The sum overestimates {unsafe} of the {shear.sum()} shear failures, because the tube does not reach SsU. "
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
