"""A regression reduced to arrays, and the estimates that solve it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.equations.evaluate import differentiate
from regression.equations.tree import Node, flatten_chain
from regression.notices import Notice

Errors = Literal["log", "additive"]


def on_error_scale(values: Any, errors: Errors) -> Any:
    """Transform values to the scale on which errors are normal: their logarithm, or with additive errors themselves."""
    with np.errstate(all="ignore"):
        return np.log(values) if errors == "log" else values


def off_error_scale(values: Any, errors: Errors) -> Any:
    """Transform values from the error scale back to the unit of the tests."""
    with np.errstate(all="ignore"):
        return np.exp(values) if errors == "log" else values


@dataclass(frozen=True, eq=False)
class Problem:
    """A weighted, possibly right-censored regression on the error scale.

        observed[i] = f(inputs[i]; theta) + e[i], with independent normal e[i] of variance sigma² / weights[i].

    f is the equation's right side, or with log errors its logarithm. Where `censored[i]`, the true value is only
    known to exceed observed[i]. `lower` and `upper` bound theta, as [coefficient]. All other arrays are [row].
    """

    right: Node  # the equation's right side
    names: tuple[str, ...]  # the free coefficients
    inputs: Mapping[str, Values]
    known: Mapping[str, float]  # the coefficients that are held
    errors: Errors
    observed: Floats  # on the error scale
    censored: Mask
    weights: Floats  # a row's variance is sigma² over its weight
    counts: Floats  # how many tests a row stands for
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def failures(self) -> int:
        """The number of uncensored tests. Only they count as degrees of freedom."""
        return round(self.counts[~self.censored].sum())

    @property
    def dof(self) -> int:
        """The residual degrees of freedom."""
        return self.failures - len(self.names)

    def rows(self, rows: Indices | Mask) -> Self:
        """Restrict the problem to some rows."""
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        per_row = {name: getattr(self, name)[rows] for name in ("observed", "censored", "weights", "counts")}
        return replace(self, inputs=inputs, **per_row)

    def values(self, theta: Floats) -> dict[str, Any]:
        """Bind every name on the right side. `theta` is [coefficient], or [batch, coefficient]."""
        free = theta if theta.ndim == 1 else theta.T[:, :, None]
        return {**self.inputs, **self.known, **dict(zip(self.names, free, strict=True))}

    def mean(self, theta: Floats) -> Floats:
        """Evaluate f on the error scale, as [..., row], for `theta` of shape [..., coefficient]."""
        value, _ = differentiate(self.right, self.values(theta), ())
        return np.broadcast_to(on_error_scale(value, self.errors), (*theta.shape[:-1], len(self)))

    def linearise(self, theta: Floats) -> tuple[Floats, Floats]:
        """Return the mean on the error scale as [..., row], and its Jacobian as [..., coefficient, row]."""
        value, derivatives = differentiate(self.right, self.values(theta), self.names)
        jacobian = np.empty((*theta.shape, len(self)))
        for index, name in enumerate(self.names):
            jacobian[..., index, :] = derivatives.get(name, 0.0)
        value = np.broadcast_to(value, (*theta.shape[:-1], len(self)))
        if self.errors == "log":
            with np.errstate(all="ignore"):
                jacobian /= value[..., None, :]
        return on_error_scale(value, self.errors), jacobian

    @cached_property
    def multipliers(self) -> Mask:
        """A mask of the coefficients that multiply a fitted power, as k does in k·x^p.

        k moves by factors as p moves by steps, so it is best handled as its logarithm.
        """
        products = [node for node in self.right.postorder if node.op in ("*", "/")]
        nested = {id(arg) for node in products for arg in node.args}
        outermost = [node for node in products if id(node) not in nested]
        multipliers = set()
        for product in outermost:
            factors = [factor for _, factor in flatten_chain(product, "*", "/")]
            exponents = [factor.args[1] for factor in factors if factor.op == "^"]
            if not any(set(exponent.names) & set(self.names) for exponent in exponents):
                continue
            for factor in factors:
                alternatives = factor.args[1::2] if factor.op == "ifs" else (factor,)
                multipliers |= {node.text for node in alternatives if node.op == "name"}
        return np.array([name in multipliers for name in self.names])


@dataclass(frozen=True, eq=False)
class Solution:
    """The estimates that solve a `Problem`, by least squares or maximum likelihood.

    `theta` and `logged` are [coefficient], in the order of the problem's names. The covariance of theta is F @ F.T,
    where F is `covariance_factor`, with a row for each coefficient. That row is zero for a coefficient on its bound,
    and for a threshold. `sigma` is the residual standard deviation on the error scale, at a weight of 1.
    """

    theta: Floats
    covariance_factor: Floats  # kept in place of the covariance, which would lose half the digits
    sigma: float
    dof: int
    method: str
    logged: Mask  # coefficients whose interval is found for their logarithm
    on_bound: tuple[str, ...] = ()
    thresholds: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # with their intervals
    warnings: tuple[Notice, ...] = ()
    regression: Any = None  # statsmodels' results, where they are the whole solution
    # √(n/(n − p)) on n failures, where sigma is by maximum likelihood. `covariance_factor` includes it.
    correction: float = 1.0

    @property
    def scatter(self) -> float:
        """The standard deviation of one test, for every interval and limit."""
        return self.sigma * self.correction
