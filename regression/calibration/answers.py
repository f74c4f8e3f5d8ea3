"""The engineer's answers to warnings: which may be given, and a fingerprint of what they were given for."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from regression.arrays import Values
from regression.calibration.advice import Concern
from regression.equations.tree import Node, fold
from regression.errors import OptionError
from regression.fitting.fit import Fit
from regression.notices import Notice, informative
from regression.wording import did_you_mean, join_words

# These say that there is no usable value, which no judgement changes.
UNANSWERABLE = frozenset(
    {
        "design-refused",
        "not-supported",
        "negative-design-value",
        "left-side-falls",
        "factor-on-logarithm",
        "runouts-not-searched",
    }
)
ANSWERS_LAPSED = "answers-lapsed"
_FINGERPRINT_LENGTH = 16  # hexadecimal digits


def attach_answers(warnings: Iterable[Notice], answers: Mapping[str, str]) -> tuple[Notice, ...]:
    """Give each warning the answer to its kind, or none. One that cannot be answered stays open."""
    return tuple(
        warning if warning.kind in UNANSWERABLE else replace(warning, accepted=answers.get(warning.kind))
        for warning in warnings
    )


def awaits_an_answer(concern: Concern) -> bool:
    """Tell whether a warning keeps the result provisional, and can be answered."""
    return concern.is_weighty and concern.kind not in UNANSWERABLE


def check_answers(warnings: Sequence[Notice], answers: Mapping[str, str]) -> None:
    """Refuse an answer to a kind of warning that cannot be answered, or that is not among these."""
    present = list(dict.fromkeys(warning.kind for warning in warnings))
    for kind in answers:
        if kind in UNANSWERABLE and kind in present:
            finding = next(warning.text for warning in warnings if warning.kind == kind)
            problem = f"this warning says that no usable value exists, so no answer settles it. {finding}"
            raise OptionError("accept", {kind: ...}, problem)
        if kind not in present:
            listed = f"Its kinds are {join_words(present, len(present))}." if present else "It has none at all."
            problem = f"this run has no such warning.{did_you_mean(kind, present)} {listed}"
            raise OptionError("accept", {kind: ...}, problem)


def warn_of_lapsed(answers: Mapping[str, str]) -> list[Notice]:
    """Quote the answers that no longer count, so that none is dropped in silence."""
    if not answers:
        return []
    quoted = "; ".join(f'"{reason}" ({kind})' for kind, reason in answers.items())
    text = f"These answers have lapsed, since they were not given for the present tests and equation: {quoted}."
    return [informative(ANSWERS_LAPSED, text)]


def compute_fingerprint(fits: Sequence[Fit]) -> str:
    """Hash the tests and the equation of each stage.

    Stored studies hold this hash, so what goes into it must not change. It takes no path and no fitted number.
    """
    stages = [[_describe_equation(fit), _describe_tests(fit)] for fit in fits]
    return _hash(stages)[:_FINGERPRINT_LENGTH]


def _hash(content: list[Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _hash_node(node: Node, operands: list[str]) -> str:
    return _hash([node.op, node.text, f"{node.value:.12g}", operands])


def _describe_equation(fit: Fit) -> list[Any]:
    """List an equation's trees, the coefficients that are held or limited, and how the others are fitted."""
    request = fit.request
    trees = [fold(side, _hash_node) for side in (fit.model.left, fit.model.right)]
    held = {name: f"{value:.9g}" for name, value in fit.values.items() if name not in fit.calibrated}
    return [trees, held, dict(request.bounds), dict(request.round), fit.errors, fit.is_mixed]


def _describe_tests(fit: Fit) -> list[Any]:
    sample = fit.sample
    inputs = {name: _hash_column(values) for name, values in sample.inputs.items()}
    weights = None if sample.weights is None else _hash_column(sample.weights)
    groups = _hash_column(sample.groups) if fit.is_mixed and sample.groups is not None else None
    described = [len(sample.table), fit.pooled_tests, inputs, _hash_column(sample.lower_bound), weights, groups]
    held_out = sorted(position for position, reason in sample.left_out.items() if reason.kind == "held-out")
    if held_out:
        numbers = {name: binding for name, binding in sample.columns.items() if binding.column.is_numeric}
        described.append({name: _hash_column(numbers[name].values[held_out]) for name in numbers.keys() & inputs})
    return described


def _hash_column(values: Values) -> str:
    """Hash a column. Numbers are taken in single precision, since their last digits vary with the platform."""
    if values.dtype == object:
        return _hash([str(value) for value in values])
    with np.errstate(over="ignore"):
        numbers = np.nan_to_num(values + 0.0, nan=-np.inf).astype("<f4")
    return hashlib.sha256(numbers.tobytes()).hexdigest()
