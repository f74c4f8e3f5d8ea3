"""Fit a form by least squares on logarithms, cross-validate it, and ask whether the tests determine it.

A search makes thousands of small fits, each of another form, so these work on the normal equations.
"""

from collections.abc import Collection

import numpy as np

from regression.arrays import Floats
from regression.progress import stop_if_cancelled
from regression.search.forms import Factor, Form, Observations, Place, Shape, evaluate_form, find_switches

ROUGH = 0.02  # a fit ends when a step gains less than this many variances
FINE = 1e-8
_MAX_STEPS = {ROUGH: 30, FINE: 200}
_LONGEST_STEP = 1.5  # in any logarithm or exponent
_FIRST_DAMPING, _MIN_DAMPING, _MAX_DAMPING = 1e-5, 1e-10, 1e3
_RIDGE = 1e-10
_NO_SCATTER = 1e-20  # a variance that is rounding error

_LARGEST_ERROR = 0.5  # the standard error of an exponent, or of the logarithm of a coefficient
_STEEPEST = 4.0  # beyond this, a term or a bracket is a step that picks out a few tests
_FLATTEST = 0.1  # and below this, so is the power of a column with zeros
_MIN_TESTS = 5  # on each side of a cap, and with a second term
_FARTHEST_KNEE = 4.0  # from any test, on logarithms. There a bracket is within 2 % of 1, or of a plain power
ROWS_PER_COEFFICIENT = 4


def solve_normal_equations(gram: Floats, moments: Floats) -> Floats:
    """Solve gram @ x = moments, or a stack of such systems. A tiny ridge sets what they leave open to zero."""
    size = gram.shape[-1]
    ridge = _RIDGE * np.trace(gram, axis1=-2, axis2=-1)[..., None, None] / size
    return np.linalg.solve(gram + ridge * np.eye(size), moments)


def fit_form(form: Form, data: Observations, tolerance: float = ROUGH) -> tuple[Form, float]:
    """Minimise the residual sum of squares (RSS) of ln(test/calc). Return the fitted form and its RSS."""
    form, rss = _levenberg_marquardt(form, data, tolerance, ())
    # A cap often comes to rest on a tested value, and that kink stops the other coefficients short.
    return fit_with_fixed_caps(form, data, tolerance) if form.caps else (form, rss)


def fit_with_fixed_caps(form: Form, data: Observations, tolerance: float) -> tuple[Form, float]:
    """Fit a form with its caps held where they are. Return the fitted form and its RSS."""
    return _levenberg_marquardt(form, data, tolerance, form.caps)


def _levenberg_marquardt(
    form: Form, data: Observations, tolerance: float, held_knees: Collection[Factor]
) -> tuple[Form, float]:
    """Minimise the RSS. All the coefficients are logarithms or exponents, so one damping suits them all."""
    stop_if_cancelled()
    residual, jacobian = _linearise(form, data, held_knees)
    rss = float(residual @ residual)
    damping = _FIRST_DAMPING
    identity = len(data) * np.eye(len(jacobian))
    gram, moments = jacobian @ jacobian.T, jacobian @ residual
    for _ in range(_MAX_STEPS[tolerance]):
        step = np.linalg.solve(gram + damping * identity, moments)
        if step @ moments < tolerance * (rss / len(data) + _NO_SCATTER) or damping > _MAX_DAMPING:
            break
        trial = form.shift(step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
        residual, jacobian = _linearise(trial, data, held_knees)
        if residual @ residual < rss:
            form = trial
            rss = float(residual @ residual)
            gram, moments = jacobian @ jacobian.T, jacobian @ residual
            damping = max(damping / 10, _MIN_DAMPING)
        else:
            damping = max(damping * 10, _FIRST_DAMPING)
    return form, rss + len(data) * _NO_SCATTER


def _linearise(form: Form, data: Observations, held_knees: Collection[Factor] = ()) -> tuple[Floats, Floats]:
    """Return the residuals, and the Jacobian of shape (coefficients, tests), with zeros for the held knees."""
    log_calc, jacobian, _ = evaluate_form(form, data)
    for factor in held_knees:
        jacobian[len(form.multipliers) + list(form.knees).index(factor)] = 0.0
    return data.log_test - log_calc, jacobian


def cross_validate_by_one_step(form: Form, data: Observations) -> Floats:
    """Approximate the out-of-fold ln(test/calc), by one Gauss–Newton step from a fitted form for each fold.

    That is exact for a power law, and close enough to rank the others.
    """
    residual, jacobian = _linearise(form, data)
    first_exponent = len(form.multipliers) + len(form.knees)
    # From exponents of zero, so that one which only the fold itself determines is of no help to it.
    target = residual + form.coefficients[first_exponent:] @ jacobian[first_exponent:]
    system = np.vstack([jacobian, target])
    blocks = [system[:, rows] for rows in data.rows_by_fold]
    grams = np.array([block @ block.T for block in blocks])
    without_fold = grams.sum(axis=0) - grams
    solutions = solve_normal_equations(without_fold[:, :-1, :-1], without_fold[:, :-1, -1:])[..., 0]
    out_of_fold = np.empty(len(data))
    for rows, block, solution in zip(data.rows_by_fold, blocks, solutions, strict=True):
        out_of_fold[rows] = block[-1] - solution @ block[:-1]
    # On a kink, even the step on all the rows is not zero. It promises a gain that no fit reaches.
    return out_of_fold + solve_normal_equations(jacobian @ jacobian.T, jacobian @ residual) @ jacobian


def cross_validate_by_refitting(form: Form, data: Observations) -> Floats:
    """Return ln(test/calc) of each test, from a full fit without its fold."""
    out_of_fold = np.empty(len(data))
    for rows in data.rows_by_fold:
        refitted, _ = fit_form(form, data.rows(data.folds != data.folds[rows[0]]), FINE)
        out_of_fold[rows] = data.log_test[rows] - evaluate_form(refitted, data.rows(rows)).log_calc
    return out_of_fold


def has_enough_rows(form: Form, data: Observations) -> bool:
    """Say whether there are enough tests for all the form's numbers, the fixed exponents included."""
    return (len(form.multipliers) + len(form.knees) + len(form.exponents)) * ROWS_PER_COEFFICIENT <= len(data)


def is_plausible(form: Form, data: Observations) -> bool:
    """Say whether each part of a form acts on the tests, and none serves only to pick out a few."""
    rules = (_has_plain_exponents, _has_support, _bends_near_the_tests, _has_no_bare_term)
    return all(rule(form, data) for rule in rules)


def _has_no_bare_term(form: Form, data: Observations) -> bool:
    """Rule out a term without factors, which repeats the form with a constant, unless zeros switch a term off."""
    places = {factor.place for factor in form.factors}
    return (
        not form.is_sum or Place.SHARED in places or len(places) == len(form.terms) or bool(find_switches(form, data))
    )


def _bends_near_the_tests(form: Form, data: Observations) -> bool:
    return all(
        np.abs(data.nonzero_logs(factor.column) - knee).min() <= _FARTHEST_KNEE for factor, knee in form.knees.items()
    )


def _has_plain_exponents(form: Form, data: Observations) -> bool:
    must_rise = [*find_switches(form, data), *(factor for factor in form.knees if factor.shape is Shape.DECAY)]
    bounded = [factor for factor in form.exponents if factor.place is not Place.SHARED or factor.shape is Shape.DECAY]
    return (
        all(form.exponents.values())
        and all(form.exponents[factor] >= _FLATTEST for factor in must_rise)
        and all(abs(form.exponents[factor]) <= _STEEPEST for factor in bounded)
    )


def _has_support(form: Form, data: Observations) -> bool:
    """Require enough tests in which each factor acts, and on each side of each cap."""
    counts = [data.present[factor.column].sum() for factor in form.factors]
    for cap in form.caps:
        tested = data.nonzero_logs(cap.column)
        counts += [(tested < form.knees[cap]).sum(), (tested > form.knees[cap]).sum()]
    return all(count >= _MIN_TESTS for count in counts)


def is_determined(form: Form, data: Observations) -> bool:
    """Say whether the Jacobian has full rank, and every free coefficient has a small standard error."""
    residual, jacobian = _linearise(form, data)
    eigenvalues, eigenvectors = np.linalg.eigh(jacobian @ jacobian.T)
    if eigenvalues[0] <= _RIDGE * eigenvalues[-1]:
        return False
    variances = residual @ residual / (len(data) - len(jacobian)) * (eigenvectors**2 / eigenvalues).sum(axis=1)
    return bool(variances.max() <= _LARGEST_ERROR**2)
