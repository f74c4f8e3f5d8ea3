"""The CFT paper's equations. It only names the three concrete formulas, so their forms are inferred."""

from regression.equations.formula import Formula, Variable

_PAPER = "CFT paper"
_VARIABLES = {
    "Smax": Variable("kN", "shear capacity of the member"),
    "Ss": Variable("kN", "shear carried by the tube"),
    "Sc": Variable("kN", "shear carried by the concrete"),
    "b": Variable("mm", "width of the tube"),
    "d": Variable("mm", "depth of the tube"),
    "t": Variable("mm", "wall thickness"),
    "a_d": Variable("-", "shear span over depth"),
    "n": Variable("-", "axial force over fc·b·d", may_be_zero=True),
    "fc": Variable("MPa", "concrete strength"),
    "fy": Variable("MPa", "yield strength of the tube"),
    "Mcu": Variable("kN·m", "flexural capacity of the section"),
    "SsU": Variable("kN", "shear yield of both webs"),
    "Scd": Variable("kN", "deep-beam capacity of the concrete"),
}
_INFERRED = "The form is inferred from the paper's Table 3, and has no safety factor."
_SPECIMEN_BOUNDS = ("62.5 <= b / t", "b / t <= 200", "0.5 <= a_d", "a_d <= 2", "n <= 0.2")
_TESTED = ("62.5 <= b / t <= 200", "0.5 <= a_d <= 2", "n <= 0.2")
_ARM = "(7 * d / 8)"  # the lever arm j
_WEBS = "2 * t * d * fy / sqrt(3) / 1000"
_DEEP_BEAM = "beta_d * beta_n * beta_p * beta_a * 0.19 * sqrt(fc) * b * d / 1000"
_FACTORS = {
    "beta_d": "min((1000 / d)^0.25, 1.5)",
    "beta_n": "min(1 + n * fc * b * d * d / 6 / (Mcu * 1000000), 2)",
    "beta_p": "min((1 + sqrt(100 * t / d)) / 2, 1.5)",
    "beta_a": "5 / (1 + a_d^2)",
}

STEEL = Formula("cft.steel", "Shear yield of the tube's webs", f"{_PAPER}, answer 1", f"Ss = {_WEBS}", _VARIABLES)
DEEP_BEAM = Formula(
    "cft.deep_beam",
    "Concrete's share, by the JSCE deep-beam formula",
    f"{_PAPER}, Table 3",
    f"Sc = {_DEEP_BEAM}",
    _VARIABLES,
    _FACTORS,
    limits=_TESTED,
    specimen_bounds=_SPECIMEN_BOUNDS,
    caveat=_INFERRED,
)
ARAKAWA = Formula(
    "cft.arakawa",
    "Concrete's share, by Arakawa's formula, a/d not clamped",
    f"{_PAPER}, Table 3",
    f"Sc = (0.068 * (100 * t / {_ARM})^0.23 * (fc + 18) / (a_d + 0.12) + 0.1 * n * fc) * b * {_ARM} / 1000",
    _VARIABLES,
    corrections={"1": "cft.arakawa now takes t/j for t/d, which raises it by 2 to 3 %"},
    limits=_TESTED,
    specimen_bounds=_SPECIMEN_BOUNDS,
    caveat=_INFERRED,
)
AIJ = Formula(
    "cft.aij",
    "Concrete's share, by the AIJ arch formula",
    f"{_PAPER}, Table 3",
    "Sc = (d - 2 * t)^2 * (fc / 2) * (sqrt(4 * n * (1 - n) + eta^2) - eta) / 1000",
    _VARIABLES,
    {"eta": "2 * a_d"},
    limits=("62.5 <= d / t <= 200", "1 <= a_d <= 2", "0 < n <= 0.2"),
    specimen_bounds=("62.5 <= d / t", "d / t <= 200", "1 <= a_d", *_SPECIMEN_BOUNDS),
    caveat=_INFERRED,
)
SHEAR = Formula(
    "cft.shear",
    "The proposal: steel plus deep-beam concrete",
    f"{_PAPER}, section 4",
    "Smax = SsU + Scd",
    _VARIABLES,
    {**_FACTORS, "SsU": _WEBS, "Scd": _DEEP_BEAM},
    limits=("62.5 <= b / t <= 200", "0.5 <= a_d <= 1", "n <= 0.2"),  # beyond a/d = 1, the paper finds flexure
    specimen_bounds=_SPECIMEN_BOUNDS,
    caveat=f"{_INFERRED} It overestimates most of the paper's own shear failures.",
)

FORMULAS = (SHEAR, STEEL, DEEP_BEAM, ARAKAWA, AIJ)
