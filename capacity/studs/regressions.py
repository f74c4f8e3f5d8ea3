"""The stud paper's regressions: recomputed on a user's rows if there are any, and else not checkable."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from capacity.comparisons import holds, not_checkable, rounds_to
from capacity.findings import Claim
from capacity.records import PaperStudy, extract_specimens
from regression.errors import FitError, InputError
from regression.fitting.fit import Fit
from regression.notices import Notice, serious
from regression.wording import format_number

STATIC_TESTS, FATIGUE_TESTS = "static-tests.csv", "fatigue-tests.csv"
SOURCE_PAPERS = (
    "Look for the rows first in the two papers that it summarises, which we have not seen: Hiragi, Matsui and Fukumoto "
    "(static, pp. 1221–1232), and Matsui, Hiragi and Fukumoto (fatigue, pp. 1233–1244), 構造工学論文集 35A (1989)."
)

# Each claim's statement and printed value.
_STATIC = {
    "static_coefficient": ("Eq. (2): factor on As·√(h/d·fc)", "100"),
    "static_intercept": ("Eq. (2): constant, kgf", "1000"),
    "static_design_intercept": ("Eq. (5): constant after the 2σ shift, kgf", "-2200"),
}
_FATIGUE = {
    "fatigue_coefficient": ("Eq. (4): fatigue factor", "1.28"),
    "fatigue_exponent": ("Eq. (4): exponent of N", "-0.105"),
    "fatigue_correlation": ("Figure 5: correlation", "0.795"),
    "fatigue_design_acd": ("Eq. (6): design factor, placing A, C and D", "0.99"),
}
_PLACING_B = {
    "fatigue_design_b": ("Eq. (7): design factor, placing B", "0.93"),
    "fatigue_median_b": ("Eq. (7): median, placing B", "1.05·N^−0.102"),
}


def _explain_how_to_check(file: str, study: str, figure: str) -> str:
    return (
        f"If you have them, or digitise {figure}, the claim can be checked: enter them in the template of the study "
        f"{study}, saved as studs/{file} in a data folder of your own, as the manual's page on the papers shows."
    )


_NO_STATIC_TESTS = (
    f"the 179 static tests, which the paper does not print. {SOURCE_PAPERS} "
    f"{_explain_how_to_check(STATIC_TESTS, 'stud-static', 'Figure 2')}"
)
_NO_FATIGUE_TESTS = (
    f"the 114 fatigue tests, which the paper does not print. {SOURCE_PAPERS} No public table of them has been found. "
    f"{_explain_how_to_check(FATIGUE_TESTS, 'stud-fatigue', 'Figure 5')} Leave out Fisher's tests, as the paper does. "
    "It blames their low strength on the eccentricity of the load, and does not reject one-slab tests as such."
)
_WITHOUT_B = (
    "Leaving placing B out is inferred: it has its own line, but the paper does not say whether the 114 hold it."
)


@dataclass(frozen=True)
class Regressions:
    """The claims about one of the paper's regressions, with its refit if the user has supplied rows."""

    claims: Sequence[Claim]
    fit: Fit | None = None  # on the user's rows
    warnings: Sequence[Notice] = ()


def check_static(study: PaperStudy, path: Path) -> Regressions:
    """Check Eqs. (2) and (5) on the static tests in `path`, if there is such a file."""
    if not path.exists():
        return Regressions(_list_unchecked(_STATIC, _NO_STATIC_TESTS))
    (fit,) = study.on_rows_of(path).fits(equation="studs.static_kgf")
    a, b = fit.values["a"], fit.values["b"]

    def claim(id: str, value: float, step: float) -> Claim:
        return rounds_to(id, *_STATIC[id], value, step).noting("The printed value is taken to have two digits.")

    claims = [
        claim("static_coefficient", a, 10).noting(_format_interval(fit, "a")),
        claim("static_intercept", b, 100).noting(_format_interval(fit, "b")),
        claim("static_design_intercept", b - 2 * fit.sigma, 100),
    ]
    return Regressions(_mark_as_supplied(claims, fit, path), fit, _list_warnings(fit, path))


def check_fatigue(study: PaperStudy, path: Path) -> Regressions:
    """Check Eqs. (4), (6) and (7) on the fatigue tests in `path`, if there is such a file."""
    if not path.exists():
        return Regressions(_list_unchecked(_FATIGUE | _PLACING_B, _NO_FATIGUE_TESTS))
    study = study.on_rows_of(path)
    (fit,) = study.fits()
    failed = ~fit.sample.lower_bound
    correlation = np.corrcoef(np.log(fit.sample.inputs["N"][failed]), np.log(fit.sample.test[failed]))[0, 1]

    def claim(id: str, value: float) -> Claim:
        return rounds_to(id, *_FATIGUE[id], value).noting(_WITHOUT_B)

    claims = [
        claim("fatigue_coefficient", fit.values["a"]).noting(_format_interval(fit, "a")),
        claim("fatigue_exponent", fit.values["b"]).noting(_format_interval(fit, "b")),
        claim("fatigue_correlation", -correlation),  # the paper prints it without its sign
        claim("fatigue_design_acd", _lower_by_two_sigma(fit)),
    ]
    placing_b = _check_placing_b(study, fit, path)
    warnings = (*_list_warnings(fit, path), *placing_b.warnings)
    return Regressions([*_mark_as_supplied(claims, fit, path), *placing_b.claims], fit, warnings)


def _check_placing_b(study: PaperStudy, others: Fit, path: Path) -> Regressions:
    unchecked = _list_unchecked(_PLACING_B, f"enough rows of placing B in {path.name} for a line of their own.")
    if not (extract_specimens(others).placing == "B").any():
        return Regressions(unchecked)
    try:
        (median,) = study.fits(where="placing == 'B'")
        (parallel,) = study.fits(where="placing == 'B'", fix={"b": others.values["b"]})
    except (FitError, InputError) as error:
        return Regressions(unchecked, warnings=[serious("no-fit-for-placing-b", f"Placing B is not checked: {error}")])
    statement, printed = _PLACING_B["fatigue_median_b"]
    line = f"{median.values['a']:.2f}·N^{median.values['b']:.3f}".replace("-", "−")
    claims = [
        rounds_to("fatigue_design_b", *_PLACING_B["fatigue_design_b"], _lower_by_two_sigma(parallel)).noting(
            "As in Eq. (7), the line has the exponent of the other placings."
        ),
        holds("fatigue_median_b", statement, said=printed, computed=line, agrees=line == printed),
    ]
    return Regressions(_mark_as_supplied(claims, median, path), median, _list_warnings(median, path))


def _lower_by_two_sigma(fit: Fit) -> float:
    return fit.values["a"] * np.exp(-2 * fit.sigma)


def _format_interval(fit: Fit, name: str) -> str:
    return f"95 % interval {format_number(fit.coefficients[name].low)} to {format_number(fit.coefficients[name].high)}."


def _list_unchecked(claims: dict[str, tuple[str, str]], missing: str) -> list[Claim]:
    return [
        not_checkable(id, statement, printed=printed, missing=missing) for id, (statement, printed) in claims.items()
    ]


def _mark_as_supplied(claims: Sequence[Claim], fit: Fit, path: Path) -> list[Claim]:
    rests = f"Rests on your rows: {len(fit.sample)} of {path.name}, which we cannot tell to be the paper's."
    return [replace(claim, basis="supplied", note=f"{rests} {claim.note}".strip()) for claim in claims]


def _list_warnings(fit: Fit, path: Path) -> list[Notice]:
    subject = f"Your {path.stem.replace('-', ' ')}"
    return [notice.about(subject) for notice in (*fit.sample.warnings, *fit.warnings)]
