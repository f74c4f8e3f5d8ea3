"""Added-variable tests for a trend of the residuals along a column, beyond what the equation and groups allow for."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtr

from regression.arrays import Floats, Indices, Mask
from regression.fitting.fit import Fit
from regression.fitting.variance_components import VarianceComponents, orthonormalise
from regression.model.names import Names
from regression.progress import stop_if_cancelled
from regression.tables.columns import GROUP_HEADER
from regression.tables.runouts import read_runout_mark
from regression.tables.table import Column
from regression.wording import format_number, format_quantity, join_words

_FEWEST_ROWS = 8
_FEWEST_DOF = 3
_LEAST_SHARE_OF_VARIANCE = 0.01  # in a large table, a trend can be certain and yet not matter
_SERIOUS_SHORTFALL = 0.05  # of the strength, in a third of the tests
_IDENTIFIER = re.compile(
    r"(.*[\W_])?(#|no|nr|num|number|id|index|row|serial|code|year|jahr)\.?|column_\w+|.*(番号|编号|序号)|年",
    re.IGNORECASE,
)
_COUNTING = 0.8  # the share of rows in which a counter is one more than in the row above
# To recognise a column that is computed from the test:
_MOST_FACTORS = 40
_SPARE_ROWS = 5
_ROUNDING = 5e-3  # the scatter that its printed digits may leave
_ROUNDING_OF_A_LOGARITHM = 0.035  # the same, where that is printed with one decimal


@dataclass(frozen=True, eq=False)
class Term:
    """The t test of one added term, with its p-value and its partial correlation with the residuals."""

    kind: Literal["slope", "bend"]
    p: float
    correlation: float
    thirds: list[float]  # what it adds to the residuals, from the column's lowest third to its highest
    rows_by_third: list[Indices]

    def is_significant(self, level: float) -> bool:
        """Tell whether the term is significant at `level`, and also explains enough variance to matter."""
        return self.p < level and self.correlation**2 > _LEAST_SHARE_OF_VARIANCE


def select_numeric_inputs(fit: Fit) -> dict[str, Floats]:
    """Select the equation's numeric inputs that vary over the sample."""
    inputs = {name: fit.sample.inputs[name] for name in fit.model.inputs}
    numeric = {name: values for name, values in inputs.items() if values.dtype != object}
    return {name: values for name, values in numeric.items() if len(np.unique(values[np.isfinite(values)])) > 1}


def select_unused_columns(fit: Fit) -> dict[str, Floats]:
    """Select the numeric columns that the equation does not use, where an omitted effect may hide."""
    sample, model = fit.sample, fit.model
    expressions = (model.left, model.right, *model.sources.values())
    names = [name for expression in expressions for name in expression.names]
    if fit.request.runout:  # run-outs lie high by their nature
        names += Names(sample.table, fit.request).expression(fit.request.runout, "runout").names
    bound = [sample.columns[name].column for name in (*names, fit.request.group) if name in sample.columns]
    used = {*names, *(column.name for column in (sample.label_column, *bound) if column)}
    others = {}
    for column in sample.table.columns:
        if column.name in used or not column.is_numeric:
            continue
        if not (_is_identifier(column) or read_runout_mark(column)):
            others[column.name] = column.numbers.values[sample.positions]
    return others


def _is_identifier(column: Column) -> bool:
    """Tell whether a numeric column is a mere label, such as a running number or the number of a reference."""
    if column.unit.strip("-"):
        return False
    values = column.numbers.values
    known = values[np.isfinite(values)]
    if not np.all(known == np.round(known)):
        return False
    counts_rows = len(set(known[:1000])) >= _FEWEST_ROWS and np.mean(np.diff(known) == 1) >= _COUNTING
    return bool(counts_rows or _IDENTIFIER.fullmatch(column.name) or GROUP_HEADER.search(column.name))


class _Projection(NamedTuple):
    """The regression of the whitened residuals on a design, over some rows."""

    rows: Mask
    design: Floats  # [row, term], before whitening
    to_basis: Floats  # [term, rank]
    basis: Floats  # [row, rank]: the whitened design, made orthonormal
    unexplained: Floats  # [row]: what the regression leaves


@dataclass(frozen=True, eq=False)
class TrendTest:
    """The test of whether one more term would explain a fit's residuals, by generalised least squares.

    The term and the residuals are both regressed on the fit's own design, and their remainders are correlated.
    With `components`, all are whitened for the random intercepts first.
    """

    residuals: Floats  # [row]
    design: Floats  # [row, term]: the terms that the fit has
    weights: Floats
    components: VarianceComponents | None

    def test_terms(self, column: Floats, with_bend: bool) -> list[Term]:
        """Test a linear term in the column (its logarithm, if positive) and, `with_bend`, a quadratic one after it.

        A term that cannot be tested is left out.
        """
        stop_if_cancelled()
        rows = np.isfinite(column)
        if rows.sum() < _FEWEST_ROWS or np.ptp(column[rows]) == 0:
            return []
        x = np.log(column[rows]) if column[rows].min() > 0 else column[rows] / np.abs(column[rows]).max()
        x = x - x.mean()
        on_fit = self._on_all_rows if rows.all() else self._project(self.design[rows], rows)
        terms = [self._test_term("slope", on_fit, term=x, x=x)]
        if with_bend:
            on_fit_and_slope = self._project(np.column_stack([on_fit.design, x]), rows)
            terms.append(self._test_term("bend", on_fit_and_slope, term=x**2, x=x))
        return [term for term in terms if term]

    def _whiten(self, values: Floats, rows: Mask) -> Floats:
        """Transform [..., row] values so that their errors are uncorrelated, with equal variance."""
        if self.components:
            values = self.components.grouping.rows(rows).whiten(values, self.components.ratio)
        return values * np.sqrt(self.weights[rows])

    @cached_property
    def _on_all_rows(self) -> _Projection:
        return self._project(self.design, np.ones(len(self.residuals), bool))

    def _project(self, design: Floats, rows: Mask) -> _Projection:
        whitened_design = self._whiten(design.T, rows).T
        residuals = self._whiten(self.residuals[rows], rows)
        to_basis = orthonormalise(whitened_design)
        basis = whitened_design @ to_basis
        unexplained = residuals - basis @ (basis.T @ residuals)
        return _Projection(rows, design, to_basis=to_basis, basis=basis, unexplained=unexplained)

    def _test_term(
        self, kind: Literal["slope", "bend"], projection: _Projection, *, term: Floats, x: Floats
    ) -> Term | None:
        rows, design, to_basis, basis, unexplained = projection
        added = self._whiten(term, rows)
        remainder = added - basis @ (basis.T @ added)
        if np.linalg.norm(remainder) <= 1e-7 * np.linalg.norm(added) or not unexplained.any():
            return None
        dof = len(term) - basis.shape[1] - 1
        if dof < _FEWEST_DOF:
            return None
        effective_dof = self._effective_dof(remainder, rows, dof)
        if effective_dof < 1:
            return None
        correlation = float(remainder @ unexplained / np.linalg.norm(remainder) / np.linalg.norm(unexplained))
        t = abs(correlation) * np.sqrt(dof / max(1 - correlation * correlation, 1e-300))
        p = float(2 * stdtr(effective_dof, -t))

        own_part = term - design @ (to_basis @ (basis.T @ added))
        coefficient = (remainder @ unexplained) / (remainder @ remainder)
        effect = coefficient * (own_part - own_part.mean())
        # A slope shows along the part of the column that the equation's inputs do not account for.
        order = np.argsort(own_part if kind == "slope" else x, kind="stable")
        thirds = [float(third.mean()) for third in np.array_split(effect[order], 3)]
        return Term(
            kind,
            p=p,
            correlation=correlation,
            thirds=thirds,
            rows_by_third=np.array_split(np.flatnonzero(rows)[order], 3),
        )

    def _effective_dof(self, remainder: Floats, rows: Mask, dof: int) -> float:
        """Combine the degrees of freedom between and within groups, by Satterthwaite's approximation.

        A column that is constant within each group has only as many values as there are groups.
        """
        if not self.components:
            return dof
        grouping = self.components.grouping.rows(rows)
        means = grouping.means(remainder / np.sqrt(grouping.weights))
        share_between = float(grouping.sizes @ means**2 / (remainder @ remainder))
        between_dof = max(min(self.components.between_dof, len(grouping) - 1) - 1, 0.5)
        within_dof = self.components.within_dof
        return float(min(dof, 1 / (share_between**2 / between_dof + (1 - share_between) ** 2 / within_dof)))


def is_computed_from_test(fit: Fit, name: str, columns: dict[str, Floats]) -> bool:
    """Tell whether a column is computed from the tested value, so that a trend along it means nothing."""
    return _is_product_with_test(fit, name, columns) or _is_test_on_another_scale(fit, columns[name])


def _residual_sd(values: Floats, *terms: Floats) -> float:
    """Return the standard deviation that a linear regression on the terms leaves."""
    design = np.column_stack([np.ones(len(values)), *terms])
    return float(np.std(values - design @ np.linalg.lstsq(design, values, rcond=None)[0]))


def _is_test_on_another_scale(fit: Fit, column: Floats) -> bool:
    """Recognise log N beside a tested N, and N beside a tested log N, whatever their units."""
    rows = np.isfinite(column)
    inputs = [np.log(values[rows]) for values in select_numeric_inputs(fit).values() if np.all(values[rows] > 0)]
    if rows.sum() <= len(inputs) + _SPARE_ROWS:
        inputs = []
    for logarithm, value in permutations((column[rows], fit.sample.test[rows])):
        if np.any(value <= 0):
            continue
        limit = min(_ROUNDING_OF_A_LOGARITHM, 0.2 * _residual_sd(logarithm, *inputs))
        if any(_residual_sd(logarithm - log(value), *inputs) < limit for log in (np.log10, np.log)):
            return True
    return False


def _is_product_with_test(fit: Fit, name: str, columns: dict[str, Floats]) -> bool:
    """Recognise V/(b·d) or test/calc, which is a product of powers of the test and other columns."""
    rows = np.flatnonzero((columns[name] > 0) & (fit.sample.test > 0))[:1000]
    logs = [np.log(values[rows]) for other, values in columns.items() if other != name and np.all(values[rows] > 0)]
    target, test = np.log(columns[name][rows]), np.log(fit.sample.test[rows])
    inputs = [np.log(values[rows]) for values in select_numeric_inputs(fit).values() if np.all(values[rows] > 0)]
    logs = logs[:_MOST_FACTORS]
    singles = [[log] for log in logs]
    trials = [terms for terms in (inputs, logs, *singles) if len(rows) > len(terms) + _SPARE_ROWS]
    if not trials:
        return False
    limit = min(_ROUNDING, 0.1 * _residual_sd(target, *inputs))
    return any(_residual_sd(target, test, *terms) < limit for terms in trials)


def compute_levels(fit: Fit, term: Term) -> Floats:
    """Compute the trend's test/calc in each third of the column, or with additive errors its test − calc."""
    levels = fit.residuals[~fit.sample.lower_bound].mean() + np.array(term.thirds)
    return np.exp(levels) if fit.errors == "log" else levels


def is_on_unsafe_side(fit: Fit, term: Term) -> bool:
    """Tell whether a trend puts some third of the tests 5 % or more below the level of them all.

    That level is the one to compare with, since a design factor takes out any bias that all the tests share.
    """
    offsets = np.array(term.thirds)
    if fit.errors == "log" or fit.model.left.op == "ln":
        shortfalls = 1 - np.exp(offsets)
    elif fit.model.left.op == "log10":
        shortfalls = 1 - 10**offsets
    else:
        strengths = np.array([np.abs(fit.sample.test[rows]).mean() for rows in term.rows_by_third])
        return bool(np.any(-offsets >= _SERIOUS_SHORTFALL * (strengths - offsets)))
    return bool(np.any(shortfalls >= _SERIOUS_SHORTFALL))


def describe_trend(fit: Fit, name: str, term: Term) -> str:
    """Describe a trend. Its numbers are those of the term that was tested, so they cannot contradict the words."""
    levels = compute_levels(fit, term)
    if fit.errors == "log":
        decimals = 2 if np.ptp(levels) >= 0.02 * levels.mean() and levels.mean() > 0.5 else 4
        subject = "test/calc"
        numbers = join_words(f"{level:.{decimals}f}" for level in levels)
    else:
        subject = "test − calc"
        bare = [format_number(level, 3) for level in levels[:-1]]
        with_unit = format_quantity(float(f"{levels[-1]:.3g}"), fit.model.unit)
        numbers = join_words([*bare, with_unit])
    shape = f"bends with {name}"
    if term.kind == "slope":
        shape = f"{'rises' if term.correlation > 0 else 'falls'} as {name} grows"
    meaning = f"The equation misses part of the effect of {name}."
    if name not in fit.model.inputs:
        meaning = f"The equation does not use {name}, which matters unless it is computed from the test."
    return (
        f"Trend: {subject} {shape} (about {numbers} from its lowest third to its highest, "
        f"other things equal). {meaning}"
    )
