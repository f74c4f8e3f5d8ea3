"""What one more part could be: a second term, a constant, or a factor that bends.

Hundreds of trial parts are screened at once. Each is taken off the residuals, and one linear regression lets all the
form's coefficients make up for it. Only the best few of each kind are handed on, as starts for a fit.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations

import numpy as np

from regression.arrays import Floats
from regression.search.forms import BRACKETS, Factor, Form, Observations, Place, Shape, evaluate, softplus
from regression.search.simplifying import opened
from regression.search.solving import regress

_KNEES = (0.1, 0.3, 0.5, 0.7, 0.9)  # quantiles of the column
_STEEPNESS = {Shape.GROWTH: (1.0,), Shape.SIZE_EFFECT: (1.0,), Shape.DECAY: (1.0, 2.0)}
_LOG_RATIOS = np.array([-2.0, -0.7, 0.7, 2.0])  # of the second term to the first, at the centre of the tests
_STARTS_PER_SHAPE = 2
_STARTS_PER_SUM = 3
_CONSTANT_SHARE = 0.5  # of the weakest test, to start from
_NO_SPREAD = 1e-6  # of a variance, beside the largest


def with_one_more_part(form: Form, data: Observations) -> Iterator[Form]:
    screen = _Screen(opened(form, data), data)
    if not form.is_sum:
        yield from _best(screen.sums(), _STARTS_PER_SUM)
        yield from _best(screen.sums_with_zeros(), _STARTS_PER_SUM)
    if Place.CONSTANT not in form.multipliers:
        constant = float(data.y.min() + np.log(_CONSTANT_SHARE))
        yield replace(screen.form, multipliers={**form.multipliers, Place.CONSTANT: constant})
    for shape in BRACKETS:
        yield from _best(screen.brackets(shape), _STARTS_PER_SHAPE)
    yield from _best(screen.caps(), _STARTS_PER_SHAPE)


def _best(trials: Iterator[tuple[float, Form]], count: int) -> list[Form]:
    return [form for _, form in sorted(trials, key=lambda trial: trial[0])[:count]]


class _Screen:
    """Each public method gives trial forms, with the sum of squares that a fit of each should come near."""

    def __init__(self, form: Form, data: Observations) -> None:
        self.form = form
        self.data = data
        log_calc, self.jacobian, self.shares = evaluate(form, data)
        self.residual = data.y - log_calc
        self.inverse = regress(self.jacobian @ self.jacobian.T, np.eye(len(self.jacobian)))
        bent = {factor.column for factor in form.knees}
        # The knees to try, for each column that has none yet.
        self.knees = {
            column: np.quantile(data.tested(column), _KNEES)
            for column in range(len(data.logs))
            if column not in bent and data.present[column].any()
        }
        self.places = (Place.SHARED, *form.terms) if form.is_sum else (Place.SHARED,)

    def sums(self) -> Iterator[tuple[float, Form]]:
        columns = self.data.positive_columns
        for direction in self._directions():
            gains = softplus(_LOG_RATIOS[:, None] + direction @ self.data.logs[columns])
            cost, best, form = self._best_of(gains, Place.SHARED)
            yield cost, _split(form, _LOG_RATIOS[best], dict(zip(columns, direction.tolist(), strict=True)))

    def sums_with_zeros(self) -> Iterator[tuple[float, Form]]:
        for column in np.flatnonzero(self.data.has_zeros & self.data.present.any(axis=1)).tolist():
            gains = softplus(_LOG_RATIOS[:, None] + self.data.logs[column]) * self.data.present[column]
            cost, best, form = self._best_of(gains, Place.SHARED)
            yield cost, _split(form, _LOG_RATIOS[best], {column: 1.0})

    def brackets(self, shape: Shape) -> Iterator[tuple[float, Form]]:
        for column, knees in self.knees.items():
            if self.data.has_zeros[column]:  # the bracket may be a small correction to 1
                knees = np.append(knees, knees[-1] + np.array([1.0, 2.0]))
            trials = np.array([(knee, exponent) for knee in knees for exponent in _STEEPNESS[shape]])
            brackets = softplus(trials[:, 1:] * (self.data.logs[column] - trials[:, :1]))
            gains = BRACKETS[shape] * brackets * self.data.present[column]
            for place in self.places:
                cost, best, form = self._best_of(gains, place)
                factor = Factor(shape, column, place)
                knee, exponent = trials[best].tolist()
                exponents = {**form.exponents, factor: exponent} if shape is Shape.DECAY else form.exponents
                yield cost, Form(form.multipliers, {**form.knees, factor: knee}, exponents)

    def caps(self) -> Iterator[tuple[float, Form]]:
        for column in self.knees:
            for place in self.places:
                replaced = [
                    factor
                    for factor in self.form.powers
                    if factor.column == column and place in (factor.place, Place.SHARED)
                ]
                if replaced and (place is Place.SECOND or not self.data.has_zeros[column]):
                    yield self._capped(Factor(Shape.CAP, column, place), replaced)

    def _capped(self, cap: Factor, replaced: list[Factor]) -> tuple[float, Form]:
        """A cap takes the place of the column's plain power, and has an exponent of its own to find."""
        first_exponent = len(self.form.multipliers) + len(self.form.knees)
        gone = [first_exponent + list(self.form.exponents).index(factor) for factor in replaced]
        slopes = np.delete(self.jacobian, gone, axis=0)
        knees = self.knees[cap.column]
        target = self.residual + self.form.coefficients[gone] @ self.jacobian[gone]
        system = np.vstack([np.minimum(self.data.logs[cap.column], knees[:, None]) * self.shares[cap.place], target])
        steps = regress(slopes @ slopes.T, slopes @ system.T).T
        left = system - steps @ slopes
        exponents = left[:-1] @ left[-1] / ((left[:-1] ** 2).sum(axis=1) + _NO_SPREAD)
        costs = ((left[-1] - exponents[:, None] * left[:-1]) ** 2).sum(axis=1)
        best = int(costs.argmin())
        kept = {factor: value for factor, value in self.form.exponents.items() if factor not in replaced}
        form = replace(self.form, exponents=kept).moved(steps[-1] - exponents[best] * steps[best])
        knees_with_cap = {**form.knees, cap: float(knees[best])}
        return float(costs[best]), Form(
            form.multipliers, knees_with_cap, {cap: float(exponents[best]), **form.exponents}
        )

    def _best_of(self, gains: Floats, place: Place) -> tuple[float, int, Form]:
        """Of these additions to ln calc, the one that leaves the least, and the form that has made room for it."""
        targets = self.residual - gains * self.shares[place]
        moments = targets @ self.jacobian.T
        steps = moments @ self.inverse
        costs = np.einsum("ij,ij->i", targets, targets) - np.einsum("ij,ij->i", steps, moments)
        best = int(costs.argmin())
        return float(costs[best]), best, self.form.moved(steps[best])

    def _directions(self) -> list[Floats]:
        """By how much the second term's exponents might differ from the first's.

        On logarithms a sum curves upwards along that difference. So the two directions in which the residuals curve
        upwards most are tried (Li's principal Hessian directions), besides each column and each pair of columns.
        """
        logs = self.data.logs[self.data.positive_columns]
        if not len(logs):
            return []
        logs = logs - logs.mean(axis=1, keepdims=True)
        variances, axes = np.linalg.eigh(logs @ logs.T / len(self.data))
        varied = variances > _NO_SPREAD * variances[-1]
        whitening = axes[:, varied] / np.sqrt(variances[varied])
        white = whitening.T @ logs
        curved = (whitening @ np.linalg.eigh((white * self.residual) @ white.T)[1][:, -2:]).T
        single = np.eye(len(logs))
        pairs = [one + sign * other for one, other in combinations(single, 2) for sign in (1, -1)]
        return [*curved, *(1.5 * curved), *single, *pairs]


def _split(form: Form, log_ratio: float, differences: dict[int, float]) -> Form:
    """The form's power law as the first term of a sum, and the second as that times a power law of `differences`."""
    first = {factor._replace(place=Place.FIRST): value for factor, value in form.powers.items()}
    second = {factor._replace(place=Place.SECOND): value for factor, value in form.powers.items()}
    for column, difference in differences.items():
        factor = Factor(Shape.POWER, column, Place.SECOND)
        if not any(cap.column == column for cap in form.caps):
            second[factor] = second.get(factor, 0.0) + difference
    multipliers = {**form.multipliers, Place.SECOND: form.multipliers[Place.FIRST] + float(log_ratio)}
    return replace(form.with_powers(first | second), multipliers=multipliers)
