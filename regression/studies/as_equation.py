"""A study's result as a named equation, to stand wherever a published one does."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any

from regression.analysis.new_cases import holds_text, in_columns
from regression.binding.model import Model
from regression.equations.formula import Formula, OwnTests
from regression.equations.library import formula_from
from regression.equations.notation import as_text
from regression.equations.parser import parse_expression
from regression.equations.spellings import quoted
from regression.equations.tree import Equation, Node, constant
from regression.fitting.fit import Fit
from regression.studies.running import StudyRun
from regression.studies.schema import Study
from regression.studies.spelling_out import spelled_out
from regression.wording import counted, listing

_DIGITS_OF_A_RANGE = 4


def as_formula(name: str, run: StudyRun, *, limited_to_tests: bool) -> Formula:
    """`limited_to_tests` counts the tested range among the limits of validity."""
    fit = spelled_out(run.final.fit)
    model, original = fit.model, run.final.fit.model.formula
    if original and original.function:  # it has nothing to calibrate
        derived = [f"The study takes {name} = {text}: give that value." for name, text in fit.request.let.items()]
        return replace(original, caveat=" ".join([original.caveat, *derived]).strip())
    limits, unchecked = _conditions(fit)
    inherited = original.fitted_to if original else None
    entry = {
        "title": run.opened.study.request.title or as_text(model.written),
        "source": _source(fit),
        **_equation(model),
        "coefficients": fit.values,
        "valid": list(dict.fromkeys([*limits, *_tested_ranges(fit)])),
        "caveat": " ".join(filter(None, [original.caveat if original else "", _only_where(unchecked)])),
    }
    entry |= _variables(fit, run.opened.study, entry.get("definitions", {}))
    formula = formula_from(name, {key: value for key, value in entry.items() if value}, name)
    where = fit.request.where or ""
    runout = fit.request.runout
    return replace(
        formula,
        limits=formula.limits if limited_to_tests else tuple(limits),
        fitted_to=OwnTests(len(fit.calibrated), lambda: fit.sample.inputs) if fit.calibrated else inherited,
        where=as_text(in_columns(fit, where)) if where in unchecked else None,
        runout=as_text(in_columns(run.final.fit, runout)) if runout else None,
        files=tuple(run.opened.paths),
    )


def _source(fit: Fit) -> str:
    verb = "calibrated" if fit.calibrated else "scored"
    tests = counted(len(fit.sample) + fit.pooled_tests, "test")
    return f"{verb} on {tests}" + ("" if fit.pooled_tests else f" of {fit.sample.table}")


def _equation(model: Model) -> dict[str, Any]:
    families = {family.name for family in model.families}
    definitions = {family.column: family.index for family in model.families if family.index.text != family.column}
    definitions |= {name: node for name, node in model.definitions.items() if name not in families}
    if not definitions.keys() & {*model.inputs, *model.left.names}:
        texts = {name: as_text(node) for name, node in definitions.items()}
        return {"equation": as_text(model.written), "definitions": texts}
    # As with fc = 0.8 * fc, where one name would mean two things.
    return {"equation": as_text(Equation(model.left, model.right))}


def _variables(fit: Fit, study: Study, definitions: Mapping[str, str]) -> dict[str, Any]:
    model, given = fit.model, list(fit.sample.inputs)
    meanings = {name: each.meaning for name, each in study.columns.items()}
    if model.formula:
        meanings = {name: each.meaning for name, each in model.formula.variables.items()}
    headers = {name: header for entry in reversed(study.tables) for name, header in entry.map.items()}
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


def _conditions(fit: Fit) -> tuple[list[str], list[str]]:
    """Those that the inputs suffice to check, and the others."""
    model, request = fit.model, fit.request
    limits, unchecked = list(model.formula.limits if model.formula else ()), []
    for text in filter(None, (*request.valid, request.where)):
        if text in limits:
            continue
        condition = in_columns(fit, text)
        if all(name in model.inputs and model.takes_as_it_is(name) for name in condition.names) and _agrees_on_text(
            condition, fit
        ):
            is_as_written = text not in fit.sample.columns and not request.let.keys() & parse_expression(text).names
            limits.append(text if is_as_written else as_text(condition))
        else:
            unchecked.append(text)
    return limits, unchecked


def _agrees_on_text(condition: Node, fit: Fit) -> bool:
    compared = dict(condition.text_comparisons)
    return all((name in compared) == holds_text(fit, name) for name in condition.names)


def _only_where(conditions: list[str]) -> str:
    return f"The study holds only where {listing(conditions)}, which is not checked here." if conditions else ""


def _tested_ranges(fit: Fit) -> list[str]:
    """None where most tests count through a published line, and have no rows."""
    ranges = {} if fit.pooled_tests else fit.tested_ranges
    return [
        f"{_rounded(low, ROUND_FLOOR)} <= {quoted(name)} <= {_rounded(high, ROUND_CEILING)}"
        for name, (low, high) in ranges.items()
        if name in fit.model.inputs
    ]


def _rounded(value: float, direction: str) -> str:
    return as_text(constant(float(Context(_DIGITS_OF_A_RANGE, direction).create_decimal(f"{value:.14g}"))))
