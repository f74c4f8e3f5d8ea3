"""Fit a form by least squares on logarithms, cross-validate it, and ask whether the tests determine it.

A search makes thousands of small fits, each of another form, so these work on the normal equations.
"""

from collections.abc import Collection

import numpy as np

from regression.arrays import Floats
from regression.progress import stop_if_cancelled
from regression.search.forms import Factor, Form, Observations, Place, Shape, evaluate, switches

ROUGH = 0.02  # a fit ends when a step gains less than this many variances
FINE = 1e-8
_MOST_STEPS = {ROUGH: 30, FINE: 200}
_LONGEST_STEP = 1.5  # in any logarithm or exponent
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-5, 1e-10, 1e3
_RIDGE = 1e-10
_NO_SCATTER = 1e-20  # a variance that is rounding error

_LARGEST_ERROR = 0.5  # the standard error of an exponent, or of the logarithm of a coefficient
_STEEPEST = 4.0  # beyond this, a term or a bracket is a step that picks out a few tests
_FLATTEST = 0.1  # and below this, so is the power of a column with zeros
_FEWEST_TESTS = 5  # on each side of a cap, and with a second term
_FARTHEST_KNEE = 4.0  # from any test, on logarithms. There a bracket is within 2 % of 1, or of a plain power
ROWS_PER_COEFFICIENT = 4


def regress(gram: Floats, moments: Floats) -> Floats:
    """Solve the normal equations, or a stack of them. What they leave open comes out as zero."""
    size = gram.shape[-1]
    ridge = _RIDGE * np.trace(gram, axis1=-2, axis2=-1)[..., None, None] / size
    return np.linalg.solve(gram + ridge * np.eye(size), moments)


def fitted(form: Form, data: Observations, tolerance: float = ROUGH) -> tuple[Form, float]:
    """The form at its least sum of squares, and that sum."""
    form, cost = _descend(form, data, tolerance, ())
    # A cap often comes to rest on a tested value, and that corner stops the other coefficients short.
    return fitted_under_caps(form, data, tolerance) if form.caps else (form, cost)


def fitted_under_caps(form: Form, data: Observations, tolerance: float) -> tuple[Form, float]:
    """The same, with its caps held where they are."""
    return _descend(form, data, tolerance, form.caps)


def _descend(form: Form, data: Observations, tolerance: float, held_knees: Collection[Factor]) -> tuple[Form, float]:
    """Levenberg–Marquardt. All the coefficients are logarithms or exponents, so one damping suits them all."""
    stop_if_cancelled()
    residual, slopes = _linearised(form, data, held_knees)
    cost = float(residual @ residual)
    damping = _FIRST_DAMPING
    identity = len(data) * np.eye(len(slopes))
    gram, downhill = slopes @ slopes.T, slopes @ residual
    for _ in range(_MOST_STEPS[tolerance]):
        step = np.linalg.solve(gram + damping * identity, downhill)
        if step @ downhill < tolerance * (cost / len(data) + _NO_SCATTER) or damping > _MOST_DAMPING:
            break
        trial = form.moved(step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
        residual, slopes = _linearised(trial, data, held_knees)
        if residual @ residual < cost:
            form = trial
            cost = float(residual @ residual)
            gram, downhill = slopes @ slopes.T, slopes @ residual
            damping = max(damping / 10, _LEAST_DAMPING)
        else:
            damping = max(damping * 10, _FIRST_DAMPING)
    return form, cost + len(data) * _NO_SCATTER


def _linearised(form: Form, data: Observations, held_knees: Collection[Factor] = ()) -> tuple[Floats, Floats]:
    log_calc, slopes, _ = evaluate(form, data)
    for factor in held_knees:
        slopes[len(form.multipliers) + list(form.knees).index(factor)] = 0.0
    return data.y - log_calc, slopes


def unseen_by_one_step(form: Form, data: Observations) -> Floats:
    """ln(test/calc) of each row, with its fold taken out of a fitted form by one Gauss–Newton step.

    That is exact for a power law, and close enough to rank the others.
    """
    residual, slopes = _linearised(form, data)
    first_exponent = len(form.multipliers) + len(form.knees)
    # From exponents of zero, so that one which only the fold itself determines is of no help to it.
    target = residual + form.coefficients[first_exponent:] @ slopes[first_exponent:]
    system = np.vstack([slopes, target])
    blocks = [system[:, rows] for rows in data.rows_by_fold]
    grams = np.array([block @ block.T for block in blocks])
    without = grams.sum(axis=0) - grams
    solutions = regress(without[:, :-1, :-1], without[:, :-1, -1:])[..., 0]
    unseen = np.empty(len(data))
    for rows, block, solution in zip(data.rows_by_fold, blocks, solutions, strict=True):
        unseen[rows] = block[-1] - solution @ block[:-1]
    # On a corner, even the step on all the rows is not zero. It promises a gain that no fit reaches.
    return unseen + regress(slopes @ slopes.T, slopes @ residual) @ slopes


def unseen_by_refitting(form: Form, data: Observations) -> Floats:
    """ln(test/calc) of each row, from a fit without its fold."""
    unseen = np.empty(len(data))
    for rows in data.rows_by_fold:
        refitted, _ = fitted(form, data.rows(data.folds != data.folds[rows[0]]), FINE)
        unseen[rows] = data.y[rows] - evaluate(refitted, data.rows(rows)).log_calc
    return unseen


def is_affordable(form: Form, data: Observations) -> bool:
    return (len(form.multipliers) + len(form.knees) + len(form.exponents)) * ROWS_PER_COEFFICIENT <= len(data)


def is_sound(form: Form, data: Observations) -> bool:
    """Whether each of its parts acts on the tests, and none serves only to pick out a few."""
    rules = (_has_plain_exponents, _has_support, _bends_near_the_tests, _has_no_bare_term)
    return all(rule(form, data) for rule in rules)


def _has_no_bare_term(form: Form, data: Observations) -> bool:
    """That is the form with a constant over again, unless the other term needs its place for a column with zeros."""
    places = {factor.place for factor in form.factors}
    return not form.is_sum or Place.SHARED in places or len(places) == len(form.terms) or bool(switches(form, data))


def _bends_near_the_tests(form: Form, data: Observations) -> bool:
    return all(np.abs(data.tested(factor.column) - knee).min() <= _FARTHEST_KNEE for factor, knee in form.knees.items())


def _has_plain_exponents(form: Form, data: Observations) -> bool:
    must_rise = [*switches(form, data), *(factor for factor in form.knees if factor.shape is Shape.DECAY)]
    bounded = [factor for factor in form.exponents if factor.place is not Place.SHARED or factor.shape is Shape.DECAY]
    return (
        all(form.exponents.values())
        and all(form.exponents[factor] >= _FLATTEST for factor in must_rise)
        and all(abs(form.exponents[factor]) <= _STEEPEST for factor in bounded)
    )


def _has_support(form: Form, data: Observations) -> bool:
    counts = [data.present[factor.column].sum() for factor in form.factors]
    for cap in form.caps:
        tested = data.tested(cap.column)
        counts += [(tested < form.knees[cap]).sum(), (tested > form.knees[cap]).sum()]
    return all(count >= _FEWEST_TESTS for count in counts)


def is_determined(form: Form, data: Observations) -> bool:
    """Whether every free coefficient has a small standard error."""
    residual, slopes = _linearised(form, data)
    sizes, directions = np.linalg.eigh(slopes @ slopes.T)
    if sizes[0] <= _RIDGE * sizes[-1]:
        return False
    variances = residual @ residual / (len(data) - len(slopes)) * (directions**2 / sizes).sum(axis=1)
    return bool(variances.max() <= _LARGEST_ERROR**2)
