"""A study's result as a named equation, to stand wherever a published one does.

A study's conditions on its columns, restated for where its result stands as an equation.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import partial
from typing import Any

from regression.equations.formula import Formula, OwnTests, Variable
from regression.equations.library import formula_from
from regression.equations.parser import parse_expression
from regression.equations.spellings import quoted
from regression.equations.tree import CONDITIONS, Equation, Node, call, constant, expand, substitute, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.setup import bounds_of
from regression.model.model import Model
from regression.prediction.predictor import derived_inputs, inline_derived_inputs, own_conditions
from regression.studies.running import StudyRun
from regression.studies.schema import Study
from regression.units import conversion
from regression.wording import normalise, pluralize, round_towards


def fit_for_new_cases(run: StudyRun, given: Collection[str] = ()) -> Fit:
    """Restate a study's last fit so that it takes what a new case gives, which is the table's own columns.

    With fc = 0.8 * fcu in a published equation, a case gives fcu. Only a caller who names fc itself bypasses that.
    """
    fit = run.final.fit
    model, columns = fit.model, fit.sample.columns
    if not model.formula:  # after V = 1000 * V, the V that others' tests give is the column, in the column's unit
        tested = {name: columns[name].unit for name in model.left.names if name in model.definitions}
        return replace(fit, model=replace(model, units={**model.units, **tested}))
    in_table = [name for name in model.sources if any(table.answering_to(name) for table in run.opened.tables[:1])]
    derived = derived_inputs(fit, in_table)
    is_bypassed = any(name in given and name not in columns for name in derived)
    return inline_derived_inputs(fit) if derived and not is_bypassed else fit


def as_formula(name: str, run: StudyRun, *, given: Collection[str] | None = None) -> Formula:
    """Turn a study's result into a named equation.

    On a table, its tested ranges are limits too. To show a single case, `given` holds the names that the case has.
    """
    original = run.final.fit.model.formula
    is_uncopied = given is None and run.final.fit.model.is_function  # a study that scores it stores only its name
    fit = run.final.fit if is_uncopied else fit_for_new_cases(run, given or ())
    study = run.opened.study
    limits, unchecked = limits_on(fit, {*_inputs(fit), *(given or ())})
    caveats = [original.caveat] if original and original.caveat else []
    if is_uncopied:
        caveats += [f"The study takes {name} = {text}: give that value." for name, text in fit.request.let.items()]
    if given is None:
        limits = list(dict.fromkeys([*limits, *_tested_ranges(fit)]))
        caveats += [f"The study holds only where {text}." for text in unchecked]
        if fit.request.runout and not restated(fit, fit.request.runout):
            caveats.append(f"The study takes the tests where {fit.request.runout} as lower bounds. Give --runout.")

    if fit.model.formula and fit.model.is_function:  # it has nothing to calibrate
        formula = replace(fit.model.formula, limits=tuple(limits), caveat=" ".join(caveats))
    else:
        own_limits = [limit for limit in limits if given is None or limit in limits_on(fit, _inputs(fit))[0]]
        formula = replace(_written_out(name, fit, study, own_limits, " ".join(caveats)), limits=tuple(limits))
    fitted_to = fit.model.formula.fitted_to if fit.model.formula else None
    used = fit.estimated
    if used.count:
        fitted_to = OwnTests(used.count, partial(dict, fit.sample.inputs), used.names, bounds_of(fit))
    return replace(
        formula,
        variables=_with_other_columns(formula, fit, study),
        fitted_to=fitted_to,
        where=_as_text(fit, fit.request.where),
        runout=_as_text(fit, fit.request.runout),
        files=tuple(run.opened.paths),
    )


def _inputs(fit: Fit) -> tuple[str, ...]:
    return (fit.model.formula or fit.model).inputs


def _written_out(name: str, fit: Fit, study: Study, limits: list[str], caveat: str) -> Formula:
    """By way of a library's entry, which a study that uses this one can then store."""
    entry = {
        "title": study.request.title or as_text(fit.model.written),
        "source": _source(fit),
        **_equation(fit.model),
        "coefficients": fit.values,
        "valid": limits,
        "caveat": caveat,
    }
    entry |= _variables(fit, study, entry.get("definitions", {}))
    return formula_from(name, {key: value for key, value in entry.items() if value}, name)


def _as_text(fit: Fit, condition: str | None) -> str | None:
    node = restated(fit, condition) if condition else None
    return as_text(node) if node else None


def _with_other_columns(formula: Formula, fit: Fit, study: Study) -> dict[str, Variable]:
    """Its variables, and then the columns that only the study's conditions may use."""
    headers = _headers(study)
    others = {
        name: Variable(binding.unit, "", may_be_zero=True, may_be_negative=True, header=headers.get(name))
        for name, binding in fit.sample.columns.items()
        if name not in formula.variables
    }
    return {**formula.variables, **others}


def _headers(study: Study) -> dict[str, str]:
    return {name: header for entry in reversed(study.tables) for name, header in entry.map.items()}


def _source(fit: Fit) -> str:
    verb = "calibrated" if fit.calibrated else "scored"
    if fit.calibrated and not fit.was_fitted.all():
        verb = f"fitted to {fit.was_fitted.sum():,} rows, and scored"
    tests = pluralize(fit.sample.failures + fit.pooled_tests, "test")
    if bounds := len(fit.sample) - fit.sample.failures:
        tests += f" and {pluralize(bounds, 'lower bound')}"
    return f"{verb} on {tests}" + ("" if fit.pooled_tests else f" of {fit.sample.table}")


def _equation(model: Model) -> dict[str, Any]:
    families = {family.name for family in model.categoricals}
    definitions = {family.column: family.index for family in model.categoricals if family.index.text != family.column}
    definitions |= {name: node for name, node in model.definitions.items() if name not in families}
    if not definitions.keys() & {*model.inputs, *model.left.names}:
        texts = {name: as_text(node) for name, node in definitions.items()}
        return {"equation": as_text(model.written), "definitions": texts}
    # As with fc = 0.8 * fc, where one name would mean two things.
    return {"equation": as_text(Equation(model.left, model.right))}


def _variables(fit: Fit, study: Study, definitions: Mapping[str, str]) -> dict[str, Any]:
    model = fit.model
    given = list(fit.sample.inputs)
    meanings = {name: each.meaning for name, each in study.columns.items()}
    if model.formula:
        meanings = {name: each.meaning for name, each in model.formula.variables.items()}
    headers = _headers(study)
    return {
        "units": {name: model.units.get(name, "") for name in (*given, *definitions) if name in model.units},
        "meanings": {name: meanings[name] for name in given if meanings.get(name)},
        "headers": {name: headers[name] for name in given if name in headers},
        "defaults": _defaults(model),
    }


def _defaults(model: Model) -> dict[str, str]:
    """Inputs of a published equation that the study did not take from a column keep their value or their rule."""
    if not model.formula:
        return {}
    as_they_are = {name for name in model.formula.inputs if model.takes_as_it_is(name)}
    return {
        name: as_text(source)
        for name, source in model.sources.items()
        if name in model.formula.inputs and name not in as_they_are and set(source.names) <= as_they_are
    }


def _tested_ranges(fit: Fit) -> list[str]:
    """None where most tests count through a published line, and have no rows."""
    ranges = {} if fit.pooled_tests else fit.tested_ranges
    return [
        f"{_rounded(low, ROUND_FLOOR)} <= {quoted(name)} <= {_rounded(high, ROUND_CEILING)}"
        for name, (low, high) in ranges.items()
        if name in fit.model.inputs
    ]


def _rounded(value: float, direction: str) -> str:
    return as_text(constant(round_towards(value, direction)))


def restated(fit: Fit, text: str) -> Node | None:
    """In the equation's units. None if one of its names means one thing to the table and another to the equation."""
    derived = {name: parse_expression(definition) for name, definition in fit.request.let.items()}
    is_header = normalise(text) in fit.sample.columns
    condition = expand(variable(normalise(text)) if is_header else parse_expression(text), derived)
    model = fit.model
    if any(_has_two_meanings(fit, name) for name in condition.names):
        return None
    factors = {
        name: conversion(fit.sample.columns[name].unit, model.units[name], name)
        for name in condition.names
        if not model.takes_as_it_is(name)
    }
    return substitute(condition, {name: call("/", variable(name), constant(each)) for name, each in factors.items()})


def _has_two_meanings(fit: Fit, name: str) -> bool:
    model = fit.model
    if name in model.sources:
        return name in fit.request.let or model.sources[name].names != (name,)
    return name in model.coefficients or bool(model.formula and name in model.definitions)


def limits_on(fit: Fit, known: Collection[str]) -> tuple[list[str], list[str]]:
    """The limits that values of the `known` names suffice to check, and the conditions that are left."""
    limits = list(fit.model.formula.limits if fit.model.formula else ())
    unchecked = []
    for text in own_conditions(fit):
        condition = restated(fit, text)
        if condition and set(condition.names) <= set(known) and _agrees_on_text(condition, fit):
            limits.append(as_text(condition if condition.op in CONDITIONS else call("!=", condition, constant(0))))
        else:
            unchecked.append(text)
    return list(dict.fromkeys(limits)), unchecked


def _agrees_on_text(condition: Node, fit: Fit) -> bool:
    """An input is either text or a number, to the equation and its limits alike."""
    compared = dict(condition.text_comparisons)
    inputs = fit.sample.inputs
    return all((name in compared) == (inputs[name].dtype == object) for name in condition.names if name in inputs)
