"""A design value's section of a report."""

import math

from regression.analysis.calibration import Calibration
from regression.analysis.digits import design_lines
from regression.arrays import Mask
from regression.design.methods import METHODS
from regression.design.values import Design
from regression.fitting.fit import Fit
from regression.plots import fits as plots
from regression.wording import listing, number, with_unit
from strengthfit.report.document import (
    Block,
    Facts,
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

_SUBSETS_ON_SCREEN = 12


def design_in_words(fit: Fit, design: Design) -> str:
    if design.refusal:
        return "refused: too few tests, or unsuitable ones"
    values, (kind, line) = design.values, design.result
    if "shift" in values:
        return f"{kind} value calc {'−' if line.shift < 0 else '+'} {with_unit(abs(line.shift), fit.model.unit)}"
    text = f"{kind} value {number(line.factor)} × calc"
    if "gamma_m" in values:
        text += f"; characteristic {number(values['characteristic'])}, γM {values['gamma_m']:.3f}"
    if "nominal_factor" in values:
        text += f"; {number(values['nominal_factor'])} × calc at nominal inputs"
    return text


def design_sections(calibration: Calibration, prefix: str = "", new: Mask | None = None, of: str = "") -> list[Titled]:
    return [
        (
            f"Design value{of}: {METHODS[method].title}",
            _blocks(calibration.fit, design, f"{prefix}design-{method}", new),
        )
        for method, design in calibration.designs.items()
    ]


def _blocks(fit: Fit, design: Design, name: str, new: Mask | None) -> list[Part]:
    if design.refusal:
        return [Text(f"Refused. {design.refusal}", strong=True)]
    steps = [
        ("n", "tests that failed", design.n),
        *((each.symbol, each.rule, float(each.value)) for each in design.steps),
    ]
    checks = [(check.name, check.status, check.detail) for check in design.checks]
    return [
        Tabulation("Working", ("Symbol", "Rule", "Value"), steps),
        Facts(_facts(fit, design)),
        OnScreen([_checks_by_name(design), _lowest_subsets(design)]),
        InReport(lambda: [Tabulation("Checks", ("Check", "Result", "Finding"), checks), _subsets(design)]),
        InReport(lambda: [plots.design_chart(fit, design, name, new)] if len(fit.sample) else []),
        *_equations(fit, design),
    ]


def _facts(fit: Fit, design: Design) -> list[tuple[str, str]]:
    facts = []
    if fit.sample.failures:
        beneath = listing(f"the {kind} line: {count}" for kind, count in design.below.items())
        facts.append(("Tests beneath", f"{beneath}, of {fit.sample.failures:,}"))
    if design.cross_validated:
        facts.append(("Cross-validated", design_in_words(fit, design.cross_validated)))
    return facts


def _equations(fit: Fit, design: Design) -> list[Block]:
    inputs = ", at mean inputs" if design.method == "en1990" else ""
    blocks: list[Block] = [Text(f"The {design.result[0]} equation{inputs}:"), Maths(design_lines(fit, design))]
    if "nominal_factor" in design.values:
        blocks += [Text("At nominal inputs, as a code would print it:"), Maths(design_lines(fit, design, nominal=True))]
    return blocks


def _checks_by_name(design: Design) -> Facts:
    named: dict[str, list[str]] = {"passed": [], "failed": [], "not possible": []}
    for check in design.checks:
        named[check.status].append(f"{check.name} ({check.column})" if check.column else check.name)
    return Facts([(f"Checks {status}", ", ".join(names)) for status, names in named.items() if names])


def _subsets(design: Design) -> Tabulation:
    key = "shift" if "shift" in design.values else "factor"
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
    return Tabulation("By subset, each on its own tests", header, rows)


def _lowest_subsets(design: Design) -> Tabulation:
    whole = _subsets(design)
    if len(whole.rows) <= _SUBSETS_ON_SCREEN:
        return whole
    lowest = sorted(whole.rows, key=lambda row: row[2].value)[: _SUBSETS_ON_SCREEN // 2]
    return Tabulation(whole.caption, (f"Lowest of {len(whole.rows)} subsets", *whole.header[1:]), lowest)
