"""The band-plate paper's claims."""

from pathlib import Path

import numpy as np
import pandas as pd

from capacity.band_plate import equations
from capacity.band_plate.figures import plot_figures
from capacity.comparisons import column_rounds_to, holds, not_checkable, rounds_to, same_specimens
from capacity.findings import Claim, Exhibit, Findings, mark_kinds, tabulate_scores
from capacity.records import PaperStudy, read_frame
from regression.fitting.ratios import summarise_ratios

_WELD = (
    "the weld size is not printed. "
    "S = 4.5 mm was chosen because it gives the printed widths, so one of them is no check."
)
_DESIGN_STRENGTH = 270.0
_WEB_THICKNESS = 4.5
_EARLIER = "the authors' earlier tests, which this paper does not print."


def examine(folder: Path) -> Findings:
    """Check the required widths, the strains at yield and the paper's tables on the data in `folder`."""
    tests = read_frame(folder / "specimens.csv", "specimen", "failure")
    steel = read_frame(folder / "steel.csv", "plate", "grade")
    strains = read_frame(
        folder / "strains.csv", "specimen", "flange_gauge", "web_gauge", "diaphragm_gauge", "band_gauge"
    )
    nominal = dict.fromkeys(("fy", "fy_b", "fy_w"), _DESIGN_STRENGTH)
    tests = tests.assign(needed=equations.WIDTH(tests), needed_270=equations.WIDTH({**tests, **nominal}))
    narrow = tests[tests.d < tests.needed]
    return Findings(
        summary=(
            f"Of the {len(narrow)} specimens with a narrower diaphragm than the equation requires, "
            f"{(narrow.failure == 'joint').sum()} broke in the joint. "
            "The required widths rest on a weld size that we inferred from those same widths."
        ),
        claims=mark_kinds(
            equation=[
                *_check_widths(tests),
                _check_narrow_specimens(tests),
                not_checkable("weld_length", "Effective length of the web's weld, mm", printed="100", missing=_EARLIER),
            ],
            observation=[
                _check_joint_failures(tests),
                *_check_yielding(tests.merge(strains, on="specimen"), steel.set_index("t").yield_strain),
                not_checkable(
                    "earlier_web_strain",
                    "Web strain without an inner stiffener, μ",
                    printed="1000–2000",
                    missing=_EARLIER,
                ),
            ],
            arithmetic=_check_tables(tests, steel),
        ),
        exhibits=_tabulate_forces(tests),
        figures=plot_figures(tests),
        model=PaperStudy.open(folder / "band-plate.toml").fits()[0],
    )


def _check_widths(tests: pd.DataFrame) -> list[Claim]:
    """Check the required widths. Specimens share one if their names give the same flange and band plate."""
    claims = {}
    for (flange, mark), rows in tests.groupby([tests.specimen.str[:4], tests.specimen.str[-1]]):
        id = f"width_{flange}{mark}".lower()
        case = f"{flange} {'with' if mark == 'B' else 'without'} band plate"
        claims[f"{id}_270"] = _check_width(
            f"{id}_270", case=f"{case}, σy = 270", printed=rows.D_270, needed=rows.needed_270
        )
        claims[id] = _check_width(id, case=f"{case}, measured strengths", printed=rows.D_measured, needed=rows.needed)
    if "width_b100n" in claims:
        claims["width_b100n"] = claims["width_b100n"].known_to_differ("It misses by the last digit.", "17.01 for 17.1")
    return list(claims.values())


def _check_width(id: str, case: str, printed: pd.Series, needed: pd.Series) -> Claim:
    worst = (printed - needed).abs().fillna(np.inf).idxmax()
    claim = rounds_to(
        id, f"Required width D, mm: {case}", printed=f"{printed[worst]:.1f}", computed=needed[worst]
    ).inferred(_WELD)
    return claim if needed[worst] else claim.noting("Any negative width is taken as zero, so this tests little.")


def _check_narrow_specimens(tests: pd.DataFrame) -> Claim:
    named = ["B100-d15N", "B120-d15B", "B120-d20B", "B120-d30N", "B120-d40N"]
    narrow = tests[tests.d < tests.needed_270].specimen
    return same_specimens(
        "too_narrow", "Specimens with less than the required width", printed=named, computed=narrow
    ).inferred(_WELD)


def _check_joint_failures(tests: pd.DataFrame) -> Claim:
    was_narrow = (tests.d < tests.needed)[tests.failure == "joint"]
    statement = "Joints that broke had less than the required width"
    count = f"{was_narrow.sum()} of {len(was_narrow)}"
    return holds(
        "joint_failures", statement, said="all", computed=count, agrees=len(was_narrow) and was_narrow.all()
    ).inferred(_WELD)


def _check_tables(tests: pd.DataFrame, steel: pd.DataFrame) -> list[Claim]:
    printed = ", ".join(f"{ratio:.2f}" for ratio in steel.yield_ratio)
    return [
        column_rounds_to(
            "strength_ratios",
            "Table 3: Pmax/Py",
            names=tests.specimen,
            printed=tests.Pmax_Py,
            computed=tests.Pmax / tests.Py,
            decimals=2,
        ),
        column_rounds_to(
            "yield_strains",
            "Table 2: σy/E",
            names=steel.plate,
            printed=steel.yield_strain,
            computed=1e6 * steel.fy / steel.E,
            decimals=0,
        ),
        rounds_to(
            "yield_ratios", "Table 2: yield ratios σy/σu", printed=printed, computed=steel.fy / steel.fu
        ).known_to_differ(
            "The printed ratios do not follow from the printed strengths.", "0.738, 0.619, 0.616 for 0.78, 0.75, 0.64"
        ),
    ]


def _check_yielding(tests: pd.DataFrame, yield_strain: pd.Series) -> list[Claim]:
    web = tests.web >= yield_strain[_WEB_THICKNESS]
    diaphragm = tests.diaphragm >= tests.t.map(yield_strain)
    band = tests.band >= tests.tb.map(yield_strain)
    wide_webs = web[tests.B == 120]
    elastic = not (web | diaphragm | band)[tests.specimen == "B100-d15B"].any()
    return [
        same_specimens(
            "diaphragm_yield",
            "Table 4: diaphragms that had yielded with the flange",
            printed=["B120-d40N"],
            computed=tests[diaphragm].specimen,
        ),
        holds(
            "web_yield",
            f"Table 4: how many of the {len(wide_webs)} B120 webs had yielded with the flange",
            said="all",
            computed=float(wide_webs.sum()),
            agrees=wide_webs.all(),
        ),
        holds(
            "elastic_joint",
            "Table 4: the joint of B100-d15B",
            said="elastic",
            computed="elastic" if elastic else "yielded",
            agrees=elastic,
        ),
    ]


def _tabulate_forces(tests: pd.DataFrame) -> list[Exhibit]:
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
            note=note,
            header=header,
            rows=list(zip(tests.specimen, *parts, tests.failure, strict=True)),
        ),
        tabulate_scores(
            "Yield load", "With Table 2's strengths.", {"Py over B·t·σy": summarise_ratios(tests.Py.to_numpy(), flange)}
        ),
    ]
