"""Digits follow the uncertainty, and an equation as printed still reproduces calc."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from regression.design.result import DesignValue
from regression.equations.tree import Equation, call, constant, expand, variable, with_values
from regression.equations.typeset import as_text
from regression.fitting.fit import Coefficient, Fit
from regression.wording import format_number

_PRINTING_ERROR = 5e-4  # half of the 0.1 % that is promised, which leaves room for the design factor's own digits


def significant_digits(value: float, coefficient: Coefficient) -> int:
    """As far as the second digit of the standard error."""
    if not (value and 0 < coefficient.stderr < math.inf and math.isfinite(value)):
        return 5
    return int(np.clip(math.floor(math.log10(abs(value))) - math.floor(math.log10(coefficient.stderr)) + 2, 2, 12))


@lru_cache(maxsize=4)
def printed_values(fit: Fit) -> dict[str, float]:
    digits = {name: max(significant_digits(each.value, each), 3) for name, each in fit.coefficients.items()}
    size = np.maximum(np.abs(fit.calc), 1e-9 * np.abs(fit.calc).max(initial=0.0))

    def rounded(*names: str) -> dict[str, float]:
        return fit.values | {name: float(f"{fit.values[name]:.{digits[name]}g}") for name in names}

    def error(*names: str) -> float:
        with np.errstate(all="ignore"):
            misses = np.abs(fit.model.calc(fit.sample.inputs, rounded(*names), len(size)) - fit.calc) / size
        return float(np.nan_to_num(misses, nan=np.inf).max(initial=0.0))

    while (short := [name for name in digits if digits[name] < 17]) and error(*digits) > _PRINTING_ERROR:
        digits[max(short, key=error)] += 1
    return rounded(*digits)


def printed_lines(fit: Fit) -> list[Equation]:
    """The equation with its coefficients written in, and then its definitions."""
    model = fit.model
    values = printed_values(fit)
    lines = [model.written, *(Equation(variable(name), node) for name, node in model.definitions.items())]
    return [Equation(with_values(line.left, values), with_values(line.right, values)) for line in lines]


def in_one_line(lines: Sequence[Equation]) -> str:
    """With the definitions filled in, ready for `score`."""
    definitions = {line.left.text: line.right for line in lines[1:]}
    return as_text(Equation(expand(lines[0].left, definitions), expand(lines[0].right, definitions)))


def design_lines(fit: Fit, value: DesignValue, nominal: bool = False) -> list[Equation]:
    mean, *definitions = printed_lines(fit)
    kind, line = value.result
    left = mean.left
    if left.op == "name":
        left = variable(f"{left.text}_{'k' if kind == 'characteristic' else 'd'}")
    if value.is_shift:
        right = call("+", mean.right, constant(float(format_number(line.shift))))
    else:
        right = call(
            "*", constant(float(format_number(value.values["nominal_factor"] if nominal else line.factor))), mean.right
        )
    return [Equation(left, right), *definitions]
