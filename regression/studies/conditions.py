"""A study's conditions on its columns, restated for where its result stands as an equation."""

from collections.abc import Collection

from regression.equations.notation import as_text
from regression.equations.parser import parse_expression
from regression.equations.tree import CONDITIONS, Node, call, constant, expand, substitute, variable
from regression.fitting.fit import Fit
from regression.prediction.predictor import own_conditions
from regression.units import conversion
from regression.wording import normalise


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
