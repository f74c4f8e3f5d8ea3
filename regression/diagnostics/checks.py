"""Checks on the scatter round an equation, in plain words. They flag, and never remove a row."""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np
from scipy import stats

from regression.arrays import Floats, Indices, Values
from regression.diagnostics.duplicates import entered_twice, names_specimens, source_columns, spelled_two_ways
from regression.diagnostics.runouts import UNMARKED_RUNOUTS, describe_unmarked_runouts
from regression.diagnostics.trends import (
    Residuals,
    Term,
    follows_from_the_test,
    in_words,
    levels_of,
    numeric_inputs,
    other_columns,
)
from regression.fitting.fit import Fit
from regression.fitting.identifiability import unit_columns
from regression.fitting.variance_components import Grouping, estimate_components
from regression.notices import Notice, informative, serious
from regression.spelling import as_flag
from regression.wording import format_number, join_words, pluralize

# For each kind of check, however many columns or rows it looks at. Clean data then seldom raise any flag.
FALSE_ALARM = 0.005
_FEWEST_FAILURES = 5  # for any check
_FEWEST_ROWS = 8  # for the shape
_MOST_MISSED = 3  # trends against columns that the equation does not use
UNNAMED_GROUPS = "unnamed-groups"  # the kind of warning that goes before all others


@dataclass(frozen=True)
class Check:
    """One check on a fit or a design value: its `name`, its `status`, and the finding in words as `detail`."""

    name: str
    status: Literal["passed", "failed", "not possible"]
    detail: str
    column: str | None = None  # of a trend
    rows: tuple[int, ...] = ()  # of the sample, where specimens are flagged
    levels: tuple[float, ...] = ()  # of a trend that is found, from the column's lowest third to its highest


@dataclass(frozen=True, eq=False)
class Diagnostics:
    checks: tuple[Check, ...]
    studentised: Floats | None = None
    influence: Floats | None = None  # each row's greatest pull on a coefficient, in standard errors
    allows_for_groups: bool = False

    @property
    def flags(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]

    @property
    def warnings(self) -> list[Notice]:
        return [self._warning(check) for check in self.flags]

    def _warning(self, check: Check) -> Notice:
        if check.name == "groups" and check.column:
            return serious(UNNAMED_GROUPS, check.detail)
        is_allowed_for = check.name == "groups" and self.allows_for_groups
        return (informative if is_allowed_for else serious)(check.name, check.detail)


def diagnose(fit: Fit) -> Diagnostics:
    failures = ~fit.sample.lower_bound
    size = 1.0 if fit.errors == "log" else np.abs(fit.sample.test).max(initial=0.0)
    are_too_few = failures.sum() < _FEWEST_FAILURES
    if are_too_few or np.ptp(fit.residuals[failures]) <= 1e-10 * size:
        why = "Too few tests." if are_too_few else "There is no scatter."
        impossible = [Check(name, "not possible", why) for name in ("trend", "outliers", "shape", "groups")]
        return Diagnostics((*impossible, *_unmarked_runouts(fit)))
    weights = np.ones(len(fit.sample)) if fit.sample.weights is None else fit.sample.weights
    errors = _completed(fit, np.sqrt(weights))
    studentised, pulls = _one_row_out(fit, errors, np.sqrt(weights))
    checks = [*_trends(fit, errors, weights), _outliers(fit, studentised)]
    if fit.solution:
        checks.append(_influence(fit, pulls, studentised))
    checks += [_shape(fit, errors), _groups(fit, errors), *_specimens_as_groups(fit), *_sources(fit)]
    checks += _unmarked_runouts(fit)
    influence = np.abs(pulls).max(axis=1) if fit.solution else None
    return Diagnostics(tuple(checks), studentised, influence, fit.groups is not None)


def _unmarked_runouts(fit: Fit) -> list[Check]:
    return [Check(UNMARKED_RUNOUTS, "failed", text, column) for column, text in describe_unmarked_runouts(fit.sample)]


def _completed(fit: Fit, weight: Floats) -> Floats:
    """Weighted residuals. Failures alone would look skewed, so each lower bound is drawn from above its value."""
    errors = fit.residuals * weight
    bounds = fit.sample.lower_bound
    errors = errors - (0.0 if fit.solution else errors[~bounds].mean())
    if bounds.any():
        rng = np.random.default_rng(fit.request.seed)
        errors[bounds] = fit.sigma * stats.truncnorm.rvs(errors[bounds] / fit.sigma, np.inf, random_state=rng)
    return errors


def _trends(fit: Fit, errors: Floats, weights: Floats) -> list[Check]:
    inputs = numeric_inputs(fit)
    others = other_columns(fit)
    values = np.clip(errors, -3 * errors.std(), 3 * errors.std()) / np.sqrt(weights)  # one outlier is not a trend
    known = fit.regressors(fit.errors, fit.free)
    components = None
    if fit.groups:
        components = estimate_components(values, known, replace(fit.groups.components.grouping, weights=weights))
    residuals = Residuals(values, known, weights, components)
    checks = []
    for name, column in inputs.items():
        terms = residuals.terms_along(column, with_bend=True)
        if clear := [term for term in terms if term.is_clear(FALSE_ALARM / (2 * len(inputs)))]:
            checks.append(_trend(fit, name, clear[0]))
        elif terms:
            checks.append(Check("trend", "passed", f"No trend against {name}.", name))
        else:
            checks.append(Check("trend", "not possible", f"Too few tests, or too few values of {name}.", name))
    missed = [
        (name, term)
        for name, column in others.items()
        for term in residuals.terms_along(column, with_bend=False)
        if term.is_clear(FALSE_ALARM / (2 * len(others)))
    ]
    missed.sort(key=lambda pair: -abs(pair[1].correlation))
    real = ((name, term) for name, term in missed if not follows_from_the_test(fit, name, inputs | others))
    checks += [_trend(fit, name, term) for name, term in islice(real, _MOST_MISSED)]
    return checks or [Check("trend", "not possible", "No input varies.")]


def _trend(fit: Fit, name: str, term: Term) -> Check:
    return Check("trend", "failed", in_words(fit, name, term), name, levels=tuple(levels_of(fit, term).tolist()))


def _one_row_out(fit: Fit, errors: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Each residual against the scatter of the others, and each row's pull on each coefficient in standard errors."""
    solution = fit.solution
    rows = len(errors)
    sigma, dof = (solution.scatter, solution.dof) if solution else (float(np.std(errors, ddof=1)), rows - 1)
    root = solution.covariance_factor if solution else np.empty((0, 0))
    slopes = fit.jacobian(fit.sample.inputs, rows, fit.free)
    if fit.groups and fit.is_mixed:
        found = fit.groups.components
        slopes, sigma = found.grouping.whitened(slopes.T, found.ratio).T, found.within
        errors = found.grouping.whitened(errors / weight, found.ratio) * weight
    spread = (slopes * weight[:, None]) @ root / sigma
    slack = np.maximum(1 - ((spread**2).sum(axis=1) if solution else np.full(rows, 1 / rows)), 1e-12)
    internal = errors / sigma / np.sqrt(slack)
    studentised = internal * np.sqrt(max(dof - 1, 0) / np.maximum(dof - internal**2, 1e-12))
    pulls = spread @ unit_columns(root.T)[0] * (errors / sigma / slack)[:, None]
    alone = slack < 1e-8
    pulls[alone] = np.where(np.abs(spread[alone] @ unit_columns(root.T)[0]) > 1e-6, np.inf, 0.0)
    studentised[alone | fit.sample.lower_bound] = 0.0
    pulls[fit.sample.lower_bound] = 0.0
    return studentised, pulls


def _worst_first(sizes: Floats, limit: float) -> Indices:
    return np.argsort(-sizes)[: int((sizes > limit).sum())]


def _outliers(fit: Fit, studentised: Floats) -> Check:
    dof = (fit.solution.dof if fit.solution else len(studentised) - 1) - 1
    if dof < 2:
        return Check("outliers", "not possible", "Too few tests.")
    rows = _worst_first(np.abs(studentised), stats.t.isf(FALSE_ALARM / 2 / len(studentised), dof))
    if not rows.size:
        return Check("outliers", "passed", "No specimen lies further out than chance explains.")
    with np.errstate(all="ignore"):
        named = join_words(
            f"{fit.sample.specimen(row)} at test/calc {fit.sample.test[row] / fit.calc[row]:.2f}" for row in rows
        )
    detail = f"{'Outlier' if len(rows) == 1 else 'Outliers'}: {named}. Check the record; nothing is removed."
    return Check("outliers", "failed", detail, rows=tuple(rows.tolist()))


def _influence(fit: Fit, pulls: Floats, studentised: Floats) -> Check:
    assert fit.solution
    # In a small table every specimen matters, and one that agrees with the rest must pull twice as far to be named.
    limits = (1.2 + 12 / fit.solution.dof) * np.where(np.abs(studentised) > 2.5, 1, 2)
    rows = _worst_first(np.abs(pulls).max(axis=1) / limits, 1)
    if not rows.size:
        return Check("influence", "passed", "No specimen alone moves a coefficient far.")
    phrases = []
    for row in rows:
        index = int(np.abs(pulls[row]).argmax())
        pull = abs(pulls[row, index])
        name = fit.free[index]
        effect = f"determines {name}" if np.isinf(pull) else f"moves {name} by {format_number(pull, 2)} standard errors"
        phrases.append(f"{fit.sample.specimen(row)} alone {effect}")
    return Check("influence", "failed", f"Influence: {join_words(phrases)}.", rows=tuple(rows.tolist()))


def _shape(fit: Fit, errors: Floats) -> Check:
    shape = "lognormal" if fit.errors == "log" else "normal"
    if len(errors) < _FEWEST_ROWS:
        return Check("shape", "not possible", f"Too few tests to tell whether the scatter is {shape}.")
    p = (stats.shapiro if len(errors) <= 5000 else stats.normaltest)(errors).pvalue
    if p >= FALSE_ALARM:
        return Check("shape", "passed", f"The scatter is consistent with a {shape} shape (p = {format_number(p, 2)}).")
    skew = stats.skew(errors)
    tails = "heavy tails" if stats.kurtosis(errors) > 0 else "short tails or two clusters"
    how = f"a long tail on the {'low, unsafe' if skew < 0 else 'high'} side" if abs(skew) > 0.3 else tails
    return Check(
        "shape",
        "failed",
        f"The scatter is not {shape}: it has {how} (p = {format_number(p, 2)}). Fractiles are less sure.",
    )


def _groups(fit: Fit, errors: Floats) -> Check:
    if fit.sample.groups is None:
        return _unnamed_groups(fit, errors)
    p = _chance_of_differing(errors, fit.sample.groups)
    if p is None:
        return Check("groups", "not possible", "Too few groups, or too few tests in them.")
    if p >= FALSE_ALARM:
        count = pluralize(len(set(fit.sample.groups)), "group")
        return Check("groups", "passed", f"The {count} differ no more than chance explains.")
    outcome = (
        "The intervals and the supported design values allow for that." if fit.groups else "Intervals are too narrow."
    )
    return Check(
        "groups", "failed", f"The groups of {fit.request.group} differ: {_extremes(fit, fit.sample.groups)}. {outcome}"
    )


def _specimens_as_groups(fit: Fit) -> list[Check]:
    groups = fit.sample.groups
    if groups is None or not names_specimens(groups):
        return []
    detail = (
        f"{fit.request.group} seems to name specimens, not laboratories or series: it makes "
        f"{pluralize(len(set(groups)), 'group')} of {pluralize(len(groups), 'test')}. What the tests of one source share "
        "is then not allowed for, so the result may look surer than it is."
    )
    if source := next(iter(source_columns(fit)), None):
        detail += f" Give {as_flag('group', source)} instead."
    return [Check("groups-are-specimens", "failed", detail)]


def _unnamed_groups(fit: Fit, errors: Floats) -> Check:
    """Where a column names the sources, though no group is given."""
    columns = source_columns(fit)
    chances = {name: p for name, sources in columns.items() if (p := _chance_of_differing(errors, sources)) is not None}
    name = min(chances, key=chances.__getitem__, default=None)
    if name is None or chances[name] >= FALSE_ALARM:
        return Check("groups", "not possible", "No column of groups is given.")
    detail = (
        f"The sources in {name} differ: {_extremes(fit, columns[name])}. The tests are taken as independent, so the "
        f"result looks surer than it is. Add {as_flag('group', name)}."
    )
    return Check("groups", "failed", detail, name)


def _chance_of_differing(errors: Floats, groups: Values) -> float | None:
    """As much as they do, by one-way analysis of variance."""
    grouping = Grouping.of(groups)
    dofs = len(grouping) - 1, len(errors) - len(grouping)
    if dofs[0] < 1 or dofs[1] < 3:
        return None
    means = grouping.means(errors)
    between = grouping.sizes @ (means - errors.mean()) ** 2
    within = max(((errors - means[grouping.codes]) ** 2).sum(), 1e-300)
    return float(stats.f.sf(between / dofs[0] / (within / dofs[1]), *dofs))


def _extremes(fit: Fit, groups: Values) -> str:
    grouping = Grouping.of(groups)
    with np.errstate(all="ignore"):
        ratios = grouping.means(fit.ratios)
    low, high = (f"{ratios[index]:.2f} ({grouping.names[index]})" for index in (ratios.argmin(), ratios.argmax()))
    return f"mean test/calc runs from {low} to {high}"


def _sources(fit: Fit) -> list[Check]:
    """In the column of groups, or failing that, in the first that names sources."""
    column = None
    sources = fit.sample.groups
    if sources is None:
        column, sources = next(iter(source_columns(fit).items()), (None, None))
    if sources is None:
        return []
    findings = {"spelling": spelled_two_ways(sources), "copies": entered_twice(fit, sources, other_columns(fit))}
    return [Check(name, "failed", detail, column) for name, detail in findings.items() if detail]
