"""What a reader of a result must be told, short of refusing it."""

import math
from collections.abc import Mapping

import numpy as np

from regression.arrays import Mask, Values
from regression.equations.notation import as_text
from regression.fitting.fit import Fit
from regression.fitting.ties import described, weak_directions
from regression.units import common_units
from regression.wording import counted, listing, number, span

_USUAL_SLIPS = (4.448, 9.807, 10, 25.4, 100, 1e3, 1e4, 1e6)


def cautions(fit: Fit) -> list[str]:
    return [*_about_coefficients(fit), *_about_rows(fit), *about_units(fit)]


def _about_coefficients(fit: Fit) -> list[str]:
    if not fit.problem or not fit.solution:
        return []
    found = list(fit.solution.warnings)
    for name in fit.solution.on_bound:
        found.append(
            f"{name} rests on its bound, {number(fit.values[name])}: the data would take it further. "
            "It has no interval, and the other intervals treat it as fixed."
        )
    for name in fit.solution.thresholds:
        found.append(
            f"{name} is a threshold: any value between the neighbouring tests fits equally well, "
            "and the other intervals treat it as known."
        )
    names = tuple(name for name in fit.free if fit.coefficients[name].status == "fitted")
    if len(fit.sample) > len(names):
        near, to_fix = weak_directions(fit.slopes(fit.sample.inputs, len(fit.sample), names), names, 1e-3)
        if sum(fit.coefficients[name].stderr > abs(fit.values[name]) / 2 for name in near) > 1:
            found.append(
                f"{described(fit.problem, near)} are nearly tied, so their separate values mean little. "
                f"Consider holding {listing(to_fix)} with --fix."
            )
    if fit.solution.dof < 3:
        found.append(f"Only {counted(fit.solution.dof, 'row')} more than coefficients: the scatter is barely known.")
    return found


def _about_rows(fit: Fit) -> list[str]:
    sample, formula, found = fit.sample, fit.model.formula, []
    if bounds := int(sample.lower_bound.sum()):
        use = "They enter the fit by maximum likelihood, and" if fit.solution else "They"
        found.append(f"Lower bounds: {counted(bounds, 'row')}. {use} are left out of the test/calc statistics.")
        if fit.solution and bounds > len(sample) / 2:
            found.append("Most rows are lower bounds, so the fit leans heavily on the assumed shape of the scatter.")
    if not np.all((sample.test > 0) & (fit.calc > 0)):
        found.append("Some tests or calculated values are zero or negative, so test/calc means little. Judge by sigma.")
    if fit.model.left.op in ("ln", "log10"):
        found.append(
            "test/calc is a ratio of logarithms here. Leave out --errors additive for the ratio of the values."
        )
    if both := [name for name in fit.model.written.left.names if name in fit.model.written.right.names]:
        found.append(f"{listing(both)} stands on both sides of the equation, which can flatter the correlation.")
    if formula:
        for limit, rows in formula.outside_limits(sample.inputs, len(sample)).items():
            found.append(f"Outside the range of validity of {formula.name}, {limit}: {sample.specimens(rows)}.")
        found += [f"{formula.name}: {formula.caveat}"] * bool(formula.caveat)
    return found


def about_units(fit: Fit) -> list[str]:
    """An equation that misses every test by the same large factor is usually being fed another unit."""
    middle, model, sample = fit.ratio.median, fit.model, fit.sample
    if fit.solution or not middle > 0 or 0.5 < middle < 2:
        return []
    miss = f"test/calc is about {number(middle, 3)}"
    explanations = []
    for name in model.assumed_units:
        for unit, factor in common_units(model.units[name]).items():
            if name in model.inputs:
                inputs = {key: values[:200] * (factor if key == name else 1) for key, values in sample.inputs.items()}
                with np.errstate(all="ignore"):
                    then = float(np.median(sample.test[:200] / model.calc(inputs, fit.values, len(inputs[name]))))
            else:
                then = middle * factor if as_text(model.left) == name else math.nan
            if 0.6 < then < 1.7:
                explanations.append((abs(math.log(then)), f"{number(then, 3)} with --unit {name}={unit}"))
    nearest = min(_USUAL_SLIPS, key=lambda factor: abs(math.log(factor) - abs(math.log(middle))))
    if abs(math.log(nearest) - abs(math.log(middle))) < 0.55:
        miss += f", a miss by a factor near {nearest:,.10g}"
    elif not model.assumed_units:
        return []
    ways = f" It would be {listing([text for _, text in sorted(explanations)[:3]])}." * bool(explanations)
    return [f"{miss}. Is a column in another unit than the equation expects?{ways or ' Check the units.'}"]


def outside_tested_range(fit: Fit, inputs: Mapping[str, Values]) -> dict[str, Mask]:
    """For each input that some rows take beyond the fit's tests: its range in words, and those rows."""
    found = {}
    for name in fit.model.inputs if len(fit.sample) else ():
        tested, values = fit.sample.inputs[name], inputs[name]
        if tested.dtype == object:
            rows, extent = np.array([value not in set(tested) for value in values], bool), listing(sorted(set(tested)))
        else:
            low, high, slack = tested.min(), tested.max(), 1e-9 * np.abs(tested).max()
            rows, extent = (
                (values < low - slack) | (values > high + slack),
                span(low, high, fit.model.units.get(name, "")),
            )
        if rows.any():
            found[f"outside the tested range of {name}, {extent}"] = rows
    return found
