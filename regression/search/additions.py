"""The forward step of the search: which one part to add, of a second term, a constant, or a factor that bends.

Hundreds of trial parts are screened at once. Each is taken off the residuals, and one linear regression lets all the
form's coefficients make up for it. Only the best few of each kind are handed on, as starts for a fit.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product

import numpy as np

from regression.arrays import Floats
from regression.search.exponents import free_all_powers
from regression.search.forms import BRACKETS, Factor, Form, Observations, Place, Shape, evaluate_form, softplus
from regression.search.least_squares import solve_normal_equations

_KNEES = (0.1, 0.3, 0.5, 0.7, 0.9)  # quantiles of the column
_STEEPNESS = {Shape.GROWTH: (1.0,), Shape.SIZE_EFFECT: (1.0,), Shape.DECAY: (1.0, 2.0)}
_LOG_RATIOS = np.array([-2.0, -0.7, 0.7, 2.0])  # of the second term to the first, at the centre of the tests
_STARTS_PER_SHAPE = 2
_STARTS_PER_SUM = 3
_CONSTANT_SHARE = 0.5  # of the weakest test, to start from
_NO_SPREAD = 1e-6  # of a variance, beside the largest


def propose_additions(form: Form, data: Observations) -> Iterator[Form]:
    """Yield starting values for the most promising forms that have one part more than `form`."""
    screen = _Screen(free_all_powers(form, data), data)
    if not form.is_sum:
        yield from _keep_best(screen.try_sums(), _STARTS_PER_SUM)
        yield from _keep_best(screen.try_sums_with_zeros(), _STARTS_PER_SUM)
    if Place.CONSTANT not in form.multipliers:
        constant = float(data.log_test.min() + np.log(_CONSTANT_SHARE))
        yield replace(screen.form, multipliers={**form.multipliers, Place.CONSTANT: constant})
    for shape in BRACKETS:
        yield from _keep_best(screen.try_brackets(shape), _STARTS_PER_SHAPE)
    yield from _keep_best(screen.try_caps(), _STARTS_PER_SHAPE)


def _keep_best(trials: Iterator[tuple[float, Form]], count: int) -> list[Form]:
    return [form for _, form in sorted(trials, key=lambda trial: trial[0])[:count]]


class _Screen:
    """A form linearised about its fit. Each public method yields trial forms, with the RSS that they may reach.

    RSS is the residual sum of squares of ln(test/calc).
    """

    def __init__(self, form: Form, data: Observations) -> None:
        self.form = form
        self.data = data
        log_calc, self.jacobian, self.shares = evaluate_form(form, data)
        self.residual = data.log_test - log_calc
        self.inverse = solve_normal_equations(self.jacobian @ self.jacobian.T, np.eye(len(self.jacobian)))
        bent = {factor.column for factor in form.knees}
        # The knees to try, for each column that has none yet.
        self.knees = {
            column: np.quantile(data.nonzero_logs(column), _KNEES)
            for column in range(len(data.logs))
            if column not in bent and data.present[column].any()
        }
        self.places = (Place.SHARED, *form.terms) if form.is_sum else (Place.SHARED,)

    def try_sums(self) -> Iterator[tuple[float, Form]]:
        """Try a second term whose exponents differ from the first's in each promising direction."""
        columns = self.data.positive_columns
        for direction in self._list_directions():
            gains = softplus(_LOG_RATIOS[:, None] + direction @ self.data.logs[columns])
            rss, best, form = self._pick_best_gain(gains, Place.SHARED)
            yield rss, _split_into_sum(form, _LOG_RATIOS[best], dict(zip(columns, direction.tolist(), strict=True)))

    def try_sums_with_zeros(self) -> Iterator[tuple[float, Form]]:
        """Try a second term in proportion to each column that has zeros, as the stirrups' share is."""
        for column in np.flatnonzero(self.data.has_zeros & self.data.present.any(axis=1)).tolist():
            gains = softplus(_LOG_RATIOS[:, None] + self.data.logs[column]) * self.data.present[column]
            rss, best, form = self._pick_best_gain(gains, Place.SHARED)
            yield rss, _split_into_sum(form, _LOG_RATIOS[best], {column: 1.0})

    def try_brackets(self, shape: Shape) -> Iterator[tuple[float, Form]]:
        """Try a bracket of this shape on each column, in each place."""
        for column, knees in self.knees.items():
            if self.data.has_zeros[column]:  # the bracket may be a small correction to 1
                knees = np.append(knees, knees[-1] + np.array([1.0, 2.0]))
            trials = np.array(list(product(knees, _STEEPNESS[shape])))  # a knee and an exponent in each row
            brackets = softplus(trials[:, 1:] * (self.data.logs[column] - trials[:, :1]))
            gains = BRACKETS[shape] * brackets * self.data.present[column]
            for place in self.places:
                rss, best, form = self._pick_best_gain(gains, place)
                factor = Factor(shape, column, place)
                knee, exponent = trials[best].tolist()
                exponents = {**form.exponents, factor: exponent} if shape is Shape.DECAY else form.exponents
                yield rss, Form(form.multipliers, {**form.knees, factor: knee}, exponents)

    def try_caps(self) -> Iterator[tuple[float, Form]]:
        """Try a cap on each column that has a plain power, in each place."""
        for column in self.knees:
            for place in self.places:
                replaced = [
                    factor
                    for factor in self.form.powers
                    if factor.column == column and place in (factor.place, Place.SHARED)
                ]
                if replaced and (place is Place.SECOND or not self.data.has_zeros[column]):
                    yield self._try_cap(Factor(Shape.CAP, column, place), replaced)

    def _try_cap(self, cap: Factor, replaced: list[Factor]) -> tuple[float, Form]:
        """Put a cap in place of the column's plain power, and regress for its exponent at each trial knee."""
        first_exponent = len(self.form.multipliers) + len(self.form.knees)
        replaced_rows = [first_exponent + list(self.form.exponents).index(factor) for factor in replaced]
        jacobian = np.delete(self.jacobian, replaced_rows, axis=0)
        knees = self.knees[cap.column]
        target = self.residual + self.form.coefficients[replaced_rows] @ self.jacobian[replaced_rows]
        capped_logs = np.minimum(self.data.logs[cap.column], knees[:, None])  # a row for each trial knee
        system = np.vstack([capped_logs * self.shares[cap.place], target])
        steps = solve_normal_equations(jacobian @ jacobian.T, jacobian @ system.T).T
        # Frisch–Waugh: with the other coefficients partialled out, each knee's exponent is a simple regression.
        partialled = system - steps @ jacobian
        exponents = partialled[:-1] @ partialled[-1] / ((partialled[:-1] ** 2).sum(axis=1) + _NO_SPREAD)
        sums_of_squares = ((partialled[-1] - exponents[:, None] * partialled[:-1]) ** 2).sum(axis=1)
        best = int(sums_of_squares.argmin())
        kept = {factor: value for factor, value in self.form.exponents.items() if factor not in replaced}
        form = replace(self.form, exponents=kept).shift(steps[-1] - exponents[best] * steps[best])
        knees_with_cap = {**form.knees, cap: float(knees[best])}
        exponents_with_cap = {cap: float(exponents[best]), **form.exponents}
        return float(sums_of_squares[best]), Form(form.multipliers, knees_with_cap, exponents_with_cap)

    def _pick_best_gain(self, gains: Floats, place: Place) -> tuple[float, int, Form]:
        """Pick the best row of `gains`, trial additions to ln calc. Return its RSS, its index and the adjusted form."""
        targets = self.residual - gains * self.shares[place]
        moments = targets @ self.jacobian.T
        steps = moments @ self.inverse
        sums_of_squares = np.einsum("ij,ij->i", targets, targets) - np.einsum("ij,ij->i", steps, moments)
        best = int(sums_of_squares.argmin())
        return float(sums_of_squares[best]), best, self.form.shift(steps[best])

    def _list_directions(self) -> list[Floats]:
        """List the vectors by which the second term's exponents might differ from the first's.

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
        _, hessian_directions = np.linalg.eigh((white * self.residual) @ white.T)
        curved = (whitening @ hessian_directions[:, -2:]).T
        single = np.eye(len(logs))
        pairs = []
        for one, other in combinations(single, 2):
            pairs += [one + other, one - other]
        return [*curved, *(1.5 * curved), *single, *pairs]


def _split_into_sum(form: Form, log_ratio: float, differences: dict[int, float]) -> Form:
    """Make the form's power law the first term of a sum, and that times a power law of `differences` the second."""
    first = {factor._replace(place=Place.FIRST): value for factor, value in form.powers.items()}
    second = {factor._replace(place=Place.SECOND): value for factor, value in form.powers.items()}
    for column, difference in differences.items():
        factor = Factor(Shape.POWER, column, Place.SECOND)
        if not any(cap.column == column for cap in form.caps):
            second[factor] = second.get(factor, 0.0) + difference
    multipliers = {**form.multipliers, Place.SECOND: form.multipliers[Place.FIRST] + float(log_ratio)}
    return replace(form.with_powers(first | second), multipliers=multipliers)
