"""The right-censored normal likelihood, for tests that were stopped before failure (run-outs, lower bounds).

With z a row's standardised residual, a failure contributes the density φ(z)/σ, and a lower bound the probability
1 − Φ(z) of lying above it. `censored_deviance` is that likelihood for independent tests, as in a Tobit model.
`components_with_bounds` adds a random intercept for each group.
"""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_ndtr, logsumexp

from regression.arrays import Floats, Mask
from regression.fitting.problem import Problem
from regression.fitting.variance_components import Grouping, VarianceComponents, estimate_components, orthonormalise

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(32)  # of the Gauss–Hermite quadrature
_LEAST_INFORMATION = 1e-9


def censored_deviance(
    problem: Problem, *, log_sigma: Floats, residuals: Floats, jacobian: Floats, counts: Floats
) -> tuple[Floats, Floats, Floats]:
    """Compute −2 ln L of independent tests, up to a constant, with its derivatives in (theta, ln sigma).

    `log_sigma` is [batch, 1], `residuals` [batch, row] and `jacobian` [batch, coefficient, row].
    Return the deviance as [batch], the score as [batch, unknown], and the observed information as
    [batch, unknown, unknown]. The information leaves out the equation's own second derivatives.
    """
    precision = np.sqrt(problem.weights) * np.exp(-log_sigma)
    z = residuals * precision
    censored = problem.censored
    log_survival = log_ndtr(-z[:, censored])
    hazard = np.exp(-0.5 * z[:, censored] ** 2 - 0.5 * np.log(2 * np.pi) - log_survival)

    deviance = z**2 + 2 * log_sigma
    deviance[:, censored] = -2 * log_survival
    # The first and second derivatives of each row's −ln L in z.
    first = z.copy()
    first[:, censored] = hazard
    second = np.ones_like(z)
    second[:, censored] = hazard * (hazard - z[:, censored])

    minus_dz = np.concatenate([jacobian * precision[:, None, :], z[:, None, :]], axis=1)  # [batch, unknown, row]
    score = (minus_dz @ (counts * first)[..., None])[..., 0]
    information = (minus_dz * (counts * second)[..., None, :]) @ minus_dz.swapaxes(1, 2)
    # z is not linear in ln sigma, and each failure's density has a factor 1/sigma.
    information[:, -1, :] += score
    information[:, :-1, -1] += score[:, :-1]
    score[:, -1] -= (counts * ~censored).sum(axis=-1)
    return (counts * deviance).sum(axis=-1), score, information


def linearise_bounds(residuals: Floats, bounds: Mask, centre: Floats, sigma: Floats) -> tuple[Floats, Floats]:
    """Replace each lower bound by a weighted pseudo-observation with the same score and information at `centre`.

    These are the working response and weights of iteratively reweighted least squares. A bound far beneath the
    centre has a weight near 0, and one far above it near 1. All arrays are [row].
    """
    z = (residuals[bounds] - centre[bounds]) / sigma[bounds]
    hazard = np.exp(-(z**2) / 2 - np.log(2 * np.pi) / 2 - log_ndtr(-z))
    values = residuals.copy()
    weights = np.ones(len(residuals))
    values[bounds] = centre[bounds] + sigma[bounds] / (hazard - z)
    weights[bounds] = np.clip(hazard * (hazard - z), _LEAST_INFORMATION, 1)
    return values, weights


def estimate_censored_components(
    residuals: Floats, bounds: Mask, design: Floats, grouping: Grouping
) -> tuple[VarianceComponents, Floats] | None:
    """Estimate the variance components of a random-intercept model in which the rows `bounds` are right-censored.

    `residuals` is [row] and `design` [row, coefficient]. Without bounds this is plain REML. Return the components
    and the residuals, with pseudo-observations for the bounds, or None if the failures cannot separate τ from σ.
    """
    failed = ~bounds
    of_failures = estimate_components(residuals[failed], design[failed], grouping.rows(failed))
    if of_failures is None:
        return None
    if not bounds.any():
        return of_failures, residuals

    first_fit = design @ of_failures.step
    first_sigma = of_failures.within
    likelihood = _RandomInterceptLikelihood(
        residuals - first_fit, bounds=bounds, design=design, grouping=grouping, sigma=first_sigma
    )
    first_tau = max(np.sqrt(of_failures.ratio), 0.3 * likelihood.typical_sigma)
    start = np.append(np.zeros(likelihood.columns.shape[1]), [first_tau, 0.0])
    optimum = minimize(lambda point: likelihood.evaluate(point)[0], start, method="BFGS", options={"gtol": 1e-4})
    if not np.isfinite(optimum.fun):
        return None

    between = first_sigma * abs(optimum.x[-2])
    within = first_sigma * np.exp(optimum.x[-1])
    centre = first_fit + first_sigma * likelihood.evaluate(optimum.x)[1]
    values, weights = linearise_bounds(residuals, bounds, centre=centre, sigma=within / np.sqrt(grouping.weights))
    reweighted = replace(grouping, weights=grouping.weights * weights)
    components = estimate_components(values, design, reweighted, known=(between, within))
    if components is None:
        return None
    # Only failures count as degrees of freedom.
    components = replace(
        components, tests=of_failures.tests, between_dof=of_failures.between_dof, within_dof=of_failures.within_dof
    )
    return components, values


class _RandomInterceptLikelihood:
    """The restricted likelihood of the failures, times the probability of the lower bounds given the failures.

    Given its failures, a group's intercept is normal, and Gauss–Hermite quadrature integrates it out.
    The restriction counts only failures, so that a bound which says nothing changes nothing.
    A point holds the coefficients, τ and ln σ, all in units of a first guess at σ.
    """

    def __init__(self, residuals: Floats, *, bounds: Mask, design: Floats, grouping: Grouping, sigma: float) -> None:
        self.residuals = residuals / sigma
        self.bounds = bounds
        self.codes = grouping.codes
        self.weights = np.where(bounds, 0.0, grouping.weights)  # of the failures alone
        self.columns = design @ orthonormalise(design, self.weights)
        self.sizes = np.bincount(self.codes, self.weights)
        self.column_sums = np.array([np.bincount(self.codes, self.weights * column) for column in self.columns.T])
        self.bound_weights = np.sqrt(grouping.weights[bounds])
        self.bound_grouping = Grouping.of(self.codes[bounds])
        self.typical_sigma = 1 / np.sqrt(grouping.typical_weight)

    def evaluate(self, point: Floats) -> tuple[float, Floats]:
        """Return minus the log-likelihood, and each row's expected value with its group's intercept."""
        fitted = self.columns @ point[:-2]
        tau = point[-2]
        log_sigma = point[-1]
        sigma = np.exp(log_sigma)
        residuals = self.residuals - fitted
        ratio = (tau / sigma) ** 2

        # The REML deviance of the failures.
        shrinkage = ratio / (1 + ratio * self.sizes)
        sums = np.bincount(self.codes, self.weights * residuals)
        information = np.eye(len(self.column_sums)) - (self.column_sums * shrinkage) @ self.column_sums.T
        deviance = (
            2 * (np.sum(~self.bounds) - len(information)) * log_sigma
            + np.log1p(ratio * self.sizes).sum()
            + (self.weights @ residuals**2 - shrinkage @ sums**2) / sigma**2
            + np.linalg.slogdet(information)[1]
        )

        # The probability of each group's bounds, over its intercept at the nodes, as [node, group].
        offsets = shrinkage * sums
        grouping = self.bound_grouping
        groups = grouping.names
        nodes = offsets[groups] + np.outer(_NODES, sigma * np.sqrt(shrinkage[groups]))
        log_survival = log_ndtr((nodes[:, grouping.codes] - residuals[self.bounds]) * self.bound_weights / sigma)
        log_node_weights = np.log(_NODE_WEIGHTS / _NODE_WEIGHTS.sum())
        log_joint = grouping.means(log_survival) * grouping.sizes + log_node_weights[:, None]
        log_probability = logsumexp(log_joint, axis=0)
        offsets[groups] = np.sum(np.exp(log_joint - log_probability) * nodes, axis=0)
        return float(deviance / 2 - log_probability.sum()), fitted + offsets[self.codes]
