"""A design value's section of a report.

Each method gives two values: by its rule as written (a `Design`), and adjusted for fitted coefficients and groups
(its `supported`). The one to use is its `lower`.
"""

import math
from collections.abc import Sequence
from typing import Any

from regression.arrays import Mask
from regression.calibration.comparison import Ranking
from regression.calibration.conclusion import describe_design_size
from regression.calibration.digits import build_design_lines
from regression.calibration.result import Calibration
from regression.design.checks import WARNING_KINDS
from regression.design.explanation import describe_outlook, explain_edge, name_allowances
from regression.design.methods import METHODS
from regression.design.result import Design, DesignValue
from regression.diagnostics.checks import Check
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.spelling import remove_flags
from regression.wording import format_number, join_words, pluralize
from strengthfit.report.document import (
    Block,
    Facts,
    InAppendix,
    InReport,
    Maths,
    OnScreen,
    Part,
    RoundedNumber,
    Tabulation,
    Text,
    Titled,
    round_for_table,
)
from strengthfit.report.layouts.factors import tabulate_factors
from strengthfit.report.phrases import describe_units

_MOST_SUBSETS = 12  # outside the appendix
_OWN_SYMBOLS = "The symbols in the derivations are the method's own, and not those of the equation."
_SYMBOLS_OF_GROUPS = "τ is the standard deviation between groups, and σ that within them."
_FEW_IN_A_SUBSET = "A small subset's own value is low because its tests are few. Its mean says whether it is weak."
_NOISE = 13  # decimals, beyond which a mean of zero shows as 2e-15


def round_design_value(value: DesignValue | None) -> RoundedNumber:
    """Round a design value's factor, or with additive errors its shift, for a table."""
    if value is None:
        return round_for_table(math.nan)
    return round_for_table(value.shift if value.is_shift else value.factor, 4)


def lay_out_design_ranking(ranking: Ranking, names: Sequence[str | int]) -> list[Part]:
    """Tabulate how several equations rank by each design method. `names` follow the order of `ranking`."""
    tables: list[Part] = []
    for method in ranking.by_lower:
        designs = [equation.designs[method] for equation in ranking.equations]
        tables += [_tabulate_ranking(method, names, ranking), _tabulate_checked_indices(designs)]
    return tables


def _tabulate_ranking(method: str, names: Sequence[str | int], ranking: Ranking) -> Tabulation:
    rows: list[tuple[Any, ...]] = []
    for place, name in enumerate(names):
        design = ranking.equations[place].designs[method]
        to_use = ranking.by_lower[method][place]
        factors = (round_design_value(value) for value in (design.lower, design.supported, design))
        rows.append(
            (name, *factors, round_for_table(to_use.usable_share), to_use.rank, ranking.by_design[method][place].rank)
        )
    return Tabulation(
        f"Design factors by {METHODS[method].name} and adjusted, ranked by the governing value over the test",
        ("Equation", "Governing", "Adjusted", METHODS[method].label, "Mean design/test", "Rank", "Rank unadjusted"),
        sorted(rows, key=lambda row: row[-2] or math.inf),  # by rank, with the unranked last
    )


def _tabulate_checked_indices(designs: Sequence[Design]) -> Tabulation | None:
    """Tabulate the lowest reliability index that the user's own factor reaches, for each equation."""
    rows = []
    for rank, design in enumerate(designs, 1):
        betas = [value.values.get("checked_beta", math.nan) for value in (design.supported, design)]
        rows.append((rank, *(round_for_table(beta, 2) for beta in betas)))
    factor = next((design.values["check"] for design in designs if "check" in design.values), None)
    if factor is None:
        return None
    header = (f"Equation, with the factor {factor:g}", "β, adjusted", "β, unadjusted")
    return Tabulation(f"The lowest reliability index that a factor of {factor:g} reaches", header, rows)


def _describe_value(fit: Fit, value: DesignValue) -> str:
    values = value.values
    text = f"{value.result[0]} value {describe_design_size(fit, value)}"
    if value.curves and fit.request.bias:
        text += " at nominal inputs"
    if "gamma_m" in values:
        text += f"; characteristic {format_number(value.characteristic)}, γM {values['gamma_m']:.3f}"
    if "nominal_factor" in values:
        text += f"; {format_number(values['nominal_factor'])} × calc at nominal inputs"
    return text


def _describe_choice(design: Design) -> str:
    """Say which value governs, and why it is not the other."""
    text = design.supported.explanation
    if "check" in design.values:
        reached = [f"{value.values['checked_beta']:.2f}" for value in (design.supported, design)]
        text += (
            f" A factor of {design.values['check']:g} reaches β = {reached[0]} with the adjustment, "
            f"and {reached[1]} without."
        )
    return text


def lay_out_designs(calibration: Calibration, prefix: str = "", new: Mask | None = None, of: str = "") -> list[Titled]:
    """Lay out a section for each design method. `prefix`, `new` and `of` are as in the module `parts`."""
    sections: list[Titled] = []
    for method, design in calibration.designs.items():
        blocks = _lay_out_design(calibration, design, figure_name=f"{prefix}design-{method}", new=new, of=of)
        sections.append((f"Design value{of}: {METHODS[method].title}", blocks))
    return sections


def _lay_out_design(
    calibration: Calibration, design: Design, *, figure_name: str, new: Mask | None, of: str
) -> list[Part]:
    fit = calibration.fit
    if design.refusal:
        return [Text(f"Refused. {design.refusal}", strong=True)]
    method = METHODS[design.method]
    own_checks = [check for check in design.checks if check not in calibration.diagnostics.checks]
    subsets = _tabulate_subsets(design, f"Each subset on its own tests, by {method.name}, unadjusted{of}")
    return [
        *_lay_out_design_equations(fit, design),
        Text(_describe_choice(design)) if design.lower else None,
        tabulate_factors(fit, design, of) if design.lower else None,
        InReport(lambda: [plots.design_chart(fit, design, figure_name, new)] if len(fit.sample) else []),
        Text(explain_edge(fit, design)),
        Text(describe_outlook(fit, design)) if design.lower else None,
        InReport.of([Text(f"{_OWN_SYMBOLS} {_SYMBOLS_OF_GROUPS}" if fit.groups else _OWN_SYMBOLS)]),
        _tabulate_derivation(f"Derivation by {method.name}", [("n", "number of tests", design.n)], design),
        _tabulate_derivation(f"Derivation adjusted for {name_allowances(fit)}", [], design.supported),
        _tabulate_reliability_indices(design),
        InReport(lambda: [plots.reliability_chart(design, f"{figure_name}-index")]),
        Facts(_list_sensitivities(fit, design)),
        *summarise_checks(own_checks, fit),
        InAppendix("Checks", lambda: [tabulate_checks(f"Checks of the values by {method.name}{of}", own_checks, fit)]),
        _keep_lowest_subsets(subsets),
        InReport.of([Text(_FEW_IN_A_SUBSET) if subsets.rows else None]),
        InAppendix("Subsets", lambda: [subsets] if len(subsets.rows) > _MOST_SUBSETS else []),
    ]


def _tabulate_derivation(caption: str, first_rows: list[tuple[str, str, float]], value: DesignValue) -> Tabulation:
    rows = [*first_rows, *((step.symbol, step.rule, round(float(step.value), _NOISE)) for step in value.steps)]
    return Tabulation(caption, ("Symbol", caption, "Value"), rows)


def _tabulate_reliability_indices(design: Design) -> Tabulation | None:
    rows = []
    for curve, factor in (("curve", "factor"), ("checked", "check")):
        for whose, value in (("adjusted", design.supported), ("unadjusted", design)):
            if curve in value.curves:
                label = f"{format_number(value.values[factor])}, {whose}"
                rows.append([label, *(round_for_table(point.beta, 2) for point in value.curves[curve])])
    if not rows:
        return None
    header = ["β of a factor, at the live share", *(f"{point.live_share:g}" for point in design.curves["curve"])]
    return Tabulation("The reliability index, by the share of live load", header, rows)


def _list_sensitivities(fit: Fit, design: Design) -> list[tuple[str, str]]:
    facts = []
    for label, value in ((METHODS[design.method].label, design), ("Adjusted", design.supported)):
        if fit.sample.failures and value.below:
            counts = join_words(f"{count:,} below the {kind} line" for kind, count in value.below.items())
            facts.append((label, f"of {pluralize(fit.sample.failures, 'test')}, {counts}"))
    if design.lower_tail:
        tail = (
            "extrapolated from the lowest fifth of the tests alone, the 0.12 % "
            f"fractile is {format_number(design.lower_tail, 3)} × calc"
        )
        facts.append(("Lower tail", f"{tail}. That is a sensitivity, for model error only"))
    out_of_fold = design.cross_validated
    if out_of_fold:
        text = out_of_fold.refusal or _describe_value(fit, out_of_fold)
        facts.append(("Cross-validated", f"unadjusted, on the out-of-fold predictions: {text}"))
    return facts


def _lay_out_design_equations(fit: Fit, design: Design) -> list[Block]:
    value = design.lower
    if not value:
        return [Text(str(design.supported.refusal), strong=True)]
    method = METHODS[design.method]
    basis = method.input_basis(fit.request)
    inputs = f", at {basis} inputs" if basis and method.uses_inputs else ""
    whose = f" by {method.name}" if value is design else f", adjusted for {name_allowances(fit)}"
    stated_units = describe_units(fit)
    units = f" ({stated_units})" if stated_units else ""
    blocks: list[Block] = [
        Text(f"The {value.result[0]} equation{whose}{inputs}{units}:"),
        Maths(build_design_lines(fit, value)),
    ]
    if "nominal_factor" in value.values:
        blocks += [
            Text("At nominal inputs:"),
            Maths(build_design_lines(fit, value, nominal=True)),
        ]
    return blocks


def _name_outcome(check: Check, fit: Fit) -> str:
    # That the groups differ is no fault of a fit that allows for it.
    if check.name == "groups" and check.status == "failed" and fit.groups:
        return "allowed for"
    kind = WARNING_KINDS.get(check.name, check.name)
    if check.status == "failed" and kind in fit.request.accept:
        return "failed and accepted"
    return check.status


def tabulate_checks(caption: str, checks: Sequence[Check], fit: Fit) -> Tabulation:
    """Tabulate each check's outcome and finding."""
    rows = [(check.title, _name_outcome(check, fit), remove_flags(check.detail)) for check in checks]
    return Tabulation(caption, ("Check", "Result", "Finding"), rows)


def summarise_checks(checks: Sequence[Check], fit: Fit) -> list[Part]:
    """Sum up the checks by outcome. The report names only those that failed, since its appendix has the rest."""
    named: dict[str, list[str]] = {
        "failed": [],
        "failed and accepted": [],
        "allowed for": [],
        "passed": [],
        "not possible": [],
    }
    for check in checks:
        named[_name_outcome(check, fit)].append(f"{check.title} ({check.column})" if check.column else check.title)
    every = Facts([(f"Checks {status}", ", ".join(names)) for status, names in named.items() if names])
    counts = ", ".join(f"{len(names)} {status}" for status, names in named.items() if names)
    failed = f" Failed: {', '.join(named['failed'])}." if named["failed"] else ""
    return [OnScreen([every]), InReport.of([Text(f"Checks: {counts}.{failed} The appendix gives each finding.")])]


def _tabulate_subsets(design: Design, caption: str) -> Tabulation:
    key = "shift" if design.is_shift else "factor"
    rows = [
        (
            name,
            part.design.n,
            round_for_table(part.mean),
            RoundedNumber(math.nan, "too few") if part.design.refusal else round_for_table(part.design.values[key]),
            part.below_overall,
        )
        for name, part in design.subsets.items()
    ]
    header = ("Subset", "n", "Mean test/calc", f"Own {key}", "Below the overall line")
    return Tabulation(caption, header, rows)


def _keep_lowest_subsets(whole: Tabulation) -> Tabulation:
    if len(whole.rows) <= _MOST_SUBSETS:
        return whole
    lowest = sorted(whole.rows, key=lambda row: row[2].value)[: _MOST_SUBSETS // 2]
    return Tabulation(
        f"{whole.caption}. These have the lowest means",
        (f"Lowest of {len(whole.rows)} subsets", *whole.header[1:]),
        lowest,
    )
