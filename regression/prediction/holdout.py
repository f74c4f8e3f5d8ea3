"""Try a calibration on its held-out tests, which are predicted as any new cases are."""

from dataclasses import replace

import numpy as np
from scipy import stats

from regression.calibration.result import Calibration
from regression.design.methods import METHODS
from regression.fitting.fit import Fit
from regression.fitting.problem import on_error_scale
from regression.model.sample import Sample
from regression.notices import Notice, serious
from regression.prediction.inputs import Cases, Namespace
from regression.prediction.predict import predict
from regression.prediction.predictor import from_calibration
from regression.validation.holdout import Holdout, evaluate_holdout, select_rows, warn_of_split
from regression.wording import format_number, join_words

_SIGNIFICANCE_LEVEL = 0.01
_CHARACTERISTIC_FRACTILE = 0.05


def score_holdout(calibration: Calibration, whole: Fit) -> Holdout:
    """Predict the held-out tests. `whole` is the calibration's equation, set up on them and on the others."""
    fit = calibration.fit
    outcome = evaluate_holdout(whole.sample)
    warnings = warn_of_split(whole, outcome)
    own_kinds = {warning.kind for warning in fit.warnings}
    warnings += [warning for warning in whole.sample.warnings if warning.kind not in own_kinds]  # of held-out cells

    sample = select_rows(whole.sample, outcome == 1)
    design_values = {}
    if len(sample):
        prediction = predict(from_calibration(calibration), _convert_to_cases(sample))
        is_calculated = np.isfinite(prediction.intervals.calc)
        if not is_calculated.all():
            reasons = join_words(dict.fromkeys(prediction.problems.values()), 3)
            text = f"Held out, but not scored: {sample.specimens(~is_calculated)}. Why: {reasons}."
            warnings.append(serious("holdout-not-scored", text))
        sample = select_rows(sample, is_calculated)
        design_values = {method: values[is_calculated] for method, (_, values) in prediction.designs.items()}
    if len(sample) and fit.estimated.by_authors:
        text = "The equation was fitted to tests of this table. If the held-out ones were among them, they flatter it."
        warnings.append(serious("scored-on-own-tests", text))

    holdout = Holdout(Fit(fit.model, sample, fit.errors, fit.coefficients), design_values, warnings=())
    return replace(holdout, warnings=(*warnings, *_warn_of_low_tests(calibration, holdout)))


def _convert_to_cases(sample: Sample) -> Cases:
    """Turn tests into new cases, which have the equation's variables and no other column."""
    variables = Namespace()
    for name, values in sample.inputs.items():
        if values.dtype == object:
            variables.texts[name] = values
        else:
            variables.numbers[name] = values
    return Cases((len(sample),), variables, columns=Namespace(), unusable={}, warnings=())


def _warn_of_low_tests(calibration: Calibration, holdout: Holdout) -> list[Notice]:
    """Test the count below each method's value against the binomial."""
    warnings = []
    for method, below in holdout.below.items():
        if not below:
            continue
        count = holdout.count_checked(method)
        share = _expect_share_below(calibration, holdout, method)
        if stats.binom.sf(below - 1, count, share) < _SIGNIFICANCE_LEVEL:
            text = (
                f"{below:,} of the {count:,} held-out tests lie below the value by {METHODS[method].governing_name}, "
                f"where {format_number(share * count, 2)} would be expected: "
                f"{holdout.fit.sample.specimens(holdout.mark_below(method))}."
            )
            warnings.append(serious("holdout-below-design", text))
    return warnings


def _expect_share_below(calibration: Calibration, holdout: Holdout, method: str) -> float:
    """Estimate the share below a method's value if residuals are normal. A characteristic value is allowed 5 %."""
    fit, design = calibration.fit, calibration.designs[method]
    kind, _ = design.result
    if kind == "characteristic":
        return _CHARACTERISTIC_FRACTILE
    margins = on_error_scale(holdout.design_values[method], fit.errors) - on_error_scale(holdout.fit.calc, fit.errors)
    bias = fit.residuals.mean() if len(fit.sample) else 0.0
    return float(np.nanmean(stats.norm.cdf(margins, bias, design.supported.s)))
