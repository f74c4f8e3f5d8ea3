"""A calibration in plain words: the value to use, how well it predicts, where it holds, and what to look into.

Someone may sign under these sentences, so each says no more than the tests show.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from regression.calibration.advice import merge_warnings, rank_concerned
from regression.calibration.result import Calibration
from regression.design.explanation import describe_outlook, format_size, name_allowances, summarise_edge
from regression.design.methods import METHODS, gather_settings
from regression.design.predictive_distribution import estimate_predictive
from regression.design.result import Design, DesignValue
from regression.equations.spellings import quote_name
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.wording import format_number, format_quantity, format_range, join_words, pluralize

_NAMED_CONCERNS = 2
_NAMED_RANGES = 10


@dataclass(frozen=True)
class Conclusion:
    """The sentences that open a report: the design values, the accuracy, the range of validity and the concerns."""

    designs: list[tuple[str, str]]  # for each method, whether it gives a "design" or a "characteristic" value, and that
    accuracy: str
    validity: str
    status: str
    outlook: str  # what more tests would give, or nothing


def conclude(
    calibration: Calibration,
    warnings: Sequence[Notice],
    *,
    after_search: Ratio | None = None,
    among: Sequence[Calibration] = (),
) -> Conclusion:
    """Put a calibration into the sentences that open its report.

    `after_search` is the out-of-fold test/calc of a form that was searched for. `among` are all the equations that
    it was ranked with, itself included.
    """
    fit = calibration.fit
    ranked = [rival.fit.name for rival in among]
    own_rank = among.index(calibration) + 1 if among else None
    warnings = [warning for warning in warnings if rank_concerned(warning, ranked) in (None, own_rank)]
    was_chosen = after_search is not None or (len(among) > 1 and bool(fit.calibrated))
    is_provisional = any(concern.is_weighty for concern in merge_warnings(warnings))
    designs = [
        (
            design.result[0] if design.lines else "design",
            _describe_design_value(fit, design, is_provisional, was_chosen),
        )
        for design in calibration.designs.values()
    ]
    accuracy = [_describe_accuracy(fit), _describe_prediction_interval(fit, after_search)]
    if not designs and fit.ratio.n:
        accuracy.append(
            f"No design value was asked for (--design): {_format_percent(fit.ratio.below_1)} lie below calc."
        )
    return Conclusion(
        designs=designs,
        accuracy=" ".join(filter(None, accuracy)),
        validity=_describe_validity(fit),
        status=_describe_concerns(calibration, warnings),
        outlook=_describe_sole_outlook(calibration),
    )


def _describe_sole_outlook(calibration: Calibration) -> str:
    """Say what more tests would give. Several methods would fill the summary, and say it in their own sections."""
    designs = list(calibration.designs.values())
    return describe_outlook(calibration.fit, designs[0]) if len(designs) == 1 else ""


def _format_percent(share: float) -> str:
    return f"{format_number(100 * share, 2)} %"


def _format_ratio(value: float) -> str:
    """Write a ratio to three digits with its trailing zeros, so that 1.00 does not pass for exact."""
    return f"{value:#.3g}".removesuffix(".")


def describe_design_size(fit: Fit, value: DesignValue) -> str:
    """Write a design value in terms of calc, such as "0.72 × calc" or "calc − 15 kN"."""
    line = value.result[1]
    return format_size(line.shift if value.is_shift else line.factor, value.is_shift, fit.model.unit)


def _describe_design_value(fit: Fit, design: Design, is_provisional: bool, was_chosen: bool) -> str:
    if design.refusal:
        return f"None. {design.refusal}"
    method = METHODS[design.method]
    unadjusted = describe_design_size(fit, design)
    value = design.lower
    if not value:
        return (
            f"None: the tests are too few to allow for {name_allowances(fit)}. "
            f"Do not use the {unadjusted} that {method.name} gives without that."
        )
    size = describe_design_size(fit, value)
    basis = f"by {method.name}"
    if size != unadjusted:
        basis = f"adjusted for {name_allowances(fit)} ({method.name} gives {unadjusted})"
    sentences = [f"{size}, {basis}.", _describe_coverage(fit, design, value)]
    if was_chosen:
        sentences.append("It does not allow for having tried several forms.")
    if is_provisional:
        sentences.append("It is provisional until the warnings are settled.")
    if "check" in design.values:
        reached = min(variant.values["checked_beta"] for variant in (design, design.supported))
        sentences.append(f"A factor of {design.values['check']:g} reaches β = {reached:.2f}.")
    sentences.append(summarise_edge(fit, design))
    return " ".join(filter(None, sentences))


def _describe_coverage(fit: Fit, design: Design, value: DesignValue) -> str:
    if value.result[0] == "characteristic":
        fractile = gather_settings(design.method, fit.request)["fractile"]
        return f"It is the {_format_percent(fractile)} fractile, and still needs a partial factor."
    method = METHODS[design.method]
    if not method.uses_inputs:
        return method.coverage
    inputs = f"It is for {'nominal' if fit.request.bias else 'mean'} inputs"
    if "nominal_factor" in value.values:
        inputs = f"It is for mean inputs ({format_number(value.values['nominal_factor'])} × calc for nominal ones)"
    if design.values["v_rt"]:
        return f"{inputs}, and covers the scatter of {join_words(fit.request.cov)}."
    return f"{inputs}, and covers the equation's error only, not the scatter of the inputs."


def _ratios_mean_something(fit: Fit) -> bool:
    return bool(np.all((fit.sample.test > 0) & (fit.calc > 0))) and fit.model.left.op not in ("ln", "log10")


def _describe_accuracy(fit: Fit) -> str:
    ratio = fit.ratio
    if not ratio.n:
        return "There are no tests to failure here to measure it by."
    tests = pluralize(ratio.n, "failure" if ratio.lower_bounds else "test")
    fitted = int(np.sum(fit.was_fitted & ~fit.sample.lower_bound))
    if fit.pooled_tests:
        tests += f" alone, without the {fit.pooled_tests:,} published ones"
    elif fitted:
        tests += " that it was fitted to" if fitted == ratio.n else f", of which it was fitted to {fitted:,}"
    if not math.isfinite(ratio.cov):
        return f"On the {tests}, test/calc is {_format_ratio(ratio.mean)}. That says nothing of the scatter."
    if not _ratios_mean_something(fit):
        return f"On the {tests}, test − calc has a standard deviation of {_format_residual_sd(fit)}."
    return (
        f"On the {tests}, test/calc averages {_format_ratio(ratio.mean)} with a CoV of {_format_percent(ratio.cov)}, "
        f"and the lowest is {_format_ratio(ratio.min)}."
    )


def _format_residual_sd(fit: Fit) -> str:
    residuals = (fit.sample.test - fit.calc)[~fit.sample.lower_bound]
    return format_quantity(float(format_number(float(np.std(residuals, ddof=1)), 3)), fit.model.unit)


def _describe_prediction_interval(fit: Fit, after_search: Ratio | None) -> str:
    """Say where 95 % of new tests should lie, or nothing if the tests have no common scatter.

    It uses the predictive distribution of a supported design value, so it allows for fitted coefficients and groups.
    """
    if after_search:
        return f"Allowing for the search, expect a CoV of {_format_percent(after_search.cov)} on new tests."
    has_one_scatter = fit.sample.weights is None and (fit.errors == "additive" or _ratios_mean_something(fit))
    if not fit.ratio.n or not has_one_scatter:
        return ""
    predictive = estimate_predictive(fit, fit.errors)
    if not predictive.prediction_interval:
        return f"There are too few {'groups' if predictive.grouping else 'tests'} for a prediction interval."
    low, high = predictive.prediction_interval
    if fit.errors == "log":
        extent = f"lies between {_format_ratio(np.exp(low))} and {_format_ratio(np.exp(high))} × calc"
    else:
        low, high = float(format_number(low, 3)), float(format_number(high, 3))
        extent = f"has test − calc from {format_range(low, high, fit.model.unit)}"
    whose = "from a new group" if predictive.grouping else "like these"
    return f"The 95 % prediction interval for a test {whose} {extent}."


def _describe_validity(fit: Fit) -> str:
    model, request, tested = fit.model, fit.request, fit.tested_ranges
    ranges = [
        f"{quote_name(name)} {format_range(*tested[name], model.units[name])}"
        for name in model.design_inputs
        if name in tested
    ]
    if len(ranges) > _NAMED_RANGES:
        ranges[_NAMED_RANGES:] = [f"and {len(ranges) - _NAMED_RANGES} more in the table of symbols"]
    sentences = []
    if ranges:
        unstated = "" if any(model.units.values()) else " (in the table's units, which it does not state)"
        sentences.append(f"Specimens like those tested: {'; '.join(ranges)}{unstated}.")
    if fit.pooled_tests:
        sentences.append("The range of the published tests is not known here: see their source.")
    limits = [request.where, *request.valid, *(model.formula.limits if model.formula else ())]
    conditions = list(dict.fromkeys(filter(None, limits)))
    if conditions:
        opening = "Of those, only" if ranges else "Only"  # a tested specimen may itself break a limit
        sentences.append(f"{opening} where {'; '.join(conditions)}.")
    return " ".join(sentences) or "Specimens like those tested."


def _describe_concerns(calibration: Calibration, warnings: Sequence[Notice]) -> str:
    weighty = [concern for concern in merge_warnings(warnings) if concern.is_weighty]
    if weighty:
        named = " ".join(f"{concern.heading}." for concern in weighty[:_NAMED_CONCERNS])
        if len(weighty) > _NAMED_CONCERNS:
            return f"{named} These are the first of {len(weighty)} open warnings: see Warnings."
        return f"{named} See Warnings for what to do."
    answered = [concern for concern in merge_warnings(warnings) if concern.answer]
    checks = calibration.diagnostics.checks
    made = {check.title for check in checks if check.status != "not possible"}
    unmade = list(dict.fromkeys(check.title for check in checks if check.title not in made))
    but = f", but {join_words(unmade)} could not be checked" if unmade else ""
    if answered:
        return f"No warning is left open{but}. See Warnings for the {pluralize(len(answered), 'answer')} on record."
    if not made:
        return "No check of the scatter was possible on these tests."
    return f"No check found anything that would change the answer{but}."
