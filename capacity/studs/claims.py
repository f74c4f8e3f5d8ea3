"""The stud paper's claims. It prints no specimen, so most cannot be checked."""

from pathlib import Path

import numpy as np

from capacity.findings import Claim, Exhibit, Findings, not_checkable, rounds_to, scores
from capacity.records import PaperStudy
from capacity.studs import equations
from capacity.studs.figures import figures
from regression.analysis.calculation import calculate
from regression.equations.formula import Formula
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, ratio_statistics

_STATIC = "the 179 static tests, which the paper does not print."
_FATIGUE = "the 114 fatigue tests, which the paper does not print. No public table of them has been found."
_SLIP = "the load–slip records behind Figures 6 to 9."
_NOT_CHECKABLE = (
    ("static_coefficient", "Eq. (2): factor on As·√(h/d·fc)", "100", _STATIC),
    ("static_intercept", "Eq. (2): constant, kgf", "1000", _STATIC),
    ("static_design_intercept", "Eq. (5): constant after the 2σ shift, kgf", "-2200", _STATIC),
    ("fatigue_coefficient", "Eq. (4): factor", "1.28", _FATIGUE),
    ("fatigue_exponent", "Eq. (4): exponent of N", "-0.105", _FATIGUE),
    ("fatigue_correlation", "Figure 5: correlation", "0.795", _FATIGUE),
    ("fatigue_design_acd", "Eq. (6): design factor, placing A, C and D", "0.99", _FATIGUE),
    ("fatigue_design_b", "Eq. (7): design factor, placing B", "0.93", _FATIGUE),
    ("fatigue_median_b", "Eq. (7): median, placing B", "1.05·N^−0.102", _FATIGUE),
    ("service_ratios", "Eqs. (8) to (10): Qc/Qu for placing A and D, C, B", "0.50, 0.30, 0.43", _SLIP),
    ("service_slip", "Residual and total slip at Qc, mm", "0.170–0.180, about 0.5", _SLIP),
)


def examine(folder: Path) -> Findings:
    (public,) = PaperStudy.open(folder / "stud-static.toml").fits(fit=False)
    claims = [*(not_checkable(*claim) for claim in _NOT_CHECKABLE), *_serviceability()]
    return Findings(
        claims, [_scores(public), _derived(PaperStudy.open(folder / "stud-fatigue.toml"))], figures(public), public
    )


def _serviceability() -> list[Claim]:
    claims = []
    for placing, printed in (("AD", "50, 500"), ("C", "30, 300"), ("B", "43, 430")):
        formula = equations.SERVICE[placing][1]
        share, a, b = (formula.coefficients[name] for name in "cab")
        statement = f"{formula.source.partition(', ')[2]}: its constants are {share:.2f} of Eq. (2)'s (arithmetic only)"
        claims.append(rounds_to(f"service_{placing.lower()}", statement, printed, [share * a, share * b]))
    return claims


def _scores(public: Fit) -> Exhibit:
    def ratio(formula: Formula, **given: float) -> Ratio:
        inputs = {name: values for name, values in public.sample.inputs.items() if name in formula.inputs}
        return ratio_statistics(public.sample.test, calculate(formula, inputs | given, {}).value)

    ratios = {
        "Eq. (2), median": ratio(equations.STATIC),
        "Eq. (5), design": ratio(equations.DESIGN),
        "EN 1994, γV = 1": ratio(equations.EN1994, gamma_V=1.0),
        "EN 1994, γV = 1.25": ratio(equations.EN1994),
        "AISC 360, nominal": ratio(equations.AISC),
    }
    note = (
        "These are not the paper's tests. They are second-hand, and not checked against their reports. "
        "Assumed for the codes: fu = 450 MPa, and normal-weight moduli from fc, also for the two lightweight slabs. "
        "The 7/8 in studs are 1 % above the paper's 22 mm, and the 1/2 in stud is below both its range and EN 1994's."
    )
    return scores("Static equations on public push-out tests", note, ratios)


def _derived(study: PaperStudy) -> Exhibit:
    static = (equations.STATIC_KGF.coefficients["b"] - equations.DESIGN_KGF.coefficients["b"]) / 2
    fatigue = np.log10(equations.FATIGUE.coefficients["a"] / equations.FATIGUE_DESIGN.coefficients["a"]) / 2
    (line,) = study.fits()
    stderr = line.coefficients["b"].stderr
    rows = [
        ("σ of the static tests, kgf", static),
        ("s of log10(R/Qu)", fatigue),
        ("standard deviation of log10 N", fatigue / stderr / np.sqrt(line.pooled_tests - 1)),
        ("standard error of the exponent", stderr),
    ]
    note = "Derived from the printed 2σ shifts, n and r. The study stud-fatigue pools new tests with these."
    return Exhibit("What the printed constants imply", note, ("Quantity", "Derived value"), rows)
