"""Regression diagnostics in plain words: trends, outliers, influence, normality and groups.

They flag, and never remove a row.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

import numpy as np
from scipy import stats

from regression.arrays import Floats, Indices, Values
from regression.diagnostics.duplicates import (
    describe_copies,
    describe_misspellings,
    find_source_columns,
    names_specimens,
)
from regression.diagnostics.endurance import describe_endurance_limit
from regression.diagnostics.runouts import UNMARKED_RUNOUTS, describe_unmarked_runouts
from regression.diagnostics.trends import (
    Term,
    TrendTest,
    compute_levels,
    describe_trend,
    is_computed_from_test,
    is_on_unsafe_side,
    select_numeric_inputs,
    select_unused_columns,
)
from regression.diagnostics.unequal_scatter import describe_unequal_scatter
from regression.fitting.fit import Fit
from regression.fitting.identifiability import normalise_columns
from regression.fitting.variance_components import Grouping, estimate_components
from regression.notices import Notice, informative, serious
from regression.spelling import as_flag
from regression.wording import format_number, join_words, pluralize

# For each kind of check, however many columns or rows it looks at. Clean data then seldom raise any flag.
FALSE_ALARM = 0.005
_FEWEST_FAILURES = 5  # for any check
_FEWEST_ROWS = 8  # for the shape
_MOST_MISSED = 3  # trends against columns that the equation does not use
# Of the checks whose name, which programs go by, is not the usual term.
_TITLES = {
    "shape": "distribution",
    "spelling": "source names",
    "copies": "duplicates",
    "tests": "number of tests",
    "beneath": "low tests",
    "lower bounds": "censored tests",
}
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
    is_minor: bool = False  # it failed, but by too little or on the safe side, so that its warning is only information

    @property
    def title(self) -> str:
        """What is checked, in a report's words."""
        return _TITLES.get(self.name, self.name.replace("-", " "))


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The checks on a fit, with each row's externally studentised residual and its greatest |DFBETAS|, as [row]."""

    checks: tuple[Check, ...]
    studentised: Floats | None = None
    influence: Floats | None = None  # each row's greatest pull on a coefficient, in standard errors
    allows_for_groups: bool = False

    @property
    def flags(self) -> list[Check]:
        """The checks that failed."""
        return [check for check in self.checks if check.status == "failed"]

    @property
    def warnings(self) -> list[Notice]:
        """A warning for each check that failed."""
        return [self._warning(check) for check in self.flags]

    def _warning(self, check: Check) -> Notice:
        if check.name == "groups" and check.column:
            return serious(UNNAMED_GROUPS, check.detail)
        is_allowed_for = check.name == "groups" and self.allows_for_groups
        return (informative if is_allowed_for or check.is_minor else serious)(check.name, check.detail)


def diagnose(fit: Fit) -> Diagnostics:
    """Run every check on a fit's residuals and on its sample."""
    failures = ~fit.sample.lower_bound
    size = 1.0 if fit.errors == "log" else np.abs(fit.sample.test).max(initial=0.0)
    are_too_few = failures.sum() < _FEWEST_FAILURES
    if are_too_few or np.ptp(fit.residuals[failures]) <= 1e-10 * size:
        why = "Too few tests." if are_too_few else "There is no scatter."
        impossible = [Check(name, "not possible", why) for name in ("trend", "outliers", "shape", "groups")]
        return Diagnostics((*impossible, *_check_runout_marks(fit)))
    weights = np.ones(len(fit.sample)) if fit.sample.weights is None else fit.sample.weights
    residuals = _impute_residuals(fit, np.sqrt(weights))
    studentised, dfbetas = _compute_deletion_diagnostics(fit, residuals, np.sqrt(weights))
    checks = [*_check_trends(fit, residuals, weights), _check_outliers(fit, studentised)]
    if fit.solution:
        checks.append(_check_influence(fit, dfbetas, studentised))
    checks += [
        _check_normality(fit, residuals),
        _check_groups(fit, residuals),
        *_check_specimens_as_groups(fit),
        *_check_sources(fit),
    ]
    checks += _check_runout_marks(fit)
    checks += [
        Check("unequal-scatter", "failed", text) for text in describe_unequal_scatter(fit, residuals, FALSE_ALARM)
    ]
    endurance_limit = describe_endurance_limit(fit)
    if endurance_limit:
        checks.append(Check("endurance-limit", "failed", endurance_limit))
    influence = np.abs(dfbetas).max(axis=1) if fit.solution else None
    return Diagnostics(tuple(checks), studentised, influence, allows_for_groups=fit.groups is not None)


def _check_runout_marks(fit: Fit) -> list[Check]:
    return [Check(UNMARKED_RUNOUTS, "failed", text, column) for column, text in describe_unmarked_runouts(fit.sample)]


def _impute_residuals(fit: Fit, weight: Floats) -> Floats:
    """Weight the residuals, and draw each lower bound's from the normal above it: failures alone would look skewed."""
    residuals = fit.residuals * weight
    bounds = fit.sample.lower_bound
    residuals = residuals - (0.0 if fit.solution else residuals[~bounds].mean())
    if bounds.any():
        rng = np.random.default_rng(fit.request.seed)
        residuals[bounds] = fit.sigma * stats.truncnorm.rvs(residuals[bounds] / fit.sigma, np.inf, random_state=rng)
    return residuals


def _check_trends(fit: Fit, residuals: Floats, weights: Floats) -> list[Check]:
    """Test for a slope or a bend along each input, and for a slope along each column that the equation leaves out."""
    inputs = select_numeric_inputs(fit)
    values = np.clip(residuals, -3 * residuals.std(), 3 * residuals.std()) / np.sqrt(
        weights
    )  # one outlier is not a trend
    design = fit.regressors(fit.errors, fit.free)
    components = None
    if fit.groups:
        components = estimate_components(values, design, replace(fit.groups.components.grouping, weights=weights))
    trend_test = TrendTest(values, design=design, weights=weights, components=components)
    checks = []
    for name, column in inputs.items():
        terms = trend_test.test_terms(column, with_bend=True)
        significant = [term for term in terms if term.is_significant(FALSE_ALARM / (2 * len(inputs)))]
        if significant:
            flags = [_flag_trend(fit, name, term) for term in significant]
            checks.append(min(flags, key=lambda flag: flag.is_minor))
        elif terms:
            checks.append(Check("trend", "passed", f"No trend against {name}.", column=name))
        else:
            checks.append(Check("trend", "not possible", f"Too few tests, or too few values of {name}.", column=name))
    checks += _check_omitted_columns(fit, trend_test, inputs)
    return checks or [Check("trend", "not possible", "No input varies.")]


def _check_omitted_columns(fit: Fit, trend_test: TrendTest, inputs: dict[str, Floats]) -> list[Check]:
    """Flag the strongest trends along unused columns, except those that are computed from the test."""
    others = select_unused_columns(fit)
    trends = []
    for name, column in others.items():
        for term in trend_test.test_terms(column, with_bend=False):
            if term.is_significant(FALSE_ALARM / (2 * len(others))):
                trends.append((name, term))
    trends.sort(key=lambda pair: (not is_on_unsafe_side(fit, pair[1]), -abs(pair[1].correlation)))
    real = ((name, term) for name, term in trends if not is_computed_from_test(fit, name, inputs | others))
    return [_flag_trend(fit, name, term) for name, term in islice(real, _MOST_MISSED)]


def _flag_trend(fit: Fit, name: str, term: Term) -> Check:
    levels = tuple(compute_levels(fit, term).tolist())
    return Check(
        "trend",
        "failed",
        describe_trend(fit, name, term),
        column=name,
        levels=levels,
        is_minor=not is_on_unsafe_side(fit, term),
    )


def _compute_deletion_diagnostics(fit: Fit, residuals: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Compute the externally studentised residuals [row] and DFBETAS [row, coefficient] of the linearised fit.

    DFBETAS is here in the standard errors of the whole fit, and infinite where a row alone determines a coefficient.
    A mixed model is whitened first. Lower bounds get zeros.
    """
    solution = fit.solution
    rows = len(residuals)
    if solution:
        sigma, dof = solution.scatter, solution.dof
        covariance_factor = solution.covariance_factor
    else:
        sigma, dof = float(np.std(residuals, ddof=1)), rows - 1
        covariance_factor = np.empty((0, 0))
    jacobian = fit.jacobian(fit.sample.inputs, rows, fit.free)
    if fit.groups and fit.is_mixed:
        components = fit.groups.components
        sigma = components.within
        jacobian = components.grouping.whiten(jacobian.T, components.ratio).T
        residuals = components.grouping.whiten(residuals / weight, components.ratio) * weight

    hat_factor = (jacobian * weight[:, None]) @ covariance_factor / sigma  # times its transpose, the hat matrix
    leverage = (hat_factor**2).sum(axis=1) if solution else np.full(rows, 1 / rows)
    residual_share = np.maximum(1 - leverage, 1e-12)
    internal = residuals / sigma / np.sqrt(residual_share)
    studentised = internal * np.sqrt(max(dof - 1, 0) / np.maximum(dof - internal**2, 1e-12))

    sensitivity = hat_factor @ normalise_columns(covariance_factor.T)[0]
    dfbetas = sensitivity * (residuals / sigma / residual_share)[:, None]
    alone = residual_share < 1e-8
    dfbetas[alone] = np.where(np.abs(sensitivity[alone]) > 1e-6, np.inf, 0.0)
    studentised[alone | fit.sample.lower_bound] = 0.0
    dfbetas[fit.sample.lower_bound] = 0.0
    return studentised, dfbetas


def _rank_beyond(sizes: Floats, limit: float) -> Indices:
    """List the rows whose size exceeds a limit, the greatest first."""
    return np.argsort(-sizes)[: int((sizes > limit).sum())]


def _check_outliers(fit: Fit, studentised: Floats) -> Check:
    """Test each studentised residual against Student's t, with Bonferroni's correction."""
    dof = (fit.solution.dof if fit.solution else len(studentised) - 1) - 1
    if dof < 2:
        return Check("outliers", "not possible", "Too few tests.")
    rows = _rank_beyond(np.abs(studentised), stats.t.isf(FALSE_ALARM / 2 / len(studentised), dof))
    if not rows.size:
        return Check("outliers", "passed", "No specimen lies further out than chance explains.")
    with np.errstate(all="ignore"):
        named = join_words(
            f"{fit.sample.specimen(row)} at test/calc {fit.sample.test[row] / fit.calc[row]:.2f}" for row in rows
        )
    detail = f"{'Outlier' if len(rows) == 1 else 'Outliers'}: {named}. The check removes no test."
    return Check("outliers", "failed", detail, rows=tuple(rows.tolist()))


def _check_influence(fit: Fit, dfbetas: Floats, studentised: Floats) -> Check:
    """Flag the specimens whose DFBETAS is large."""
    assert fit.solution
    # In a small table every specimen matters, and one that agrees with the rest must pull twice as far to be named.
    limits = (1.2 + 12 / fit.solution.dof) * np.where(np.abs(studentised) > 2.5, 1, 2)
    rows = _rank_beyond(np.abs(dfbetas).max(axis=1) / limits, 1)
    if not rows.size:
        return Check("influence", "passed", "No specimen alone moves a coefficient far.")
    phrases = []
    for row in rows:
        index = int(np.abs(dfbetas[row]).argmax())
        largest = abs(dfbetas[row, index])
        name = fit.free[index]
        effect = (
            f"determines {name}"
            if np.isinf(largest)
            else f"moves {name} by {format_number(largest, 2)} standard errors"
        )
        phrases.append(f"{fit.sample.specimen(row)} alone {effect}")
    return Check("influence", "failed", f"Influence (DFBETAS): {join_words(phrases)}.", rows=tuple(rows.tolist()))


def _check_normality(fit: Fit, residuals: Floats) -> Check:
    """Test the residuals for normality: by Shapiro–Wilk, or beyond 5000 rows by D'Agostino–Pearson."""
    shape = "lognormal" if fit.errors == "log" else "normal"
    if len(residuals) < _FEWEST_ROWS:
        return Check("shape", "not possible", f"Too few tests to tell whether the residuals are {shape}.")
    p = (stats.shapiro if len(residuals) <= 5000 else stats.normaltest)(residuals).pvalue
    if p >= FALSE_ALARM:
        return Check(
            "shape", "passed", f"The residuals are consistent with a {shape} distribution (p = {format_number(p, 2)})."
        )
    skew = stats.skew(residuals)
    has_heavy_tails = stats.kurtosis(residuals) > 0
    is_low_tail_long = skew < -0.3 or (skew < 0 and has_heavy_tails)
    if abs(skew) > 0.3:
        how = f"a long tail on the {'low, unsafe' if skew < 0 else 'high'} side"
    elif has_heavy_tails:
        how = "heavy tails"
    else:
        how = "short tails or two clusters"
    return Check(
        "shape",
        "failed",
        f"The residuals are not {shape}: they have {how} (p = {format_number(p, 2)}). Fractiles are less sure.",
        is_minor=not is_low_tail_long,
    )


def _check_groups(fit: Fit, residuals: Floats) -> Check:
    """Test whether the groups' mean residuals differ."""
    if fit.sample.groups is None:
        return _check_unnamed_groups(fit, residuals)
    p = _test_group_means(residuals, fit.sample.groups)
    if p is None:
        return Check("groups", "not possible", "Too few groups, or too few tests in them.")
    if p >= FALSE_ALARM:
        count = pluralize(len(set(fit.sample.groups)), "group")
        return Check("groups", "passed", f"The {count} differ no more than chance explains.")
    outcome = (
        "The intervals and the adjusted design values allow for that." if fit.groups else "Intervals are too narrow."
    )
    return Check(
        "groups",
        "failed",
        f"The groups of {fit.request.group} differ: {_describe_extremes(fit, fit.sample.groups)}. {outcome}",
    )


def _check_specimens_as_groups(fit: Fit) -> list[Check]:
    """Flag a column of groups that gives nearly every test a group of its own."""
    groups = fit.sample.groups
    if groups is None or not names_specimens(groups):
        return []
    detail = (
        f"{fit.request.group} seems to name specimens, not laboratories or series: it makes "
        f"{pluralize(len(set(groups)), 'group')} of {pluralize(len(groups), 'test')}. "
        "What the tests of one source share is then not allowed for, so the result may look surer than it is."
    )
    source = next(iter(find_source_columns(fit)), None)
    if source:
        detail += f" Group by {source} instead ({as_flag('group', source)})."
    return [Check("groups-are-specimens", "failed", detail)]


def _check_unnamed_groups(fit: Fit, residuals: Floats) -> Check:
    """Test whether the sources that some column names differ, though the user gave no groups."""
    columns = find_source_columns(fit)
    p_values = {}
    for column, sources in columns.items():
        p = _test_group_means(residuals, sources)
        if p is not None:
            p_values[column] = p
    name = min(p_values, key=p_values.__getitem__, default=None)
    if name is None or p_values[name] >= FALSE_ALARM:
        return Check("groups", "not possible", "No column of groups is given.")
    detail = (
        f"The sources in {name} differ: {_describe_extremes(fit, columns[name])}. "
        f"The tests are taken as independent, so the result looks surer than it is. "
        f"Group them by {name} ({as_flag('group', name)})."
    )
    return Check("groups", "failed", detail, name)


def _test_group_means(residuals: Floats, groups: Values) -> float | None:
    """Return the p-value of a one-way analysis of variance, or None if the degrees of freedom are too few."""
    grouping = Grouping.of(groups)
    between_dof = len(grouping) - 1
    within_dof = len(residuals) - len(grouping)
    if between_dof < 1 or within_dof < 3:
        return None
    means = grouping.means(residuals)
    between = grouping.sizes @ (means - residuals.mean()) ** 2
    within = max(((residuals - means[grouping.codes]) ** 2).sum(), 1e-300)
    f_ratio = between / between_dof / (within / within_dof)
    return float(stats.f.sf(f_ratio, between_dof, within_dof))


def _describe_extremes(fit: Fit, groups: Values) -> str:
    grouping = Grouping.of(groups)
    with np.errstate(all="ignore"):
        ratios = grouping.means(fit.ratios)
    low, high = (f"{ratios[index]:.2f} ({grouping.names[index]})" for index in (ratios.argmin(), ratios.argmax()))
    return f"mean test/calc runs from {low} to {high}"


def _check_sources(fit: Fit) -> list[Check]:
    """Look for misspelled sources and copied tests, by the groups or else by the first column that names sources."""
    column = None
    sources = fit.sample.groups
    if sources is None:
        column, sources = next(iter(find_source_columns(fit).items()), (None, None))
    if sources is None:
        return []
    findings = {
        "spelling": describe_misspellings(sources),
        "copies": describe_copies(fit, sources, select_unused_columns(fit)),
    }
    return [Check(name, "failed", detail, column) for name, detail in findings.items() if detail]
