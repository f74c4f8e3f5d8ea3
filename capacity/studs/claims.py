"""The stud paper's claims. It prints no specimen, so its regressions can be checked only on rows that a user has."""

from pathlib import Path
from typing import Any

import numpy as np

from capacity import DATA
from capacity.comparisons import not_checkable, rounds_to
from capacity.findings import Claim, Exhibit, Findings, MainResult, mark_kinds, tabulate_scores
from capacity.records import PaperStudy, extract_specimens, is_used_by
from capacity.studs import equations, figures
from capacity.studs.regressions import (
    FATIGUE_TESTS,
    SOURCE_PAPERS,
    STATIC_TESTS,
    Regressions,
    check_fatigue,
    check_static,
)
from regression.equations.formula import Formula
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.notices import deduplicate
from regression.prediction.calculation import calculate
from regression.units import find_conversion_factor

_PROVINES_FU, _ASSUMED_FU = 507, 450  # MPa. The first is given as 73.5 ksi
_MEDIANS = "Eqs. (8) to (10) are medians with very large scatter, given for reference. They are no design loads."
_SLIP = "the load–slip records behind Figures 6 to 9."
_SERVICE_RATIOS = not_checkable(
    "service_ratios", "Eqs. (8) to (10): Qc/Qu for placing A and D, C, B", printed="0.50, 0.30, 0.43", missing=_SLIP
).noting(_MEDIANS)
_SERVICE_SLIP = not_checkable(
    "service_slip", "Residual and total slip at Qc, mm", printed="0.170–0.180, about 0.5", missing=_SLIP
)


def examine(folder: Path) -> Findings:
    """Score the paper's equations on public tests, and check its regressions on a user's rows if `folder` has any."""
    has_rows = any((folder / name).exists() for name in (STATIC_TESTS, FATIGUE_TESTS))
    # A user's rows need no copy of the bundled files beside them.
    studies = DATA / "studs" if has_rows and not any(folder.glob("*.toml")) else folder
    static_study = PaperStudy.open(studies / "stud-static.toml")
    fatigue_study = PaperStudy.open(studies / "stud-fatigue.toml")
    (public,) = static_study.fits(fit=False)
    strength = check_static(static_study, folder / STATIC_TESTS)
    endurance = check_fatigue(fatigue_study, folder / FATIGUE_TESTS)
    checked = (
        "were checked on your rows." if has_rows else f"can be checked only on rows that you supply. {SOURCE_PAPERS}"
    )
    return Findings(
        summary=(
            f"The paper prints no specimen, so its constants {checked} "
            f"On {public.ratio.n} public tests by others, its static equation has a mean test/calc of "
            f"{public.ratio.mean:.2f} and a CoV of {public.ratio.cov:.2f}."
        ),
        claims=mark_kinds(
            regression=[*strength.claims, *endurance.claims, _SERVICE_RATIOS],
            observation=[_SERVICE_SLIP],
            arithmetic=_check_serviceability(),
        ),
        exhibits=[_score_formulas(public), _tabulate_implied_statistics(fatigue_study)],
        figures=[figures.plot_figure_2(public, strength.fit), figures.plot_figure_5(endurance.fit)],
        model=public,
        main_results=[_make_main_result(endurance)],
        warnings=deduplicate([*strength.warnings, *endurance.warnings]),
    )


def _make_main_result(endurance: Regressions) -> MainResult:
    title = "Headed studs: fatigue line of R/Qu on N"
    printed = figures.describe_line(equations.FATIGUE.coefficients)
    fit = endurance.fit
    panel = figures.plot_median_line(fit)
    if fit is None:
        caveat = f"The paper prints none of its 114 tests. {SOURCE_PAPERS}"
        return MainResult(title, printed=printed, recomputed="cannot be checked", caveat=caveat, panel=panel)
    caveat = f"Rests on your {len(fit.sample)} rows, which we cannot tell to be the paper's 114."
    return MainResult(title, printed=printed, recomputed=figures.describe_line(fit.values), caveat=caveat, panel=panel)


def _check_serviceability() -> list[Claim]:
    claims = []
    for placing, printed in (("AD", "50, 500"), ("C", "30, 300"), ("B", "43, 430")):
        formula = equations.SERVICE[placing][1]
        share = formula.coefficients["c"]
        statement = f"{formula.source.partition(', ')[2]}: its constants are {share:.2f} of Eq. (2)'s"
        constants = [share * equations.STATIC_KGF.coefficients[name] for name in "ab"]
        claims.append(
            rounds_to(f"service_{placing.lower()}", statement, printed=printed, computed=constants).noting(_MEDIANS)
        )
    return claims


def _score_formulas(public: Fit) -> Exhibit:
    def ratio(formula: Formula, **given: Any) -> Ratio:
        inputs = {name: values for name, values in public.sample.inputs.items() if name in formula.inputs}
        return summarise_ratios(public.sample.test, calculate(formula, inputs | given, {}).value)

    tests = extract_specimens(public)
    is_provines = tests.programme[is_used_by(public, tests)] == "Provines 2019"
    fu = np.where(is_provines, _PROVINES_FU, _ASSUMED_FU).astype(float)
    below_design = np.sum(public.sample.test < equations.DESIGN(public.sample.inputs))
    ratios = {
        "Eq. (2), median": ratio(equations.STATIC),
        "Eq. (5), design": ratio(equations.DESIGN),
        "EN 1994, γV = 1": ratio(equations.EN1994, fu=fu, gamma_V=1.0),
        "EN 1994, γV = 1.25": ratio(equations.EN1994, fu=fu),
        "AISC 360, nominal": ratio(equations.AISC, fu=fu),
    }
    note = (
        "These are not the paper's tests. They are second-hand, and not checked against their reports. "
        f"{below_design} of the {len(fu)} lie below the paper's design line, Eq. (5). "
        f"For the codes, fu is the {_PROVINES_FU} MPa that is given for Provines's studs. "
        f"Assumed: {_ASSUMED_FU} MPa for the others, and normal-weight moduli, also for the two lightweight slabs. "
        "The 7/8 in studs are 1 % above the paper's 22 mm, and the 1/2 in stud is below both its range and EN 1994's. "
        "A larger set, of 242 push-out tests in solid slabs, is listed at Mendeley Data, doi 10.17632/rfrw3z4hs7.2. "
        "We have not seen that file."
    )
    return tabulate_scores("Static equations on public push-out tests", note, ratios)


def _tabulate_implied_statistics(study: PaperStudy) -> Exhibit:
    static_sigma = (equations.STATIC_KGF.coefficients["b"] - equations.DESIGN_KGF.coefficients["b"]) / 2
    fatigue_sigma = np.log10(equations.FATIGUE.coefficients["a"] / equations.FATIGUE_DESIGN.coefficients["a"]) / 2
    (line,) = study.fits()
    stderr = line.coefficients["b"].stderr
    rows = [
        ("σ of the static tests, kgf", static_sigma),
        ("s of log10(R/Qu)", fatigue_sigma),
        ("standard deviation of log10 N", fatigue_sigma / stderr / np.sqrt(line.pooled_tests - 1)),
        ("standard error of the exponent", stderr),
    ]
    shift = 2 * static_sigma
    note = (
        "Derived from the printed 2σ shifts, n and r. The study stud-fatigue pools new tests with these. "
        f"The static shift is −{shift:,.0f} kgf, or −{shift * find_conversion_factor('kgf', 'kN', 'Qu'):.1f} kN."
    )
    return Exhibit("What the printed constants imply", note=note, header=("Quantity", "Derived value"), rows=rows)
