"""The band-plate paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.band_plate import equations
from capacity.band_plate.figures import figures
from capacity.comparisons import column_rounds_to, holds, not_checkable, rounds_to, same_specimens
from capacity.findings import Claim, Exhibit, Findings, by_kind, scores
from capacity.records import PaperStudy, read
from regression.fitting.ratios import ratio_statistics

_WELD = (
    "the weld size is not printed. "
    "S = 4.5 mm was chosen because it gives the printed widths, so one of them is no check."
)
_DESIGN_STRENGTH = 270.0
_WEB_THICKNESS = 4.5
_EARLIER = "the authors' earlier tests, which this paper does not print."


def examine(folder: Path) -> Findings:
    tests = read(folder / "specimens.csv", "specimen", "failure")
    steel = read(folder / "steel.csv", "plate", "grade")
    strains = read(folder / "strains.csv", "specimen", "flange_gauge", "web_gauge", "diaphragm_gauge", "band_gauge")
    nominal = dict.fromkeys(("fy", "fy_b", "fy_w"), _DESIGN_STRENGTH)
    tests = tests.assign(needed=equations.WIDTH(tests), needed_270=equations.WIDTH({**tests, **nominal}))
    narrow = tests[tests.d < tests.needed]
    return Findings(
        summary=(
            f"Of the {len(narrow)} specimens with a narrower diaphragm than the equation requires, "
            f"{(narrow.failure == 'joint').sum()} broke in the joint. "
            "The required widths rest on a weld size that we inferred from those same widths."
        ),
        claims=by_kind(
            equation=[
                *_widths(tests),
                _too_narrow(tests),
                not_checkable("weld_length", "Effective length of the web's weld, mm", "100", _EARLIER),
            ],
            observation=[
                _joint_failures(tests),
                *_yielding(tests.merge(strains, on="specimen"), steel.set_index("t").yield_strain),
                not_checkable("earlier_web_strain", "Web strain without an inner stiffener, μ", "1000–2000", _EARLIER),
            ],
            arithmetic=_tables(tests, steel),
        ),
        exhibits=_forces(tests),
        figures=figures(tests),
        model=PaperStudy.open(folder / "band-plate.toml").fits()[0],
    )


def _widths(tests: pd.DataFrame) -> list[Claim]:
    """Specimens of one flange, with or without a band plate, share a printed width. Their names say which they are."""
    claims = {}
    for (flange, mark), rows in tests.groupby([tests.specimen.str[:4], tests.specimen.str[-1]]):
        id = f"width_{flange}{mark}".lower()
        case = f"{flange} {'with' if mark == 'B' else 'without'} band plate"
        claims[f"{id}_270"] = _width(f"{id}_270", f"{case}, σy = 270", rows.D_270, rows.needed_270)
        claims[id] = _width(id, f"{case}, measured strengths", rows.D_measured, rows.needed)
    if "width_b100n" in claims:
        claims["width_b100n"] = claims["width_b100n"].known_to_differ("It misses by the last digit.", "17.01 for 17.1")
    return list(claims.values())


def _width(id: str, case: str, printed: pd.Series, needed: pd.Series) -> Claim:
    worst = (printed - needed).abs().fillna(np.inf).idxmax()
    claim = rounds_to(id, f"Required width D, mm: {case}", f"{printed[worst]:.1f}", needed[worst]).inferred(_WELD)
    return claim if needed[worst] else claim.noting("Any negative width is taken as zero, so this tests little.")


def _too_narrow(tests: pd.DataFrame) -> Claim:
    named = ["B100-d15N", "B120-d15B", "B120-d20B", "B120-d30N", "B120-d40N"]
    found = tests[tests.d < tests.needed_270].specimen
    return same_specimens("too_narrow", "Specimens with less than the required width", named, found).inferred(_WELD)


def _joint_failures(tests: pd.DataFrame) -> Claim:
    was_narrow = (tests.d < tests.needed)[tests.failure == "joint"]
    statement = "Joints that broke had less than the required width"
    found = f"{was_narrow.sum()} of {len(was_narrow)}"
    return holds("joint_failures", statement, "all", found, len(was_narrow) and was_narrow.all()).inferred(_WELD)


def _tables(tests: pd.DataFrame, steel: pd.DataFrame) -> list[Claim]:
    printed = ", ".join(f"{ratio:.2f}" for ratio in steel.yield_ratio)
    return [
        column_rounds_to(
            "strength_ratios", "Table 3: Pmax/Py", tests.specimen, tests.Pmax_Py, tests.Pmax / tests.Py, 2
        ),
        column_rounds_to(
            "yield_strains", "Table 2: σy/E", steel.plate, steel.yield_strain, 1e6 * steel.fy / steel.E, 0
        ),
        rounds_to("yield_ratios", "Table 2: yield ratios σy/σu", printed, steel.fy / steel.fu).known_to_differ(
            "The printed ratios do not follow from the printed strengths.", "0.738, 0.619, 0.616 for 0.78, 0.75, 0.64"
        ),
    ]


def _yielding(tests: pd.DataFrame, yield_strain: pd.Series) -> list[Claim]:
    web = tests.web >= yield_strain[_WEB_THICKNESS]
    diaphragm = tests.diaphragm >= tests.t.map(yield_strain)
    band = tests.band >= tests.tb.map(yield_strain)
    wide_webs = web[tests.B == 120]
    elastic = not (web | diaphragm | band)[tests.specimen == "B100-d15B"].any()
    return [
        same_specimens(
            "diaphragm_yield",
            "Table 4: diaphragms that had yielded with the flange",
            ["B120-d40N"],
            tests[diaphragm].specimen,
        ),
        holds(
            "web_yield",
            f"Table 4: how many of the {len(wide_webs)} B120 webs had yielded with the flange",
            "all",
            float(wide_webs.sum()),
            wide_webs.all(),
        ),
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
