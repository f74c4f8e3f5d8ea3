"""Choosing an equation: typed, published or suggested."""

from contextlib import suppress

import numpy as np

import capacity
from regression.arrays import Mask
from regression.equations.formula import Formula, find_published, resolve
from regression.equations.parser import parse_equation
from regression.equations.spellings import FUNCTIONS, quote_name
from regression.equations.tree import Equation, expand, variable
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.model.model import Model
from regression.options import split_at_commas
from regression.request import DESIGN
from regression.wording import append_unit, join_words
from strengthfit.report.document import Facts, Maths, Text
from strengthfit.results.internal import build_outline
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, blocks_of, opening_of, whole, with_roles
from strengthfit.web.fields import FIELDS, describe_unused
from strengthfit.web.views.opening import can_be_unlocked
from strengthfit.web.views.sheets import describe_columns, find_column_name

_SIMPLER = 3  # suggestions that are shown before the recommended one
_MANY_ROWS = 0.1  # as a share of the tests


def catalogue(asked: Asked) -> Json:
    """List the names that an equation may use and the named equations, or else the stages of an opened study."""
    if asked.is_study:
        stages = [stage.fit for stage in asked.run.stages]
        return {
            "stages": [
                _describe_model(fit.model, "Coefficients") | {"name": fit.request.name, "where": fit.request.where}
                for fit in stages
            ],
            "can_be_unlocked": can_be_unlocked(asked.study),
        }
    units = asked.only("unit").get("unit", {})
    return {
        "columns": [
            column | {"unit": units.get(column["name"], column["unit"])} for column in describe_columns(asked.table)
        ],
        "functions": list(FUNCTIONS),
        "published": [
            {"name": name, "title": formula.title, "subject": _name_subject(name), "source": formula.source}
            for name, formula in asked.catalogue().items()
        ],
    }


def _name_subject(equation: str) -> str:
    if equation not in capacity.collect_formulas():
        return "Your own equations"
    return str(capacity.import_paper(equation.partition(".")[0]).SUBJECT)


def typeset(asked: Asked) -> Json:
    """Typeset the user's equation, telling its columns from its coefficients."""
    model = asked.model(asked.work.equation)
    role = "Coefficients to fit" if asked.is_fitted(model) else "Coefficients, as published"
    return _describe_model(model, role) | {"may_recalibrate": bool(model.formula and model.coefficients)}


def as_written(asked: Asked) -> Json:
    """Typeset an equation that can be read, but does not yet suit the table."""
    equation = resolve(asked.equation(asked.work.equation), asked.catalogue)
    return {"blocks": blocks_of([Maths([equation.equation if isinstance(equation, Formula) else equation])])}


def needs(asked: Asked) -> Json:
    """List the variables of a named equation, each with the column that it takes unless told another."""
    formula = find_published(asked.equation(asked.work.equation), asked.catalogue)
    names = dict.fromkeys((*expand(formula.equation.left, formula.steps).names, *formula.inputs))
    variables = {name: formula.variables[name] for name in names if name in formula.variables}
    needed = [
        {
            "name": name,
            "unit": declared.unit.strip("-"),
            "meaning": declared.meaning,
            "is_numeric": name not in formula.text_inputs,
            "is_optional": declared.default is not None,
            "found": find_column_name(asked.table, declared.header) or find_column_name(asked.table, name),
        }
        for name, declared in variables.items()
    ]
    return {"needed": needed, "columns": describe_columns(asked.table)}


def _describe_model(model: Model, role: str) -> Json:
    lines = [model.written, *(Equation(variable(name), node) for name, node in model.definitions.items())]
    columns = [name for name in dict.fromkeys(model.left.names + model.right.names) if name not in model.coefficients]
    return {
        "maths": with_roles(
            lines, columns, [*model.coefficients, *(categorical.name for categorical in model.categoricals)]
        ),
        "columns": join_words(
            (append_unit(quote_name(name), model.units.get(name, "")) for name in columns), len(columns)
        ),
        "coefficients": join_words(model.coefficients, len(model.coefficients)) if model.coefficients else "",
        "role": role,
        "about": _describe_formula(model.formula) if model.formula else [],
    }


def _describe_formula(formula: Formula) -> list[Json]:
    facts = Facts([("Source", formula.source), ("Valid for", "; ".join(formula.limits) or "not stated")])
    return blocks_of([facts, Text(formula.caveat)])


def start_search(asked: Asked) -> Json:
    """Offer the present equation's columns for a search, and name those to be searched that cost many rows."""
    start = _list_search_terms(asked)
    search = start | asked.work.search
    terms = split_at_commas(str(search["using"]))
    tested = _find_filled_rows(asked, str(search["target"]))
    if "where" in asked.only("where"):
        names = asked.names
        with suppress(InputError):  # the search itself says what is wrong
            tested &= names.evaluate(names.expression(asked.only("where")["where"], "where")) > 0
    costs = []
    for term in terms:
        lost = int((tested & ~_find_filled_rows(asked, term)).sum())
        if lost and lost >= _MANY_ROWS * tested.sum():
            costs.append(f"{term} has no number in {lost:,} of {tested.sum():,} rows, which the search must leave out.")
    return {"start": start, "costs": costs}


def _list_search_terms(asked: Asked) -> dict[str, str]:
    try:
        model = asked.model(asked.work.equation)
    except InputError:
        return {"target": "", "using": ""}
    names = asked.names
    terms = []
    for name in dict.fromkeys(model.right.names):
        binding = None if name in model.coefficients else names.find(name)
        if binding and binding.column.is_numeric:
            terms.append(quote_name(name))
    return {"target": as_text(model.left), "using": ", ".join(terms)}


def _find_filled_rows(asked: Asked, term: str) -> Mask:
    """Find the rows that have a number in every column of an expression. One that cannot be read costs none."""
    names = asked.names
    filled = np.ones(len(asked.table), bool)
    with suppress(InputError):
        for name in names.expression(term, "using").names:
            column = names.require(name).column
            if column.is_numeric:
                filled &= np.isfinite(column.numbers.values)
    return filled


def suggestions(asked: Asked) -> Json:
    """Search for equations, and show the candidates with their cross-validated CoV."""
    call = asked.search
    result = asked.runner.result(call)
    candidates = [
        {
            "form": candidate.form,
            "maths": blocks_of([Maths([parse_equation(candidate.equation)])])[0],
            "cov": f"{candidate.cross_validation.cov:.3f}",
            "chosen_numbers": candidate.chosen_numbers,
            "is_recommended": candidate is result.candidates[0],
        }
        for candidate in (*result.simpler[-_SIMPLER:], *result.candidates)
    ]
    return whole(opening_of(build_outline(result))) | {
        "candidates": candidates,
        "recipe": asked.recipe(call),
        "unused": describe_unused([name for name in call.unused if FIELDS[name].topic != DESIGN]),
    }
