"""The band-plate paper's equations."""

from dataclasses import replace

from regression.equations.formula import Formula, Variable

_PAPER = "Band-plate paper"
_VARIABLES = {
    "B": Variable("mm", "width of the beam flange"),
    "t": Variable("mm", "thickness of the flange and the diaphragm"),
    "fy": Variable("MPa", "yield strength of the flange and the diaphragm"),
    "d": Variable("mm", "width of the diaphragm, as provided", may_be_zero=True),
    "H": Variable("mm", "height of the band plate; 0 without one", may_be_zero=True),
    "tb": Variable("mm", "thickness of the band plate", "6", may_be_zero=True),
    "fy_b": Variable("MPa", "yield strength of the band plate"),
    "fy_w": Variable("MPa", "yield strength of the column web"),
    "S": Variable("mm", "size of the web's weld; the paper's is inferred", "4.5"),
    "L": Variable("mm", "effective length of the web's weld", "100"),
    "D": Variable("mm", "width that the diaphragm needs"),
    "P": Variable("kN", "yield force of the beam flange"),
    "Pd": Variable("kN", "force that one side of the diaphragm carries"),
    "Pb": Variable("kN", "force that one band plate carries"),
    "Pw": Variable("kN", "force that the column web carries"),
    "Pj": Variable("kN", "yield force of the joint"),
    "margin": Variable("-", "yield force of the joint over that of the flange"),
}
_PARTS = {
    "P": "B * t * fy / 1000",
    "Pd": "d * t * fy / 1000",
    "Pb": "H * tb * fy_b / 1000",
    "Pw": "2 * 0.7 * S * L * fy_w / sqrt(3) / 1000",
    "Pj": "sqrt(2) * Pd + sqrt(2) * Pb + Pw",
}
_TESTED = ("100 <= B <= 120", "6 <= t <= 9", "H <= 50")
_SPECIMEN_BOUNDS = ("100 <= B", "B <= 120", "6 <= t", "t <= 9", "H <= 50")


def _formula(
    name: str, title: str, equation: str, text: str, parts: tuple[str, ...], limits: tuple[str, ...]
) -> Formula:
    definitions = {part: _PARTS[part] for part in parts}
    formula = Formula(f"band-plate.{name}", title, f"{_PAPER}, {equation}", text, _VARIABLES, definitions)
    return replace(formula, limits=limits, specimen_bounds=_SPECIMEN_BOUNDS)


FLANGE = _formula(
    "flange", "Yield force of the beam flange", "Eq. (2)", text=f"P = {_PARTS['P']}", parts=(), limits=_TESTED[:2]
)
DIAPHRAGM = _formula(
    "diaphragm",
    "Force that the diaphragm carries",
    "Eq. (3)",
    text=f"Pd = {_PARTS['Pd']}",
    parts=(),
    limits=_TESTED[1:2],
)
BAND = _formula(
    "band", "Force that the band plate carries", "Eq. (4)", text=f"Pb = {_PARTS['Pb']}", parts=(), limits=_TESTED[2:]
)
WEB = _formula(
    "web", "Force that the column web carries", "Eq. (5)", text=f"Pw = {_PARTS['Pw']}", parts=(), limits=("L <= 100",)
)
JOINT = _formula(
    "joint",
    "Yield force of the joint",
    "Eq. (1)",
    text=f"Pj = {_PARTS['Pj']}",
    parts=("Pd", "Pb", "Pw"),
    limits=_TESTED[1:],
)
WIDTH = _formula(
    "width",
    "Width that the diaphragm needs",
    "Eq. (6)",
    text="D = max(1000 * (P - Pw - sqrt(2) * Pb) / (sqrt(2) * t * fy), 0)",
    parts=("P", "Pb", "Pw"),
    limits=_TESTED,
)
YIELD_CHECK = _formula(
    "yield_check",
    "From 1 up, the flange yields before the joint",
    "Eqs. (1) to (5)",
    text="margin = Pj / P",
    parts=tuple(_PARTS),
    limits=_TESTED,
)

FORMULAS = (WIDTH, YIELD_CHECK, JOINT, FLANGE, DIAPHRAGM, BAND, WEB)
