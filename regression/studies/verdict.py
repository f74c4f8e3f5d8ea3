"""The verdict of a refit: do new tests agree with an equation that was fitted without them?

This is Chow's predictive test (Chow 1960, Econometrica 28), split into two nested F-tests. The equation is
linearised at the old coefficients, so that their uncertainty counts. With r the residuals on the error scale and
J the Jacobian, the old and the new tests together follow

    r = J·β + δ·[the test is new] + e,    var(e) = σ² / weight.

The first test is of the common shift, δ = 0. The second is of the new tests' scatter about that shift, against the
old tests' σ. They are independent, and share a significance level of 5 %. With censored tests, the first is a
likelihood-ratio test on the F scale, and the second uses the failures alone.

Where the study has groups, group_shift.py makes both tests by generalised least squares.
Either way, `_decide` turns the two p-values into the verdict.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.identifiability import normalise_columns
from regression.fitting.levenberg_marquardt import approximate_cost
from regression.fitting.pooling import build_linear_problem
from regression.fitting.problem import on_error_scale
from regression.fitting.solve import solve
from regression.fitting.variance_components import orthonormalise
from regression.studies.group_shift import GroupShiftTest, Offset, compare_with_groups
from regression.wording import format_number, format_quantity, pluralize

_SIGNIFICANCE = 0.05
FEWEST_NEW_TESTS = 3
_OFFSETS_NAMED = 4
_MAX_EXPONENT = 700  # beyond it, exp overflows
_MIN_SIGMA = 1e-12  # a perfect fit must still have a logarithm
_SHIFT_LEVEL = 0.04
_SCATTER_LEVEL = 1 - (1 - _SIGNIFICANCE) / (1 - _SHIFT_LEVEL)


@dataclass(frozen=True)
class Verdict:
    """Whether new tests are consistent with the old equation, with the p-values and a sentence that explains them."""

    verdict: Literal["consistent", "shifted", "too-few"]
    explanation: str
    shift: float = math.nan  # on the error scale
    p_shift: float = math.nan
    p_scatter: float = math.nan
    unsafe: bool = False
    offsets: Mapping[str, Offset] = field(default_factory=dict)  # of the groups that are new


class _Linearised(NamedTuple):
    """A linear model of n rows and p columns, weighted so that every row has the same variance."""

    design: Floats  # (n, p)
    residuals: Floats  # (n,), which are the response
    level: Floats  # how a common shift shows in each row
    censored: Mask
    counts: Floats  # how many tests a row stands for, which is 1 except for a published line

    @property
    def failures(self) -> int:
        return round(self.counts[~self.censored].sum())

    @property
    def dof(self) -> int:
        return self.failures - self.design.shape[1]


class _Optimum(NamedTuple):
    deviance: float  # twice the negative log-likelihood
    theta: Floats
    sigma: float  # by maximum likelihood


def judge_new_tests(old: Fit, new: Fit) -> Verdict:
    """Test new specimens against the `old` fit. `new` holds the new tests, with the old coefficients."""
    if old.equivalent:
        old = old.equivalent
    failures = new.sample.failures
    bounds = len(new.sample) - failures
    if failures < FEWEST_NEW_TESTS:
        had = f"{pluralize(failures, 'new test')} that failed"
        if bounds:
            had += f" and {pluralize(bounds, 'lower bound')}"
        return Verdict(
            "too-few", f"A verdict needs at least {FEWEST_NEW_TESTS} new tests that failed; the study uses {had}."
        )
    group_test = compare_with_groups(old, new)
    if group_test:
        return _decide_with_groups(old, new, group_test)
    return _judge_as_independent(old, new)


def _judge_as_independent(old: Fit, new: Fit) -> Verdict:
    """Make Chow's predictive test, which takes every specimen as independent of the others."""
    before = _linearise(old, old)
    after = _linearise(new, old)
    basis = orthonormalise(before.design[~before.censored])  # only the directions that the old tests determine
    before = before._replace(design=before.design @ basis)
    after = after._replace(design=after.design @ basis)
    if before.dof < 1:
        return Verdict("too-few", "The study has too few tests of its own to say what scatter is normal.")
    both = _Linearised(*(np.concatenate(pair) for pair in zip(before, after, strict=True)))
    is_new = np.arange(len(both.counts)) >= len(before.counts)
    shifted = both._replace(design=np.column_stack([both.design, both.level * is_new]))
    shift, p_shift = _test_shift(both, shifted)
    p_scatter = _test_scatter(before, shifted)
    allowed_for = "the scatter and the old fit's uncertainty"
    verdict = _decide(old, new, shift=shift, p_shift=p_shift, p_scatter=p_scatter, allowed_for=allowed_for)
    lacking = "The study's groups cannot be allowed for" if old.request.group else "The study has no group"
    caveat = f"{lacking}, so this cannot tell a real shift from a new laboratory's ordinary effect."
    return replace(verdict, explanation=f"{verdict.explanation} {caveat}")


def _test_shift(plain: _Linearised, shifted: _Linearised) -> tuple[float, float]:
    """Return the shift δ and the p-value of its likelihood ratio, which without censoring is exactly an F-test."""
    optimum = _maximise_likelihood(shifted)
    gain = max(_maximise_likelihood(plain).deviance - optimum.deviance, 0) / shifted.failures
    statistic = shifted.dof * math.expm1(min(gain, _MAX_EXPONENT))
    return float(optimum.theta[-1]), float(stats.f.sf(statistic, 1, shifted.dof))


def _test_scatter(old: _Linearised, shifted: _Linearised) -> float:
    """Return the p-value of the F-test on what the new failures add to the sum of squares, beyond their shift."""
    variance = _maximise_likelihood(old).sigma ** 2 * old.failures / old.dof
    new_dof = shifted.dof - old.dof
    added_mean_square = (_sum_squared_residuals(shifted) - _sum_squared_residuals(old)) / new_dof
    return float(stats.f.sf(added_mean_square / variance, new_dof, old.dof))


def _linearise(fit: Fit, old: Fit) -> _Linearised:
    """Linearise the equation at the `old` coefficients, on the rows of `fit`."""
    if fit is old and old.pooled_tests and old.problem and old.solution:
        problem = old.problem
        mean, jacobian = problem.linearise(old.solution.theta)
        return _Linearised(jacobian.T, problem.observed - mean, np.ones(len(problem)), problem.censored, problem.counts)
    sample = fit.sample
    ones = np.ones(len(fit.sample))
    weight = ones if sample.weights is None else np.sqrt(sample.weights)
    names = tuple(name for name, coefficient in old.coefficients.items() if coefficient.status == "fitted")
    design = fit.jacobian(sample.inputs, len(sample), names)
    if not old.free or not names:  # nothing centred the equation on the old tests, so their own bias is the reference
        design = np.column_stack([design, ones])
    residuals = on_error_scale(sample.test, fit.errors) - on_error_scale(fit.calc, fit.errors)
    return _Linearised(design * weight[:, None], residuals * weight, weight, sample.lower_bound, ones)


def _maximise_likelihood(rows: _Linearised) -> _Optimum:
    """Maximise the normal likelihood of a linear model, which is least squares unless rows are censored."""
    names = tuple(f"c{index}" for index in range(rows.design.shape[1]))
    problem = build_linear_problem(names, rows.design, rows.residuals, rows.censored, rows.counts)
    solution = solve(problem)
    if rows.censored.any():
        point = np.append(solution.theta, np.log(solution.sigma))
        deviance = float(approximate_cost(problem, point[None], rows.counts).cost[0])
        return _Optimum(deviance, solution.theta, solution.sigma)
    n = rows.counts.sum()
    sigma = max(solution.sigma * math.sqrt(max(solution.dof, 1) / n), _MIN_SIGMA)
    return _Optimum(n * (1 + 2 * math.log(sigma)), solution.theta, sigma)


def _sum_squared_residuals(rows: _Linearised) -> float:
    """Return the residual sum of squares of a least-squares fit to the failures alone."""
    failed = ~rows.censored
    weight = np.sqrt(rows.counts[failed])
    matrix = normalise_columns(rows.design[failed] * weight[:, None])[0]
    target = rows.residuals[failed] * weight
    coefficients = np.linalg.lstsq(matrix, target, rcond=None)[0]
    return float(np.sum((target - matrix @ coefficients) ** 2))


def _format_shift(shift: float, fit: Fit) -> str:
    if fit.errors == "additive":
        return f"{format_quantity(abs(shift), fit.model.unit)} in {as_text(fit.model.written.left)}"
    return f"{100 * abs(math.expm1(shift)):.1f} %"


def _describe_expected_level(old: Fit, new: Fit) -> str:
    assert old.sample.groups is not None
    assert new.sample.groups is not None
    is_known = np.isin(new.sample.groups, old.sample.groups)
    if is_known.all():
        return "their own group"
    return "their own group, or an average one if it is new" if is_known.any() else "an average group"


def _describe_means(old: Fit, new: Fit) -> str:
    """State the plain means, so that the percentage follows from the numbers in the sentence."""
    opening = f"On the equation from before them, the {new.sample.failures} new tests have a mean"
    if not all(np.all((fit.sample.test > 0) & (fit.calc > 0)) for fit in (old, new)):
        mean_residual = np.mean((new.sample.test - new.calc)[~new.sample.lower_bound])
        return f"{opening} test − calc of {format_quantity(float(mean_residual), new.model.unit)}."
    mean = f"{new.ratio.mean:#.4g}"
    reference = "1" if old.pooled_tests else f"{old.ratio.mean:#.4g}"
    change = 100 * (float(mean) / float(reference) - 1)
    side = "below" if change < 0 else "above"
    old_level = "the old line" if old.pooled_tests else f"the old tests' {reference}"
    return f"{opening} test/calc of {mean}, which is {abs(change):.1f} % {side} {old_level}."


def _decide(old: Fit, new: Fit, shift: float, p_shift: float, p_scatter: float, allowed_for: str) -> Verdict:
    """Decide the verdict from the two p-values, and explain it. `allowed_for` names the sources of variation."""
    reference = "what the old fit predicts"
    if old.groups:
        reference = f"what the old tests predict for {_describe_expected_level(old, new)}"
    means = _describe_means(old, new)
    if p_shift < _SHIFT_LEVEL:
        side = "unsafe side: the old equation overestimates them" if shift < 0 else "safe side"
        cause = f"{allowed_for} explain" if old.groups else "chance explains"
        text = (
            f"{means} They lie further {'below' if shift < 0 else 'above'} {reference} than {cause} "
            f"(p = {format_number(p_shift, 2)}). The shift is to the {side}."
        )
        return Verdict("shifted", text, shift=shift, p_shift=p_shift, p_scatter=p_scatter, unsafe=shift < 0)
    if p_scatter < _SCATTER_LEVEL:
        text = (
            f"{means} They scatter or trend about that more than chance explains (p = {format_number(p_scatter, 2)}). "
            "Wider scatter is to the unsafe side: it lowers the design value."
        )
        return Verdict("shifted", text, shift=shift, p_shift=p_shift, p_scatter=p_scatter, unsafe=True)
    text = f"{means} They lie no further from {reference} than {allowed_for} explain (p = {format_number(p_shift, 2)})."
    return Verdict("consistent", text, shift=shift, p_shift=p_shift, p_scatter=p_scatter)


def _decide_with_groups(old: Fit, new: Fit, test: GroupShiftTest) -> Verdict:
    """Decide and explain the verdict for a study with groups, and rank each new group among the old."""
    verdict = _decide(
        old,
        new,
        shift=test.shift,
        p_shift=test.p_shift,
        p_scatter=test.p_scatter,
        allowed_for="the scatter and the usual group effects",
    )
    if verdict.verdict == "consistent" and math.isfinite(test.scatter_dof):
        caveat = "The old groups differ in scatter too, so a wider scatter in the new tests is harder to detect."
        verdict = replace(verdict, explanation=f"{verdict.explanation} {caveat}")
    if test.offsets and old.groups and not old.groups.components.between:
        tied = "The old groups differ no more than chance explains, so no group ranks above another."
        return replace(verdict, explanation=f"{verdict.explanation} {tied}", offsets=test.offsets)
    weakest_first = sorted(test.offsets.items(), key=lambda pair: pair[1].offset)
    sentences = [verdict.explanation]
    for name, group in weakest_first[:_OFFSETS_NAMED]:
        offset = f"{'−' if group.offset < 0 else '+'}{_format_shift(group.offset, new)}"
        sentences.append(
            f"{name} has an estimated group effect of {offset}, and ranks {group.rank} of {group.of} from the weakest."
        )
    more = len(weakest_first) - _OFFSETS_NAMED
    if more > 0:
        sentences.append(f"The JSON output (--json) adds {pluralize(more, 'stronger new group')}.")
    return replace(verdict, explanation=" ".join(sentences), offsets=test.offsets)
