"""The reports of `list` and `calc`."""

import math
from collections.abc import Mapping, Sequence

import capacity
from regression.equations.formula import Formula
from regression.equations.parser import parse_expression
from regression.equations.tree import Equation, Node, constant, expand, variable, with_values
from regression.equations.typeset import as_text
from regression.prediction.calculation import Calculation
from regression.wording import append_unit, format_number, format_quantity, format_range, join_words
from strengthfit.report.document import Block, Facts, Maths, OnScreen, Outline, Tabulation, Text, Titled
from strengthfit.report.layouts import parts

_MOST_RESULTS = 1000
_DIGITS = 6


def _substituted(node: Node, values: Mapping[str, float]) -> Node:
    return with_values(node, {name: float(format_number(value, _DIGITS)) for name, value in values.items()})


def _lines(formula: Formula, values: Mapping[str, float]) -> list[Equation]:
    """Without the steps that only the left side needs, which the line on the result spells out."""
    needed = {name for node in (formula.equation.right, *map(parse_expression, formula.limits)) for name in node.names}
    for _ in formula.steps:  # a step may need another, to any depth
        needed |= {name for step, node in formula.steps.items() if step in needed for name in node.names}
    steps = [Equation(variable(name), node) for name, node in formula.steps.items() if name in needed]
    return [Equation(line.left, _substituted(line.right, values)) for line in (formula.equation, *steps)]


def _limit(formula: Formula, limit: str) -> str:
    """The equation above it shows its coefficients as numbers, so their names would mean nothing."""
    node = parse_expression(limit)
    return as_text(_substituted(node, formula.coefficients)) if formula.coefficients.keys() & node.names else limit


def result_in_words(left: Node, units: Mapping[str, str], definitions: Mapping[str, Node]) -> str:
    """An expression such as V / (b * d), or a name for one, has the unit that its parts give it."""
    if left.op == "name" and (units.get(left.text) or left.text not in definitions):
        return append_unit(as_text(left), units.get(left.text, ""))
    whole = expand(left, definitions)
    stated = [f"{name} in {units[name]}" for name in whole.names if units.get(name, "").strip("-")]
    text = as_text(left) if whole is left else as_text(Equation(left, whole))
    return text + (f", with {join_words(stated)}" if stated else "")


def _about(formula: Formula, unit: str = "") -> Facts:
    """`unit` is the one that the result was converted to."""
    left = formula.equation.left
    units = {name: each.unit for name, each in formula.variables.items()}
    if unit and left.op == "name":
        units[left.text] = unit
    pairs = [
        ("Source", formula.source),
        ("Result", result_in_words(left, units, formula.steps)),
        ("Valid for", "; ".join(_limit(formula, limit) for limit in formula.limits)),
    ]
    return Facts([(label, text) for label, text in pairs if text])


def catalogue_outline(formulas: Sequence[Formula], detailed: bool) -> Outline:
    contents = [_details(formula) for formula in formulas]
    if not detailed:
        contents = [("", [OnScreen(_overview(formulas))]), *parts.in_report(contents)]
    return Outline(title="Published equations", contents=contents)


def _short_source(formula: Formula) -> str:
    """Leave out the paper where it is a built-in one, which the equation's name already gives."""
    paper, _, place = formula.source.partition(", ")
    return place if place and paper.endswith(" paper") and not formula.entry else formula.source


def _overview(formulas: Sequence[Formula]) -> list[Block]:
    rows = [(formula.name, formula.title, _short_source(formula)) for formula in formulas]
    facts = [
        ("Papers", ", ".join(capacity.PAPERS)),
        ("Studies", ", ".join(capacity.studies())),
        ("Details", "strengthfit list NAME"),
    ]
    return [Tabulation("Equations", ("Equation", "What", "Source"), rows), Facts(facts)]


def _details(formula: Formula) -> Titled:
    inputs = [
        (name, each.unit, each.meaning, each.default)
        for name, each in formula.variables.items()
        if name in formula.inputs
    ]
    return f"{formula.name}: {formula.title}", [
        Maths(_lines(formula, formula.coefficients)),
        _about(formula),
        Tabulation("Inputs", ("Input", "Unit", "Meaning", "Default"), inputs),
        Text(formula.caveat),
    ]


def calculation_outline(found: Calculation) -> Outline:
    formula = found.formula
    working = _substitution(found) if isinstance(found.value, float) else [_results(found)]
    contents: list[Titled] = [
        (
            f"{formula.name}: {formula.title}",
            [Maths(_lines(formula, formula.coefficients)), *working, _about(formula, found.unit)],
        ),
        ("Warnings", [parts.warning_list(found.warnings)]),
    ]
    return Outline(title=formula.title, contents=contents, inputs=formula.files)


def _results(found: Calculation) -> Block:
    columns = {as_text(found.formula.equation.left): found.value}
    if found.prediction:
        columns |= dict(zip(("prediction low", "prediction high"), found.prediction, strict=True))
    columns |= {f"{kind} by {method}": values for method, (kind, values) in found.designs.items()}
    columns = {append_unit(name, found.unit): values for name, values in columns.items()}
    if found.tested:
        name, value, unit, design = found.tested
        columns[append_unit(f"calc of {name}", unit)] = value
        columns |= {} if design is None else {append_unit(f"design value of {name}", unit): design}
    rows = zip(*(values.ravel()[:_MOST_RESULTS].tolist() for values in columns.values()), strict=True)
    count = found.value.size
    caption = "Results" if count <= _MOST_RESULTS else f"The first {_MOST_RESULTS:,} of {count:,} results"
    return Tabulation(caption, list(columns), list(rows))


def _substitution(found: Calculation) -> list[Block]:
    formula = found.formula
    values = {name: float(value) for name, value in found.values.items() if name not in formula.text_inputs}
    final, *steps = _lines(formula, values)
    given = [
        f"{name} = {format_quantity(values[name], formula.variables[name].unit) if name in values else found.values[name]}"
        for name in formula.inputs
        if name in found.values
    ]
    return [
        Text(f"With {', '.join(given)}:" if given else ""),
        *(
            Maths([Equation(step.left, step.right, constant(float(format_number(values[step.left.text], _DIGITS))))])
            for step in steps
            if step.left.text in values and step.right.op != "number"
        ),
        Maths([final]),
        Text(f"{as_text(formula.equation.left)} = {format_quantity(found.value, found.unit)}", strong=True),
        Facts([*_from_the_study(found), *_tested_quantity(found)]),
    ]


def _tested_quantity(found: Calculation) -> list[tuple[str, str]]:
    if not found.tested:
        return []
    name, value, unit, design = found.tested
    if math.isnan(value):
        return [(f"{name}, calculated", f"none: no {name} above zero gives that left side")]
    pairs = [(f"{name}, calculated", format_quantity(value, unit))]
    return pairs if design is None else [*pairs, (f"{name}, design value", format_quantity(design, unit))]


def _from_the_study(found: Calculation) -> list[tuple[str, str]]:
    if not found.prediction:
        return []
    low, high = found.prediction
    limits = (
        f"{format_range(low, high, found.unit)}, with 95 % probability"
        if math.isfinite(low)
        else "too few tests to tell"
    )
    designs = [
        (f"{kind.capitalize()} value", f"{format_quantity(value, found.unit)}, by {method}")
        for method, (kind, value) in found.designs.items()
    ]
    if not designs and not any(each.kind == "design-refused" for each in found.warnings):
        designs = [("Design value", "none, since the study names no method. Give --design")]
    return [("For one new test", limits), *designs]
