"""Choosing an equation: typed, published or suggested."""

from regression.equations.formula import Formula, published, resolve
from regression.equations.parser import parse_equation
from regression.equations.spellings import FUNCTIONS, quoted
from regression.equations.tree import Equation, expand, variable
from regression.model.model import Model
from regression.request import DESIGN
from regression.wording import append_unit, join_words
from strengthfit.report.document import Facts, Maths, Text
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, blocks_of, opening_of, whole, with_roles
from strengthfit.web.fields import FIELDS, unused_in_words
from strengthfit.web.views.opening import can_be_unlocked
from strengthfit.web.views.sheets import column_called, columns_of

_SIMPLER = 3  # suggestions that are shown before the recommended one


def catalogue(asked: Asked) -> Json:
    """The names that an equation may use, and the equations that have a name."""
    if asked.is_study:
        stages = [stage.fit for stage in asked.run.stages]
        return {
            "stages": [
                _explained(fit.model, "Coefficients") | {"name": fit.request.name, "where": fit.request.where}
                for fit in stages
            ],
            "can_be_unlocked": can_be_unlocked(asked.study),
        }
    units = asked.only("unit").get("unit", {})
    return {
        "columns": [each | {"unit": units.get(each["name"], each["unit"])} for each in columns_of(asked.table)],
        "functions": list(FUNCTIONS),
        "published": [{"name": name, "title": formula.title} for name, formula in asked.catalogue().items()],
    }


def typeset(asked: Asked) -> Json:
    model = asked.model(asked.work.equation)
    role = "Coefficients to fit" if asked.is_fitted(model) else "Coefficients, as published"
    return _explained(model, role) | {"may_recalibrate": bool(model.formula and model.coefficients)}


def as_written(asked: Asked) -> Json:
    """For an equation that can be read, but does not yet suit the table."""
    equation = resolve(asked.equation(asked.work.equation), asked.catalogue)
    return {"blocks": blocks_of([Maths([equation.equation if isinstance(equation, Formula) else equation])])}


def needs(asked: Asked) -> Json:
    """The variables of a named equation, each with the column that it takes unless it is told another."""
    formula = published(asked.equation(asked.work.equation), asked.catalogue)
    names = dict.fromkeys((*expand(formula.equation.left, formula.steps).names, *formula.inputs))
    variables = {name: formula.variables[name] for name in names if name in formula.variables}
    needed = [
        {
            "name": name,
            "unit": each.unit.strip("-"),
            "meaning": each.meaning,
            "is_numeric": name not in formula.text_inputs,
            "is_optional": each.default is not None,
            "found": column_called(asked.table, each.header) or column_called(asked.table, name),
        }
        for name, each in variables.items()
    ]
    return {"needed": needed, "columns": columns_of(asked.table)}


def _explained(model: Model, role: str) -> Json:
    lines = [model.written, *(Equation(variable(name), node) for name, node in model.definitions.items())]
    columns = [name for name in dict.fromkeys(model.left.names + model.right.names) if name not in model.coefficients]
    return {
        "maths": with_roles(lines, columns, [*model.coefficients, *(family.name for family in model.categoricals)]),
        "columns": join_words((append_unit(quoted(name), model.units.get(name, "")) for name in columns), len(columns)),
        "coefficients": join_words(model.coefficients, len(model.coefficients)) if model.coefficients else "",
        "role": role,
        "about": _about(model.formula) if model.formula else [],
    }


def _about(formula: Formula) -> list[Json]:
    facts = Facts([("Source", formula.source), ("Valid for", "; ".join(formula.limits) or "not stated")])
    return blocks_of([facts, Text(formula.caveat)])


def suggestions(asked: Asked) -> Json:
    call = asked.search
    result = asked.runner.result(call)
    candidates = [
        {
            "form": each.form,
            "maths": blocks_of([Maths([parse_equation(each.equation)])])[0],
            "cov": f"{each.cross_validation.cov:.3f}",
            "chosen_numbers": each.chosen_numbers,
            "is_recommended": each is result.candidates[0],
        }
        for each in (*result.simpler[-_SIMPLER:], *result.candidates)
    ]
    return whole(opening_of(result._outline())) | {
        "candidates": candidates,
        "recipe": asked.recipe(call),
        "unused": unused_in_words([name for name in call.unused if FIELDS[name].topic != DESIGN]),
    }
