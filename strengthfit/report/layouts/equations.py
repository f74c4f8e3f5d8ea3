"""The reports of `list` and `calc`."""

from collections.abc import Mapping, Sequence

import capacity
from regression.analysis.calculation import Calculation
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.equations.tree import Equation, constant, variable, with_values
from regression.wording import number, titled, with_unit
from strengthfit.report.document import Block, Facts, Maths, OnScreen, Outline, Tabulation, Text, Titled
from strengthfit.report.layouts import parts

_MOST_RESULTS = 1000


def _lines(formula: Formula, values: Mapping[str, float]) -> list[Equation]:
    lines = [formula.equation, *(Equation(variable(name), node) for name, node in formula.steps.items())]
    rounded = {name: float(number(value, 6)) for name, value in values.items()}
    return [Equation(line.left, with_values(line.right, rounded)) for line in lines]


def _about(formula: Formula) -> Facts:
    pairs = [
        ("Source", formula.source),
        ("Result", titled(as_text(formula.equation.left), formula.unit)),
        ("Valid for", "; ".join(formula.limits)),
    ]
    return Facts([(label, text) for label, text in pairs if text])


def catalogue_outline(formulas: Sequence[Formula], detailed: bool) -> Outline:
    contents = [_details(formula) for formula in formulas]
    if not detailed:
        contents = [("", [OnScreen(_overview(formulas))]), *parts.in_report(contents)]
    return Outline(title="Published equations", contents=contents)


def _overview(formulas: Sequence[Formula]) -> list[Block]:
    rows = [
        (each.name, each.title, each.source.partition(", ")[2] if "paper" in each.source else each.source)
        for each in formulas
    ]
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
        (f"{formula.name}: {formula.title}", [Maths(_lines(formula, formula.coefficients)), *working, _about(formula)]),
        ("Warnings", [parts.warning_list(found.warnings)]),
    ]
    return Outline(title=formula.title, contents=contents)


def _results(found: Calculation) -> Block:
    rows = [[value] for value in found.value.ravel()[:_MOST_RESULTS].tolist()]
    return Tabulation("Results", [titled(as_text(found.formula.equation.left), found.unit)], rows)


def _substitution(found: Calculation) -> list[Block]:
    formula = found.formula
    values = {name: float(value) for name, value in found.values.items()}
    final, *steps = _lines(formula, values)
    given = ", ".join(f"{name} = {with_unit(values[name], formula.variables[name].unit)}" for name in formula.inputs)
    return [
        Text(f"With {given}:"),
        *(
            Maths([Equation(step.left, step.right, constant(float(number(values[step.left.text], 6))))])
            for step in steps
        ),
        Maths([final]),
        Text(f"{as_text(formula.equation.left)} = {with_unit(found.value, found.unit)}", strong=True),
    ]
