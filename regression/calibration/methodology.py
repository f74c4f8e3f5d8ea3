"""The methods that a run used, in sentences fit for a paper. They say which parts follow no standard."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import zip_longest

from regression.calibration.result import Calibration
from regression.design.edge import estimate_edge
from regression.design.explanation import name_allowances
from regression.design.methods import METHODS, gather_settings
from regression.diagnostics.fatigue import name_censored_test
from regression.fitting.fit import Fit
from regression.wording import join_words, pluralize

_OWN = "is strengthfit's own, and part of no standard"
_ESTIMATOR_TERMS = {
    "REML": "restricted maximum likelihood (REML)",
    "an offset": "a random intercept",
    "lower bounds": "right-censoring",
}
COMPARISON = (
    "The equations were ranked by their cross-validated CoV on the same folds. The simplest one within one standard "
    "error of the best is preferred."
)
SEARCH = (
    "The form was chosen by a search over candidate equations, ranked by cross-validation. The search was repeated "
    f"within each fold to estimate the accuracy on new tests. The search {_OWN}."
)


def name_estimator(fit: Fit) -> str:
    """Name the estimator of a fit that has a solution, in standard terms. Programs rely on the solution's own words."""
    assert fit.solution
    name = fit.solution.method
    for ours, standard in _ESTIMATOR_TERMS.items():
        name = name.replace(ours, standard)
    return name


def describe_methods(calibrations: Mapping[str, Calibration]) -> list[str]:
    """Describe the methods of calibrations, by their names, in paragraphs."""
    paragraphs = []
    for describe in (_describe_estimation, _describe_groups, _describe_validation, _describe_design, _describe_edge):
        paragraphs.append(_merge({name: describe(calibration) for name, calibration in calibrations.items()}))
    return list(filter(None, paragraphs))


def _merge(sentences_by_name: Mapping[str, list[str]]) -> str:
    """Join the sentences into a paragraph that has each once. One that does not hold for all says whose it is."""
    names_by_sentence = defaultdict(list)
    for at_one_place in zip_longest(*sentences_by_name.values()):
        for name, sentence in zip(sentences_by_name, at_one_place, strict=True):
            if sentence:
                names_by_sentence[sentence].append(name)
    merged = []
    for sentence, names in names_by_sentence.items():
        is_shared = len(names) == len(sentences_by_name)
        merged.append(sentence if is_shared else f"{sentence.removesuffix('.')} ({join_words(names, len(names))}).")
    return " ".join(merged)


def describe_verdict(old: Fit) -> str:
    """Describe the test of new specimens against the fit `old`."""
    grouped = ", by generalised least squares with a random intercept for each group" if old.groups else ""
    return (
        "The new tests were compared with the earlier equation by Chow's predictive test (Chow 1960), split into a "
        f"test of a common shift and a test of their scatter{grouped}. The two share a significance level of 5 %. "
        f"This form of the test {_OWN}."
    )


def _describe_estimation(calibration: Calibration) -> list[str]:
    fit = calibration.fit
    sample = fit.sample
    if fit.errors == "log":
        sentences = ["The errors were taken as multiplicative and lognormal, so that ln(test/calc) is normal."]
    else:
        sentences = ["The errors were taken as additive, so that test − calc is normal."]
    if fit.solution:
        weighted = f", with weights {fit.request.weights}" if fit.request.weights else ""
        sentences.append(f"The coefficients were estimated by {name_estimator(fit)}{weighted}.")
    elif any(stage.free for stage in fit.earlier_stages):
        sentences.append("The equation was evaluated with the coefficients of the earlier stages.")
    else:
        sentences.append("The equation was evaluated with its coefficients as given.")
    if fit.model.right.unknown:
        sentences.append("The equation is implicit, and was solved numerically for each test.")
    censored = int(sample.lower_bound.sum())
    if censored:
        use = "treated as right-censored in the fit, and " if fit.solution else ""
        tests = pluralize(censored, name_censored_test(fit))
        sentences.append(f"Tests that did not fail ({tests}) were {use}left out of the statistics of test/calc.")
    return sentences


def _describe_groups(calibration: Calibration) -> list[str]:
    fit = calibration.fit
    if not fit.groups:
        return ["The tests were taken as independent."]
    sentences = [
        f"The tests form {len(fit.groups.components.grouping)} groups by {fit.request.group}.",
        "A random-intercept model divides the residual variance into parts between and within the groups.",
    ]
    if fit.fitted_here:
        sentences.append("The coefficients' intervals allow for the groups by a leave-one-group-out jackknife.")
    return sentences


def _describe_validation(calibration: Calibration) -> list[str]:
    sentences = []
    if calibration.cross_validation and calibration.fit.free:
        scheme = calibration.cross_validation.scheme.replace("one ", "leaving one ").replace(" row ", " test ")
        sentences.append(f"Cross-validation ({scheme}) predicted each test from a fit that excluded it.")
    if calibration.bootstrap:
        bootstrap = calibration.bootstrap
        sentences.append(
            f"Percentile bootstrap intervals come from {bootstrap.refits:,} resamples of the {bootstrap.resampled}."
        )
    if calibration.holdout:
        sentences.append(f"The tests where {calibration.fit.request.holdout} were held out, for validation only.")
    return sentences


def _describe_design(calibration: Calibration) -> list[str]:
    fit = calibration.fit
    keys = [key for key, design in calibration.designs.items() if not design.refusal]
    if not keys:
        return []
    sentences = [METHODS[key].description.format_map(gather_settings(key, fit.request)) for key in keys]
    if any(METHODS[key].uses_inputs for key in keys):
        sentences += _describe_inputs(fit)
    source = " from a new group, with Satterthwaite's degrees of freedom" if fit.groups else ""
    floors = sorted({gather_settings(key, fit.request)["least_scatter"] for key in keys})
    sentences.append(
        f"The adjusted values allow for {name_allowances(fit)}: they apply the same rule to the Student-t predictive "
        f"distribution of a new test{source}."
    )
    if any(floors) and any(METHODS[key].choose_errors(fit.errors) == "log" for key in keys):
        floor = " or ".join(f"{floor:g}" for floor in floors)
        sentences.append(f"They take the standard deviation of ln(test/calc) as at least {floor}.")
    sentences.append(f"This adjustment {_OWN}. The lower of the unadjusted and the adjusted value governs.")
    return sentences


def _describe_inputs(fit: Fit) -> list[str]:
    sentences = []
    for quantity, values in (("CoV", fit.request.cov), ("ratio of mean to nominal value", fit.request.bias)):
        if values:
            listed = join_words([f"{value:g} for {name}" for name, value in values.items()], len(values))
            sentences.append(f"The {quantity} was taken as {listed}.")
    if not fit.request.cov:
        sentences.append("The scatter of the inputs is not included.")
    return sentences


def _describe_edge(calibration: Calibration) -> list[str]:
    fit = calibration.fit
    scales = {METHODS[key].choose_errors(fit.errors) for key, design in calibration.designs.items() if design.lower}
    if not scales or not fit.estimated.names:
        return []
    weights = " or ".join(f"{estimate_edge(fit, errors).weight:g}" for errors in sorted(scales))
    return [
        "For a member whose leverage is u times the tests' average, with u > 1, the standard deviation in the adjusted "
        "value is multiplied by √(1 + w·(u − 1)).",
        f"Maximum likelihood on the out-of-fold residuals gave w = {weights}.",
        f"This allowance for leverage {_OWN}.",
    ]
