"""Starting values from the equation's own structure, so that the units' scale does not matter.

The size of the tests is handed down the tree: terms of a sum share it, branches of a `min` each meet it, and a
product's multiplier makes up whatever its other factors leave. Every choice is drawn for many starts at once.

Move starting values to where the equation can be computed for every row.

A start that suits the middle of the tests may not suit the extremes: 1 - c * x can be negative at the greatest x,
and has no logarithm there. No slope leads out of that, so random moves are kept wherever they mend more rows.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices
from regression.equations.evaluate import evaluate
from regression.equations.tree import COMPARISONS, Node, chain, pairs_of
from regression.fitting.problem import Problem, off_error_scale


def guess_starts(problem: Problem, given: Mapping[str, float], count: int, seed: int = 0) -> Floats:
    guesser = _Guesser(problem, given, count, np.random.default_rng(seed))
    with np.errstate(all="ignore"):
        guesser.aim(problem.right, np.full((count, 1), np.median(guesser.test) or np.abs(guesser.test).mean()))
    starts = np.hstack([np.broadcast_to(guesser.values[name], (count, 1)) for name in problem.names])
    return np.clip(np.nan_to_num(starts, nan=1.0, posinf=1.0, neginf=-1.0), problem.lower, problem.upper)


class _Guesser:
    def __init__(self, problem: Problem, given: Mapping[str, float], count: int, rng: np.random.Generator) -> None:
        self.problem = problem
        self.count = count
        self.rng = rng
        self.values: dict[str, Any] = {**_without_blanks(problem.inputs), **problem.known, **given}
        self.test = off_error_scale(problem.observed, problem.errors)
        self.spread = np.linspace(0, 1, count)[:, None]  # of the random draws: the first start is the plainest
        self.jacobian = self._log_slopes()

    def _log_slopes(self) -> dict[Node, float]:
        """The exponents that one power law through the tests would have."""
        bases = {}
        for node in self.problem.right.postorder:
            if node.op == "^" and self.open(node.args[1]) and not self.open(node.args[0]):
                bases[node] = np.broadcast_to(evaluate(node.args[0], self.values), self.test.shape)
        columns = np.column_stack([self.test, np.full(len(self.test), np.e), *bases.values()])
        logs = np.log(columns[((columns > 0) & np.isfinite(columns)).all(axis=1)])
        return dict(
            zip(bases, np.clip(np.linalg.lstsq(logs[:, 1:], logs[:, 0], rcond=1e-8)[0][1:], -25, 25), strict=True)
        )

    def open(self, node: Node) -> bool:
        return any(name not in self.values for name in node.names)

    def noise(self) -> Floats:
        return self.spread * self.rng.normal(size=(self.count, 1))

    def rarely_negative(self) -> Floats:
        return np.where(self.rng.random((self.count, 1)) < 0.4 * self.spread, -1.0, 1.0)

    def grid(self, node: Node) -> Floats:
        return np.broadcast_to(evaluate(node, self.values), (self.count, len(self.test))).astype(float)

    def typical(self, values: Floats) -> Floats:
        middle = np.median(values, axis=1, keepdims=True)
        return np.where(middle == 0, values.mean(axis=1, keepdims=True), middle)

    def somewhere_in(self, node: Node) -> Floats:
        shares = 0.5 + (self.rng.random(self.count) - 0.5) * np.sqrt(self.spread[:, 0]) * 0.96
        return np.sort(self.grid(node))[np.arange(self.count), (shares * len(self.test)).astype(int)][:, None]

    def aim(self, node: Node, target: Floats | None) -> None:
        """Give the node's coefficients values that bring it near `target`, or to its natural size if that is None."""
        if not self.open(node):
            return
        args = node.args
        match node.op:
            case "name":
                index = self.problem.names.index(node.text)
                value = np.exp(self.noise()) if target is None else target
                self.values[node.text] = np.clip(value, self.problem.lower[index], self.problem.upper[index])
            case "+" | "-":
                self._aim_sum(chain(node, "+", "-"), target)
            case "*" | "/":
                self._aim_product(chain(node, "*", "/"), target)
            case "neg":
                self.aim(args[0], None if target is None else -target)
            case "^":
                self._aim_power(node, target)
            case "sqrt":
                self.aim(args[0], None if target is None else target**2)
            case "exp":
                natural = -self.rarely_negative() * np.exp(1.5 * self.noise())
                self.aim(args[0], natural if target is None else np.log(np.abs(target)))
            case "min" | "max" | "where" | "ifs":
                for condition in node.conditions:
                    self.aim(condition, None)
                self._aim_branches(tuple(arg for arg in args if arg not in node.conditions), target)
            case "interp":
                self.aim(args[0], None)
                for knot, height in pairs_of(args[1:]):
                    self.aim(knot, self.somewhere_in(args[0]))
                    self.aim(height, target)
            case op if op in COMPARISONS:
                self._aim_branches(args, None)
            case _:
                for arg in args:
                    self.aim(arg, target if node.op == "abs" else None)

    def _aim_branches(self, branches: tuple[Node, ...], target: Floats | None) -> None:
        """Make them cross among the tests, since a branch that never governs has no slope to follow."""
        for branch in sorted(branches, key=self.open):
            self.aim(branch, target)
            target = self.somewhere_in(branch)

    def _aim_sum(self, terms: list[tuple[int, Node]], target: Floats | None) -> None:
        pending = [(sign, term) for sign, term in terms if self.open(term)]
        total = sum((sign * self.grid(term) for sign, term in terms if not self.open(term)), np.zeros((self.count, 1)))
        for place, (sign, term) in enumerate(pending):
            size = np.abs(self.typical(total))
            left = len(pending) - place
            if target is None:
                share = size * np.exp(2.5 * self.noise()) * (0.3 if sign < 0 else 1.0) * self.rarely_negative()
                self.aim(term, share if size.any() else None)
            else:
                share = (target - self.typical(total)) / left
                share = np.where(np.abs(share) > 1e-3 * np.abs(target), share, 0.1 * target)
                self.aim(term, sign * share * (np.exp(self.noise()) * self.rarely_negative() if left > 1 else 1.0))
            total = total + sign * self.grid(term)

    def _aim_product(self, factors: list[tuple[int, Node]], target: Floats | None) -> None:
        pending = [(sign, factor) for sign, factor in factors if self.open(factor)]
        sign, multiplier = min(pending, key=lambda pair: (pair[1].op != "name", _has_own_size(pair[1]), -pair[0]))
        product = np.ones((self.count, 1))
        for power, factor in factors:
            if factor is not multiplier:
                self.aim(factor, None)
                product = product * self.grid(factor) ** power
        size = self.typical(product)
        self.aim(multiplier, ((np.exp(self.noise()) if target is None else target) / size) ** sign)

    def _aim_power(self, node: Node, target: Floats | None) -> None:
        base, exponent = node.args
        if base.op == "number" and base.value > 0 and base.value != 1:
            self.aim(exponent, (self.noise() if target is None else np.log(np.abs(target))) / np.log(base.value))
            return
        plain = self.jacobian.get(node, 0.5) + 0.4 * self.noise()
        wild = self.rng.choice([-2, -1, -0.5, 0.3, 0.5, 1, 2], (self.count, 1))
        self.aim(exponent, np.where(self.rng.random((self.count, 1)) < self.spread, wild, plain))
        self.aim(base, None if target is None else np.abs(target) ** (1 / self.typical(self.grid(exponent))))


def _without_blanks(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """Put a typical value in each blank of an idle branch, since a guess takes medians over all the rows."""
    filled = dict(inputs)
    for name, values in inputs.items():
        if values.dtype != object and np.isnan(values).any() and not np.isnan(values).all():
            filled[name] = np.nan_to_num(values, nan=np.nanmedian(values))
    return filled


def _has_own_size(node: Node) -> bool:
    """As 1 + d/d0 has, and a + b·x has not."""
    return node.op not in ("+", "-", "min", "max", "where", "ifs") or any(arg.op == "number" for arg in node.args)


_ROUNDS = 40
_WIDEST_MOVE = 8.0  # in ln, reached in the last round
_CHANCE_OF_NEW_SIGN = 0.1


def undefined_rows(problem: Problem, starts: Floats) -> Indices:
    """How many each start has."""
    return np.sum(~np.isfinite(problem.mean(starts)), axis=1)


def made_feasible(problem: Problem, starts: Floats, rng: np.random.Generator) -> Floats:
    """Starts that are feasible already stay as they are. The others may not all be mended."""
    starts = starts.copy()
    undefined = undefined_rows(problem, starts)
    for reach in np.geomspace(0.1, _WIDEST_MOVE, _ROUNDS):
        pending = np.flatnonzero(undefined)
        if not pending.size:
            break
        trials = np.clip(_moved(starts[pending], reach, rng), problem.lower, problem.upper)
        left = undefined_rows(problem, trials)
        is_better = left < undefined[pending]
        starts[pending[is_better]] = trials[is_better]
        undefined[pending[is_better]] = left[is_better]
    return starts


def _moved(starts: Floats, reach: float, rng: np.random.Generator) -> Floats:
    factors = np.exp(reach * rng.normal(size=starts.shape))
    factors[rng.random(starts.shape) < _CHANCE_OF_NEW_SIGN] *= -1
    return np.where(rng.random(starts.shape) < 0.5, starts, np.where(starts == 0, 1.0, starts) * factors)
