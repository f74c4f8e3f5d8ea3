"""A study's conditions on its columns, restated for where its result stands as an equation."""

from collections.abc import Collection

from regression.analysis.new_cases import holds_text, in_columns
from regression.equations.notation import as_text
from regression.equations.tree import CONDITIONS, Node, call, constant, substitute, variable
from regression.fitting.fit import Fit
from regression.units import conversion


def restated(fit: Fit, text: str) -> Node | None:
    """In the equation's units. None if one of its names means one thing to the table and another to the equation."""
    condition = in_columns(fit, text)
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


def study_conditions(fit: Fit) -> list[str]:
    """Its range of validity and its selection of rows, without the limits that its equation has anyway."""
    own = fit.model.formula.limits if fit.model.formula else ()
    return [text for text in (*fit.request.valid, fit.request.where) if text and text not in own]


def limits_on(fit: Fit, known: Collection[str]) -> tuple[list[str], list[str]]:
    """The limits that values of the `known` names suffice to check, and the conditions that are left."""
    limits = list(fit.model.formula.limits if fit.model.formula else ())
    unchecked = []
    for text in study_conditions(fit):
        condition = restated(fit, text)
        if condition and set(condition.names) <= set(known) and _agrees_on_text(condition, fit):
            limits.append(as_text(condition if condition.op in CONDITIONS else call("!=", condition, constant(0))))
        else:
            unchecked.append(text)
    return list(dict.fromkeys(limits)), unchecked


def columns_beside(fit: Fit, inputs: Collection[str]) -> list[str]:
    """Those that only the study's conditions use."""
    _, unchecked = limits_on(fit, inputs)
    used = dict.fromkeys(name for text in unchecked for name in in_columns(fit, text).names)
    return [name for name in used if name not in inputs]


def _agrees_on_text(condition: Node, fit: Fit) -> bool:
    """An input is either text or a number, to the equation and its limits alike."""
    compared = dict(condition.text_comparisons)
    return all((name in compared) == holds_text(fit, name) for name in condition.names if name in fit.sample.inputs)
