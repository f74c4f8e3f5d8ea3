"""Fit a form by least squares on logarithms, cross-validate it, and ask whether the tests determine it.

A search makes thousands of small fits, each of another form, so these work on the normal equations.
"""

import numpy as np

from regression.arrays import Floats
from regression.suggesting.forms import Form, Observations, Place, Shape, evaluate, switches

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
_ROWS_PER_COEFFICIENT = 4


def regress(gram: Floats, moments: Floats) -> Floats:
    """Solve the normal equations, or a stack of them. What they leave open comes out as zero."""
    size = gram.shape[-1]
    ridge = _RIDGE * np.trace(gram, axis1=-2, axis2=-1)[..., None, None] / size
    return np.linalg.solve(gram + ridge * np.eye(size), moments)


def fitted(form: Form, data: Observations, tolerance: float = ROUGH) -> tuple[Form, float]:
    """The form at its least sum of squares, by Levenberg–Marquardt, and that sum.

    All the coefficients are logarithms or exponents, so one damping suits them all.
    """
    residual, slopes = _linearised(form, data)
    cost, damping = float(residual @ residual), _FIRST_DAMPING
    identity = len(data) * np.eye(len(slopes))
    gram, downhill = slopes @ slopes.T, slopes @ residual
    for _ in range(_MOST_STEPS[tolerance]):
        step = np.linalg.solve(gram + damping * identity, downhill)
        if step @ downhill < tolerance * (cost / len(data) + _NO_SCATTER) or damping > _MOST_DAMPING:
            break
        trial = form.moved(step / max(1.0, np.abs(step).max() / _LONGEST_STEP))
        residual, slopes = _linearised(trial, data)
        if residual @ residual < cost:
            form, cost = trial, float(residual @ residual)
            gram, downhill = slopes @ slopes.T, slopes @ residual
            damping = max(damping / 10, _LEAST_DAMPING)
        else:
            damping = max(damping * 10, _FIRST_DAMPING)
    return form, cost + len(data) * _NO_SCATTER


def _linearised(form: Form, data: Observations) -> tuple[Floats, Floats]:
    log_calc, slopes, _ = evaluate(form, data)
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
    return unseen


def unseen_by_refitting(form: Form, data: Observations) -> Floats:
    """ln(test/calc) of each row, from a fit without its fold."""
    unseen = np.empty(len(data))
    for rows in data.rows_by_fold:
        refitted, _ = fitted(form, data.rows(data.folds != data.folds[rows[0]]), FINE)
        unseen[rows] = data.y[rows] - evaluate(refitted, data.rows(rows)).log_calc
    return unseen


def is_sound(form: Form, data: Observations) -> bool:
    """Whether it has few enough coefficients, and none of its parts serves only to pick out some tests."""
    size = len(form.multipliers) + len(form.knees) + len(form.exponents)
    return size * _ROWS_PER_COEFFICIENT <= len(data) and _has_plain_exponents(form, data) and _has_support(form, data)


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
    for factor, knee in form.knees.items():
        if factor.shape is Shape.CAP:
            tested = data.tested(factor.column)
            counts += [(tested < knee).sum(), (tested > knee).sum()]
    return all(count >= _FEWEST_TESTS for count in counts)


def is_determined(form: Form, data: Observations) -> bool:
    """Whether every free coefficient has a small standard error."""
    residual, slopes = _linearised(form, data)
    sizes, directions = np.linalg.eigh(slopes @ slopes.T)
    if sizes[0] <= _RIDGE * sizes[-1]:
        return False
    variances = residual @ residual / (len(data) - len(slopes)) * (directions**2 / sizes).sum(axis=1)
    return bool(variances.max() <= _LARGEST_ERROR**2)
