"""Values and exact derivatives of a tree on whole columns, by forward-mode automatic differentiation.

Each node gives a dual number: its value, and its partial derivative by each name that was asked for. Both are scalars
or arrays, which broadcast against each other. A condition is 1 where it holds and 0 where it does not.

NaN stands for a blank. It spreads through arithmetic and comparisons, and stops at an `and`, `or` or `where`
whose result does not depend on it.
"""

import math
from collections.abc import Callable, Collection, Mapping
from functools import lru_cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np

from regression.arrays import Floats, Indices, Mask
from regression.equations.roots import Roots, find_all_roots, find_root_by_newton
from regression.equations.tree import COMPARISONS, Node, fold, pair_up, variable
from regression.identity import matches

Gradient = dict[str, Any]  # partial derivatives by name; one that is absent is zero
Dual = tuple[Any, Gradient]  # a value and its gradient

# Each function, and its derivative from the argument x and the value y.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], Callable[[Any, Any], Any]]] = {
    "neg": (np.negative, lambda x, y: -1.0),
    "sqrt": (np.sqrt, lambda x, y: 0.5 / y),
    "exp": (np.exp, lambda x, y: y),
    "ln": (np.log, lambda x, y: 1 / x),
    "log10": (np.log10, lambda x, y: 1 / (x * np.log(10))),
    "abs": (np.abs, lambda x, y: np.sign(x)),
    "sin": (np.sin, lambda x, y: np.cos(x)),
    "cos": (np.cos, lambda x, y: -np.sin(x)),
    "tan": (np.tan, lambda x, y: 1 + y * y),
    "cot": (lambda x: 1 / np.tan(x), lambda x, y: -1 - y * y),
    "asin": (np.arcsin, lambda x, y: 1 / np.sqrt(1 - x * x)),
    "acos": (np.arccos, lambda x, y: -1 / np.sqrt(1 - x * x)),
    "atan": (np.arctan, lambda x, y: 1 / (1 + x * x)),
    "tanh": (np.tanh, lambda x, y: 1 - y * y),
    "radians": (np.radians, lambda x, y: np.pi / 180),
}
# 3 in is 76.19999999999999 mm, and must still equal 76.2.
_ROUNDING = 1e-12
_UNKNOWN = ""  # its key in a gradient, which no name can have


def evaluate(root: Node, values: Mapping[str, Any]) -> Any:
    """Compute an expression from a number or an array for each of its names.

    An implicit equation gives NaN where it has no root, or several.
    """
    if root.op == "implicit":
        equation = ImplicitEquation(root, values)
        return equation.differentiate_at(equation.find_all_roots().unique)[0]
    return differentiate(root, values, ())[0]


def evaluate_rows(root: Node, values: Mapping[str, Any], count: int) -> Any:
    """Compute an expression as an array of shape (count,), even if it uses no column."""
    return np.broadcast_to(evaluate(root, values), (count,)).astype(float)


def differentiate(root: Node, values: Mapping[str, Any], names: Collection[str]) -> Dual:
    """Compute an expression, and its partial derivative by each of `names` that it depends on.

    For speed, an implicit equation is not searched for a second root. `evaluate` does that.
    """
    if root.op == "implicit":
        equation = ImplicitEquation(root, values, names)
        return equation.differentiate_at(equation.find_one_root())

    def visit(node: Node, args: list[Dual]) -> Dual:
        if node.op == "implicit":
            return differentiate(node, values, names)
        if node.op == "name":
            gradient = {node.text: 1.0} if node.text in names else {}
            return np.asarray(values[node.text]), gradient
        return apply(node, args)

    with np.errstate(all="ignore"):
        return fold(root, visit)


def apply(node: Node, args: list[Dual]) -> Dual:
    """Apply one node's operation to its evaluated arguments, with the chain rule for the gradient."""
    op = node.op
    if not args:
        numbers = {"number": node.value, "pi": np.pi, "unknown": np.nan}
        return node.text if op == "text" else np.float64(numbers[op]), {}
    a, da = args[0]
    if op in _FUNCTIONS:
        function, derivative = _FUNCTIONS[op]
        value = function(a)
        gradient = _scale_safely(da, derivative(a, value)) if da else {}
        return value, gradient
    if op in ("min", "max"):
        return reduce(lambda one, other: _min_or_max(op, one, other), args)
    if op == "ifs":
        return _evaluate_ifs(args)
    if op == "interp":
        return _interpolate(args[0], pair_up(args[1:]))
    if op == "not":
        return 1 - _truth(a), {}
    b, db = args[1]
    match op:
        case "+":
            return a + b, _add(da, db)
        case "-":
            return a - b, _add(da, _scale(db, -1.0))
        case "*":
            return a * b, _add(_scale(da, b), _scale(db, a))
        case "/":
            value = a / b
            by_numerator = _scale(da, 1 / b) if da else {}
            by_denominator = _scale(db, -value / b) if db else {}
            return value, _add(by_numerator, by_denominator)
        case "^":
            return _power(args[0], args[1])
        case "where":
            value, gradient = _choose(a != 0, args[1], args[2])
            return np.where(np.isnan(a), np.nan, value), gradient
        case "and":
            return np.where((a == 0) | (b == 0), 0.0, _truth(a) * _truth(b)), {}
        case "or":
            return np.where((_truth(a) == 1) | (_truth(b) == 1), 1.0, _truth(a) * _truth(b)), {}
    return _compare(op, a, b), {}


class ImplicitEquation:
    """An "implicit" node with values for its names. Its cases are the elements of `shape`, in a flat order.

    The parts that do not hold the unknown are computed once, so that each trial of a root costs little.
    """

    def __init__(self, node: Node, values: Mapping[str, Any], names: Collection[str] = ()) -> None:
        self.sides, parts = _split_off_known_parts(node)
        self.parts = {key: differentiate(part, values, names) for key, part in parts.items()}
        self.shape = np.broadcast_shapes(*(np.shape(value) for value, _ in self.parts.values()))
        self.flat_parts = {
            key: np.broadcast_to(value, self.shape).ravel() if np.ndim(value) else value
            for key, (value, _) in self.parts.items()
        }

    def _evaluate_sides(self, unknown: Dual, parts: Mapping[str, Dual]) -> list[Dual]:
        def visit(node: Node, args: list[Dual]) -> Dual:
            if node.op == "unknown":
                return unknown
            return parts[node.text] if node.op == "name" else apply(node, args)

        return [fold(side, visit) for side in self.sides]

    def _select_parts(self, cases: Indices) -> dict[str, Dual]:
        return {key: (value[cases] if np.ndim(value) else value, {}) for key, value in self.flat_parts.items()}

    def _compute_residual(self, trial: Floats, cases: Indices) -> Floats:
        (left, _), (right, _) = self._evaluate_sides((trial, {}), self._select_parts(cases))
        return (left - right) / np.abs(left)

    def _linearise(self, trial: Floats, cases: Indices) -> tuple[Floats, Floats]:
        """Give ln(left / right), which is nearly straight in ln(unknown), and its derivative by that."""
        (left, of_left), (right, of_right) = self._evaluate_sides((trial, {_UNKNOWN: trial}), self._select_parts(cases))
        return np.log(left / right), of_left.get(_UNKNOWN, 0.0) / left - of_right.get(_UNKNOWN, 0.0) / right

    def find_all_roots(self) -> Roots:
        """Search each case for all its positive roots."""
        return find_all_roots(self._compute_residual, math.prod(self.shape))

    def find_one_root(self) -> Floats:
        """Find a positive root for each case by Newton's method, and search only where that fails."""
        roots = find_root_by_newton(self._linearise, math.prod(self.shape))
        failed = np.flatnonzero(np.isnan(roots))
        if failed.size and len(self.shape) > 1:
            failed = self._select_hopeful(np.isnan(roots).reshape(-1, self.shape[-1]))
        if failed.size:
            roots[failed] = self._search(failed)
        return roots

    def _select_hopeful(self, has_failed: Mask) -> Indices:
        """Select the failures that are worth a search, in a [trial, row] batch of trial coefficients.

        A trial that fails in every row is a stray one, unless most do. And one row without a root rules out its trial.
        """
        is_stray = has_failed.all(axis=1)
        is_hopeful = np.asarray(has_failed.any(axis=1))
        if is_stray.mean() <= 0.5:
            is_hopeful &= ~is_stray
        trials = np.flatnonzero(is_hopeful)
        first_failures = trials * has_failed.shape[1] + has_failed[trials].argmax(axis=1)
        if trials.size:
            is_hopeful[trials] = np.isfinite(self._search(first_failures))
        return np.flatnonzero(has_failed & is_hopeful[:, None])

    def _search(self, cases: Indices) -> Floats:
        return find_all_roots(lambda trial, own: self._compute_residual(trial, cases[own]), len(cases)).unique

    @np.errstate(all="ignore")
    def differentiate_at(self, roots: Floats) -> Dual:
        """Give the left side at the roots, with its gradient by the implicit function theorem."""
        unknown = (roots.reshape(self.shape), {_UNKNOWN: 1.0})
        (left, of_left), (_, of_right) = self._evaluate_sides(unknown, self.parts)
        of_difference = _add(of_left, _scale(of_right, -1.0))
        of_root = _scale(of_difference, np.divide(-1.0, of_difference.pop(_UNKNOWN, 0.0)))
        through_root = _scale(of_root, of_left.get(_UNKNOWN, 0.0))
        gradient = _add(of_left, through_root)
        gradient.pop(_UNKNOWN, None)
        return left, gradient


@lru_cache(maxsize=16)
def _split_off_known_parts(implicit: Node) -> tuple[tuple[Node, ...], dict[str, Node]]:
    """Put a name in place of each largest part that does not hold the unknown. Return the sides, and those parts."""
    parts: dict[str, Node] = {}

    def name_part(part: Node) -> Node:
        key = str(len(parts))
        parts[key] = part
        return variable(key)

    def visit(node: Node, args: list[Node | None]) -> Node | None:
        if not any(args):
            return node if node.op == "unknown" else None
        return node.with_args([arg or name_part(own) for arg, own in zip(args, node.args, strict=True)])

    split = fold(implicit, visit)
    assert split
    return split.args, parts


def find_rows_needing(root: Node, values: Mapping[str, Any], count: int) -> dict[str, Mask]:
    """Find, for each name, the rows whose result may depend on it. A branch that is not taken needs nothing.

    A condition that uses a name beyond `values`, such as a coefficient still to be fitted, may go either way.
    """

    def truth(condition: Node) -> Any:
        return _truth(evaluate(condition, values)) if set(condition.names) <= values.keys() else np.float64(np.nan)

    needed = {name: np.zeros(count, bool) for name in root.names}
    pending = [(root, np.ones(count, bool))]
    while pending:
        node, rows = pending.pop()
        if node.op == "name":
            needed[node.text] |= rows
        elif node.op in ("where", "ifs"):
            for condition, value in zip(node.conditions, node.args[1::2], strict=True):
                holds = truth(condition)
                pending += [(condition, rows), (value, rows & (holds != 0))]
                rows = rows & (holds != 1)
            if node.op == "where":
                pending.append((node.args[2], rows))
        elif node.op in ("and", "or"):
            decisive = float(node.op == "or")
            first, second = map(truth, node.args)
            pending.append((node.args[0], rows & ~(np.isnan(first) & (second == decisive))))
            pending.append((node.args[1], rows & (first != decisive)))
        else:
            pending += [(arg, rows) for arg in node.args]
    return needed


def _scale(gradient: Gradient, factor: Any) -> Gradient:
    """Multiply a gradient by a factor. A bare name's partial of 1 is passed over, which saves an array."""
    return {
        name: factor if type(partial) is float and partial == 1 else partial * factor
        for name, partial in gradient.items()
    }


def _scale_safely(gradient: Gradient, factor: Any) -> Gradient:
    """Multiply a gradient by a factor, keeping a zero where the factor is infinite: sqrt(k * x) at x = 0."""
    if np.isfinite(factor).all():
        return _scale(gradient, factor)
    return {name: np.where(partial == 0, 0.0, partial * factor) for name, partial in gradient.items()}


def _add(one: Gradient, other: Gradient) -> Gradient:
    return one | {name: one[name] + partial if name in one else partial for name, partial in other.items()}


def _power(base: Dual, exponent: Dual) -> Dual:
    (a, da), (b, db) = base, exponent
    log = np.log(np.where(a == 0, 1.0, a)) if db else None
    # With many trial exponents at once, one logarithm serves them all.
    value = np.exp(b * log) if db and np.ndim(b) > np.ndim(a) and np.all(a > 0) else np.power(a, b)
    if not db and np.ndim(b) and np.isnan(b).any():  # 1^NaN is 1 in floating point
        value = np.where(np.isnan(b), np.nan, value)
    by_base = _scale_safely(da, b * np.power(a, b - 1)) if da else {}
    by_exponent = _scale(db, value * log) if db else {}
    return value, _add(by_base, by_exponent)


def _choose(condition: Any, if_true: Dual, if_false: Dual) -> Dual:
    """Take the value and the gradient of one branch or the other, row by row."""
    (a, da), (b, db) = if_true, if_false
    gradient = {name: np.where(condition, da.get(name, 0.0), db.get(name, 0.0)) for name in da | db}
    return np.where(condition, a, b), gradient


def _evaluate_ifs(args: list[Dual]) -> Dual:
    """Take the first branch whose condition holds. Each is touched once, since k[author] may have a hundred."""
    result: Any = np.float64(np.nan)
    gradient: Gradient = {}
    is_open: Any = True
    for (condition, _), (value, own) in pair_up(args):
        governs = is_open & (_truth(condition) == 1)
        is_open = is_open & (condition == 0)
        result = np.where(governs, value, result)
        gradient |= {name: np.where(governs, partial, gradient.get(name, 0.0)) for name, partial in own.items()}
    return result, gradient


def _interpolate(at: Dual, points: list[tuple[Dual, Dual]]) -> Dual:
    """Interpolate linearly, and flat beyond the ends. There is no value where the points' x do not rise."""

    def operate(op: str, *args: Dual) -> Dual:
        return apply(Node(op), list(args))

    result = points[0][1]
    is_defined = ~np.isnan(at[0])
    for (x0, y0), (x1, y1) in pairwise(points):
        share = operate("/", operate("-", at, x0), operate("-", x1, x0))
        on_segment = operate("+", y0, operate("*", share, operate("-", y1, y0)))
        result = _choose(at[0] >= x1[0], y1, _choose(at[0] > x0[0], on_segment, result))
        is_defined = is_defined & (x0[0] < x1[0])
    return np.where(is_defined, result[0], np.nan), result[1]


def _min_or_max(op: str, one: Dual, other: Dual) -> Dual:
    first = one[0] <= other[0] if op == "min" else one[0] >= other[0]
    return _choose(first | np.isnan(one[0]), one, other)


def _truth(value: Any) -> Any:
    """Turn any number into 1 or 0, and leave a blank as NaN."""
    return np.abs(np.sign(value))


def _compare(op: str, a: Any, b: Any) -> Any:
    if isinstance(b, str):
        return np.asarray(matches(a, b) == (op == "=="), dtype=float)
    equal = (a == b) | (np.abs(a - b) <= _ROUNDING * np.minimum(np.abs(a), np.abs(b)))
    less, greater = (a < b) & ~equal, (a > b) & ~equal
    outcomes = dict(zip(COMPARISONS, (less, ~greater, greater, ~less, equal, ~equal), strict=True))
    return np.where(np.isnan(a) | np.isnan(b), np.nan, outcomes[op])
