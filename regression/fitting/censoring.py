"""The scatter between and within groups, where some tests are only lower bounds."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from regression.arrays import Floats, Mask
from regression.fitting.variance_components import Grouping, VarianceComponents, estimate_components, orthonormalise

_NODES, _CHANCES = np.polynomial.hermite_e.hermegauss(32)
_LEAST_INFORMATION = 1e-9


def as_measurements(residuals: Floats, bounds: Mask, centre: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Each lower bound as the measurement that pulls as it does near `centre`, and the share of a test it is worth.

    One far beneath the centre is worth nothing, and one far above it nearly a whole test.
    """
    z = (residuals[bounds] - centre[bounds]) / sigma[bounds]
    hazard = np.exp(-(z**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-z))
    values = residuals.copy()
    worth = np.ones(len(residuals))
    values[bounds] = centre[bounds] + sigma[bounds] / (hazard - z)
    worth[bounds] = np.clip(hazard * (hazard - z), _LEAST_INFORMATION, 1)
    return values, worth


def components_with_bounds(
    residuals: Floats, bounds: Mask, design: Floats, grouping: Grouping
) -> tuple[VarianceComponents, Floats] | None:
    """The components, and the residuals `as_measurements`. None where the failures cannot tell the two kinds apart."""
    failed = ~bounds
    of_failures = estimate_components(residuals[failed], design[failed], grouping.rows(failed))
    if of_failures is None or not bounds.any():
        return (of_failures, residuals) if of_failures else None
    likelihood = _Likelihood(residuals - design @ of_failures.step, bounds, design, grouping, of_failures.within)
    start = np.append(
        np.zeros(likelihood.columns.shape[1]), [max(np.sqrt(of_failures.ratio), 0.3 * likelihood.unit), 0.0]
    )
    best = minimize(lambda point: likelihood.at(point)[0], start, method="BFGS", options={"gtol": 1e-4})
    if not np.isfinite(best.fun):
        return None
    between, within = (of_failures.within * each for each in (abs(best.x[-2]), np.exp(best.x[-1])))
    centre = design @ of_failures.step + of_failures.within * likelihood.at(best.x)[1]
    values, worth = as_measurements(residuals, bounds, centre, within / np.sqrt(grouping.weights))
    found = estimate_components(
        values, design, replace(grouping, weights=grouping.weights * worth), known=(between, within)
    )
    counts = {name: getattr(of_failures, name) for name in ("tests", "between_dof", "within_dof")}
    return (replace(found, **counts), values) if found else None


class _Likelihood:
    """Restricted as for the failures alone, so that a bound which says nothing changes nothing.

    Given its failures, a group's offset is normal. The chance of its bounds is summed over that by quadrature.
    A point holds the coefficients, τ and ln σ, all in units of a first guess at σ.
    """

    def __init__(self, residuals: Floats, bounds: Mask, design: Floats, grouping: Grouping, sigma: float) -> None:
        self.residuals = residuals / sigma
        self.bounds = bounds
        self.codes = grouping.codes
        self.weights = np.where(bounds, 0.0, grouping.weights)
        self.columns = design @ orthonormalise(design, self.weights)
        self.sizes = np.bincount(self.codes, self.weights)
        self.column_sums = np.array([np.bincount(self.codes, self.weights * each) for each in self.columns.T])
        self.bound_weights = np.sqrt(grouping.weights[bounds])
        self.bounded = Grouping.of(self.codes[bounds])
        self.unit = 1 / np.sqrt(grouping.typical_weight)

    def at(self, point: Floats) -> tuple[float, Floats]:
        """Minus the log-likelihood, and each row's expected value."""
        fitted = self.columns @ point[:-2]
        tau = point[-2]
        sigma = np.exp(point[-1])
        misses, ratio = self.residuals - fitted, (tau / sigma) ** 2
        pull = ratio / (1 + ratio * self.sizes)
        sums = np.bincount(self.codes, self.weights * misses)
        information = np.eye(len(self.column_sums)) - (self.column_sums * pull) @ self.column_sums.T
        deviance = (
            2 * (np.sum(~self.bounds) - len(information)) * point[-1]
            + np.log1p(ratio * self.sizes).sum()
            + (self.weights @ misses**2 - pull @ sums**2) / sigma**2
            + np.linalg.slogdet(information)[1]
        )
        offsets = pull * sums
        groups = self.bounded.names
        trials = offsets[groups] + np.outer(_NODES, sigma * np.sqrt(pull[groups]))
        survives = log_ndtr((trials[:, self.bounded.codes] - misses[self.bounds]) * self.bound_weights / sigma)
        joint = self.bounded.means(survives) * self.bounded.sizes + np.log(_CHANCES / _CHANCES.sum())[:, None]
        of_bounds = logsumexp(joint, axis=0)
        offsets[groups] = np.sum(np.exp(joint - of_bounds) * trials, axis=0)
        return float(deviance / 2 - of_bounds.sum()), fitted + offsets[self.codes]
