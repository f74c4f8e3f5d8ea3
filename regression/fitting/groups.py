"""The allowance for groups in a fit. Tests from one laboratory share an offset, so they are not independent.

By default the coefficients stay those of least squares. With `mixed`, they are those of the random-intercept model.
Either way, the group jackknife widens their intervals.
"""

from dataclasses import replace

import numpy as np

from regression.arrays import Floats
from regression.errors import OptionError
from regression.fitting.censoring import estimate_censored_components
from regression.fitting.fit import Coefficient, Fit, summarise_coefficients
from regression.fitting.jackknife import envelop_covariances, factor_jackknife_covariance, leave_each_group_out
from regression.fitting.mixed import Whitened, solve_mixed
from regression.fitting.problem import Problem, Solution
from regression.fitting.reweighting import Refitter
from regression.fitting.variance_components import FEWEST_GROUPS, Grouping, Groups, VarianceComponents
from regression.notices import Notice, serious
from regression.progress import track_progress
from regression.request import Request
from regression.spelling import format_option
from regression.wording import join_words, pluralize

ENOUGH_GROUPS = 10  # with fewer, design values were too high too often in simulation
_MOST_REFITS = 500  # with more groups, the jackknife is linearised


def refuse_mixed(request: Request, has_lower_bounds: bool, is_pooled: bool = False) -> None:
    """Raise an OptionError if a mixed model is asked for without groups, with lower bounds, or with pooling."""
    if not request.mixed:
        return
    if not request.group:
        raise OptionError(
            "mixed",
            True,
            f"it fits a random intercept for each group. Name their column with {format_option('group')}.",
        )
    if has_lower_bounds or is_pooled:
        obstacle = "a published line" if is_pooled else "lower bounds"
        raise OptionError("mixed", True, f"it cannot be used with {obstacle}. Leave it out.")


def fit_mixed_model(fit: Fit) -> Fit:
    """Refit with a random intercept for each group. Return the fit unchanged if the groups cannot support one."""
    grouping = _group_rows(fit)
    if not (fit.problem and fit.solution and grouping and len(grouping) >= FEWEST_GROUPS):
        return fit
    mixed = solve_mixed(fit.problem, fit.solution, grouping)
    if mixed is None:
        return fit
    solution, components = mixed
    coefficients = fit.coefficients | summarise_coefficients(fit.problem, replace(solution, dof=len(grouping) - 1))
    groups = Groups(components, solution.covariance_factor, is_mixed=True)
    return replace(fit, coefficients=coefficients, solution=solution, groups=groups)


def allow_for_groups(fit: Fit) -> Fit:
    """Add variance components and group-jackknife intervals to a fit, or else a warning of why that cannot be done."""
    grouping = _group_rows(fit)
    if grouping is None:
        return fit
    if fit.groups:
        components = fit.groups.components
        fit = fit.with_warnings(*_warn_off_centre(fit, components), *_warn_few_groups(grouping))
        return _widen_by_jackknife(fit, fit.residuals, components) if fit.fitted_here else fit
    obstacle = _find_obstacle(fit, grouping)
    if obstacle:
        return fit.with_warnings(_warn_ignored(fit, obstacle))
    design = fit.regressors(fit.errors, fit.fitted_here)
    estimate = estimate_censored_components(fit.residuals, fit.sample.lower_bound, design=design, grouping=grouping)
    if estimate is None:
        return fit.with_warnings(
            _warn_ignored(fit, "the tests cannot tell the scatter between groups from that within them")
        )
    components, residuals = estimate
    fit = fit.with_warnings(*_warn_few_groups(grouping))
    if not fit.fitted_here:
        return replace(fit, groups=Groups(components, np.zeros((len(fit.free), 0))))
    return _widen_by_jackknife(fit, residuals, components)


def _group_rows(fit: Fit) -> Grouping | None:
    sample = fit.sample
    return None if sample.groups is None or not len(sample) else Grouping.of(sample.groups, sample.weights)


def _find_obstacle(fit: Fit, grouping: Grouping) -> str | None:
    if fit.pooled_tests:
        return "the published line's tests have no groups"
    failed = len(set(grouping.codes[~fit.sample.lower_bound]))
    if failed < FEWEST_GROUPS:
        return f"the failures form {pluralize(failed, 'group')}, and it takes {FEWEST_GROUPS}"
    return None


def _warn_ignored(fit: Fit, why: str) -> Notice:
    mixed = " No mixed model (--mixed) is fitted." if fit.request.mixed else ""
    return serious(
        "groups-ignored",
        f"The groups of {fit.request.group} cannot be allowed for: {why}. Intervals and design values take the tests "
        f"as independent, and may not hold for another laboratory.{mixed}",
    )


def _warn_few_groups(grouping: Grouping) -> list[Notice]:
    if len(grouping) >= ENOUGH_GROUPS:
        return []
    text = (
        f"With only {len(grouping)} groups, the scatter between them is poorly known, and may be greater than it seems."
    )
    return [serious("few-groups", text)]


def _warn_off_centre(fit: Fit, components: VarianceComponents) -> list[Notice]:
    """Warn if the intercepts do not average zero: without a free multiplier, they take up the equation's bias."""
    offsets = components.offsets
    if abs(offsets.mean()) <= 2 * offsets.std(ddof=1) / np.sqrt(len(offsets)):
        return []
    text = (
        f"The groups share a bias (mean test/calc {fit.ratio.mean:.2f}) that no coefficient can take up, "
        "so it passes for scatter between them. Add a free multiplier, or drop the mixed model (--mixed)."
    )
    return [serious("mixed-off-centre", text)]


def _widen_by_jackknife(fit: Fit, residuals: Floats, components: VarianceComponents) -> Fit:
    """Widen each interval to that of the group jackknife, on G − 1 degrees of freedom, where that is wider.

    The steps come from true refits. The linearised ones stand in where a refit fails, or the groups are very many.
    A mixed model is jackknifed as generalised least squares, with its variance ratio held. Its own intervals are too
    narrow where the groups differ in slope too.
    """
    assert fit.problem
    assert fit.solution
    grouping = components.grouping
    has_stderr = np.array([name in fit.fitted_here for name in fit.free])
    jacobian = fit.jacobian(fit.sample.inputs, len(fit.sample), fit.free) * has_stderr
    problem = fit.problem
    errors_of_rows = components
    if fit.is_mixed:
        problem = Whitened.of(problem, grouping, components.ratio)
        residuals = grouping.whiten(residuals, components.ratio)
        jacobian = grouping.whiten(jacobian.T, components.ratio).T
        errors_of_rows = replace(components, between=0.0)  # whitened rows share nothing
    steps, lost = leave_each_group_out(residuals, jacobian, grouping)
    warnings = _warn_resting_on_one(fit, jacobian, grouping, lost=lost)
    if len(grouping) <= _MOST_REFITS:
        refitted = _refit_without_each_group(problem, fit.solution, grouping) * has_stderr
        failed = ~np.isfinite(refitted).all(axis=1)
        steps[~failed] = refitted[~failed]
        names = [grouping.names[group] for group in np.flatnonzero(failed) if not lost[group].size]
        if names:
            text = (
                f"Without {join_words(names)} the fit fails, so the intervals are approximate, and may be too narrow."
            )
            warnings.append(serious("refits-failed", text))
    covariance_factor = factor_jackknife_covariance(steps, lost, design=jacobian, components=errors_of_rows)
    solution = replace(fit.solution, covariance_factor=covariance_factor, dof=len(grouping) - 1)
    jackknifed = summarise_coefficients(fit.problem, solution)
    widened = {name: _take_wider(fit.coefficients[name], jackknifed[name]) for name in fit.fitted_here}
    if fit.is_mixed:
        covariance_factor = envelop_covariances(covariance_factor, fit.solution.covariance_factor)
    groups = Groups(components, covariance_factor, is_mixed=fit.is_mixed)
    return replace(fit, coefficients=fit.coefficients | widened, groups=groups).with_warnings(*warnings)


def _refit_without_each_group(problem: Problem, solution: Solution, grouping: Grouping) -> Floats:
    """Refit without each group, and return the moves as [group, coefficient]. A multiplier moves in its logarithm."""
    refit = Refitter(problem, solution)
    theta = solution.theta
    batches = []
    for first in track_progress(range(0, len(grouping), refit.batch), "Leaving out each group"):
        left_out = np.arange(first, min(first + refit.batch, len(grouping)))
        is_kept = grouping.codes != left_out[:, None]
        batches.append(refit(is_kept.astype(float)))
    thetas = np.concatenate(batches)
    with np.errstate(all="ignore"):
        return np.where(solution.logged, theta * np.log(thetas / theta), thetas - theta)


def _warn_resting_on_one(fit: Fit, jacobian: Floats, grouping: Grouping, lost: list[Floats]) -> list[Notice]:
    """Warn of the coefficients that a single group determines."""
    lengths = np.linalg.norm(jacobian, axis=0)
    phrases = []
    for group, directions in zip(grouping.names, lost, strict=True):
        shares = np.linalg.norm(directions, axis=1) * lengths
        names = [name for name, share in zip(fit.free, shares, strict=True) if share > 1e-5 * shares.max()]
        if names:
            phrases.append(f"{join_words(names)} on {group}")
    if not phrases:
        return []
    text = f"Resting on a single group, whose own effect cannot be told from it: {join_words(phrases)}."
    return [serious("rests-on-one-group", text)]


def _take_wider(one: Coefficient, other: Coefficient) -> Coefficient:
    stderr = max(one.stderr, other.stderr)
    return Coefficient(one.value, stderr, min(one.low, other.low), max(one.high, other.high))
