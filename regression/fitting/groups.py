"""Allow for groups in a fit: tests from one laboratory share an offset, so they say less than their number suggests."""

from dataclasses import replace

import numpy as np

from regression.arrays import Floats
from regression.errors import OptionError
from regression.fitting.censoring import components_with_bounds
from regression.fitting.fit import Coefficient, Fit, Groups, estimates
from regression.fitting.mixed import solve_mixed
from regression.fitting.reweighting import Refitter
from regression.fitting.variance_components import (
    FEWEST_GROUPS,
    Grouping,
    VarianceComponents,
    jackknife_root,
    steps_without_each,
)
from regression.notices import Notice, serious
from regression.progress import track_progress
from regression.request import Request
from regression.spelling import format_option
from regression.wording import join_words, pluralize

ENOUGH_GROUPS = 10  # with fewer, design values were too high too often in simulation
_MOST_REFITS = 500  # with more groups, the jackknife is linearised


def refuse_mixed(request: Request, has_lower_bounds: bool, is_pooled: bool = False) -> None:
    if not request.mixed:
        return
    if not request.group:
        raise OptionError(
            "mixed", True, f"it fits an offset for each group. Name their column with {format_option('group')}."
        )
    if has_lower_bounds or is_pooled:
        obstacle = "a published line" if is_pooled else "lower bounds"
        raise OptionError("mixed", True, f"it cannot be used with {obstacle}. Leave it out.")


def with_offsets(fit: Fit) -> Fit:
    """The fit with a random offset for each group, in place of least squares, where the groups allow one."""
    grouping = _grouping(fit)
    if not (fit.problem and fit.solution and grouping and len(grouping) >= FEWEST_GROUPS):
        return fit
    found = solve_mixed(fit.problem, fit.solution, grouping)
    if found is None:
        return fit
    solution, components = found
    coefficients = fit.coefficients | estimates(fit.problem, replace(solution, dof=len(grouping) - 1))
    groups = Groups(components, solution.covariance_factor, is_mixed=True)
    return replace(fit, coefficients=coefficients, solution=solution, groups=groups)


def allowing_for_groups(fit: Fit) -> Fit:
    """The same coefficients, with intervals that hold where groups differ, or else a warning of why not."""
    grouping = _grouping(fit)
    if grouping is None:
        return fit
    if fit.groups:
        return fit.warned(*_off_centre(fit, fit.groups.components), *_few_groups(grouping))
    if obstacle := _obstacle(fit, grouping):
        return fit.warned(_ignored(fit, obstacle))
    found = components_with_bounds(
        fit.residuals, fit.sample.lower_bound, fit.regressors(fit.errors, fit.fitted_here), grouping
    )
    if found is None:
        return fit.warned(_ignored(fit, "the tests cannot tell the scatter between groups from that within them"))
    components, residuals = found
    fit = fit.warned(*_few_groups(grouping))
    if not fit.fitted_here:
        return replace(fit, groups=Groups(components, np.zeros((len(fit.free), 0))))
    return _jackknifed(fit, residuals, components)


def _grouping(fit: Fit) -> Grouping | None:
    sample = fit.sample
    return None if sample.groups is None or not len(sample) else Grouping.of(sample.groups, sample.weights)


def _obstacle(fit: Fit, grouping: Grouping) -> str | None:
    if fit.pooled_tests:
        return "the published line's tests have no groups"
    failed = len(set(grouping.codes[~fit.sample.lower_bound]))
    if failed < FEWEST_GROUPS:
        return f"the tests that failed form {pluralize(failed, 'group')}, and it takes {FEWEST_GROUPS}"
    return None


def _ignored(fit: Fit, why: str) -> Notice:
    mixed = " --mixed has no effect." if fit.request.mixed else ""
    return serious(
        "groups-ignored",
        f"The groups of {fit.request.group} cannot be allowed for: {why}. Intervals and design values take the tests "
        f"as independent, and may not hold for another laboratory.{mixed}",
    )


def _few_groups(grouping: Grouping) -> list[Notice]:
    if len(grouping) >= ENOUGH_GROUPS:
        return []
    text = (
        f"With only {len(grouping)} groups, the scatter between them is poorly known, and may be greater than it seems."
    )
    return [serious("few-groups", text)]


def _off_centre(fit: Fit, components: VarianceComponents) -> list[Notice]:
    """Without a free multiplier, a bias that all the groups share passes for their offsets."""
    offsets = components.offsets
    if abs(offsets.mean()) <= 2 * offsets.std(ddof=1) / np.sqrt(len(offsets)):
        return []
    text = (
        f"The groups share a bias (mean test/calc {fit.ratio.mean:.2f}) that no coefficient can take up, "
        "so it passes for scatter between them. Give the equation a free multiplier, or leave out --mixed."
    )
    return [serious("mixed-off-centre", text)]


def _jackknifed(fit: Fit, residuals: Floats, components: VarianceComponents) -> Fit:
    assert fit.problem
    assert fit.solution
    grouping, solution = components.grouping, fit.solution
    moving = np.array([name in fit.fitted_here for name in fit.free])
    slopes = fit.jacobian(fit.sample.inputs, len(fit.sample), fit.free) * moving
    steps, lost = steps_without_each(residuals, slopes, grouping)
    warnings = _resting_on_one(fit, slopes, grouping, lost)
    if len(grouping) <= _MOST_REFITS:
        refitted = _refitted_steps(fit, grouping) * moving
        failed = ~np.isfinite(refitted).all(axis=1)
        steps[~failed] = refitted[~failed]
        if names := [grouping.names[group] for group in np.flatnonzero(failed) if not lost[group].size]:
            text = (
                f"Without {join_words(names)} the fit fails, so the intervals are approximate, and may be too narrow."
            )
            warnings.append(serious("refits-failed", text))
    root = jackknife_root(steps, lost, slopes, grouping, components)
    by_groups = estimates(fit.problem, replace(solution, covariance_factor=root, dof=len(grouping) - 1))
    widened = {name: _wider(fit.coefficients[name], by_groups[name]) for name in fit.fitted_here}
    return replace(fit, coefficients=fit.coefficients | widened, groups=Groups(components, root)).warned(*warnings)


def _refitted_steps(fit: Fit, grouping: Grouping) -> Floats:
    """How the coefficients move when each group is left out. A multiplier goes by its logarithm."""
    assert fit.problem
    assert fit.solution
    refit = Refitter(fit.problem, fit.solution)
    theta = fit.solution.theta
    batches = track_progress(range(0, len(grouping), refit.batch), "Leaving out each group")
    left_out = (np.arange(first, min(first + refit.batch, len(grouping))) for first in batches)
    thetas = np.concatenate([refit((grouping.codes != each[:, None]).astype(float)) for each in left_out])
    with np.errstate(all="ignore"):
        return np.where(fit.solution.logged, theta * np.log(thetas / theta), thetas - theta)


def _resting_on_one(fit: Fit, slopes: Floats, grouping: Grouping, lost: list[Floats]) -> list[Notice]:
    lengths = np.linalg.norm(slopes, axis=0)
    phrases = []
    for group, directions in zip(grouping.names, lost, strict=True):
        shares = np.linalg.norm(directions, axis=1) * lengths
        if names := [name for name, share in zip(fit.free, shares, strict=True) if share > 1e-5 * shares.max()]:
            phrases.append(f"{join_words(names)} on {group}")
    if not phrases:
        return []
    text = f"Resting on a single group, whose own offset cannot be told from it: {join_words(phrases)}."
    return [serious("rests-on-one-group", text)]


def _wider(one: Coefficient, other: Coefficient) -> Coefficient:
    stderr = max(one.stderr, other.stderr)
    return Coefficient(one.value, stderr, min(one.low, other.low), max(one.high, other.high))
