"""The stress at two million cycles, by which fatigue details are classed."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from regression.arrays import Floats, Indices, Values
from regression.calibration.answers import UNANSWERABLE
from regression.calibration.result import Calibration
from regression.diagnostics.fatigue import Fatigue, recognise_fatigue
from regression.equations.evaluate import evaluate
from regression.equations.roots import find_all_roots
from regression.equations.tree import Node, variable
from regression.equations.typeset import as_text
from regression.prediction.inputs import resolve_cases
from regression.prediction.predict import predict
from regression.prediction.predictor import Predictor, from_calibration
from regression.wording import format_quantity

_REFERENCE_LIFE = 2e6


def describe_fatigue_strength(calibration: Calibration) -> str | None:
    """State the stress at two million cycles, by calc and by the design value.

    Return None unless the life is known to be in cycles, and the equation relates it to one stress and nothing else.
    That stress may be an expression, such as R / Qu.
    """
    fit = calibration.fit
    fatigue = recognise_fatigue(fit)
    if fatigue is None or not fatigue.is_in_cycles:
        return None
    predictor = from_calibration(calibration)
    if fatigue.is_life_tested:
        term = _find_stress_term(predictor)
        if term is None or predictor.left_inputs:
            return None
        name = as_text(term)
        unit = predictor.unit_of(term.text) if term.op == "name" else ""
        stress, design = _solve_for_stress(predictor, fatigue, term, fit.sample.inputs)
    elif predictor.inputs == (fatigue.life,):
        name, unit, stress, design = _calculate_stress(predictor, fatigue)
    else:
        return None
    if np.isnan(stress):
        return None
    text = f"{name} = {format_quantity(stress, unit)} by calc"
    is_usable = not any(warning.kind in UNANSWERABLE for warning in calibration.warnings)
    if is_usable and not np.isnan(design):
        text += f", and {format_quantity(design, unit)} by the design line"
    lives = fit.sample.inputs[fatigue.life][~fit.sample.lower_bound]
    if lives.size and not fit.pooled_tests and not lives.min() <= _REFERENCE_LIFE <= lives.max():
        text += ". That life is outside the range in which tests failed"
    return text


def _find_stress_term(predictor: Predictor) -> Node | None:
    """Find the one input, or the one product or quotient of inputs, that the right side depends on."""
    inputs = set(predictor.inputs)
    if len(inputs) == 1:
        return variable(*inputs)
    terms = [node for node in predictor.model.right.postorder if node.op in ("*", "/") and set(node.names) == inputs]
    if not terms or predictor.text_variables:
        return None
    term = terms[0]  # the innermost

    # No input may stand anywhere outside that term.
    pending = [predictor.model.right]
    while pending:
        node = pending.pop()
        if node.op == "name" and node.text in inputs:
            return None
        if as_text(node) != as_text(term):
            pending.extend(node.args)
    return term


def _solve_for_stress(
    predictor: Predictor, fatigue: Fatigue, term: Node, tests: Mapping[str, Values]
) -> tuple[float, float]:
    """Find the `term` at which calc is the life, and the nearest one at which the design value is.

    One input is varied. Any others stay at their medians, which changes nothing, since only the term counts.
    """
    target = evaluate(predictor.model.left, {**predictor.coefficients, fatigue.life: _REFERENCE_LIFE})
    others = {name: np.nanmedian(tests[name]) for name in term.names if name != fatigue.stress}

    def compute_residual(stresses: Floats, _: Indices, *, is_design: bool) -> Floats:
        prediction = predict(predictor, resolve_cases(predictor, {**others, fatigue.stress: stresses}))
        lives = prediction.design if is_design else prediction.intervals.calc
        return lives.reshape(stresses.shape) / target - 1

    stress = find_all_roots(partial(compute_residual, is_design=False), 1).unique
    design = find_all_roots(partial(compute_residual, is_design=True), 1).choose_nearest(stress)
    by_calc, by_design = evaluate(term, {**others, fatigue.stress: np.append(stress, design)})
    return by_calc, by_design


def _calculate_stress(predictor: Predictor, fatigue: Fatigue) -> tuple[str, str, float, float]:
    """Give the name, the unit, calc and the design value of a stress that is fitted against the life."""
    prediction = predict(predictor, resolve_cases(predictor, {fatigue.life: _REFERENCE_LIFE}))
    if prediction.tested:
        name, unit, stress, design = prediction.tested
        return name, unit, stress[0], design[0]
    model = predictor.model
    return as_text(model.written.left), model.unit, prediction.intervals.calc[0], prediction.design[0]
