"""The reports of `list` and `calc`."""

import math
from collections.abc import Mapping, Sequence

import capacity
from regression.design.methods import METHODS
from regression.equations.formula import Formula
from regression.equations.parser import parse_expression
from regression.equations.tree import Equation, Node, constant, expand, substitute_values, variable
from regression.equations.typeset import as_text
from regression.prediction.calculation import Calculation, StatedResult
from regression.wording import append_unit, format_number, format_quantity, format_range, join_words
from strengthfit.report.document import Block, Facts, Maths, OnScreen, Outline, Tabulation, Text, Titled
from strengthfit.report.layouts import parts

_MOST_RESULTS = 1000
_DIGITS = 6


def _substitute_rounded(node: Node, values: Mapping[str, float]) -> Node:
    return substitute_values(node, {name: float(format_number(value, _DIGITS)) for name, value in values.items()})


def _list_lines(formula: Formula, values: Mapping[str, float]) -> list[Equation]:
    """List the equation and its steps, with `values` substituted.

    Steps that only the left side needs are left out, since the line on the result spells them out.
    """
    needed = set(formula.equation.right.names)
    for limit in formula.limits:
        needed.update(parse_expression(limit).names)
    for _ in formula.steps:  # a step may need another, to any depth
        for name, node in formula.steps.items():
            if name in needed:
                needed.update(node.names)
    steps = [Equation(variable(name), node) for name, node in formula.steps.items() if name in needed]
    return [Equation(line.left, _substitute_rounded(line.right, values)) for line in (formula.equation, *steps)]


def _format_limit(formula: Formula, limit: str) -> str:
    """Write a limit of validity with its coefficients as numbers, as the equation above it shows them."""
    node = parse_expression(limit)
    return (
        as_text(_substitute_rounded(node, formula.coefficients)) if formula.coefficients.keys() & node.names else limit
    )


def describe_result(left: Node, units: Mapping[str, str], definitions: Mapping[str, Node]) -> str:
    """Name an equation's result with its unit, or for an expression such as V / (b * d), with those of its parts."""
    if left.op == "name" and (units.get(left.text) or left.text not in definitions):
        return append_unit(as_text(left), units.get(left.text, ""))
    whole = expand(left, definitions)
    stated = [f"{name} in {units[name]}" for name in whole.names if units.get(name, "").strip("-")]
    text = as_text(left) if whole is left else as_text(Equation(left, whole))
    return text + (f", with {join_words(stated)}" if stated else "")


def _describe_formula(formula: Formula, unit: str = "") -> Facts:
    """List a formula's source, result and limits. `unit` is the one that the result was converted to."""
    left = formula.equation.left
    units = {name: quantity.unit for name, quantity in formula.variables.items()}
    if unit and left.op == "name":
        units[left.text] = unit
    pairs = [
        ("Source", formula.source),
        ("Result", describe_result(left, units, formula.steps)),
        ("Valid for", "; ".join(_format_limit(formula, limit) for limit in formula.limits)),
    ]
    return Facts([(label, text) for label, text in pairs if text])


def outline_catalogue(formulas: Sequence[Formula], detailed: bool) -> Outline:
    """Lay out the published equations: in detail, or on a screen as an overview."""
    contents = [_lay_out_formula(formula) for formula in formulas]
    if not detailed:
        contents = [("", [OnScreen(_lay_out_overview(formulas))]), *parts.keep_off_screen(contents)]
    return Outline(title="Published equations", contents=contents)


def _shorten_source(formula: Formula) -> str:
    """Leave out the paper where it is a built-in one, which the equation's name already gives."""
    paper, _, place = formula.source.partition(", ")
    return place if place and paper.endswith(" paper") and not formula.entry else formula.source


def _lay_out_overview(formulas: Sequence[Formula]) -> list[Block]:
    rows = [(formula.name, formula.title, _shorten_source(formula)) for formula in formulas]
    facts = [
        ("Papers", ", ".join(capacity.PAPERS)),
        ("Studies", ", ".join(capacity.find_studies())),
        ("Details", "strengthfit list NAME"),
    ]
    return [Tabulation("Equations", ("Equation", "What", "Source"), rows), Facts(facts)]


def _lay_out_formula(formula: Formula) -> Titled:
    inputs = [
        (name, quantity.unit, quantity.meaning, quantity.default)
        for name, quantity in formula.variables.items()
        if name in formula.inputs
    ]
    return f"{formula.name}: {formula.title}", [
        Maths(_list_lines(formula, formula.coefficients)),
        _describe_formula(formula),
        Tabulation("Inputs", ("Input", "Unit", "Meaning", "Default"), inputs),
        Text(formula.caveat),
    ]


def outline_calculation(calculation: Calculation) -> Outline:
    """Lay out a calculation: step by step for one case, or as a table for many."""
    formula = calculation.formula
    results = (
        _lay_out_substitution(calculation) if isinstance(calculation.value, float) else [_tabulate_results(calculation)]
    )
    unit = "" if calculation.solved_for else calculation.unit
    contents: list[Titled] = [
        (
            f"{formula.name}: {formula.title}",
            [Maths(_list_lines(formula, formula.coefficients)), *results, _describe_formula(formula, unit)],
        ),
        ("Warnings", [parts.lay_out_warnings(calculation.warnings)]),
    ]
    return Outline(title=formula.title, contents=contents, inputs=formula.files)


def _tabulate_results(calculation: Calculation) -> Block:
    columns = {calculation.solved_for or as_text(calculation.formula.equation.left): calculation.value}
    if calculation.prediction:
        columns |= dict(zip(("prediction low", "prediction high"), calculation.prediction, strict=True))
    columns |= {
        f"{kind} by {METHODS[method].governing_name}": values for method, (kind, values) in calculation.designs.items()
    }
    columns = {append_unit(name, calculation.unit): values for name, values in columns.items()}
    if calculation.tested:
        name, value, unit, design = calculation.tested
        columns[append_unit(f"calc of {name}", unit)] = value
        if design is not None:
            columns[append_unit(f"design value of {name}", unit)] = design
    rows = zip(*(values.ravel()[:_MOST_RESULTS].tolist() for values in columns.values()), strict=True)
    count = calculation.value.size
    caption = "Results" if count <= _MOST_RESULTS else f"The first {_MOST_RESULTS:,} of {count:,} results"
    return Tabulation(caption, list(columns), list(rows))


def _lay_out_substitution(calculation: Calculation) -> list[Block]:
    """Lay out one case: its inputs, each step with the numbers put in, and the result."""
    formula = calculation.formula
    values = {name: float(value) for name, value in calculation.values.items() if name not in formula.text_inputs}
    given = []
    for name in formula.inputs:
        if name in values:
            given.append(f"{name} = {format_quantity(values[name], formula.variables[name].unit)}")
        elif name in calculation.values:
            given.append(f"{name} = {calculation.values[name]}")
    blocks: list[Block] = [Text(f"With {', '.join(given)}:" if given else "")]
    if calculation.stated:
        return [*blocks, *_lay_out_solution(calculation, calculation.stated)]
    final, *steps = _list_lines(formula, values)
    for step in steps:
        if step.left.text in values and step.right.op != "number":
            rounded = float(format_number(values[step.left.text], _DIGITS))
            blocks.append(Maths([Equation(step.left, step.right, constant(rounded))]))
    return [
        *blocks,
        Maths([final]),
        Text(f"{as_text(formula.equation.left)} = {format_quantity(calculation.value, calculation.unit)}", strong=True),
        Facts([*_describe_prediction(calculation), *_describe_tested_quantity(calculation)]),
    ]


def _lay_out_solution(calculation: Calculation, stated: StatedResult) -> list[Block]:
    """State the input at which calc is the stated result, and that at which each design value is."""
    name = calculation.solved_for
    result = f"{stated.name} = {format_quantity(float(stated.value), stated.unit)}"
    designs = []
    for method, (kind, value) in calculation.designs.items():
        solution = "no solution" if math.isnan(value) else f"{name} = {format_quantity(value, calculation.unit)}"
        designs.append((f"For a {kind} value of {result}", f"{solution}, by {METHODS[method].governing_name}"))
    answer = f"{name} = {format_quantity(calculation.value, calculation.unit)} gives {result} as calc"
    return [Text(answer, strong=True), Facts(designs)]


def _describe_tested_quantity(calculation: Calculation) -> list[tuple[str, str]]:
    if not calculation.tested:
        return []
    name, value, unit, design = calculation.tested
    if math.isnan(value):
        return [(f"{name}, calculated", f"none: no {name} above zero gives that left side")]
    pairs = [(f"{name}, calculated", format_quantity(value, unit))]
    return pairs if design is None else [*pairs, (f"{name}, design value", format_quantity(design, unit))]


def _describe_prediction(calculation: Calculation) -> list[tuple[str, str]]:
    if not calculation.prediction:
        return []
    low, high = calculation.prediction
    limits = (
        f"{format_range(low, high, calculation.unit)} (95 % prediction interval)"
        if math.isfinite(low)
        else "too few tests to tell"
    )
    designs = [
        (
            f"{kind.capitalize()} value",
            f"{format_quantity(value, calculation.unit)}, by {METHODS[method].governing_name}",
        )
        for method, (kind, value) in calculation.designs.items()
    ]
    if not designs and not any(warning.kind == "design-refused" for warning in calculation.warnings):
        designs = [("Design value", "none, since the study names no method (--design)")]
    return [("For one new test", limits), *designs]
