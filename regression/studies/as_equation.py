"""Turn a study's result into a named equation, which can stand wherever a published one does.

The study's conditions on its columns are restated as limits on that equation's variables.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR
from functools import partial
from typing import Any

from regression.equations.formula import Formula, OwnTests, Variable
from regression.equations.library import build_formula
from regression.equations.parser import parse_expression
from regression.equations.spellings import quote_name
from regression.equations.tree import CONDITIONS, Equation, Node, call, constant, expand, substitute, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.setup import gather_bounds
from regression.model.model import Model
from regression.prediction.predictor import inline_derived_inputs, list_derived_inputs, list_own_conditions
from regression.studies.running import StudyRun
from regression.studies.schema import Study
from regression.units import find_conversion_factor
from regression.wording import normalise, pluralize, round_towards


def restate_for_new_cases(run: StudyRun, given: Collection[str] = ()) -> Fit:
    """Restate a study's last fit so that it takes what a new case gives, which is the table's own columns.

    With fc = 0.8 * fcu in a published equation, a case gives fcu. Only a caller who names fc itself bypasses that.
    """
    fit = run.final.fit
    model, columns = fit.model, fit.sample.columns
    if not model.formula:  # after V = 1000 * V, the V that others' tests give is the column, in the column's unit
        tested = {name: columns[name].unit for name in model.left.names if name in model.definitions}
        return replace(fit, model=replace(model, units={**model.units, **tested}))
    tables = run.opened.tables
    in_table = [name for name in model.sources if tables and tables[0].find_columns(name)]
    derived = list_derived_inputs(fit, in_table)
    is_bypassed = any(name in given and name not in columns for name in derived)
    return inline_derived_inputs(fit) if derived and not is_bypassed else fit


def convert_to_formula(name: str, run: StudyRun, *, given: Collection[str] | None = None) -> Formula:
    """Turn a study's result into a named equation.

    On a table, its tested ranges are limits too. To show a single case, `given` holds the names that the case has.
    """
    original = run.final.fit.model.formula
    is_uncopied = given is None and run.final.fit.model.is_function  # a study that scores it stores only its name
    fit = run.final.fit if is_uncopied else restate_for_new_cases(run, given or ())
    study = run.opened.study
    limits, unchecked = _split_limits(fit, {*fit.model.all_inputs, *(given or ())})
    caveats = [original.caveat] if original and original.caveat else []
    if is_uncopied:
        caveats += [f"The study takes {name} = {text}: give that value." for name, text in fit.request.let.items()]
    if given is None:
        limits = list(dict.fromkeys([*limits, *_write_tested_ranges(fit)]))
        caveats += [f"The study holds only where {text}." for text in unchecked]
        if fit.request.runout and not _restate_condition(fit, fit.request.runout):
            caveats.append(
                f"The study takes the tests where {fit.request.runout} as run-outs. Mark them here too (--runout)."
            )

    if fit.model.formula and fit.model.is_function:  # it has nothing to calibrate
        formula = replace(fit.model.formula, limits=tuple(limits), caveat=" ".join(caveats))
    else:
        # An entry takes limits on its own inputs only, and a case may give further columns.
        own_limits = limits if given is None else _split_limits(fit, fit.model.all_inputs)[0]
        formula = _build_formula(name, fit, study, limits=own_limits, caveat=" ".join(caveats))
        formula = replace(formula, limits=tuple(limits))
    fitted_to = fit.model.formula.fitted_to if fit.model.formula else None
    used = fit.estimated
    if used.count:
        fitted_to = OwnTests(used.count, partial(dict, fit.sample.inputs), used.names, gather_bounds(fit))
    return replace(
        formula,
        variables=_list_variables(formula, fit, study),
        fitted_to=fitted_to,
        where=_restate_as_text(fit, fit.request.where),
        runout=_restate_as_text(fit, fit.request.runout),
        files=tuple(run.opened.paths),
    )


def _build_formula(name: str, fit: Fit, study: Study, limits: list[str], caveat: str) -> Formula:
    """Build the formula by way of a library's entry, which a study that uses this one can then store."""
    entry = {
        "title": study.request.title or as_text(fit.model.written),
        "source": _describe_source(fit),
        **_write_equation(fit.model),
        "implicit": bool(fit.model.right.unknown),
        "coefficients": fit.values,
        "valid": limits,
        "caveat": caveat,
    }
    entry |= _write_variables(fit, study, entry.get("definitions", {}))
    return build_formula(name, {key: value for key, value in entry.items() if value}, name)


def _restate_as_text(fit: Fit, condition: str | None) -> str | None:
    node = _restate_condition(fit, condition) if condition else None
    return as_text(node) if node else None


def _list_variables(formula: Formula, fit: Fit, study: Study) -> dict[str, Variable]:
    """Return the formula's variables, and then the columns that only the study's conditions may use."""
    headers = _collect_headers(study)
    others = {
        name: Variable(binding.unit, "", may_be_zero=True, may_be_negative=True, header=headers.get(name))
        for name, binding in fit.sample.columns.items()
        if name not in formula.variables
    }
    return {**formula.variables, **others}


def _collect_headers(study: Study) -> dict[str, str]:
    """Return the header that each mapped column has in the earliest table that maps it."""
    headers: dict[str, str] = {}
    for entry in reversed(study.tables):
        headers.update(entry.map)
    return headers


def _describe_source(fit: Fit) -> str:
    verb = "calibrated" if fit.calibrated else "scored"
    if fit.calibrated and not fit.was_fitted.all():
        verb = f"fitted to {fit.was_fitted.sum():,} rows, and scored"
    tests = pluralize(fit.sample.failures + fit.pooled_tests, "test")
    bounds = len(fit.sample) - fit.sample.failures
    if bounds:
        tests += f" and {pluralize(bounds, 'lower bound')}"
    return f"{verb} on {tests}" + ("" if fit.pooled_tests else f" of {fit.sample.table}")


def _write_equation(model: Model) -> dict[str, Any]:
    definitions = {}
    for categorical in model.categoricals:
        if categorical.index.text != categorical.column:
            definitions[categorical.column] = categorical.index
    categorical_names = {categorical.name for categorical in model.categoricals}
    definitions |= {name: node for name, node in model.definitions.items() if name not in categorical_names}
    if not definitions.keys() & {*model.inputs, *model.left.names}:
        texts = {name: as_text(node) for name, node in definitions.items()}
        return {"equation": as_text(model.written), "definitions": texts}
    # As with fc = 0.8 * fc, where one name would mean two things.
    return {"equation": as_text(Equation(model.left, model.right))}


def _write_variables(fit: Fit, study: Study, definitions: Mapping[str, str]) -> dict[str, Any]:
    model = fit.model
    given = list(fit.sample.inputs)
    meanings = {name: entry.meaning for name, entry in study.columns.items()}
    if model.formula:
        meanings = {name: entry.meaning for name, entry in model.formula.variables.items()}
    headers = _collect_headers(study)
    return {
        "units": {name: model.units.get(name, "") for name in (*given, *definitions) if name in model.units},
        "meanings": {name: meanings[name] for name in given if meanings.get(name)},
        "headers": {name: headers[name] for name in given if name in headers},
        "defaults": _write_defaults(model),
    }


def _write_defaults(model: Model) -> dict[str, str]:
    """Keep the value or the rule of each input of a published equation that the study took from no column."""
    if not model.formula:
        return {}
    as_they_are = {name for name in model.formula.inputs if model.takes_as_it_is(name)}
    return {
        name: as_text(source)
        for name, source in model.sources.items()
        if name in model.formula.inputs and name not in as_they_are and set(source.names) <= as_they_are
    }


def _write_tested_ranges(fit: Fit) -> list[str]:
    """State the tested ranges as limits. There are none where tests count through a published line."""
    ranges = {} if fit.pooled_tests else fit.tested_ranges
    return [
        f"{_format_bound(low, ROUND_FLOOR)} <= {quote_name(name)} <= {_format_bound(high, ROUND_CEILING)}"
        for name, (low, high) in ranges.items()
        if name in fit.model.inputs
    ]


def _format_bound(value: float, direction: str) -> str:
    return as_text(constant(round_towards(value, direction)))


def _restate_condition(fit: Fit, text: str) -> Node | None:
    """Restate a condition on the table's columns in the equation's units.

    Return None if one of its names means one thing to the table and another to the equation.
    """
    derived = {name: parse_expression(definition) for name, definition in fit.request.let.items()}
    is_header = normalise(text) in fit.sample.columns
    condition = expand(variable(normalise(text)) if is_header else parse_expression(text), derived)
    model = fit.model
    if any(_has_two_meanings(fit, name) for name in condition.names):
        return None
    factors = {
        name: find_conversion_factor(fit.sample.columns[name].unit, model.units[name], name)
        for name in condition.names
        if not model.takes_as_it_is(name)
    }
    in_table_units = {name: call("/", variable(name), constant(factor)) for name, factor in factors.items()}
    return substitute(condition, in_table_units)


def _has_two_meanings(fit: Fit, name: str) -> bool:
    model = fit.model
    if name in model.sources:
        return name in fit.request.let or model.sources[name].names != (name,)
    return name in model.coefficients or bool(model.formula and name in model.definitions)


def _split_limits(fit: Fit, known: Collection[str]) -> tuple[list[str], list[str]]:
    """Return the limits that values of the `known` names suffice to check, and the conditions that are left."""
    limits = list(fit.model.formula.limits if fit.model.formula else ())
    unchecked = []
    for text in list_own_conditions(fit):
        condition = _restate_condition(fit, text)
        if condition and set(condition.names) <= set(known) and _agrees_on_text(condition, fit):
            limits.append(as_text(condition if condition.op in CONDITIONS else call("!=", condition, constant(0))))
        else:
            unchecked.append(text)
    return list(dict.fromkeys(limits)), unchecked


def _agrees_on_text(condition: Node, fit: Fit) -> bool:
    """Tell whether a condition and the equation agree on which inputs are text and which are numbers."""
    compared = dict(condition.text_comparisons)
    inputs = fit.sample.inputs
    return all((name in compared) == (inputs[name].dtype == object) for name in condition.names if name in inputs)
