"""Does test/calc drift along a column, beyond what the equation and the groups allow for?"""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Literal, NamedTuple

import numpy as np
from scipy.special import stdtr

from regression.arrays import Floats, Mask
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
    """One more term, after all that the fit already allows for."""

    kind: Literal["slope", "bend"]
    p: float
    correlation: float
    thirds: list[float]  # what it adds to the residuals, from the column's lowest third to its highest

    def is_clear(self, level: float) -> bool:
        return self.p < level and self.correlation**2 > _LEAST_SHARE_OF_VARIANCE


def numeric_inputs(fit: Fit) -> dict[str, Floats]:
    """The equation's inputs that vary."""
    inputs = {name: fit.sample.inputs[name] for name in fit.model.inputs}
    numeric = {name: values for name, values in inputs.items() if values.dtype != object}
    return {name: values for name, values in numeric.items() if len(np.unique(values[np.isfinite(values)])) > 1}


def other_columns(fit: Fit) -> dict[str, Floats]:
    """Numeric columns that the equation does not use, where a missed effect may hide."""
    sample, model = fit.sample, fit.model
    names = [name for side in (model.left, model.right, *model.sources.values()) for name in side.names]
    if fit.request.runout:  # run-outs lie high by their nature
        names += Names(sample.table, fit.request).expression(fit.request.runout, "runout").names
    bound = [sample.columns[name].column for name in (*names, fit.request.group) if name in sample.columns]
    used = {*names, *(column.name for column in (sample.label_column, *bound) if column)}
    return {
        column.name: column.numbers.values[sample.positions]
        for column in sample.table.columns
        if column.name not in used and column.is_numeric and not (_only_identifies(column) or read_runout_mark(column))
    }


def _only_identifies(column: Column) -> bool:
    """As a running number does, or the number of a reference."""
    if column.unit.strip("-"):
        return False
    values = column.numbers.values
    known = values[np.isfinite(values)]
    if not np.all(known == np.round(known)):
        return False
    counts_rows = len(set(known[:1000])) >= _FEWEST_ROWS and np.mean(np.diff(known) == 1) >= _COUNTING
    return bool(counts_rows or _IDENTIFIER.fullmatch(column.name) or GROUP_HEADER.search(column.name))


class _Allowance(NamedTuple):
    """The terms that are allowed for on some rows, and what they leave of the residuals."""

    rows: Mask
    known: Floats
    to_basis: Floats
    basis: Floats
    unexplained: Floats


@dataclass(frozen=True, eq=False)
class Residuals:
    values: Floats
    known: Floats  # the terms that the fit has, as [row, term]
    weights: Floats
    components: VarianceComponents | None

    def terms_along(self, column: Floats, with_bend: bool) -> list[Term]:
        """Those that can be tested."""
        stop_if_cancelled()
        rows = np.isfinite(column)
        if rows.sum() < _FEWEST_ROWS or np.ptp(column[rows]) == 0:
            return []
        x = np.log(column[rows]) if column[rows].min() > 0 else column[rows] / np.abs(column[rows]).max()
        x = x - x.mean()
        of_the_fit = self._on_all_rows if rows.all() else self._allowing_for(self.known[rows], rows)
        found = [self._term("slope", of_the_fit, x, x)]
        if with_bend:
            found.append(self._term("bend", self._allowing_for(np.column_stack([of_the_fit.known, x]), rows), x**2, x))
        return [term for term in found if term]

    def _independent(self, values: Floats, rows: Mask) -> Floats:
        """Each with the same variance, and none sharing a group's offset."""
        if self.components:
            values = self.components.grouping.rows(rows).whitened(values, self.components.ratio)
        return values * np.sqrt(self.weights[rows])

    @cached_property
    def _on_all_rows(self) -> _Allowance:
        return self._allowing_for(self.known, np.ones(len(self.values), bool))

    def _allowing_for(self, known: Floats, rows: Mask) -> _Allowance:
        design = self._independent(known.T, rows).T
        errors = self._independent(self.values[rows], rows)
        to_basis = orthonormalise(design)
        basis = design @ to_basis
        return _Allowance(rows, known, to_basis, basis, errors - basis @ (basis.T @ errors))

    def _term(self, kind: Literal["slope", "bend"], allowance: _Allowance, term: Floats, x: Floats) -> Term | None:
        rows, known, to_basis, basis, unexplained = allowance
        added = self._independent(term, rows)
        rest = added - basis @ (basis.T @ added)
        if np.linalg.norm(rest) <= 1e-7 * np.linalg.norm(added) or not unexplained.any():
            return None
        dof = len(term) - basis.shape[1] - 1
        if dof < _FEWEST_DOF or (effective := self._effective_dof(rest, rows, dof)) < 1:
            return None
        r = float(rest @ unexplained / np.linalg.norm(rest) / np.linalg.norm(unexplained))
        p = 2 * stdtr(effective, -abs(r) * np.sqrt(dof / max(1 - r * r, 1e-300)))
        own_part = term - known @ (to_basis @ (basis.T @ added))
        effect = (rest @ unexplained) / (rest @ rest) * (own_part - own_part.mean())
        # A slope shows along the part of the column that the equation's inputs do not account for.
        order = np.argsort(own_part if kind == "slope" else x, kind="stable")
        return Term(kind, float(p), r, [float(third.mean()) for third in np.array_split(effect[order], 3)])

    def _effective_dof(self, rest: Floats, rows: Mask, dof: int) -> float:
        """A column that is constant within each group has only as many values as there are groups."""
        if not self.components:
            return dof
        grouping = self.components.grouping.rows(rows)
        between = float(grouping.sizes @ grouping.means(rest / np.sqrt(grouping.weights)) ** 2 / (rest @ rest))
        between_dof = max(min(self.components.between_dof, len(grouping) - 1) - 1, 0.5)
        return float(min(dof, 1 / (between**2 / between_dof + (1 - between) ** 2 / self.components.within_dof)))


def follows_from_the_test(fit: Fit, name: str, columns: dict[str, Floats]) -> bool:
    """Tell whether a column is computed from the tested value, so that a trend along it means nothing."""
    return _is_product_with_test(fit, name, columns) or _is_test_on_another_scale(fit, columns[name])


def _scatter_about(values: Floats, *terms: Floats) -> float:
    """Return the standard deviation that a linear regression on the terms leaves."""
    design = np.column_stack([np.ones(len(values)), *terms])
    return float(np.std(values - design @ np.linalg.lstsq(design, values, rcond=None)[0]))


def _is_test_on_another_scale(fit: Fit, column: Floats) -> bool:
    """Recognise log N beside a tested N, and N beside a tested log N, whatever their units."""
    rows = np.isfinite(column)
    inputs = [np.log(values[rows]) for values in numeric_inputs(fit).values() if np.all(values[rows] > 0)]
    if rows.sum() <= len(inputs) + _SPARE_ROWS:
        inputs = []
    for logarithm, value in permutations((column[rows], fit.sample.test[rows])):
        if np.any(value <= 0):
            continue
        limit = min(_ROUNDING_OF_A_LOGARITHM, 0.2 * _scatter_about(logarithm, *inputs))
        if any(_scatter_about(logarithm - log(value), *inputs) < limit for log in (np.log10, np.log)):
            return True
    return False


def _is_product_with_test(fit: Fit, name: str, columns: dict[str, Floats]) -> bool:
    """Recognise V/(b·d) or test/calc, which is a product of powers of the test and other columns."""
    rows = np.flatnonzero((columns[name] > 0) & (fit.sample.test > 0))[:1000]
    logs = [np.log(values[rows]) for other, values in columns.items() if other != name and np.all(values[rows] > 0)]
    target, test = np.log(columns[name][rows]), np.log(fit.sample.test[rows])
    inputs = [np.log(values[rows]) for values in numeric_inputs(fit).values() if np.all(values[rows] > 0)]
    logs = logs[:_MOST_FACTORS]
    trials = [terms for terms in (inputs, logs, *([each] for each in logs)) if len(rows) > len(terms) + _SPARE_ROWS]
    if not trials:
        return False
    limit = min(_ROUNDING, 0.1 * _scatter_about(target, *inputs))
    return any(_scatter_about(target, test, *terms) < limit for terms in trials)


def levels_of(fit: Fit, term: Term) -> Floats:
    """test/calc in each third of the column, or with additive errors test − calc."""
    levels = fit.residuals[~fit.sample.lower_bound].mean() + np.array(term.thirds)
    return np.exp(levels) if fit.errors == "log" else levels


def in_words(fit: Fit, name: str, term: Term) -> str:
    """The numbers are those of the trend that was tested, so they cannot contradict the words."""
    levels = levels_of(fit, term)
    if fit.errors == "log":
        decimals = 2 if np.ptp(levels) >= 0.02 * levels.mean() and levels.mean() > 0.5 else 4
        subject = "test/calc"
        numbers = join_words(f"{level:.{decimals}f}" for level in levels)
    else:
        subject = "test − calc"
        numbers = join_words(
            [
                *(format_number(level, 3) for level in levels[:-1]),
                format_quantity(float(f"{levels[-1]:.3g}"), fit.model.unit),
            ]
        )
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
