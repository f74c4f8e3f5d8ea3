"""A fit reduced to its mathematics, and its solution."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.equations.evaluate import differentiate
from regression.equations.tree import Node, chain
from regression.notices import Notice

Errors = Literal["log", "additive"]


def on_error_scale(values: Any, errors: Errors) -> Any:
    with np.errstate(all="ignore"):
        return np.log(values) if errors == "log" else values


def off_error_scale(values: Any, errors: Errors) -> Any:
    with np.errstate(all="ignore"):
        return np.exp(values) if errors == "log" else values


@dataclass(frozen=True, eq=False)
class Problem:
    right: Node
    names: tuple[str, ...]  # the free coefficients
    inputs: Mapping[str, Values]
    known: Mapping[str, float]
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
        """The tests that are no run-outs. Only they count as degrees of freedom."""
        return round(self.counts[~self.censored].sum())

    @property
    def dof(self) -> int:
        return self.failures - len(self.names)

    def rows(self, rows: Indices | Mask) -> Self:
        inputs = {name: values[rows] for name, values in self.inputs.items()}
        per_row = {name: getattr(self, name)[rows] for name in ("observed", "censored", "weights", "counts")}
        return replace(self, inputs=inputs, **per_row)

    def values(self, theta: Floats) -> dict[str, Any]:
        """Everything that the right side needs. `theta` is one set of coefficients, or a row for each of many."""
        free = theta if theta.ndim == 1 else theta.T[:, :, None]
        return {**self.inputs, **self.known, **dict(zip(self.names, free, strict=True))}

    def mean(self, theta: Floats) -> Floats:
        value, _ = differentiate(self.right, self.values(theta), ())
        return np.broadcast_to(on_error_scale(value, self.errors), (*theta.shape[:-1], len(self)))

    def linearise(self, theta: Floats) -> tuple[Floats, Floats]:
        """The mean on the error scale, and its derivatives as [..., coefficient, row]."""
        value, slopes = differentiate(self.right, self.values(theta), self.names)
        jacobian = np.empty((*theta.shape, len(self)))
        for index, name in enumerate(self.names):
            jacobian[..., index, :] = slopes.get(name, 0.0)
        value = np.broadcast_to(value, (*theta.shape[:-1], len(self)))
        if self.errors == "log":
            with np.errstate(all="ignore"):
                jacobian /= value[..., None, :]
        return on_error_scale(value, self.errors), jacobian

    @cached_property
    def multipliers(self) -> Mask:
        """The k of k·x^p. It moves by factors as p moves by steps, so it is best handled as its logarithm."""
        found = set()
        products = [node for node in self.right.postorder if node.op in ("*", "/")]
        inner = {id(arg) for node in products for arg in node.args}
        for product in (node for node in products if id(node) not in inner):
            factors = [factor for _, factor in chain(product, "*", "/")]
            if any(factor.op == "^" and set(factor.args[1].names) & set(self.names) for factor in factors):
                choices = [choice for factor in factors if factor.op == "ifs" for choice in factor.args[1::2]]
                found |= {factor.text for factor in (*factors, *choices) if factor.op == "name"}
        return np.array([name in found for name in self.names])


@dataclass(frozen=True, eq=False)
class Solution:
    theta: Floats
    covariance_factor: Floats  # the covariance is root @ root.T, which would itself lose half the digits
    sigma: float
    dof: int
    method: str
    logged: Mask  # coefficients whose interval is found for their logarithm
    on_bound: tuple[str, ...] = ()
    thresholds: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # with their intervals
    warnings: tuple[Notice, ...] = ()
    regression: Any = None  # statsmodels' results, where they are the whole solution
    correction: float = 1.0  # √(n/(n − p)) on n failures, where sigma is by maximum likelihood. `root` includes it

    @property
    def scatter(self) -> float:
        """The standard deviation of one test, for every interval and limit."""
        return self.sigma * self.correction
