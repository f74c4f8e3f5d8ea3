"""The inputs of a new case, and the weight that a test of it would have."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from regression.analysis.calculation import quantity, texts
from regression.arrays import Floats, Values
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, expand, variable
from regression.fitting.fit import Fit
from regression.notices import Notice, informative, serious
from regression.tables.cells import FLAGS
from regression.tables.frames import is_quantity
from regression.wording import counted, normalise, number

_MOST_IN_THE_SMALLEST_COUNT = 30  # whole numbers that all exceed this are sizes rather than counts of tests


def holds_text(fit: Fit, name: str) -> bool:
    if name in fit.sample.inputs:
        return fit.sample.inputs[name].dtype == object
    weight = weight_expression(fit)
    return bool(weight and name in dict(weight.text_comparisons))


def unit_of(fit: Fit, name: str) -> str:
    return fit.model.units[name] if name in fit.model.units else fit.sample.columns[name].unit


def given_values(fit: Fit, name: str, given: Any) -> Values:
    unit = unit_of(fit, name)
    if holds_text(fit, name):
        return texts(given)
    return quantity(name, flags_as_numbers(fit, name, given), unit, unit, may_be_blank=True)


def flags_as_numbers(fit: Fit, name: str, given: Any) -> Any:
    """True and "yes" are 1 for a column whose tests all say yes or no. For any other, `given` stays as it is."""
    if not _is_a_flag(fit, name) or is_quantity(given):
        return given
    values = np.asarray(given, dtype=object)
    return np.reshape([FLAGS.get(str(value).lower(), value) for value in values.flat], values.shape)


def _is_a_flag(fit: Fit, name: str) -> bool:
    binding = fit.sample.columns.get(name)
    if binding is None or binding.unit.strip("-") or holds_text(fit, name) or not binding.column.is_numeric:
        return False
    return bool(np.isin(np.nan_to_num(binding.values), (0, 1)).all())


def weight_columns(fit: Fit) -> tuple[str, ...]:
    weight = weight_expression(fit)
    return weight.names if weight else ()


def own_weights(fit: Fit, inputs: Mapping[str, Values], count: int) -> Floats | None:
    """None unless `inputs` has all that they depend on, in the units of the columns that were fitted."""
    weight = weight_expression(fit)
    if weight is None or not all(name in inputs and fit.model.takes_as_it_is(name) for name in weight.names):
        return None
    return evaluate_rows(weight, inputs, count)


def weight_expression(fit: Fit) -> Node | None:
    return in_columns(fit, fit.request.weights) if fit.request.weights else None


def in_columns(fit: Fit, text: str) -> Node:
    """An option of the fit, with the derived names filled in."""
    derived = {name: parse_expression(each) for name, each in fit.request.let.items()}
    name = normalise(text)
    return expand(variable(name) if name in fit.sample.columns else parse_expression(text), derived)


def weights_of_new_tests(fit: Fit, own: Floats | None, count: int) -> tuple[Floats | None, list[Notice]]:
    """A weighted fit's sigma is that of a test of weight 1, which may be like no test at all."""
    tested = fit.sample.weights
    if tested is None:
        return None, []
    has_own = np.zeros(count, bool) if own is None else np.isfinite(own) & (own > 0)
    usual = 1.0 if _are_counts(fit, tested) else float(np.median(tested))
    weights = np.where(has_own, usual if own is None else own, usual)
    if has_own.all():
        return weights, [informative("own-weight", f"The limits are for the weight given by {fit.request.weights}.")]
    which = "1, since the weights are counts" if _are_counts(fit, tested) else f"{number(usual)}, the tests' median"
    cases = f" in {counted(int((~has_own).sum()), 'row')}" if has_own.any() else ""
    text = f"No usable weight ({fit.request.weights}) is given{cases}, so the limits are for a test of weight {which}."
    return weights, [serious("assumed-weight", text)]


def _are_counts(fit: Fit, weights: Floats) -> bool:
    node = weight_expression(fit)
    is_a_plain_column = node and node.op == "name" and not fit.sample.columns[node.text].unit.strip("-")
    return bool(is_a_plain_column and np.all(weights % 1 == 0) and weights.min() <= _MOST_IN_THE_SMALLEST_COUNT)
