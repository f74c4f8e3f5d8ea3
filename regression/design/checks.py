"""The checks and warnings on a design value, beyond the fit's own diagnostics."""

from collections.abc import Iterator, Mapping

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask, Values
from regression.design.derivation import Line, Scatter
from regression.design.methods import METHODS
from regression.design.methods.en1990 import DESIGN_QUANTILE
from regression.design.result import Design
from regression.diagnostics.checks import FALSE_ALARM, Check
from regression.diagnostics.fatigue import name_censored_test
from regression.fitting.fit import Fit
from regression.notices import Notice, informative, serious
from regression.wording import format_number, join_words, pluralize

_ENOUGH_FOR_A_TAIL = 100
_IMPROBABLE = 0.01  # a count takes whole values, so false alarms are rarer than this
_LEAST_GAP = 0.02  # of a subset's mean test/calc, to matter
WARNING_KINDS = {
    "tests": "few-tests",
    "subsets": "unsafe-subset",
    "lower bounds": "lower-bounds-unused",
    "beneath": "too-many-beneath",
}


def check_sample_size(design: Design) -> Check:
    """Check that there are enough tests for a rule that makes no allowance for their number."""
    method = METHODS[design.method]
    if design.n < method.enough_tests:
        detail = f"Unadjusted, {method.name} makes no allowance for having only {design.n} tests."
        return Check("tests", "failed", detail)
    return Check("tests", "passed", f"{pluralize(design.n, 'test')}; the method needs {method.fewest_tests}.")


def check_subsets(whole: Scatter, subsets: Mapping[str, Mask], failures: Mask, groups: Values | None) -> list[Check]:
    """Test whether any subset's mean test/calc lies below the rest, by one-sided t tests with Bonferroni's correction.

    `groups` are given where they are allowed for. That one of them lies low is then expected.
    """
    if not subsets:
        return []
    with np.errstate(all="ignore"):
        ratios: Floats = whole.test / whole.calc
    n = int(failures.sum())
    low = []
    tested = 0
    for name, rows in subsets.items():
        inside, outside = ratios[rows & failures], ratios[~rows & failures]
        if min(len(inside), len(outside)) < 2 or n < 5 or not np.isfinite(ratios).all():
            continue
        tested += 1
        variance = (inside.var() * len(inside) + outside.var() * len(outside)) / (n - 2)
        stderr = np.sqrt(variance * (1 / len(inside) + 1 / len(outside)))
        limit = stats.t.isf(FALSE_ALARM / len(subsets), n - 2) * stderr
        is_a_group = groups is not None and np.array_equal(rows, groups == groups[rows.argmax()])
        if outside.mean() - inside.mean() > max(limit, _LEAST_GAP) and not is_a_group:
            low.append(f"{name} (mean test/calc {inside.mean():.2f} against {outside.mean():.2f})")
    if low:
        return [Check("subsets", "failed", f"One factor for all is less safe for {join_words(low, 4)}.")]
    if not tested:
        return [Check("subsets", "not possible", "The subsets are too small to compare.")]
    but = "" if groups is None else ", apart from the group effects"
    return [Check("subsets", "passed", f"No subset lies clearly below the rest{but}.")]


def check_lower_bounds(fit: Fit, used: bool) -> list[Check]:
    """Report whether the method has used the sample's lower bounds, if it has any."""
    if not fit.sample.lower_bound.any():
        return []
    count = pluralize(int(fit.sample.lower_bound.sum()), name_censored_test(fit))
    if used:
        return [Check("lower bounds", "passed", f"The maximum-likelihood scatter allows for {count}.")]
    detail = f"Unadjusted, the method has no place for the {count}: it rests on the failures alone."
    return [Check("lower bounds", "failed", detail)]


def check_tests_beneath(design: Design, fractiles: Mapping[str, float], fit: Fit) -> Check:
    """Test the count beneath each line against the binomial, since real tails are heavier than lognormal.

    `fractiles` are the shares that are meant to lie beneath the lines.
    """
    count = len(fit.sample)
    if not count:
        return Check("beneath", "not possible", "There are no rows.")
    phrases = []
    for whose, value in (("adjusted", design.supported), ("unadjusted", design)):
        for kind, line in value.lines.items():
            share = fractiles[kind] if kind in fractiles else _share_beneath(line, fit)
            if kind != "mean" and stats.binom.sf(value.below[kind] - 1, count, share) < _IMPROBABLE:
                expected = format_number(share * count, 2)
                at = "" if value.is_shift else f" of {format_number(line.factor, 3)} × calc"
                phrases.append(
                    f"{value.below[kind]} below the {whose} {kind} line{at}, where {expected} would be expected"
                )
    if not phrases:
        return Check("beneath", "passed", "No more tests lie below the lines than chance explains.")
    detail = f"Too many of the {count:,} tests lie low: {'; '.join(phrases)}."
    return Check("beneath", "failed", detail)


def _share_beneath(line: Line, fit: Fit) -> float:
    """Compute the share of tests that would lie beneath a line if test/calc were lognormal."""
    logs = np.log(fit.ratios[fit.ratios > 0])
    if len(logs) <= 2:
        return 1.0
    return float(stats.norm.cdf(np.log(line.factor), logs.mean(), max(logs.std(ddof=1), 1e-12)))


def extrapolate_lower_tail(fit: Fit) -> float | None:
    """Extrapolate the lowest fifth of a normal probability plot of ln(test/calc) to EN 1990's design fractile.

    Return that factor, or None if the tests are too few, censored or not all positive.
    """
    count = len(fit.sample)
    if count < _ENOUGH_FOR_A_TAIL or fit.sample.lower_bound.any() or not np.all(fit.ratios > 0):
        return None
    ranks = np.arange(1, count // 5 + 1)
    quantiles = stats.norm.ppf((ranks - 0.375) / (count + 0.25))  # Blom's plotting positions
    lowest = np.sort(np.log(fit.ratios))[: len(ranks)]
    line = np.polyfit(quantiles, lowest, 1)
    return float(np.exp(np.polyval(line, DESIGN_QUANTILE)))


def collect_warnings(design: Design, fit: Fit, scatter: Scatter, uses_sigma: bool) -> tuple[Notice, ...]:
    """Collect the warnings about a design value whose checks have been made."""
    return (
        *_about_support(design, fit),
        *METHODS[design.method].warn_of_defaults(fit.request),
        *_about_inputs(design, fit, scatter),
        *_about_the_fit(design, fit, uses_sigma),
        *_about_shift(design, fit),
        *_about_failed_checks(design, fit),
    )


def _about_support(design: Design, fit: Fit) -> Iterator[Notice]:
    if design.supported and design.supported.refusal:
        yield serious("not-supported", design.supported.refusal)
    elif fit.groups and design.supported.leverage > 1:
        sizes = np.bincount(fit.groups.components.grouping.codes)
        text = (
            f"Leaving out one group moves calc by more than the tests scatter (the largest holds {sizes.max()} of the "
            f"{sizes.sum()} tests). The adjusted value is low for that reason, and says little of the true strength."
        )
        yield serious("leans-on-one-group", text)


def _about_inputs(design: Design, fit: Fit, scatter: Scatter) -> Iterator[Notice]:
    method = METHODS[design.method]
    if not method.uses_inputs:
        return
    if scatter.input_cov is None:
        text = f"{method.label}: no CoV of an input is given (--cov NAME=0.15), so the factor covers model error only."
        yield serious("no-input-cov", text)
        return
    exact = [name for name in fit.model.design_inputs if name not in fit.request.cov]
    if exact:
        text = f"{method.label}: with no CoV given (--cov), the factor takes {join_words(exact)} as exact."
        yield informative("exact-inputs", text)


def _about_the_fit(design: Design, fit: Fit, uses_sigma: bool) -> Iterator[Notice]:
    method = METHODS[design.method].name
    if fit.estimated.count and not fit.pooled_tests:
        yield informative(
            "fitted-on-these-tests",
            "The coefficients were fitted on these same tests, so an unadjusted design value is optimistic. "
            "The adjusted value allows for that, but not for having tried many forms.",
        )
    if fit.pooled_tests and not uses_sigma:
        text = f"Unadjusted, {method} needs single results, so it rests on the {pluralize(design.n, 'new test')} alone."
        yield informative("new-tests-alone", text)
    if fit.sample.weights is not None:
        yield informative(
            "weights-ignored", "Design values count every test alike: the weights (--weights) act on the fit only."
        )
    if fit.model.left.op in ("ln", "log10"):
        text = "The design factor acts on a logarithm, so it changes with the unit. Use log errors (--errors log)."
        yield serious("factor-on-logarithm", text)
    if np.all(fit.sample.test > 0) and np.any(fit.model.left_elasticity(fit.sample.inputs, fit.values) < 0):
        text = (
            f"The left side falls as {fit.model.tested} grows, so its design value gives a higher {fit.model.tested}, "
            f"on the unsafe side. If {fit.model.tested} is the strength, solve the equation for it."
        )
        yield serious("left-side-falls", text)


def _about_shift(design: Design, fit: Fit) -> Iterator[Notice]:
    if not np.all(fit.calc > 0):
        return
    method = METHODS[design.method].label
    _, line = design.governing or design.result
    negative = int(np.sum(line.at(fit.calc) <= 0))
    mostly_shift = int(np.sum(line.takes_most_of(fit.calc)))
    if negative:
        text = f"{method}: the shift makes the design value negative for {pluralize(negative, 'test')}."
        yield serious("negative-design-value", text)
    elif mostly_shift:
        text = f"{method}: the shift takes over half of calc for {pluralize(mostly_shift, 'test')}."
        yield serious("large-shift", text)


def _about_failed_checks(design: Design, fit: Fit) -> Iterator[Notice]:
    """Warn of the design value's own failed checks in full, and name those of the fit, which warn for themselves."""
    failed = [check for check in design.checks if check.status == "failed"]
    for check in failed:
        if check.name in WARNING_KINDS:
            yield serious(WARNING_KINDS[check.name], check.detail).about(METHODS[design.method].label)
    dealt_with = {*WARNING_KINDS, "groups"} if fit.groups else set(WARNING_KINDS)
    others = list(dict.fromkeys(check.title for check in failed if check.name not in dealt_with))
    if others:
        text = f"The findings on {join_words(others)} also bear on the design value."
        yield informative("design-checks-failed", text)
