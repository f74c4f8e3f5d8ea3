"""Checks on the scatter round an equation, in plain words. They flag, and never remove a row."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import stats
from scipy.linalg import orth

from regression.arrays import Floats, Indices
from regression.fitting.fit import Fit
from regression.fitting.ties import unit_columns
from regression.notices import Notice, serious
from regression.wording import counted, listing, number

# For each kind of check, however many columns or rows it looks at. Clean data then seldom raise any flag.
FALSE_ALARM = 0.005
_FEWEST_ROWS = 8
_MOST_MISSED = 3  # trends against columns that the equation does not use
_LEAST_SHARE_OF_VARIANCE = 0.01  # in a large table, a trend can be certain and yet not matter
_ROW_NUMBER = re.compile(r"#|no\.?|nr\.?|id|index|row|year|column_\w+", re.IGNORECASE)


@dataclass(frozen=True)
class Check:
    """One check on a fit or a design value: its `name`, its `status`, and the finding in words as `detail`."""

    name: str
    status: Literal["passed", "failed", "not possible"]
    detail: str
    column: str | None = None  # of a trend
    rows: tuple[int, ...] = ()  # of the sample, where specimens are flagged


@dataclass(frozen=True, eq=False)
class Diagnostics:
    checks: tuple[Check, ...]
    studentised: Floats | None = None
    influence: Floats | None = None  # each row's greatest pull on a coefficient, in standard errors

    @property
    def flags(self) -> list[Check]:
        return [check for check in self.checks if check.status == "failed"]

    @property
    def warnings(self) -> list[Notice]:
        return [serious(check.name, check.detail) for check in self.flags]


def diagnose(fit: Fit) -> Diagnostics:
    failures = ~fit.sample.lower_bound
    size = 1.0 if fit.errors == "log" else np.abs(fit.sample.test).max(initial=0.0)
    if failures.sum() < 5 or np.ptp(fit.residuals[failures]) <= 1e-10 * size:
        why = "Too few tests." if failures.sum() < 5 else "There is no scatter."
        return Diagnostics(tuple(Check(name, "not possible", why) for name in ("trend", "outliers", "shape", "groups")))
    weight = np.ones(len(fit.sample)) if fit.sample.weights is None else np.sqrt(fit.sample.weights)
    errors = _completed(fit, weight, fit.request.seed)
    slopes = fit.slopes(fit.sample.inputs, len(errors), fit.free) * weight[:, None]
    studentised, pulls = _one_row_out(fit, errors, slopes)
    checks = [
        *_trends(fit, errors, weight, slopes),
        _outliers(fit, studentised),
        *([_influence(fit, pulls, studentised)] if fit.solution else []),
        _shape(fit, errors),
        _groups(fit, errors),
    ]
    return Diagnostics(tuple(checks), studentised, np.abs(pulls).max(axis=1) if fit.solution else None)


def _completed(fit: Fit, weight: Floats, seed: int) -> Floats:
    """Weighted residuals. Failures alone would look skewed, so each lower bound is drawn from above its value."""
    errors, bounds = fit.residuals * weight, fit.sample.lower_bound
    centre = 0.0 if fit.solution else errors[~bounds].mean()
    errors = errors - centre
    if bounds.any():
        limits = errors[bounds] / fit.sigma
        errors[bounds] = fit.sigma * stats.truncnorm.rvs(limits, np.inf, random_state=np.random.default_rng(seed))
    return errors


def numeric_inputs(fit: Fit) -> dict[str, Floats]:
    """The equation's inputs that vary."""
    inputs = {name: fit.sample.inputs[name] for name in fit.model.inputs}
    return {
        name: values for name, values in inputs.items() if values.dtype != object and len(values) and np.ptp(values) > 0
    }


def other_columns(fit: Fit) -> dict[str, Floats]:
    """Numeric columns that the equation does not use, where a missed effect may hide."""
    sample, model = fit.sample, fit.model
    names = [name for side in (model.left, model.right, *model.sources.values()) for name in side.names]
    used = {sample.label_column, *(sample.columns[name].column for name in names if name in sample.columns)}
    return {
        column.name: column.numbers.values[sample.positions]
        for column in sample.table.columns
        if column not in used
        and column.name not in names
        and not _ROW_NUMBER.fullmatch(column.name)
        and column.is_numeric
    }


def _added_term(errors: Floats, known: Floats, term: Floats) -> tuple[float, float] | None:
    """The p-value and the correlation of one more term, after what the fit already allows for."""
    basis = orth(unit_columns(known)[0], 1e-9)
    rest, unexplained = term - basis @ (basis.T @ term), errors - basis @ (basis.T @ errors)
    dof = len(errors) - basis.shape[1] - 1
    if dof < 3 or np.linalg.norm(rest) <= 1e-7 * np.linalg.norm(term) or not unexplained.any():
        return None
    r = float(rest @ unexplained / np.linalg.norm(rest) / np.linalg.norm(unexplained))
    return float(2 * stats.t.sf(abs(r) * np.sqrt(dof / max(1 - r * r, 1e-300)), dof)), r


def _trends(fit: Fit, errors: Floats, weight: Floats, slopes: Floats) -> list[Check]:
    inputs, others = numeric_inputs(fit), other_columns(fit)
    errors = np.clip(errors, -3 * errors.std(), 3 * errors.std())  # one outlier is not a trend
    checks, missed = [], []
    for name, values in inputs.items():
        terms = _terms_along(values, errors, weight, slopes, with_bend=True)
        if clear := _clear(terms, FALSE_ALARM / (2 * len(inputs))):
            checks.append(Check("trend", "failed", _describe_trend(fit, name, values, *clear, True), name))
        elif terms:
            checks.append(Check("trend", "passed", f"No trend against {name}.", name))
        else:
            checks.append(Check("trend", "not possible", f"Too few tests, or too few values of {name}.", name))
    for name, values in others.items():
        clear = _clear(_terms_along(values, errors, weight, slopes, with_bend=False), FALSE_ALARM / (2 * len(others)))
        if clear and not _follows_from_the_test(fit, name, inputs | others):
            missed.append(
                (abs(clear[1]), Check("trend", "failed", _describe_trend(fit, name, values, *clear, False), name))
            )
    checks += [check for _, check in sorted(missed, key=lambda pair: -pair[0])[:_MOST_MISSED]]
    return checks or [Check("trend", "not possible", "No input varies.")]


def _terms_along(
    values: Floats, errors: Floats, weight: Floats, slopes: Floats, with_bend: bool
) -> dict[str, tuple[float, float]]:
    """The p-value and the correlation of a slope along a column, and of a bend, where they can be tested."""
    rows = np.isfinite(values)
    if rows.sum() < _FEWEST_ROWS or np.ptp(values[rows]) == 0:
        return {}
    x = np.log(values[rows]) if values[rows].min() > 0 else values[rows] / np.abs(values[rows]).max()
    x = x - x.mean()
    known = np.column_stack([slopes, weight])[rows]
    found = {"slope": _added_term(errors[rows], known, x * weight[rows])}
    if with_bend:
        found["bend"] = _added_term(errors[rows], np.column_stack([known, x * weight[rows]]), x**2 * weight[rows])
    return {kind: result for kind, result in found.items() if result}


def _clear(terms: dict[str, tuple[float, float]], level: float) -> tuple[str, float] | None:
    """The first term that is beyond chance and large enough to matter, with its correlation."""
    return next(((kind, r) for kind, (p, r) in terms.items() if p < level and r * r > _LEAST_SHARE_OF_VARIANCE), None)


def _follows_from_the_test(fit: Fit, name: str, columns: dict[str, Floats]) -> bool:
    """As V/(b·d) or test/calc does, which is a product of powers of the test and other columns."""
    rows = np.flatnonzero((columns[name] > 0) & (fit.sample.test > 0))[:1000]
    logs = [np.log(values[rows]) for other, values in columns.items() if other != name and np.all(values[rows] > 0)]
    target, test, one = np.log(columns[name][rows]), np.log(fit.sample.test[rows]), np.ones(len(rows))

    def scatter(*terms: Floats) -> float:
        design = np.column_stack([one, *terms])
        return float(np.std(target - design @ np.linalg.lstsq(design, target, rcond=None)[0]))

    inputs = [np.log(values[rows]) for values in numeric_inputs(fit).values() if np.all(values[rows] > 0)]
    return any(
        len(rows) > len(terms) + 5 and scatter(test, *terms) < min(5e-3, 0.1 * scatter(*inputs))
        for terms in (inputs, logs[:40])
    )


def _describe_trend(fit: Fit, name: str, values: Floats, kind: str, r: float, is_input: bool) -> str:
    rows = np.flatnonzero(np.isfinite(values) & ~fit.sample.lower_bound)
    with np.errstate(all="ignore"):
        thirds = np.array_split((fit.sample.test / fit.calc)[rows[np.argsort(values[rows], kind="stable")]], 3)
        means = listing(f"{third.mean():.2f}" for third in thirds if len(third))
    shape = f"bends with {name}" if kind == "bend" else f"{'rises' if r > 0 else 'falls'} as {name} grows"
    meaning = (
        f"The equation misses part of the effect of {name}."
        if is_input
        else f"The equation does not use {name}, which matters unless it is computed from the test."
    )
    return f"Trend: test/calc {shape} (mean {means} from its lowest third to its highest). {meaning}"


def _one_row_out(fit: Fit, errors: Floats, slopes: Floats) -> tuple[Floats, Floats]:
    """Each residual against the scatter of the others, and each row's pull on each coefficient in standard errors."""
    solution, rows = fit.solution, len(errors)
    sigma, dof = (solution.sigma, solution.dof) if solution else (float(np.std(errors, ddof=1)), rows - 1)
    root = solution.root if solution else np.empty((0, 0))
    spread = slopes @ root / sigma
    slack = np.maximum(1 - ((spread**2).sum(axis=1) if solution else np.full(rows, 1 / rows)), 1e-12)
    internal = errors / sigma / np.sqrt(slack)
    studentised = internal * np.sqrt(max(dof - 1, 0) / np.maximum(dof - internal**2, 1e-12))
    pulls = spread @ unit_columns(root.T)[0] * (errors / sigma / slack)[:, None]
    alone = slack < 1e-8
    pulls[alone] = np.where(np.abs(spread[alone] @ unit_columns(root.T)[0]) > 1e-6, np.inf, 0.0)
    studentised[alone | fit.sample.lower_bound], pulls[fit.sample.lower_bound] = 0.0, 0.0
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
        named = listing(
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
        pull, name = abs(pulls[row, index]), fit.free[index]
        effect = f"determines {name}" if np.isinf(pull) else f"moves {name} by {number(pull, 2)} standard errors"
        phrases.append(f"{fit.sample.specimen(row)} alone {effect}")
    return Check("influence", "failed", f"Influence: {listing(phrases)}.", rows=tuple(rows.tolist()))


def _shape(fit: Fit, errors: Floats) -> Check:
    shape = "lognormal" if fit.errors == "log" else "normal"
    if len(errors) < _FEWEST_ROWS:
        return Check("shape", "not possible", f"Too few tests to tell whether the scatter is {shape}.")
    p = (stats.shapiro if len(errors) <= 5000 else stats.normaltest)(errors).pvalue
    if p >= FALSE_ALARM:
        return Check("shape", "passed", f"The scatter is consistent with a {shape} shape (p = {number(p, 2)}).")
    skew = stats.skew(errors)
    tails = "heavy tails" if stats.kurtosis(errors) > 0 else "short tails or two clusters"
    how = f"a long tail on the {'low, unsafe' if skew < 0 else 'high'} side" if abs(skew) > 0.3 else tails
    return Check(
        "shape", "failed", f"The scatter is not {shape}: it has {how} (p = {number(p, 2)}). Fractiles are less sure."
    )


def _groups(fit: Fit, errors: Floats) -> Check:
    groups = fit.sample.groups
    if groups is None:
        return Check("groups", "not possible", "No --group column is given.")
    names, members, sizes = np.unique(groups, return_inverse=True, return_counts=True)
    if len(names) < 2 or len(errors) - len(names) < 3:
        return Check("groups", "not possible", "Too few groups, or too few tests in them.")
    means = np.bincount(members, errors) / sizes
    between, within = sizes @ (means - errors.mean()) ** 2, max(((errors - means[members]) ** 2).sum(), 1e-300)
    dofs = len(names) - 1, len(errors) - len(names)
    if stats.f.sf(between / dofs[0] / (within / dofs[1]), *dofs) >= FALSE_ALARM:
        return Check("groups", "passed", f"The {counted(len(names), 'group')} differ no more than chance explains.")
    with np.errstate(all="ignore"):
        ratios = np.bincount(members, fit.sample.test / fit.calc) / sizes
    low, high = (f"{ratios[index]:.2f} ({names[index]})" for index in (ratios.argmin(), ratios.argmax()))
    detail = (
        f"The groups of {fit.request.group} differ: mean test/calc runs from {low} to {high}. "
        "Intervals that treat the tests as independent are too narrow; prefer --bootstrap and --cv by group."
    )
    return Check("groups", "failed", detail)
