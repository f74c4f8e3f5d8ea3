"""A design value's section of a report."""

import math
from collections.abc import Sequence
from typing import Any

from regression.arrays import Mask
from regression.calibration.comparison import Ranking
from regression.calibration.conclusion import size_in_words
from regression.calibration.digits import design_lines
from regression.calibration.result import Calibration
from regression.design.methods import METHODS
from regression.design.result import Design, DesignValue
from regression.diagnostics.checks import Check
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.wording import format_number, join_words
from strengthfit.report.document import (
    Block,
    Facts,
    InAppendix,
    InReport,
    Maths,
    OnScreen,
    Part,
    Shown,
    Tabulation,
    Text,
    Titled,
    fixed,
)
from strengthfit.report.phrases import units_in_words

_MOST_SUBSETS = 12  # outside the appendix
_OWN_SYMBOLS = (
    "The symbols in the next two tables are the method's own, and not those of the equation. "
    "With groups, τ is the scatter between them and σ that within."
)
_FEW_IN_A_SUBSET = "A small subset's own value is low because its tests are few. Its mean says whether it is weak."
_NOISE = 13  # decimals, beyond which a mean of zero shows as 2e-15


def design_size(value: DesignValue | None) -> Shown:
    """The factor, or with additive errors the shift."""
    if value is None:
        return fixed(math.nan)
    return fixed(value.shift if value.is_shift else value.factor, 4)


def ranked_by_design(ranking: Ranking, names: Sequence[str | int]) -> list[Part]:
    """For each method, how several equations rank by it. `names` are in the order of the ranking's own."""
    tables: list[Part] = []
    for method in ranking.by_lower:
        designs = [each.designs[method] for each in ranking.equations]
        tables += [_design_ranking(method, names, ranking), _checked_indices(designs)]
    return tables


def _design_ranking(method: str, names: Sequence[str | int], ranking: Ranking) -> Tabulation:
    rows: list[tuple[Any, ...]] = []
    for place, name in enumerate(names):
        design = ranking.equations[place].designs[method]
        to_use = ranking.by_lower[method][place]
        factors = (design_size(each) for each in (design.lower, design.supported, design))
        rows.append((name, *factors, fixed(to_use.usable_share), to_use.rank, ranking.by_design[method][place].rank))
    return Tabulation(
        f"Ranked by the share of the tested strength that the value to use by {method} leaves",
        (f"Equation, by {method}", "To use", "Supported", "As written", "Mean design/test", "Rank", "Rank as written"),
        sorted(rows, key=lambda row: row[-2] or math.inf),
    )


def _checked_indices(designs: Sequence[Design]) -> Tabulation | None:
    """For several equations by rank: the least β that the factor to check reaches."""
    rows = [
        (rank, *(fixed(each.values.get("checked_beta", math.nan), 2) for each in (design.supported, design)))
        for rank, design in enumerate(designs, 1)
    ]
    factor = next((design.values["check"] for design in designs if "check" in design.values), None)
    if factor is None:
        return None
    header = (f"Equation, with the factor {factor:g}", "β, supported", "β, as written")
    return Tabulation(f"The least reliability index that a factor of {factor:g} reaches", header, rows)


def _value_in_words(fit: Fit, value: DesignValue, characteristic: float) -> str:
    values = value.values
    text = f"{value.result[0]} value {size_in_words(fit, value)}"
    if value.curves and fit.request.bias:
        text += " at nominal inputs"
    if "gamma_m" in values:
        text += f"; characteristic {format_number(characteristic)}"
    if "gamma_m" in values and characteristic == value.characteristic:
        text += f", γM {values['gamma_m']:.3f}"
    if "nominal_factor" in values:
        text += f"; {format_number(values['nominal_factor'])} × calc at nominal inputs"
    return text


def _choice_in_words(fit: Fit, design: Design, lower: DesignValue) -> str:
    """The value to use, and why it is not the other."""
    text = f"To use: {_value_in_words(fit, lower, design.governing_characteristic)}. {design.supported.explanation}"
    if "check" in design.values:
        reached = [f"{each.values['checked_beta']:.2f}" for each in (design.supported, design)]
        text += (
            f" A factor of {design.values['check']:g} reaches β = {reached[0]} on what the tests support, "
            f"and {reached[1]} as written."
        )
    return text


def design_sections(calibration: Calibration, prefix: str = "", new: Mask | None = None, of: str = "") -> list[Titled]:
    return [
        (
            f"Design value{of}: {METHODS[method].title}",
            _blocks(calibration, design, f"{prefix}design-{method}", new, f"{method}{of}"),
        )
        for method, design in calibration.designs.items()
    ]


def _blocks(calibration: Calibration, design: Design, name: str, new: Mask | None, whose: str) -> list[Part]:
    fit = calibration.fit
    if design.refusal:
        return [Text(f"Refused. {design.refusal}", strong=True)]
    own_checks = [check for check in design.checks if check not in calibration.diagnostics.checks]
    subsets = _subsets(design, f"By subset, each on its own tests, by the rule as written ({whose})")
    return [
        *_equations(fit, design),
        Text(_choice_in_words(fit, design, design.lower)) if design.lower else None,
        InReport.of([Text(_OWN_SYMBOLS)]),
        _working("The rule as written", [("n", "tests that failed", design.n)], design),
        _working("What the tests support", [], design.supported),
        _indices(design),
        Facts(_facts(fit, design)),
        *checks_in_short(design.checks, fit),
        InAppendix("Checks", lambda: [check_table(f"Further checks, of the value by {whose}", own_checks, fit)]),
        _lowest_subsets(subsets),
        InReport.of([Text(_FEW_IN_A_SUBSET) if subsets.rows else None]),
        InAppendix("Subsets", lambda: [subsets] if len(subsets.rows) > _MOST_SUBSETS else []),
        InReport(lambda: [plots.design_chart(fit, design, name, new)] if len(fit.sample) else []),
        InReport(lambda: [plots.reliability_chart(design, f"{name}-index")]),
    ]


def _working(caption: str, first: list[tuple[str, str, float]], value: DesignValue) -> Tabulation:
    rows = [*first, *((step.symbol, step.rule, round(float(step.value), _NOISE)) for step in value.steps)]
    return Tabulation(caption, ("Symbol", caption, "Value"), rows)


def _indices(design: Design) -> Tabulation | None:
    rows = [
        [f"{format_number(value.values[factor])}, {whose}", *(fixed(each.beta, 2) for each in value.curves[key])]
        for key, factor in (("curve", "factor"), ("checked", "check"))
        for whose, value in (("supported", design.supported), ("as written", design))
        if key in value.curves
    ]
    if not rows:
        return None
    header = ["β of a factor, at the live share", *(f"{each.live_share:g}" for each in design.curves["curve"])]
    return Tabulation("The reliability index, by the share of live load", header, rows)


def _facts(fit: Fit, design: Design) -> list[tuple[str, str]]:
    facts = []
    for label, value in (("Beneath, as written", design), ("Beneath, supported", design.supported)):
        if fit.sample.failures and value.below:
            beneath = join_words(f"the {kind} line: {count}" for kind, count in value.below.items())
            facts.append((label, f"{beneath}, of {fit.sample.failures:,} tests"))
    if design.lower_tail:
        tail = (
            "the lowest fifth of the tests alone would put EN 1990's design "
            f"fractile at {format_number(design.lower_tail, 3)} × calc"
        )
        facts.append(("Lower tail", f"{tail}. That is a sensitivity, for model error only"))
    if unseen := design.cross_validated:
        text = unseen.refusal or _value_in_words(fit, unseen, unseen.characteristic)
        facts.append(("Cross-validated", f"by the rule as written, {text}"))
    return facts


def _equations(fit: Fit, design: Design) -> list[Block]:
    value = design.lower
    if not value:
        return [Text(str(design.supported.refusal), strong=True)]
    inputs = {"en1990": ", at mean inputs", "reliability": ", at nominal inputs" if fit.request.bias else ""}
    whose = "by the rule as written" if value is design else "that the tests support"
    units = f" ({text})" if (text := units_in_words(fit)) else ""
    blocks: list[Block] = [
        Text(f"The {value.result[0]} equation {whose}{inputs.get(design.method, '')}{units}:"),
        Maths(design_lines(fit, value)),
    ]
    if "nominal_factor" in value.values:
        blocks += [Text("At nominal inputs, as a code would print it:"), Maths(design_lines(fit, value, nominal=True))]
    return blocks


def _outcome(check: Check, fit: Fit) -> str:
    """That the groups differ is no fault of a fit that allows for it."""
    return "allowed for" if check.name == "groups" and check.status == "failed" and fit.groups else check.status


def check_table(caption: str, checks: Sequence[Check], fit: Fit) -> Tabulation:
    return Tabulation(
        caption, ("Check", "Result", "Finding"), [(each.name, _outcome(each, fit), each.detail) for each in checks]
    )


def checks_in_short(checks: Sequence[Check], fit: Fit) -> list[Part]:
    """The report names only those that failed, since its appendix has the rest."""
    named: dict[str, list[str]] = {"failed": [], "allowed for": [], "passed": [], "not possible": []}
    for check in checks:
        named[_outcome(check, fit)].append(f"{check.name} ({check.column})" if check.column else check.name)
    every = Facts([(f"Checks {status}", ", ".join(names)) for status, names in named.items() if names])
    counts = join_words(f"{len(names)} {status}" for status, names in named.items() if names)
    failed = f" Failed: {', '.join(named['failed'])}." if named["failed"] else ""
    return [OnScreen([every]), InReport.of([Text(f"Checks: {counts}.{failed} The appendix gives each finding.")])]


def _subsets(design: Design, caption: str) -> Tabulation:
    key = "shift" if design.is_shift else "factor"
    rows = [
        (
            name,
            part.design.n,
            fixed(part.mean),
            Shown(math.nan, "too few") if part.design.refusal else fixed(part.design.values[key]),
            part.below_overall,
        )
        for name, part in design.subsets.items()
    ]
    header = ("Subset", "n", "Mean test/calc", f"Own {key}", "Beneath the overall line")
    return Tabulation(caption, header, rows)


def _lowest_subsets(whole: Tabulation) -> Tabulation:
    if len(whole.rows) <= _MOST_SUBSETS:
        return whole
    lowest = sorted(whole.rows, key=lambda row: row[2].value)[: _MOST_SUBSETS // 2]
    return Tabulation(
        f"{whole.caption}: the lowest by mean", (f"Lowest of {len(whole.rows)} subsets", *whole.header[1:]), lowest
    )
