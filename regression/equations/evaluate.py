"""Values and exact derivatives of a tree, on whole columns.

NaN stands for a blank. It spreads through arithmetic and comparisons, and stops at an `and`, `or` or `where`
whose result does not depend on it.
"""

from collections.abc import Callable, Collection, Mapping
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np

from regression.arrays import Mask
from regression.equations.tree import COMPARISONS, Node, fold, pairs_of
from regression.identity import matches

Slopes = dict[str, Any]
Dual = tuple[Any, Slopes]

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


def evaluate(root: Node, values: Mapping[str, Any]) -> Any:
    return differentiate(root, values, ())[0]


def evaluate_rows(root: Node, values: Mapping[str, Any], count: int) -> Any:
    """One number a row, even where the tree uses no column."""
    return np.broadcast_to(evaluate(root, values), (count,)).astype(float)


def differentiate(root: Node, values: Mapping[str, Any], names: Collection[str]) -> Dual:
    """The value, and its derivative by each of `names` that it depends on."""

    def visit(node: Node, args: list[Dual]) -> Dual:
        if node.op == "name":
            return np.asarray(values[node.text]), {node.text: 1.0} if node.text in names else {}
        return apply(node, args)

    with np.errstate(all="ignore"):
        return fold(root, visit)


def apply(node: Node, args: list[Dual]) -> Dual:
    """One operation on arguments that are already evaluated."""
    op = node.op
    if not args:
        return {"number": np.float64(node.value), "pi": np.float64(np.pi), "text": node.text}[op], {}
    a, da = args[0]
    if op in _FUNCTIONS:
        function, derivative = _FUNCTIONS[op]
        value = function(a)
        return value, _guarded(da, derivative(a, value)) if da else {}
    if op in ("min", "max"):
        return reduce(lambda one, other: _extreme(op, one, other), args)
    if op == "ifs":
        return _first_that_holds(args)
    if op == "interp":
        return _interpolate(args[0], pairs_of(args[1:]))
    if op == "not":
        return 1 - _truth(a), {}
    b, db = args[1]
    match op:
        case "+":
            return a + b, _sum(da, db)
        case "-":
            return a - b, _sum(da, _times(db, -1.0))
        case "*":
            return a * b, _sum(_times(da, b), _times(db, a))
        case "/":
            value = a / b
            return value, _sum(_times(da, 1 / b) if da else {}, _times(db, -value / b) if db else {})
        case "^":
            return _power(args[0], args[1])
        case "where":
            value, slopes = _choose(a != 0, args[1], args[2])
            return np.where(np.isnan(a), np.nan, value), slopes
        case "and":
            return np.where((a == 0) | (b == 0), 0.0, _truth(a) * _truth(b)), {}
        case "or":
            return np.where((_truth(a) == 1) | (_truth(b) == 1), 1.0, _truth(a) * _truth(b)), {}
    return _compare(op, a, b), {}


def rows_needing(root: Node, values: Mapping[str, Any], count: int) -> dict[str, Mask]:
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


def _times(slopes: Slopes, factor: Any) -> Slopes:
    return {name: factor if type(slope) is float and slope == 1 else slope * factor for name, slope in slopes.items()}


def _guarded(slopes: Slopes, factor: Any) -> Slopes:
    """As `_times`, but what does not move stays still under an infinite factor: sqrt(k * x) at x = 0."""
    if np.isfinite(factor).all():
        return _times(slopes, factor)
    return {name: np.where(slope == 0, 0.0, slope * factor) for name, slope in slopes.items()}


def _sum(one: Slopes, other: Slopes) -> Slopes:
    return one | {name: one[name] + slope if name in one else slope for name, slope in other.items()}


def _power(base: Dual, exponent: Dual) -> Dual:
    (a, da), (b, db) = base, exponent
    log = np.log(np.where(a == 0, 1.0, a)) if db else None
    # With many trial exponents at once, one logarithm serves them all.
    value = np.exp(b * log) if db and np.ndim(b) > np.ndim(a) and np.all(a > 0) else np.power(a, b)
    if not db and np.ndim(b) and np.isnan(b).any():  # 1^NaN is 1 in floating point
        value = np.where(np.isnan(b), np.nan, value)
    return value, _sum(_guarded(da, b * np.power(a, b - 1)) if da else {}, _times(db, value * log) if db else {})


def _choose(first: Any, one: Dual, other: Dual) -> Dual:
    slopes = {name: np.where(first, one[1].get(name, 0.0), other[1].get(name, 0.0)) for name in one[1] | other[1]}
    return np.where(first, one[0], other[0]), slopes


def _first_that_holds(args: list[Dual]) -> Dual:
    """Each branch is touched once, since k[author] may have a hundred."""
    result: Any = np.float64(np.nan)
    slopes: Slopes = {}
    is_open: Any = True
    for (condition, _), (value, own) in pairs_of(args):
        governs = is_open & (_truth(condition) == 1)
        is_open = is_open & (condition == 0)
        result = np.where(governs, value, result)
        slopes |= {name: np.where(governs, slope, slopes.get(name, 0.0)) for name, slope in own.items()}
    return result, slopes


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


def _extreme(op: str, one: Dual, other: Dual) -> Dual:
    first = one[0] <= other[0] if op == "min" else one[0] >= other[0]
    return _choose(first | np.isnan(one[0]), one, other)


def _truth(value: Any) -> Any:
    return np.abs(np.sign(value))


def _compare(op: str, a: Any, b: Any) -> Any:
    if isinstance(b, str):
        return np.asarray(matches(a, b) == (op == "=="), dtype=float)
    equal = (a == b) | (np.abs(a - b) <= _ROUNDING * np.minimum(np.abs(a), np.abs(b)))
    less, greater = (a < b) & ~equal, (a > b) & ~equal
    outcomes = dict(zip(COMPARISONS, (less, ~greater, greater, ~less, equal, ~equal), strict=True))
    return np.where(np.isnan(a) | np.isnan(b), np.nan, outcomes[op])
