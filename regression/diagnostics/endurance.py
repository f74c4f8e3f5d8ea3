"""Run-outs at an endurance limit, which make a straight S-N line too flat for the tests of finite life."""

from collections.abc import Mapping

import numpy as np

from regression.diagnostics.fatigue import Fatigue, recognise_fatigue
from regression.equations.tree import call, constant, variable
from regression.equations.typeset import as_text
from regression.errors import FitError
from regression.fitting.fit import Fit
from regression.fitting.solve import solve
from regression.model.names import Names
from regression.spelling import as_flag
from regression.wording import format_number, format_quantity, pluralize

_CRITICAL = 6.63  # of χ² on one degree of freedom: 0.5 % of false alarms on one side, as for other checks


def describe_endurance_limit(fit: Fit) -> str | None:
    """Fit the stress levels above all run-outs too, and warn if their slope is outside the censored fit's interval."""
    sample, problem = fit.sample, fit.problem
    fatigue = recognise_fatigue(fit) if sample.lower_bound.any() else None
    if fatigue is None or problem is None or not fatigue.is_life_tested:
        return None
    slope_name = _find_slope_coefficient(fit, fatigue)
    stresses = sample.inputs[fatigue.stress]
    highest = float(stresses[sample.lower_bound].max())
    is_finite_life = stresses > highest
    if slope_name is None or len(np.unique(stresses[is_finite_life])) < 2 or is_finite_life.sum() <= len(problem.names):
        return None
    try:
        solution = solve(problem.rows(is_finite_life))
    except FitError:
        return None
    values = fit.values | dict(zip(problem.names, solution.theta.tolist(), strict=True))
    interval = fit.coefficients[slope_name]
    if not (values[slope_name] < interval.low or values[slope_name] > interval.high):
        return None
    # Fewer levels give a less certain slope, which often leaves that interval by chance. Hausman's test allows for it.
    variance = np.sum(solution.covariance_factor[problem.names.index(slope_name)] ** 2) - interval.stderr**2
    is_chance = (values[slope_name] - interval.value) ** 2 < _CRITICAL * variance
    censored, finite = (_compute_slope(fit, fatigue, own) for own in (fit.values, values))
    if is_chance or censored < finite:  # a limit can only raise the exponent
        return None
    tests = pluralize(int(is_finite_life.sum()), "test")
    level = format_quantity(highest, fit.model.units.get(fatigue.stress, ""))
    return (
        f"The run-outs lie at {fatigue.stress} = {level} and below, where there may be an endurance limit. With them "
        f"the slope of the S-N line is {format_number(censored, 3)}, but the {tests} above give "
        f"{format_number(finite, 3)}. "
        f"For the line of finite life, fit those alone ({as_flag('where', _write_selection(fit, fatigue, highest))})."
    )


def _compute_slope(fit: Fit, fatigue: Fatigue, coefficients: Mapping[str, float]) -> float:
    """Compute m of N = C / S^m, as the median over the tests if the line is not straight in logarithms."""
    return -float(np.median(fit.model.elasticity(fit.sample.inputs, coefficients, fatigue.stress)))


def _find_slope_coefficient(fit: Fit, fatigue: Fatigue) -> str | None:
    """Name the one fitted coefficient that sets the slope. A curve with several can bend by itself."""
    slope = _compute_slope(fit, fatigue, fit.values)
    names = []
    for name in fit.free:
        moved = fit.values | {name: fit.values[name] * 1.001}
        if not np.isclose(_compute_slope(fit, fatigue, moved), slope, rtol=1e-9):
            names.append(name)
    return names[0] if len(names) == 1 else None


def _write_selection(fit: Fit, fatigue: Fatigue, highest: float) -> str:
    """Write the condition for the tests above the run-outs, within the selection that the fit already has."""
    stress = fit.model.sources.get(fatigue.stress, variable(fatigue.stress))
    condition = call(">", stress, constant(float(f"{highest:.14g}")))
    if fit.request.where:
        condition = call("and", Names(fit.sample.table, fit.request).written(fit.request.where), condition)
    return as_text(condition)
