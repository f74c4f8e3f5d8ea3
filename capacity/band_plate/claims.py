"""The band-plate paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.band_plate import equations
from capacity.band_plate.figures import figures
from capacity.findings import (
    Claim,
    Exhibit,
    Findings,
    column_rounds_to,
    holds,
    not_checkable,
    rounds_to,
    same_specimens,
    scores,
)
from capacity.records import PaperStudy, read
from regression.fitting.ratios import ratio_statistics

_WELD = (
    "the weld size is not printed. "
    "S = 4.5 mm was chosen because it gives the printed widths, so one of them is no check."
)
_DESIGN_STRENGTH = 270.0
_EARLIER = "the authors' earlier tests, which this paper does not print."


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "failure")
    steel = read(folder / "steel.csv", "plate", "grade")
    strains = read(folder / "strains.csv", "specimen", "flange_gauge", "web_gauge", "diaphragm_gauge", "band_gauge")
    nominal = dict.fromkeys(("fy", "fy_b", "fy_w"), _DESIGN_STRENGTH)
    tests = tests.assign(needed=equations.WIDTH(tests), needed_270=equations.WIDTH({**tests, **nominal}))
    claims = [
        *_widths(tests),
        *_tables(tests, steel),
        *_yielding(tests.merge(strains, on="specimen"), steel.set_index("t").yield_strain),
        not_checkable("weld_length", "Effective length of the web's weld, mm", "100", _EARLIER),
        not_checkable("earlier_web_strain", "Web strain without an inner stiffener, μ", "1000–2000", _EARLIER),
    ]
    return Findings(claims, _forces(tests), figures(tests), PaperStudy.open(folder / "band-plate.toml").fits()[0])


def _widths(tests: pd.DataFrame) -> list[Claim]:
    claims = []
    for case in tests.drop_duplicates(["B", "H"]).itertuples():
        name, plate = f"b{case.B:g}{'b' if case.H else 'n'}", f"B = {case.B:g}, {'with' if case.H else 'no'} band plate"
        claims += [
            rounds_to(f"width_{name}_270", f"D at σy = 270: {plate}", f"{case.D_270:.1f}", case.needed_270),
            rounds_to(f"width_{name}", f"D at Table 2's strengths: {plate}", f"{case.D_measured:.1f}", case.needed),
        ]
    claims = [
        claim.known_to_differ("It misses by the last digit.") if claim.id == "width_b100n" else claim
        for claim in claims
    ]
    too_narrow = tests[tests.d < tests.needed_270].specimen
    named = ["B100-d15N", "B120-d15B", "B120-d20B", "B120-d30N", "B120-d40N"]
    broke = tests[tests.failure == "joint"]
    claims += [
        same_specimens("too_narrow", "Specimens with less than the required width", named, too_narrow),
        holds(
            "joint_failures",
            "Joints that broke had less than the required width",
            "all",
            f"{(broke.d < broke.needed).sum()} of {len(broke)}",
            (broke.d < broke.needed).all(),
        ),
    ]
    return [claim.inferred(_WELD) for claim in claims]


def _tables(tests: pd.DataFrame, steel: pd.DataFrame) -> list[Claim]:
    printed = ", ".join(f"{ratio:.2f}" for ratio in steel.yield_ratio)
    return [
        column_rounds_to(
            "strength_ratios", "Table 3: Pmax/Py", tests.specimen, tests.Pmax_Py, tests.Pmax / tests.Py, 2
        ),
        column_rounds_to(
            "yield_strains", "Table 2: σy/E", steel.plate, steel.yield_strain, 1e6 * steel.fy / steel.E, 0
        ),
        rounds_to("yield_ratios", "Table 2: σy/σu", printed, steel.fy / steel.fu).known_to_differ(
            "The printed ratios do not follow from the printed strengths."
        ),
    ]


def _yielding(tests: pd.DataFrame, yield_strain: pd.Series) -> list[Claim]:
    wide = tests[tests.B == 120]
    web, diaphragm, band = (
        tests.web >= yield_strain[4.5],
        tests.diaphragm >= tests.t.map(yield_strain),
        tests.band >= tests.tb.map(yield_strain),
    )
    elastic = not (web | diaphragm | band)[tests.specimen == "B100-d15B"].any()
    return [
        same_specimens(
            "diaphragm_yield",
            "Table 4: diaphragms that had yielded with the flange",
            ["B120-d40N"],
            tests[diaphragm].specimen,
        ),
        rounds_to("web_yield", "Table 4: B120 webs that had yielded with the flange", "6", web[wide.index].sum()),
        holds(
            "elastic_joint", "Table 4: the joint of B100-d15B", "elastic", "elastic" if elastic else "yielded", elastic
        ),
    ]


def _forces(tests: pd.DataFrame) -> list[Exhibit]:
    flange = equations.FLANGE(tests)
    parts = [
        flange,
        np.sqrt(2) * equations.DIAPHRAGM(tests),
        np.sqrt(2) * equations.BAND(tests),
        equations.WEB(tests),
        equations.YIELD_CHECK(tests),
    ]
    header = ("Specimen", "Flange P (kN)", "√2·Pd (kN)", "√2·Pb (kN)", "Pw (kN)", "Joint / flange", "Broke in")
    note = "With Table 2's strengths and the inferred weld size. From 1 up, the flange yields first."
    return [
        Exhibit(
            "What each part carries at yield",
            note,
            header,
            list(zip(tests.specimen, *parts, tests.failure, strict=True)),
        ),
        scores(
            "Yield load", "With Table 2's strengths.", {"Py over B·t·σy": ratio_statistics(tests.Py.to_numpy(), flange)}
        ),
    ]
