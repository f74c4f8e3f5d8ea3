"""The stud paper's equations, in SI and in its own kgf and cm, and two code formulas to compare with."""

from dataclasses import replace

from regression.equations.formula import Formula, Variable
from regression.units import find_conversion_factor

_PAPER = "Stud paper"
_FOR_REFERENCE = "This is no design load. It is a median with very large scatter, which the paper gives for reference."


def _describe_variables(force: str, length: str, stress: str) -> dict[str, Variable]:
    return {
        "Qu": Variable(force, "static strength of one stud"),
        "Qc": Variable(force, "load at which residual slip starts to grow fast"),
        "R": Variable(force, "range of shear force on one stud"),
        "d": Variable(length, "shank diameter"),
        "h": Variable(length, "overall height of the stud"),
        "fc": Variable(stress, "concrete cylinder strength"),
        "N": Variable("-", "cycles to failure"),
        "As": Variable(f"{length}2", "area of the shank"),
    }


_SI, _KGF = _describe_variables("kN", "mm", "MPa"), _describe_variables("kgf", "cm", "kgf/cm2")
_AREA = {"As": "pi * d^2 / 4"}
_STRENGTH = "a * As * sqrt(h / d * fc) + b"
_NEWTONS = find_conversion_factor("kgf", "N", "Qu")


def _make_in_both_units(
    name: str, title: str, equation: int, b: float, share: float | None = None
) -> tuple[Formula, Formula]:
    """Make a static equation in two systems of units. Its constants are printed for kgf and cm, and converted."""
    result, strength = ("Qc", f"c * ({_STRENGTH})") if share else ("Qu", _STRENGTH)
    printed = {**({"c": share} if share else {}), "a": 100.0, "b": b}
    source = f"{_PAPER}, Eq. ({equation})"
    original = Formula(
        f"studs.{name}_kgf",
        f"{title}, in kgf and cm",
        source,
        f"{result} = {strength}",
        _KGF,
        _AREA,
        printed,
        ("1.3 <= d <= 2.2",),
        _FOR_REFERENCE if share else "",
        specimen_bounds=("1.3 <= d", "d <= 2.2"),
    )
    a = (
        printed["a"]
        * _NEWTONS
        * find_conversion_factor("mm2", "cm2", "As")
        * find_conversion_factor("MPa", "kgf/cm2", "fc") ** 0.5
    )
    si = replace(
        original,
        name=f"studs.{name}",
        title=title,
        text=f"{result} = ({strength}) / 1000",
        variables=_SI,
        coefficients=printed | {"a": a, "b": b * _NEWTONS},
        limits=("13 <= d <= 22",),
        specimen_bounds=("13 <= d", "d <= 22"),
    )
    return si, original


def _make_fatigue_line(name: str, title: str, equation: int, a: float, b: float) -> Formula:
    source = f"{_PAPER}, Eq. ({equation})"
    return Formula(f"studs.{name}", title, source, "R / Qu = a * N^b", _SI, {}, {"a": a, "b": b}, ("a * N^b <= 1",))


STATIC, STATIC_KGF = _make_in_both_units("static", "Static strength, median, all placing directions", 2, b=1000)
DESIGN, DESIGN_KGF = _make_in_both_units("static_design", "Static strength, 2σ below the median", 5, b=-2200)
STATIC = replace(STATIC, printed_design={"2sigma": (1.0, (DESIGN.coefficients["b"] - STATIC.coefficients["b"]) / 1000)})
SERVICE = {
    placing: _make_in_both_units(
        f"service_{placing.lower()}",
        f"Serviceability load, median, placing {' and '.join(placing)}",
        equation,
        b=1000,
        share=share,
    )
    for placing, equation, share in (("AD", 8, 0.50), ("C", 9, 0.30), ("B", 10, 0.43))
}
FATIGUE = _make_fatigue_line("fatigue", "Fatigue strength, median", 4, a=1.28, b=-0.105)
FATIGUE_DESIGN = _make_fatigue_line(
    "fatigue_design_acd", "Fatigue strength for design, placing A, C and D", 6, a=0.99, b=-0.105
)
FATIGUE = replace(
    FATIGUE, printed_design={"2sigma": (FATIGUE_DESIGN.coefficients["a"] / FATIGUE.coefficients["a"], 0.0)}
)
FATIGUE_B = _make_fatigue_line("fatigue_b", "Fatigue strength, median, placing B", 7, a=1.05, b=-0.102)
FATIGUE_DESIGN_B = _make_fatigue_line("fatigue_design_b", "Fatigue strength for design, placing B", 7, a=0.93, b=-0.105)

_CODE_VARIABLES = _SI | {
    "fu": Variable("MPa", "tensile strength of the stud", "450"),
    "Ecm": Variable("MPa", "secant modulus of the concrete", "22000 * ((fc + 8) / 10)^0.3"),
    "Ec": Variable(
        "MPa", "modulus of the concrete, 0.043·wc^1.5·√fc; by default for wc of about 2,290 kg/m³", "4700 * sqrt(fc)"
    ),
    "gamma_V": Variable("-", "partial factor", "1.25"),
    "Rg": Variable("-", "group factor", "1"),
    "Rp": Variable("-", "position factor", "0.75"),
}
EN1994 = Formula(
    "studs.en1994",
    "Design resistance in a solid slab; fc is fck",
    "EN 1994-1-1, 6.6.3.1",
    "Qu = min(0.8 * min(fu, 500) * As, 0.29 * alpha * d^2 * sqrt(fc * Ecm)) / gamma_V / 1000",
    _CODE_VARIABLES,
    {**_AREA, "alpha": "min(0.2 * (h / d + 1), 1)"},
    limits=("h / d >= 3", "16 <= d <= 25"),
    caveat="Taken from secondary sources, and not checked against the printed standard. fu counts up to 500 MPa.",
    corrections={"fu > 500": "studs.en1994 now caps fu at 500 MPa"},
)
AISC = Formula(
    "studs.aisc",
    "Nominal strength",
    "AISC 360-22, Eq. (I8-1)",
    "Qu = min(0.5 * As * sqrt(fc * Ec), Rg * Rp * As * fu) / 1000",
    _CODE_VARIABLES | {"h": Variable("mm", "overall height of the stud, only to check the limit of I8.2", "4 * d")},
    _AREA,
    limits=("Rg <= 1", "Rp <= 0.75", "h >= 4 * d", "d <= 25", "21 <= fc <= 69"),
    caveat=(
        "Taken from secondary sources. Eq. (I8-1) agrees with a scan of the standard, and the rest is unchecked. "
        "The defaults and the limits (I8.2, I8.1 and I1.3) are for a solid slab of normal-weight concrete."
    ),
)

FORMULAS = (
    *(STATIC, DESIGN, *(si for si, _ in SERVICE.values())),
    *(FATIGUE, FATIGUE_DESIGN, FATIGUE_B, FATIGUE_DESIGN_B),
    *(STATIC_KGF, DESIGN_KGF, *(original for _, original in SERVICE.values())),
    *(EN1994, AISC),
)
