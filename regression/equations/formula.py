"""A published equation: its text with its source, units, coefficients and range of validity."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from regression.arrays import Floats, Mask
from regression.equations.evaluate import evaluate, evaluate_rows
from regression.equations.parser import parse_equation, parse_expression
from regression.equations.tree import Equation, Node, call, expand, variable
from regression.errors import InputError
from regression.wording import did_you_mean


@dataclass(frozen=True)
class Variable:
    unit: str  # "-" for a pure number
    meaning: str
    default: str | None = None  # a number, or an expression of the variables before this one
    may_be_zero: bool = False


@dataclass(frozen=True)
class OwnTests:
    """The tests that an equation's coefficients were fitted to. On those it looks better than it is."""

    coefficients: int  # how many were fitted
    columns: Callable[[], Mapping[str, Any]]  # by the equation's names, in its units


@dataclass(frozen=True)
class Formula:
    name: str
    title: str
    source: str
    text: str  # for a model that is no closed formula, just the name of its result
    variables: Mapping[str, Variable]  # may describe more names than this formula uses
    definitions: Mapping[str, str] = field(default_factory=dict)
    coefficients: Mapping[str, float] = field(default_factory=dict)
    limits: tuple[str, ...] = ()
    caveat: str = ""  # what is inferred or second-hand
    function: Callable[..., Floats] | None = None
    arguments: tuple[str, ...] = ()  # of `function`
    fitted_to: OwnTests | None = None

    @cached_property
    def equation(self) -> Equation:
        if self.function:
            return Equation(variable(self.text), call("model", *map(variable, self.arguments)))
        return parse_equation(self.text)

    @cached_property
    def steps(self) -> dict[str, Node]:
        return {name: parse_expression(text) for name, text in self.definitions.items()}

    @cached_property
    def right(self) -> Node:
        return expand(self.equation.right, self.steps)

    @cached_property
    def conditions(self) -> dict[str, Node]:
        return {limit: expand(parse_expression(limit), self.steps) for limit in self.limits}

    @property
    def inputs(self) -> tuple[str, ...]:
        """Those that the result or the range of validity depends on."""
        used = {name for node in (self.right, *self.conditions.values()) for name in node.names}
        return tuple(name for name in self.variables if name in used)

    @property
    def unit(self) -> str:
        """Of the result. A left side that is an expression is a ratio."""
        left = self.equation.left
        return self.variables[left.text].unit if left.op == "name" else "-"

    def default_in_words(self, name: str) -> str:
        return f"{name} = {self.variables[name].default} {self.variables[name].unit.strip('-')}".strip()

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """The result from values in the declared units, which may also replace coefficients."""
        if self.function:
            return self.function(*(values[name] for name in self.arguments))
        return evaluate(
            self.right, {**self.coefficients, **{name: values[name] for name in self.right.names if name in values}}
        )

    def outside_limits(self, inputs: Mapping[str, Any], count: int) -> dict[str, Mask]:
        """Each limit that some rows break, with those rows."""
        signs = [f"{name} {'>=' if self.variables[name].may_be_zero else '>'} 0" for name in self.inputs]
        values = {**inputs, **self.coefficients}
        broken = {
            limit: evaluate_rows(expand(parse_expression(limit), self.steps), values, count) == 0
            for limit in (*self.limits, *signs)
        }
        return {limit: rows for limit, rows in broken.items() if np.any(rows)}


Catalogue = Callable[[], Mapping[str, Formula]]


def published(name: str, catalogue: Catalogue) -> Formula:
    formulas = catalogue()
    if name not in formulas:
        raise InputError(
            f"'{name}' is neither a published equation nor an equation with '=', such as \"V = k * b * d\"."
            f"{did_you_mean(name, formulas)} `strengthfit list` shows the published ones."
        )
    return formulas[name]


def resolve(text: str, catalogue: Catalogue) -> Equation | Formula:
    """What a user means by `text`: an equation typed out, or the name of a published one."""
    return parse_equation(text) if "=" in text or "＝" in text else published(text.strip(), catalogue)
