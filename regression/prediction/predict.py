"""Predict new cases: calc, the prediction interval, the design values, and the warnings about them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regression.arrays import Floats, Mask
from regression.calibration.result import Calibration
from regression.design.edge import estimate_edge, widen_limits
from regression.design.methods import METHODS
from regression.design.result import compute_case_values
from regression.equations.categorical import find_unseen_levels
from regression.fitting.fit import Fit
from regression.fitting.intervals import Intervals
from regression.model.conventions import get_conventions
from regression.notices import Notice, informative, serious
from regression.prediction.domain import Domain, check_domain
from regression.prediction.inputs import Cases, Namespace, mark_blanks
from regression.prediction.predictor import Predictor
from regression.prediction.tested import rises_with, solve_left_side
from regression.wording import format_number, join_words, pluralize

_MOST_WARNINGS = 3  # of the study's own, to repeat for new cases
_MOST_IN_THE_SMALLEST_COUNT = 30  # whole numbers that all exceed this are sizes rather than counts of tests


class DesignValues(NamedTuple):
    """One method's value for each case."""

    kind: str  # "characteristic" or "design"
    values: Floats


class TestedQuantity(NamedTuple):
    """What calc and the design value mean for the tested column itself, where the left side is an expression."""

    name: str
    unit: str
    value: Floats
    design: Floats


@dataclass(frozen=True, eq=False)
class Prediction:
    """The results for each case. They are NaN for one that has a problem, and where there is no calibration to say."""

    intervals: Intervals
    designs: dict[str, DesignValues]  # by method, without those that give no value
    design: Floats  # the lowest by any method
    edge_gain: Floats  # g, by which the scatter is multiplied at the edge of the data, on the fit's error scale
    tested: TestedQuantity | None
    problems: dict[int, str]  # by position, why a case is not calculated
    domain: Domain
    warnings: tuple[Notice, ...]  # all but those of the problems and the domain, which each command words itself


def predict(predictor: Predictor, cases: Cases) -> Prediction:
    """Calculate the cases, and check them against everything that limits the equation."""
    calc = predictor.model.calc(cases.inputs, predictor.coefficients, len(cases))
    problems = _find_problems(predictor, cases, calc)
    is_calculated = ~np.isin(np.arange(len(cases)), list(problems))

    unknown = np.full(len(cases), np.nan)
    intervals = Intervals(calc, unknown, unknown, unknown, unknown)
    warnings = list(cases.warnings)
    calibration = predictor.calibration
    gains = unknown
    is_widened = np.zeros(len(cases), bool)
    if calibration:
        fit = calibration.fit
        weights, weight_warnings = _choose_weights(predictor, fit, cases)
        edge = estimate_edge(fit, fit.errors)
        gains = np.where(is_calculated, edge.compute_gains(cases.inputs, len(cases)), np.nan)
        usual = fit.intervals(cases.inputs, len(cases), weights)
        intervals = widen_limits(fit, usual, gains, weights)
        is_widened = (gains > 1) & (intervals.prediction_low < usual.prediction_low)
        warnings += weight_warnings
    intervals = Intervals(*(np.where(is_calculated, values, np.nan) for values in intervals))

    designs: dict[str, DesignValues] = {}
    if calibration:
        designs, design_warnings = _compute_design_values(calibration, cases, intervals.calc)
        edge_warnings = _describe_edge(calibration, intervals.calc, designs, gains=gains, is_widened=is_widened)
        warnings += [*design_warnings, *edge_warnings, *_warn_of_calibration(calibration)]
    lowest = np.min([method.values for method in designs.values()], axis=0) if designs else unknown
    return Prediction(
        intervals=intervals,
        designs=designs,
        design=lowest,
        edge_gain=gains,
        tested=_solve_tested_quantity(predictor, cases, intervals.calc, lowest),
        problems=problems,
        domain=check_domain(predictor, cases, is_calculated),
        warnings=tuple(warnings),
    )


def _find_problems(predictor: Predictor, cases: Cases, calc: Floats) -> dict[int, str]:
    """Give the first reason for each case that cannot be calculated."""
    model = predictor.model
    is_undefined = ~np.isfinite(calc)
    if cases.variables.texts:  # a blank would just differ from every text that it is compared with
        known = Namespace({**predictor.coefficients, **cases.variables.numbers}, cases.variables.texts)
        is_undefined |= np.isnan(cases.flatten(known.evaluate(model.right)))

    reasons: dict[str, Mask] = {}
    for name in model.inputs:
        is_blank = mark_blanks(cases.inputs[name])
        reasons[f"{name} is blank"] = is_blank & is_undefined  # it may be in a branch that is not taken
    reasons |= find_unseen_levels(model.categoricals, cases.inputs, len(cases), predictor.coefficients)
    reasons["the equation cannot be computed for these values"] = is_undefined
    if predictor.calibration and predictor.calibration.fit.errors == "log":
        reasons["the equation gives zero or less"] = calc <= 0

    problems = dict(cases.unusable)
    for reason, rows in reasons.items():
        for position in np.flatnonzero(rows).tolist():
            problems.setdefault(position, reason)
    return dict(sorted(problems.items()))


def _choose_weights(predictor: Predictor, fit: Fit, cases: Cases) -> tuple[Floats | None, list[Notice]]:
    """Choose each case's weight. A weighted fit's sigma is that of a test of weight 1, which may be like no test."""
    weight, test_weights = predictor.weight, fit.sample.weights
    if weight is None or test_weights is None:
        return None, []
    case_weights = cases.evaluate_on_columns(weight)
    has_weight = np.isfinite(case_weights) & (case_weights > 0)
    if has_weight.all():
        text = f"The limits are for the weight given by {fit.request.weights}."
        return case_weights, [informative("own-weight", text)]

    is_plain_column = weight.op == "name" and not predictor.columns[weight.text].unit.strip("-")
    are_whole = np.all(test_weights % 1 == 0)
    if is_plain_column and are_whole and test_weights.min() <= _MOST_IN_THE_SMALLEST_COUNT:
        assumed = 1.0
        which = "1, since the weights are counts"
    else:
        assumed = float(np.median(test_weights))
        which = f"{format_number(assumed)}, the tests' median"
    rows = f" in {pluralize(int((~has_weight).sum()), 'row')}" if has_weight.any() else ""
    text = f"No usable weight ({fit.request.weights}) is given{rows}, so the limits are for a test of weight {which}."
    return np.where(has_weight, case_weights, assumed), [serious("assumed-weight", text)]


def _compute_design_values(
    calibration: Calibration, cases: Cases, calc: Floats
) -> tuple[dict[str, DesignValues], list[Notice]]:
    """Apply each method to each case. A shift may take a strength below zero, and that is no value to design with."""
    fit = calibration.fit
    is_a_strength = bool(np.all(fit.sample.test > 0))
    designs = {}
    warnings = []
    for method, design in calibration.designs.items():
        if not design.governing:
            continue
        kind, line = design.governing
        edge = estimate_edge(fit, METHODS[method].choose_errors(fit.errors))
        values = compute_case_values(design, calc, edge.compute_gains(cases.inputs, len(cases)))
        has_no_value = np.isfinite(calc) & (np.isnan(values) | (is_a_strength & (values <= 0)))
        is_too_far = has_no_value & (line.at(calc) > 0)
        is_mostly_shift = (is_a_strength and design.is_shift) & ~has_no_value & (values < calc / 2)
        for rows, why in (
            (has_no_value & ~is_too_far, "it would be zero or less, which log errors avoid"),
            (is_too_far, "so far from the tests, the allowance for the edge of the data leaves none"),
        ):
            if rows.any():
                text = f"No value by {METHODS[method].name}{_mention_rows(rows)}: {why}."
                warnings.append(serious("design-refused", text))
        if is_mostly_shift.any():
            text = (
                f"The design shift takes over half of calc{_mention_rows(is_mostly_shift)}, since it is the same for "
                "small members as for large ones. Log errors give a factor instead."
            )
            warnings.append(serious("large-shift", text))
        if not has_no_value.all():
            designs[method] = DesignValues(kind, np.where(has_no_value, np.nan, values))
    return designs, warnings


def _describe_edge(
    calibration: Calibration, calc: Floats, designs: Mapping[str, DesignValues], *, gains: Floats, is_widened: Mask
) -> list[Notice]:
    """Say where the edge of the data widens the limits or lowers a design value, and by how much."""
    up_to = "up to " if len(calc) > 1 else ""
    is_affected = is_widened
    losses = []
    for method, (_, values) in designs.items():
        governing = calibration.designs[method].governing
        assert governing
        _, line = governing
        usual = line.at(calc)
        is_lowered = values < usual
        if is_lowered.any():
            with np.errstate(divide="ignore"):
                loss = np.max((usual - values)[is_lowered] / np.abs(usual[is_lowered]))
            losses.append(f"{up_to}{format_number(100 * loss, 2)} % lower for {METHODS[method].name}")
            is_affected = is_affected | is_lowered
    if not is_affected.any():
        return []

    sentences = [f"The edge of the data governs{_mention_rows(is_affected)}."]
    greatest_gain = gains[is_affected].max()
    if greatest_gain > 1:  # a method on another error scale has a g of its own
        widens = ", which widens the limits" if is_widened.any() else ""
        sentences.append(f"The scatter there is taken as {up_to}{greatest_gain:.3f} times the usual{widens}.")
    if losses:
        sentences.append(f"Against the study's design equation, the value is {join_words(losses)}.")
    conventions = get_conventions(calibration.fit.sample.table)
    return [informative("edge-of-data", " ".join(sentences)), *conventions.review_edge()]


def _mention_rows(cases: Mask) -> str:
    """Say " in 3 rows", or nothing if there is only one case."""
    return f" in {pluralize(int(cases.sum()), 'row')}" if len(cases) > 1 else ""


def _solve_tested_quantity(predictor: Predictor, cases: Cases, calc: Floats, design: Floats) -> TestedQuantity | None:
    """Solve the left side for the tested column, if it is an expression and the cases give its other variables."""
    model = predictor.model
    values: Mapping[str, object] = {**predictor.coefficients, **cases.inputs}
    name = model.tested
    if model.left.op == "name" or name in values or not set(model.left.names) <= {name, *values}:
        return None
    tests = predictor.calibration.fit.sample.inputs[name] if predictor.calibration else np.empty(0)
    start = float(np.median(tests[tests > 0])) if np.any(tests > 0) else 1.0
    value = solve_left_side(model.left, name, values, target=calc, start=start)
    at_design = solve_left_side(model.left, name, values, target=design, start=start)
    is_safe = rises_with(model.left, name, values, at=value)
    return TestedQuantity(name, predictor.unit_of(name), value, np.where(is_safe, at_design, np.nan))


def _warn_of_calibration(calibration: Calibration) -> Iterator[Notice]:
    """Say what each design method assumes or why it gives no value, and repeat the study's serious warnings."""
    for method, design in calibration.designs.items():
        label = METHODS[method].label
        if not design.governing:
            yield serious("design-refused", str(design.refusal or design.supported.refusal))
        elif design.lower and design.lower.values.get("nominal_factor"):
            factor = format_number(design.lower.values["nominal_factor"])
            text = f"{label} takes the inputs as mean values. For nominal ones, multiply calc by {factor}."
            yield informative("mean-inputs", text)
        elif METHODS[method].input_basis(calibration.fit.request) == "nominal":
            text = f"{label} takes the inputs as nominal values. Given mean strengths, its value is too high."
            yield serious("nominal-inputs", text)
    if calibration.designs and calibration.fit.sample.weights is not None:
        yield informative("weights-ignored", "The design value is the same for any weight. Only the limits follow it.")
    inherited = [
        warning.text for warning in calibration.warnings if warning.is_serious and warning.kind != "design-refused"
    ]
    if len(inherited) > _MOST_WARNINGS + 1:
        omitted = len(inherited) - _MOST_WARNINGS
        inherited[_MOST_WARNINGS:] = [f"{omitted} more warnings, which a refit shows."]
    for text in inherited:
        yield serious("study-warning", text).about("From the study")
