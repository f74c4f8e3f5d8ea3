"""The PBL paper's equations."""

from dataclasses import replace

from capacity import refer_to_own_tests
from regression.equations.formula import Formula, Variable

_PAPER = "PBL paper"
_VARIABLES = {
    "P": Variable("kN", "pull-out capacity of one rib"),
    "n": Variable("-", "number of holes"),
    "d": Variable("mm", "hole diameter"),
    "h": Variable("mm", "depth from the concrete's face to the first hole's centre"),
    "fc": Variable("MPa", "concrete cylinder strength"),
    "Pb": Variable("kN", "double-shear strength of the concrete in the holes"),
}
_BASIC = "2 * n * (pi * d^2 / 4) * fc / 1000"

BASIC = Formula(
    "pbl.basic", "Basic pull-out capacity", f"{_PAPER}, Eq. (3)", f"P = {_BASIC}", _VARIABLES, limits=("n >= 1",)
)
LEONHARDT = Formula(
    "pbl.leonhardt",
    "Leonhardt's shear capacity, without its safety factor",
    f"{_PAPER}, Eq. (1)",
    "P = k * Pb",
    _VARIABLES,
    {"Pb": _BASIC},
    {"k": 1.08},
    ("n >= 1",),
)
PULLOUT = Formula(
    "pbl.pullout",
    "Pull-out capacity inside a steel tube",
    f"{_PAPER}, Eqs. (2) to (5)",
    "P = alpha * beta * Pb",
    _VARIABLES,
    {"Pb": _BASIC, "alpha": "1 - a_n * (n - 1)", "beta": "1 + a_h * (min(h / d, 3) - 3)"},
    {"a_n": 0.040, "a_h": 0.093},
    ("h / d >= 1.5", "1 <= n <= 4"),
    fitted_to=refer_to_own_tests("pbl", 2),
    specimen_bounds=("n <= 4", "h / d <= 5.72"),
)
UNCONFINED = replace(
    PULLOUT,
    name="pbl.unconfined",
    title="Pull-out capacity without a tube",
    source=f"{_PAPER}, Appendix 1",
    text="P = gamma * alpha * beta * Pb",
    coefficients={"gamma": 0.908, "a_n": 0.093, "a_h": 0.21},
    fitted_to=None,
    caveat="Its coefficients rest on other people's tests, which the paper does not print.",
)
DEEP_SINGLE_HOLE = replace(
    PULLOUT,
    name="pbl.deep_single_hole",
    title="As pbl.pullout, with a single hole still gaining beyond h/d = 3",
    source=f"{_PAPER}, Appendix 2",
    definitions={**PULLOUT.definitions, "beta": "1 + a_h * (where(n == 1, h / d, min(h / d, 3)) - 3)"},
    limits=(*PULLOUT.limits, "n > 1 or h / d <= 5.72"),
)

FORMULAS = (PULLOUT, BASIC, LEONHARDT, UNCONFINED, DEEP_SINGLE_HOLE)
