"""The rounding of printed equations: digits follow the standard errors, yet the equation still reproduces calc."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from regression.design.result import DesignValue
from regression.equations.tree import Equation, Node, call, constant, expand, substitute, substitute_values, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Coefficient, Fit
from regression.wording import format_number

_FULL_PRECISION = 17  # significant digits, which hold any float exactly
_PRINTING_ERROR = 5e-4  # half of the 0.1 % that is promised, which leaves room for the design factor's own digits


def count_significant_digits(value: float, coefficient: Coefficient) -> int:
    """Count the significant digits that take a value as far as the second digit of its standard error."""
    if not (value and 0 < coefficient.stderr < math.inf and math.isfinite(value)):
        return 5
    value_exponent = math.floor(math.log10(abs(value)))
    stderr_exponent = math.floor(math.log10(coefficient.stderr))
    return int(np.clip(value_exponent - stderr_exponent + 2, 2, 12))


@lru_cache(maxsize=4)
def printed_values(fit: Fit) -> dict[str, float]:
    """Round the coefficients for printing, so that calc changes by at most 0.05 % on any test.

    Each starts with the digits that its standard error warrants. Whichever then causes the largest error gains one.
    """
    digits = {
        name: max(count_significant_digits(coefficient.value, coefficient), 3)
        for name, coefficient in fit.coefficients.items()
    }
    size = np.maximum(np.abs(fit.calc), 1e-9 * np.abs(fit.calc).max(initial=0.0))

    def rounded(*names: str) -> dict[str, float]:
        return fit.values | {name: float(f"{fit.values[name]:.{digits[name]}g}") for name in names}

    def rounding_error(*names: str) -> float:
        with np.errstate(all="ignore"):
            relative_errors = np.abs(fit.model.calc(fit.sample.inputs, rounded(*names), len(size)) - fit.calc) / size
        return float(np.nan_to_num(relative_errors, nan=np.inf).max(initial=0.0))

    while any(count < _FULL_PRECISION for count in digits.values()) and rounding_error(*digits) > _PRINTING_ERROR:
        extendable = [name for name in digits if digits[name] < _FULL_PRECISION]
        digits[max(extendable, key=rounding_error)] += 1
    return rounded(*digits)


class _SolvedLine(Equation):
    """An implicit equation below a design equation. Unlike a definition, it cannot be substituted."""


def _list_tested_names(fit: Fit, side: Node) -> list[str]:
    """List the names of one side that are the tested quantity, or are defined by it."""
    return [name for name in side.names if fit.model.tested in expand(variable(name), fit.model.definitions).names]


def build_printed_lines(fit: Fit) -> list[Equation]:
    """Write the equation with its rounded coefficients in place, followed by its definitions."""
    model = fit.model
    values = printed_values(fit)
    lines = [model.written, *(Equation(variable(name), node) for name, node in model.definitions.items())]
    return [Equation(substitute_values(line.left, values), substitute_values(line.right, values)) for line in lines]


def format_in_one_line(lines: Sequence[Equation]) -> str:
    """Write an equation as text with its definitions substituted, ready for `score`."""
    if len(lines) > 1 and isinstance(lines[1], _SolvedLine):
        return f"{as_text(lines[0])}, where {'; '.join(map(as_text, lines[1:]))}"
    definitions = {line.left.text: line.right for line in lines[1:]}
    return as_text(Equation(expand(lines[0].left, definitions), expand(lines[0].right, definitions)))


def build_design_lines(fit: Fit, value: DesignValue, nominal: bool = False) -> list[Equation]:
    """Write the design equation, which is the fitted one with a factor or a shift, followed by its definitions.

    With `nominal`, the factor is the one for nominal inputs rather than mean ones.
    """
    mean, *definitions = build_printed_lines(fit)
    kind, line = value.result
    suffix = "k" if kind == "characteristic" else "d"
    left = variable(f"{mean.left.text}_{suffix}") if mean.left.op == "name" else mean.left
    unknown = fit.model.right.unknown
    if unknown:  # the factor applies to the root, and must stay out of the equation that is solved
        definitions.insert(0, _SolvedLine(mean.left, mean.right))
        left = substitute(left, {name: variable(f"{name}_{suffix}") for name in _list_tested_names(fit, left)})
        mean = Equation(left, mean.left)
    if value.is_shift:
        right = call("+", mean.right, constant(float(format_number(line.shift))))
    else:
        factor = value.values["nominal_factor"] if nominal else line.factor
        right = call("*", constant(float(format_number(factor))), mean.right)
    return [Equation(left, right), *definitions]
