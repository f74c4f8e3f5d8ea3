"""From a form with every exponent free to one that a person would write: fewer powers, and round exponents.

About its fit a form is nearly linear in its exponents. So they are chosen and rounded as a power law's are, on normal
equations, and only the outcome is fitted.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from regression.arrays import Floats
from regression.search.choosing import error_of_cov
from regression.search.dimensions import Dimensions
from regression.search.forms import Factor, Form, Observations, Place, Shape, evaluate, switches
from regression.search.rounding import GRIDS, round_in_turn
from regression.search.solving import ROWS_PER_COEFFICIENT, fitted, regress

_BEAM = 24  # subsets kept at each size
_ROUNDS = 4
_INDEPENDENT = 1e-4  # the share of a power's variance that the others must leave
_TINY = 1e-9  # of a sum of squares, for each row
_SAME_ZEROS = 0.95  # the share of the second term's tests in which a further column of it must not be zero
_INSISTENCE = 1e4  # the weight of a condition on the dimensions, in tests for each test
_WORTH_A_FIT = 3  # standard errors of the CoV, that a simpler form may lose


def opened(form: Form, data: Observations) -> Form:
    """The same equation, with a free power of every column in each term."""
    places = form.terms if form.is_sum else (Place.SHARED,)
    factors = [factor for factor in _possible_powers(form, data) if factor.place in places]
    return form.with_powers({factor: form.power_in(factor.place, factor.column) for factor in factors})


def _possible_powers(form: Form, data: Observations) -> list[Factor]:
    places = (Place.SHARED, *form.terms) if form.is_sum else (Place.SHARED,)
    factors = [Factor(Shape.POWER, column, place) for place in places for column in data.positive_columns]
    if switching := [factor.column for factor in switches(form, data)]:
        overlaps = data.present[:, data.present[switching].all(axis=0)].mean(axis=1)
        alike = np.flatnonzero(data.has_zeros & (overlaps >= _SAME_ZEROS)).tolist()
        factors += [Factor(Shape.POWER, column, Place.SECOND) for column in alike]
    return [factor for factor in factors if not any(_overlap(factor, cap) for cap in form.caps)]


def _overlap(one: Factor, other: Factor) -> bool:
    return one.column == other.column and (one.place is other.place or Place.SHARED in (one.place, other.place))


def pruned(form: Form, data: Observations) -> Form:
    """With the powers that earn their place by the Bayesian information criterion, fitted."""
    best, cost = fitted(_PowerChoice(form, data).best(), data)
    for _ in range(_ROUNDS):
        start = _PowerChoice(best, data).best()
        if start.exponents.keys() == best.exponents.keys():
            break
        trial, trial_cost = fitted(start, data)
        if _bic(trial_cost, len(trial.exponents), len(data)) >= _bic(cost, len(best.exponents), len(data)):
            break
        best, cost = trial, trial_cost
    return best


def _bic(cost: float, size: int, rows: int) -> float:
    return math.log(max(cost, _TINY * rows)) * rows + math.log(rows) * size


def shortened(form: Form, data: Observations) -> Iterator[Form]:
    """The form, and then with one power fewer each time, for as long as little is lost."""
    form, cost = fitted(form, data)
    limit = _most_cost(cost, data)
    while cost <= limit:
        yield form
        shorter = _PowerChoice(form, data).one_fewer()
        if shorter is None:
            return
        form, cost = fitted(shorter, data)


def on_consistent_columns(form: Form, data: Observations, dimensions: Dimensions) -> Iterator[Form]:
    """A fitted form with other powers in place of its own, that can have the target's dimension and lose little."""
    limit = _most_cost(fitted(form, data)[1], data)
    for start in _PowerChoice(form, data).consistent(dimensions):
        if start.exponents.keys() != form.exponents.keys():
            other, cost = fitted(start, data)
            if cost <= limit:
                yield other


def _most_cost(cost: float, data: Observations) -> float:
    return cost * (1 + _WORTH_A_FIT * error_of_cov(len(data))) ** 2


class _PowerChoice:
    """The best powers of each number that a form could have, as far as can be seen from its present fit."""

    def __init__(self, form: Form, data: Observations) -> None:
        switch = switches(form, data)[:1]  # without it, the second term would be another one altogether
        optional = [factor for factor in _possible_powers(form, data) if factor not in switch]
        kept = {factor: value for factor, value in form.powers.items() if factor in switch}
        self.rows = len(data)
        self.present = len(form.powers) - len(kept)
        self.wide = form.with_powers(kept | {factor: form.exponents.get(factor, 0.0) for factor in optional})
        self.gram, self.steps = _normal_equations(self.wide, data, len(optional))
        self.least_pivots = np.maximum(_INDEPENDENT * np.diag(self.gram)[:-1], _TINY * len(data))

    def best(self) -> Form:
        return self._best(self.gram)

    def consistent(self, dimensions: Dimensions) -> Iterator[Form]:
        """The best with each term in the target's dimension, and with both, were unknown units those of a number."""
        settled = len(self.wide.exponents) - len(self.least_pivots)
        values = np.array([*self.wide.exponents.values()][:settled])
        for conditions in _conditions(self.wide, replace(dimensions, columns=np.nan_to_num(dimensions.columns))):
            left = np.column_stack([conditions[:, settled:-1], conditions[:, -1] - conditions[:, :settled] @ values])
            yield self._best(self.gram + _INSISTENCE * self.rows * left.T @ left)

    def one_fewer(self) -> Form | None:
        shorter = [subset for subset, _ in islice(_forward_selection(self.gram, self.least_pivots), self.present)]
        return self._with(shorter[-1], self.gram) if shorter else None

    def _best(self, gram: Floats) -> Form:
        affordable = islice(_forward_selection(gram, self.least_pivots), self.rows // ROWS_PER_COEFFICIENT)
        subset, _ = min(affordable, key=lambda each: _bic(each[1], len(each[0]), self.rows))
        return self._with(subset, gram)

    def _with(self, subset: list[int], gram: Floats) -> Form:
        exponents = np.zeros(len(self.gram) - 1)
        exponents[subset] = np.linalg.solve(gram[np.ix_(subset, subset)], gram[subset, -1])
        return _with_last_exponents(self.wide, exponents, self.steps).tidied()


def _normal_equations(form: Form, data: Observations, count: int) -> tuple[Floats, Floats]:
    """For the form's last `count` exponents, with the target last, where its other coefficients follow them.

    The second array says how those follow.
    """
    log_calc, slopes, _ = evaluate(form, data)
    split = len(slopes) - count
    others, own = slopes[:split], slopes[split:]
    system = np.vstack([own, data.y - log_calc + form.coefficients[split:] @ own])
    steps = regress(others @ others.T, others @ system.T)
    left = system - steps.T @ others
    return left @ left.T, steps


def _with_last_exponents(form: Form, exponents: Floats, steps: Floats) -> Form:
    change = exponents - form.coefficients[len(steps) :]
    following = steps @ np.append(-exponents, 1.0)
    # A long step is beyond the reach of the linear model, and the fit does better from where it is.
    return form.moved(np.append(following / max(1.0, np.abs(following).max()), change))


def _cost(gram: Floats, exponents: Floats, data: Observations) -> float:
    weights = np.append(-exponents, 1.0)
    return max(float(weights @ gram @ weights), _TINY * len(data))


def _forward_selection(gram: Floats, least_pivots: Floats) -> Iterator[tuple[list[int], float]]:
    """The best subset of each size with its sum of squares, by a beam search that sweeps the normal equations."""
    subsets: list[frozenset[int]] = [frozenset()]
    grams = gram[None]
    while subsets:
        yield sorted(subsets[0]), float(grams[0, -1, -1])
        pivots = np.einsum("bii->bi", grams)[:, :-1]
        parents, variables = np.nonzero(pivots > least_pivots)
        costs = grams[parents, -1, -1] - grams[parents, variables, -1] ** 2 / pivots[parents, variables]
        grown: dict[frozenset[int], int] = {}
        for trial in np.argsort(costs.round(9), kind="stable").tolist():
            grown.setdefault(subsets[parents.item(trial)] | {variables.item(trial)}, trial)
            if len(grown) == _BEAM:
                break
        subsets, kept = list(grown), list(grown.values())
        rows = grams[parents[kept], variables[kept]] / np.sqrt(pivots[parents[kept], variables[kept]])[:, None]
        grams = grams[parents[kept]] - rows[:, :, None] * rows[:, None, :]


def rounded(form: Form, data: Observations, dimensions: Dimensions) -> Iterator[Form]:
    """A fitted form with its exponents on each grid: as they come, and with its terms in the target's dimension."""
    present = np.array([*form.exponents.values()])
    gram, steps = _normal_equations(form, data, len(present))
    limit = _most_cost(_cost(gram, present, data), data)
    # An exponent that the tests leave open, as on a column of zeros and ones, stays where it is.
    staying = np.column_stack([np.eye(len(present)), present])
    seen = set()
    for conditions in (np.zeros((0, len(gram))), *_conditions(form, dimensions)):
        system = gram + _INSISTENCE * len(data) * conditions.T @ conditions + _TINY * staying.T @ staying
        for grid in GRIDS:
            fractions = tuple(round_in_turn(system[:-1, :-1], system[:-1, -1], grid))
            exponents = np.array(fractions, dtype=float)
            if fractions not in seen and _cost(gram, exponents, data) <= limit:
                seen.add(fractions)
                start = _with_last_exponents(form, exponents, steps)
                exact = dict(zip(form.exponents, exponents.tolist(), strict=True))
                yield fitted(replace(start, exponents=exact, held=True).tidied(), data)[0]


def _conditions(form: Form, dimensions: Dimensions) -> Sequence[Floats]:
    """Linear equations in the exponents, that make each term consistent, and both."""
    known = [each for term in form.terms if np.isfinite(each := dimensions.conditions(form, term)).all()]
    return [*known, *map(np.vstack, combinations(known, 2))]
