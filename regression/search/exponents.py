"""Selection and rounding of a form's exponents, which turn a fit into an equation that a person would write.

About its fit a form is nearly linear in its exponents. So they are chosen and rounded as a power law's are, on normal
equations, and only the outcome is fitted. RSS is the residual sum of squares of ln(test/calc).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations, islice, product

import numpy as np

from regression.arrays import Floats
from regression.search.forms import Dimensions, Factor, Form, Observations, Place, Shape, evaluate_form, find_switches
from regression.search.least_squares import ROWS_PER_COEFFICIENT, fit_form, solve_normal_equations
from regression.search.power_laws import GRIDS, round_sequentially
from regression.search.selection import estimate_cov_error

_BEAM = 24  # subsets kept at each size
_ROUNDS = 4
_INDEPENDENT = 1e-4  # the share of a power's variance that the others must leave
_TINY = 1e-9  # of a sum of squares, for each row
_SAME_ZEROS = 0.95  # the share of the second term's tests in which a further column of it must not be zero
_CONSTRAINT_WEIGHT = 1e4  # the weight of a condition on the dimensions, in tests for each test
_WORTH_A_FIT = 3  # standard errors of the CoV, that a simpler form may lose


def free_all_powers(form: Form, data: Observations) -> Form:
    """Return the same equation, with a free power of every column in each term."""
    places = form.terms if form.is_sum else (Place.SHARED,)
    factors = [factor for factor in _list_possible_powers(form, data) if factor.place in places]
    return form.with_powers({factor: form.power_in(factor.place, factor.column) for factor in factors})


def _list_possible_powers(form: Form, data: Observations) -> list[Factor]:
    """List the plain powers that a form could have. A column with zeros must share them with the second term."""
    places = (Place.SHARED, *form.terms) if form.is_sum else (Place.SHARED,)
    factors = [Factor(Shape.POWER, column, place) for place, column in product(places, data.positive_columns)]
    switching = [factor.column for factor in find_switches(form, data)]
    if switching:
        overlaps = data.present[:, data.present[switching].all(axis=0)].mean(axis=1)
        alike = np.flatnonzero(data.has_zeros & (overlaps >= _SAME_ZEROS)).tolist()
        factors += [Factor(Shape.POWER, column, Place.SECOND) for column in alike]
    return [factor for factor in factors if not any(_overlaps(factor, cap) for cap in form.caps)]


def _overlaps(one: Factor, other: Factor) -> bool:
    """Say whether two factors act on the same column in the same term."""
    return one.column == other.column and (one.place is other.place or Place.SHARED in (one.place, other.place))


def prune_by_bic(form: Form, data: Observations) -> Form:
    """Select the form's powers by the Bayesian information criterion (BIC), refitting until the choice settles."""
    best, rss = fit_form(_PowerSelection(form, data).select_by_bic(), data)
    for _ in range(_ROUNDS):
        start = _PowerSelection(best, data).select_by_bic()
        if start.exponents.keys() == best.exponents.keys():
            break
        trial, trial_rss = fit_form(start, data)
        if _compute_bic(trial_rss, len(trial.exponents), len(data)) >= _compute_bic(
            rss, len(best.exponents), len(data)
        ):
            break
        best, rss = trial, trial_rss
    return best


def _compute_bic(rss: float, size: int, rows: int) -> float:
    return math.log(max(rss, _TINY * rows)) * rows + math.log(rows) * size


def eliminate_backwards(form: Form, data: Observations) -> Iterator[Form]:
    """Yield the fitted form, and then the best with one power fewer each time, for as long as little is lost."""
    form, rss = fit_form(form, data)
    limit = _max_rss(rss, data)
    while rss <= limit:
        yield form
        shorter = _PowerSelection(form, data).drop_one_power()
        if shorter is None:
            return
        form, rss = fit_form(shorter, data)


def select_consistent_powers(form: Form, data: Observations, dimensions: Dimensions) -> Iterator[Form]:
    """Yield fitted forms with other powers, which can have the target's dimension and lose little."""
    limit = _max_rss(fit_form(form, data)[1], data)
    for start in _PowerSelection(form, data).select_consistent(dimensions):
        if start.exponents.keys() != form.exponents.keys():
            other, rss = fit_form(start, data)
            if rss <= limit:
                yield other


def _max_rss(rss: float, data: Observations) -> float:
    """Return the highest RSS at which a simpler form is still worth fitting."""
    return rss * (1 + _WORTH_A_FIT * estimate_cov_error(len(data))) ** 2


class _PowerSelection:
    """Subset selection among the powers that a form could have, linearised about its present fit."""

    def __init__(self, form: Form, data: Observations) -> None:
        switch = find_switches(form, data)[:1]  # without it, the second term would be another one altogether
        optional = [factor for factor in _list_possible_powers(form, data) if factor not in switch]
        kept = {factor: value for factor, value in form.powers.items() if factor in switch}
        self.rows = len(data)
        self.power_count = len(form.powers) - len(kept)
        self.full_form = form.with_powers(kept | {factor: form.exponents.get(factor, 0.0) for factor in optional})
        self.gram, self.steps = _build_normal_equations(self.full_form, data, len(optional))
        self.min_pivots = np.maximum(_INDEPENDENT * np.diag(self.gram)[:-1], _TINY * len(data))

    def select_by_bic(self) -> Form:
        return self._minimise_bic(self.gram)

    def select_consistent(self, dimensions: Dimensions) -> Iterator[Form]:
        """Yield the best form with each term, then both, in the target's dimension. Unknown units count as none."""
        settled = len(self.full_form.exponents) - len(self.min_pivots)  # those before the optional powers
        settled_exponents = np.array([*self.full_form.exponents.values()][:settled])
        assumed = replace(dimensions, columns=np.nan_to_num(dimensions.columns))
        for constraints in _list_constraints(self.full_form, assumed):
            remainder = constraints[:, -1] - constraints[:, :settled] @ settled_exponents
            # Each constraint enters the normal equations as one heavily weighted observation.
            penalty = np.column_stack([constraints[:, settled:-1], remainder])
            yield self._minimise_bic(self.gram + _CONSTRAINT_WEIGHT * self.rows * penalty.T @ penalty)

    def drop_one_power(self) -> Form | None:
        """Return the best form with one power fewer, or None if it has none to lose."""
        path = islice(_forward_selection(self.gram, self.min_pivots), self.power_count)
        shorter = [subset for subset, _ in path]
        return self._solve_subset(shorter[-1], self.gram) if shorter else None

    def _minimise_bic(self, gram: Floats) -> Form:
        """Return the form with the lowest BIC, among those that have enough tests."""
        path = islice(_forward_selection(gram, self.min_pivots), self.rows // ROWS_PER_COEFFICIENT)
        scores = [(subset, _compute_bic(rss, len(subset), self.rows)) for subset, rss in path]
        subset, _ = min(scores, key=lambda score: score[1])
        return self._solve_subset(subset, gram)

    def _solve_subset(self, subset: list[int], gram: Floats) -> Form:
        exponents = np.zeros(len(self.gram) - 1)
        exponents[subset] = np.linalg.solve(gram[np.ix_(subset, subset)], gram[subset, -1])
        return _set_last_exponents(self.full_form, exponents, self.steps).tidy()


def _build_normal_equations(form: Form, data: Observations, count: int) -> tuple[Floats, Floats]:
    """Build the normal equations of the last `count` exponents, with the other coefficients partialled out.

    Return the Gram matrix, of shape (count + 1, count + 1) with the target last, and the regression coefficients that
    say how the other coefficients follow, of shape (others, count + 1).
    """
    log_calc, jacobian, _ = evaluate_form(form, data)
    split = len(jacobian) - count
    others, own = jacobian[:split], jacobian[split:]
    system = np.vstack([own, data.log_test - log_calc + form.coefficients[split:] @ own])
    steps = solve_normal_equations(others @ others.T, others @ system.T)
    partialled = system - steps.T @ others
    return partialled @ partialled.T, steps


def _set_last_exponents(form: Form, exponents: Floats, steps: Floats) -> Form:
    """Set the form's last exponents, and let its other coefficients follow as `steps` predicts."""
    change = exponents - form.coefficients[len(steps) :]
    following = steps @ np.append(-exponents, 1.0)
    # A long step is beyond the reach of the linear model, and the fit does better from where it is.
    return form.shift(np.append(following / max(1.0, np.abs(following).max()), change))


def _compute_rss(gram: Floats, exponents: Floats, data: Observations) -> float:
    weights = np.append(-exponents, 1.0)
    return max(float(weights @ gram @ weights), _TINY * len(data))


def _forward_selection(gram: Floats, min_pivots: Floats) -> Iterator[tuple[list[int], float]]:
    """Yield the best subset of each size with its RSS, by a beam search that sweeps the normal equations.

    `gram` has the target last. Each subset in the beam carries a copy with its own variables partialled out, so that
    a pivot is what remains of a variable's sum of squares. One below `min_pivots` is collinear with the subset.
    """
    subsets: list[frozenset[int]] = [frozenset()]
    grams = gram[None]
    while subsets:
        yield sorted(subsets[0]), float(grams[0, -1, -1])
        pivots = np.einsum("bii->bi", grams)[:, :-1]
        parents, variables = np.nonzero(pivots > min_pivots)
        sums_of_squares = grams[parents, -1, -1] - grams[parents, variables, -1] ** 2 / pivots[parents, variables]
        grown: dict[frozenset[int], int] = {}
        for trial in np.argsort(sums_of_squares.round(9), kind="stable").tolist():
            grown.setdefault(subsets[parents.item(trial)] | {variables.item(trial)}, trial)
            if len(grown) == _BEAM:
                break
        subsets = list(grown)
        kept = list(grown.values())
        parents, variables = parents[kept], variables[kept]
        pivot_rows = grams[parents, variables] / np.sqrt(pivots[parents, variables])[:, None]
        grams = grams[parents] - pivot_rows[:, :, None] * pivot_rows[:, None, :]


def round_exponents(form: Form, data: Observations, dimensions: Dimensions) -> Iterator[Form]:
    """Yield refitted forms with the exponents on each grid: unconstrained, and in the target's dimension."""
    unrounded = np.array([*form.exponents.values()])
    gram, steps = _build_normal_equations(form, data, len(unrounded))
    limit = _max_rss(_compute_rss(gram, unrounded, data), data)
    # An exponent that the tests leave open, as on a column of zeros and ones, stays where it is.
    ridge = np.column_stack([np.eye(len(unrounded)), unrounded])
    seen = set()
    unconstrained = np.zeros((0, len(gram)))
    for constraints in (unconstrained, *_list_constraints(form, dimensions)):
        system = gram + _CONSTRAINT_WEIGHT * len(data) * constraints.T @ constraints + _TINY * ridge.T @ ridge
        for grid in GRIDS:
            fractions = tuple(round_sequentially(system[:-1, :-1], system[:-1, -1], grid))
            exponents = np.array(fractions, dtype=float)
            if fractions not in seen and _compute_rss(gram, exponents, data) <= limit:
                seen.add(fractions)
                start = _set_last_exponents(form, exponents, steps)
                exact = dict(zip(form.exponents, exponents.tolist(), strict=True))
                rounded = replace(start, exponents=exact, fixed_exponents=True).tidy()
                refitted, _ = fit_form(rounded, data)
                yield refitted


def _list_constraints(form: Form, dimensions: Dimensions) -> Sequence[Floats]:
    """List the linear constraints on the exponents that make each term consistent, and then both at once."""
    by_term = [dimensions.constraints(form, term) for term in form.terms]
    known = [constraints for constraints in by_term if np.isfinite(constraints).all()]
    return [*known, *map(np.vstack, combinations(known, 2))]
