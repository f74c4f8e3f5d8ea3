"""Starting values from the equation's own structure, so that the scale of the units does not matter.

The size of the tests is handed down the tree: terms of a sum share it, branches of a `min` each meet it, and a
product's multiplier makes up whatever its other factors leave. Every choice is drawn for many starts at once.

A start that suits the middle of the tests may not suit the extremes: 1 - c * x can be negative at the greatest x,
and has no logarithm there. No gradient leads out of that, so `make_feasible` keeps random moves that mend rows.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices
from regression.equations.evaluate import evaluate
from regression.equations.implicit import restore_tested_name
from regression.equations.tree import COMPARISONS, Node, flatten_chain, pair_up
from regression.fitting.problem import Problem, off_error_scale

_ROUNDS = 40  # of random moves towards feasibility
_WIDEST_MOVE = 8.0  # in ln, reached in the last round
_CHANCE_OF_NEW_SIGN = 0.1


def guess_starts(problem: Problem, given: Mapping[str, float], count: int, seed: int = 0) -> Floats:
    """Draw `count` starts within the bounds, as [start, coefficient]. All share the `given` values."""
    problem = replace(problem, right=restore_tested_name(problem.right))  # near a good fit, the root is near the test
    guesser = _Guesser(problem, given, count, np.random.default_rng(seed))
    with np.errstate(all="ignore"):
        guesser.aim(problem.right, np.full((count, 1), np.median(guesser.test) or np.abs(guesser.test).mean()))
    starts = np.hstack([np.broadcast_to(guesser.values[name], (count, 1)) for name in problem.names])
    return np.clip(np.nan_to_num(starts, nan=1.0, posinf=1.0, neginf=-1.0), problem.lower, problem.upper)


class _Guesser:
    """A walk down the equation that assigns each coefficient a value for every start, as [start, 1]."""

    def __init__(self, problem: Problem, given: Mapping[str, float], count: int, rng: np.random.Generator) -> None:
        self.problem = problem
        self.count = count
        self.rng = rng
        self.values: dict[str, Any] = {**_fill_blanks(problem.inputs), **problem.known, **given}
        self.test = off_error_scale(problem.observed, problem.errors)
        self.spread = np.linspace(0, 1, count)[:, None]  # of the random draws: the first start is the plainest
        self.exponents = self._fit_power_law()

    def _fit_power_law(self) -> dict[Node, float]:
        """Estimate the free exponents from one power law through the tests."""
        bases = {}
        for node in self.problem.right.postorder:
            if node.op == "^" and self.is_unassigned(node.args[1]) and not self.is_unassigned(node.args[0]):
                bases[node] = np.broadcast_to(evaluate(node.args[0], self.values), self.test.shape)
        columns = np.column_stack([self.test, np.full(len(self.test), np.e), *bases.values()])
        logs = np.log(columns[((columns > 0) & np.isfinite(columns)).all(axis=1)])
        exponents = np.linalg.lstsq(logs[:, 1:], logs[:, 0], rcond=1e-8)[0][1:]
        return dict(zip(bases, np.clip(exponents, -25, 25), strict=True))

    def is_unassigned(self, node: Node) -> bool:
        """Tell whether a node holds a coefficient that has no value yet."""
        return any(name not in self.values for name in node.names)

    def draw_noise(self) -> Floats:
        return self.spread * self.rng.normal(size=(self.count, 1))

    def draw_sign(self) -> Floats:
        return np.where(self.rng.random((self.count, 1)) < 0.4 * self.spread, -1.0, 1.0)

    def evaluate(self, node: Node) -> Floats:
        """Evaluate a node as [start, row]."""
        return np.broadcast_to(evaluate(node, self.values), (self.count, len(self.test))).astype(float)

    def typical(self, values: Floats) -> Floats:
        """Take each start's median over the rows, or its mean where the median is zero."""
        middle = np.median(values, axis=1, keepdims=True)
        return np.where(middle == 0, values.mean(axis=1, keepdims=True), middle)

    def draw_quantile(self, node: Node) -> Floats:
        """Draw a quantile of the node's values over the rows, for each start."""
        shares = 0.5 + (self.rng.random(self.count) - 0.5) * np.sqrt(self.spread[:, 0]) * 0.96
        return np.sort(self.evaluate(node))[np.arange(self.count), (shares * len(self.test)).astype(int)][:, None]

    def aim(self, node: Node, target: Floats | None) -> None:
        """Give the node's coefficients values that bring it near `target`, or to its natural size if that is None."""
        if not self.is_unassigned(node):
            return
        args = node.args
        match node.op:
            case "name":
                index = self.problem.names.index(node.text)
                value = np.exp(self.draw_noise()) if target is None else target
                self.values[node.text] = np.clip(value, self.problem.lower[index], self.problem.upper[index])
            case "+" | "-":
                self._aim_sum(flatten_chain(node, "+", "-"), target)
            case "*" | "/":
                self._aim_product(flatten_chain(node, "*", "/"), target)
            case "neg":
                self.aim(args[0], None if target is None else -target)
            case "^":
                self._aim_power(node, target)
            case "sqrt":
                self.aim(args[0], None if target is None else target**2)
            case "exp":
                natural = -self.draw_sign() * np.exp(1.5 * self.draw_noise())
                self.aim(args[0], natural if target is None else np.log(np.abs(target)))
            case "min" | "max" | "where" | "ifs":
                for condition in node.conditions:
                    self.aim(condition, None)
                self._aim_branches(tuple(arg for arg in args if arg not in node.conditions), target)
            case "interp":
                self.aim(args[0], None)
                for knot, height in pair_up(args[1:]):
                    self.aim(knot, self.draw_quantile(args[0]))
                    self.aim(height, target)
            case op if op in COMPARISONS:
                self._aim_branches(args, None)
            case _:
                for arg in args:
                    self.aim(arg, target if node.op == "abs" else None)

    def _aim_branches(self, branches: tuple[Node, ...], target: Floats | None) -> None:
        """Make them cross among the tests, since a branch that never governs has no slope to follow."""
        for branch in sorted(branches, key=self.is_unassigned):
            self.aim(branch, target)
            target = self.draw_quantile(branch)

    def _aim_sum(self, terms: list[tuple[int, Node]], target: Floats | None) -> None:
        pending = [(sign, term) for sign, term in terms if self.is_unassigned(term)]
        total = sum(
            (sign * self.evaluate(term) for sign, term in terms if not self.is_unassigned(term)),
            np.zeros((self.count, 1)),
        )
        for place, (sign, term) in enumerate(pending):
            size = np.abs(self.typical(total))
            remaining = len(pending) - place
            if target is None:
                share = size * np.exp(2.5 * self.draw_noise()) * (0.3 if sign < 0 else 1.0) * self.draw_sign()
                self.aim(term, share if size.any() else None)
            else:
                share = (target - self.typical(total)) / remaining
                share = np.where(np.abs(share) > 1e-3 * np.abs(target), share, 0.1 * target)
                jitter = np.exp(self.draw_noise()) * self.draw_sign() if remaining > 1 else 1.0
                self.aim(term, sign * share * jitter)
            total = total + sign * self.evaluate(term)

    def _aim_product(self, factors: list[tuple[int, Node]], target: Floats | None) -> None:
        pending = [(sign, factor) for sign, factor in factors if self.is_unassigned(factor)]
        sign, multiplier = min(pending, key=lambda pair: (pair[1].op != "name", _has_own_size(pair[1]), -pair[0]))
        product = np.ones((self.count, 1))
        for power, factor in factors:
            if factor is not multiplier:
                self.aim(factor, None)
                product = product * self.evaluate(factor) ** power
        size = self.typical(product)
        self.aim(multiplier, ((np.exp(self.draw_noise()) if target is None else target) / size) ** sign)

    def _aim_power(self, node: Node, target: Floats | None) -> None:
        base, exponent = node.args
        if base.op == "number" and base.value > 0 and base.value != 1:
            self.aim(exponent, (self.draw_noise() if target is None else np.log(np.abs(target))) / np.log(base.value))
            return
        plain = self.exponents.get(node, 0.5) + 0.4 * self.draw_noise()
        wild = self.rng.choice([-2, -1, -0.5, 0.3, 0.5, 1, 2], (self.count, 1))
        self.aim(exponent, np.where(self.rng.random((self.count, 1)) < self.spread, wild, plain))
        self.aim(base, None if target is None else np.abs(target) ** (1 / self.typical(self.evaluate(exponent))))


def _fill_blanks(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Put a typical value in each blank of an idle branch, since a guess takes medians over all the rows."""
    filled = dict(inputs)
    for name, values in inputs.items():
        if values.dtype != object and np.isnan(values).any() and not np.isnan(values).all():
            filled[name] = np.nan_to_num(values, nan=np.nanmedian(values))
    return filled


def _has_own_size(node: Node) -> bool:
    """Tell whether a factor has a natural size, as 1 + d/d0 has, and a + b·x has not."""
    return node.op not in ("+", "-", "min", "max", "where", "ifs") or any(arg.op == "number" for arg in node.args)


def count_undefined_rows(problem: Problem, starts: Floats) -> Indices:
    """Count, for each of the [start, coefficient] starts, the rows for which the equation cannot be computed."""
    return np.sum(~np.isfinite(problem.mean(starts)), axis=1)


def make_feasible(problem: Problem, starts: Floats, rng: np.random.Generator) -> Floats:
    """Move infeasible starts at random, ever further, towards where every row is defined. Some may stay infeasible."""
    starts = starts.copy()
    undefined = count_undefined_rows(problem, starts)
    for reach in np.geomspace(0.1, _WIDEST_MOVE, _ROUNDS):
        pending = np.flatnonzero(undefined)
        if not pending.size:
            break
        trials = np.clip(_perturb(starts[pending], reach, rng), problem.lower, problem.upper)
        still_undefined = count_undefined_rows(problem, trials)
        is_better = still_undefined < undefined[pending]
        starts[pending[is_better]] = trials[is_better]
        undefined[pending[is_better]] = still_undefined[is_better]
    return starts


def _perturb(starts: Floats, reach: float, rng: np.random.Generator) -> Floats:
    factors = np.exp(reach * rng.normal(size=starts.shape))
    factors[rng.random(starts.shape) < _CHANCE_OF_NEW_SIGN] *= -1
    return np.where(rng.random(starts.shape) < 0.5, starts, np.where(starts == 0, 1.0, starts) * factors)
