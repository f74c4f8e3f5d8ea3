"""The headed-bar paper's closed formulas, Eqs. (1) to (7)."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from capacity import refer_to_own_tests
from regression.equations.formula import Formula, Variable

PAPER = "Headed-bar paper"
VARIABLES = {
    "T": Variable("kN", "force in one bar at the loaded face", may_be_zero=True),
    "TH": Variable("kN", "force that the head bears", may_be_zero=True),
    "fc": Variable("MPa", "concrete strength, σB"),
    "Ld": Variable("mm", "embedded length"),
    "Cs": Variable("mm", "side cover, from the bar's axis"),
    "pw": Variable("%", "hoop ratio"),
    "dh": Variable("mm", "head diameter"),
    "Lb": Variable("mm", "distance from the loaded face", may_be_zero=True),
    "S": Variable("mm", "slip", may_be_zero=True),
    "db": Variable("mm", "bar diameter", "22"),
    "Ab": Variable("mm2", "bar area", "352 * (db / 22)^2"),
    "perimeter": Variable(
        "mm", "bar perimeter; 0 for a smooth bar, which has no bond", "70 * db / 22", may_be_zero=True
    ),
    "E": Variable("MPa", "Young's modulus of the bar", "198000"),
    "cD": Variable("mm", "column depth", "450"),
    "Ah": Variable("mm2", "bearing area of the head"),
    "SH": Variable("mm", "slip of the head"),
    "Smax": Variable("mm", "slip at peak bond stress"),
    "tau": Variable("MPa", "bond stress"),
    "tau_max": Variable("MPa", "peak bond stress"),
    "strain": Variable("μ", "strain of the bar"),
}
PRINTED_K_W = {0.24: 0.8, 0.53: 1.0}  # by pw in %. The text gives no more than these, as "about"
CONCRETE = "24.8 <= fc <= 77.7"
_BEARING = {"Ah": "pi * dh^2 / 4 - Ab"}
_HOFMANN = "10 * Cs * sqrt(Ah) * sqrt(fc) / 1000"
_PEAK = "(0.571 + 1.486 * Lb / cD) * sqrt(fc)"
_PEAK_SLIP = "0.002163 * db * exp(1.337 * tau_max / sqrt(fc))"
_BOND_LIMITS = (CONCRETE, "Lb / cD <= 0.69")

HEAD_BASIC = Formula(
    "headed-bars.head_basic",
    "Head force at side blowout, after Hofmann and Eligehausen",
    f"{PAPER}, Eq. (1)",
    f"TH = {_HOFMANN}",
    VARIABLES | {"Ab": replace(VARIABLES["Ab"], default="352")},
    _BEARING,
    limits=("24.8 <= fc <= 42.3", "70 <= Cs <= 85", "40 <= dh <= 55"),
    specimen_bounds=(
        "24.8 <= fc",
        "fc <= 42.3",
        "70 <= Cs",
        "Cs <= 85",
        "40 <= dh",
        "dh <= 55",
        "0.24 <= pw",
        "pw <= 0.53",
    ),
)
HEAD_CAPACITY = replace(
    HEAD_BASIC,
    name="headed-bars.head_capacity",
    title="Head force at side blowout, allowing for hoops",
    source=f"{PAPER}, Eq. (2)",
    text="TH = k_w * TH1",
    definitions={**_BEARING, "TH1": _HOFMANN, "k_w": "k0 + k1 * pw"},
    coefficients={"k0": 0.622, "k1": 0.704},
    limits=(*HEAD_BASIC.limits, "0.24 <= pw <= 0.53"),
    caveat="Eq. (2) is lost from the scan: the straight k_w and its coefficients are inferred from four specimens.",
    fitted_to=refer_to_own_tests("headed-bars", 2),
)
BOND_STRENGTH = Formula(
    "headed-bars.bond_strength",
    "Peak bond stress",
    f"{PAPER}, Eq. (3)",
    f"tau_max = {_PEAK}",
    VARIABLES,
    limits=_BOND_LIMITS,
)
PEAK_SLIP = Formula(
    "headed-bars.peak_slip",
    "Slip at peak bond stress",
    f"{PAPER}, Eq. (4)",
    f"Smax = {_PEAK_SLIP}",
    VARIABLES,
    {"tau_max": _PEAK},
    limits=_BOND_LIMITS,
)
BOND = Formula(
    "headed-bars.bond",
    "Bond stress at a slip, after Morita",
    f"{PAPER}, Eq. (5)",
    "tau = tau_max * exp(1) * ln(u) / u",
    VARIABLES,
    {"tau_max": _PEAK, "Smax": _PEAK_SLIP, "u": "(exp(1) - 1) * S / Smax + 1"},
    limits=_BOND_LIMITS,
)
HEAD_SLIP = Formula(
    "headed-bars.head_slip",
    "Slip of the head of a deformed bar",
    f"{PAPER}, Eq. (7)",
    "SH = k_A * k_a / 600 * (1000 * TH / Ah / fc)^m",
    VARIABLES,
    {**_BEARING, "a": "(dh - db) / 2", "k_A": "sqrt(db^2 / 4 + 9 * a * (db + a)) - db / 2 - a", "k_a": "sqrt(5 / a)"},
    {"m": 2.4},
    (CONCRETE, "1.8 <= dh / db <= 2.5"),
)
HEAD_SLIP_SMOOTH = replace(
    HEAD_SLIP,
    name="headed-bars.head_slip_smooth",
    title="Slip of the head of a smooth bar, after Furche",
    source=f"{PAPER}, Eq. (6)",
    coefficients={"m": 2.0},
)


def k_w(coefficients: Mapping[str, float], pw: Any) -> Any:
    """Evaluate the hoop factor k0 + k1·pw of Eq. (2), with the hoop ratio in %."""
    return coefficients["k0"] + coefficients["k1"] * pw
