"""The stress at two million cycles, by which fatigue details are classed."""

from functools import partial
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices
from regression.calibration.result import Calibration
from regression.diagnostics.fatigue import Fatigue, recognise_fatigue
from regression.equations.evaluate import evaluate
from regression.equations.roots import find_all_roots
from regression.equations.typeset import as_text
from regression.prediction.inputs import resolve_cases
from regression.prediction.predict import predict
from regression.prediction.predictor import Predictor, from_calibration
from regression.wording import format_quantity

_LIFE = 2e6


def describe_fatigue_strength(calibration: Calibration) -> str | None:
    """State the stress at two million cycles, by calc and by the design value.

    Return None unless the life is known to be in cycles, and the equation relates it to one stress and nothing else.
    """
    fit = calibration.fit
    fatigue = recognise_fatigue(fit)
    if fatigue is None or not fatigue.is_in_cycles:
        return None
    predictor = from_calibration(calibration)
    given = fatigue.stress if fatigue.is_life_tested else fatigue.life
    if predictor.inputs != (given,) or (fatigue.is_life_tested and predictor.left_inputs):
        return None
    if fatigue.is_life_tested:
        name, unit = fatigue.stress, predictor.unit_of(fatigue.stress)
        stress, design = _solve_for_stress(predictor, fatigue)
    else:
        name, unit, stress, design = _calculate_stress(predictor, fatigue)
    if np.isnan(stress):
        return None
    text = f"{name} = {format_quantity(stress, unit)} by calc"
    if not np.isnan(design):
        text += f", and {format_quantity(design, unit)} by the design line"
    lives = fit.sample.inputs[fatigue.life][~fit.sample.lower_bound]
    if lives.size and not lives.min() <= _LIFE <= lives.max():
        text += ". That life is outside the range in which tests failed"
    return text


def _solve_for_stress(predictor: Predictor, fatigue: Fatigue) -> tuple[float, float]:
    """Find the stress at which calc is the life, and the nearest one at which the design value is."""
    target = evaluate(predictor.model.left, {**predictor.coefficients, fatigue.life: _LIFE})
    stress = find_all_roots(partial(_compute_residual, predictor, target, is_design=False), 1).unique
    design = find_all_roots(partial(_compute_residual, predictor, target, is_design=True), 1).choose_nearest(stress)
    return stress[0], design[0]


def _compute_residual(predictor: Predictor, target: Any, stresses: Floats, _: Indices, *, is_design: bool) -> Floats:
    (stress,) = predictor.inputs
    prediction = predict(predictor, resolve_cases(predictor, {stress: stresses}))
    lives = prediction.design if is_design else prediction.intervals.calc
    return lives.reshape(stresses.shape) / target - 1


def _calculate_stress(predictor: Predictor, fatigue: Fatigue) -> tuple[str, str, float, float]:
    """Give the name, the unit, calc and the design value of a stress that is fitted against the life."""
    prediction = predict(predictor, resolve_cases(predictor, {fatigue.life: _LIFE}))
    if prediction.tested:
        name, unit, stress, design = prediction.tested
        return name, unit, stress[0], design[0]
    model = predictor.model
    return as_text(model.written.left), model.unit, prediction.intervals.calc[0], prediction.design[0]
