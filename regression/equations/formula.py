"""A published equation: its text with its source, units, coefficients and range of validity."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from regression.arrays import Floats, Mask
from regression.equations.categorical import Categorical, collect_definitions, is_used_as_number
from regression.equations.evaluate import evaluate, evaluate_rows
from regression.equations.implicit import find_tested_name, make_implicit
from regression.equations.parser import parse_equation, parse_expression
from regression.equations.spellings import quote_name, split_index
from regression.equations.tree import Equation, Node, call, expand, variable
from regression.errors import InputError
from regression.wording import did_you_mean

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")
_SAME_TEST = 5e-3  # a share; a copy of a test may have been rounded or converted


@dataclass(frozen=True)
class Variable:
    """The description of one input or result of a published equation: its unit, meaning, default and sign."""

    unit: str  # "-" for a pure number
    meaning: str
    default: str | None = None  # a number, or an expression of the variables before this one
    may_be_zero: bool = False
    may_be_negative: bool = False
    header: str | None = None  # the column to take where a table has it, before one of the variable's own name


@dataclass(frozen=True)
class OwnTests:
    """The tests that an equation's coefficients were fitted to. On those it looks better than it is."""

    coefficients: int  # how many were fitted
    columns: Callable[[], Mapping[str, Any]]  # by the equation's names, in its units
    names: tuple[str, ...] = ()  # of those coefficients, where known. A multiplier among them stands for the mean
    bounds: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # that they were fitted within

    def find_first_among(self, inputs: Mapping[str, Any], tested: str) -> dict[str, float] | None:
        """Return the first of these tests that is also a row of `inputs`, or None if there is none."""
        own = self.columns()
        names = [name for name in inputs if name in own and inputs[name].dtype != object]
        if tested not in names:
            return None
        for row in np.column_stack([own[name] for name in names]).tolist():
            test = {name: value for name, value in zip(names, row, strict=True) if not np.isnan(value)}
            matches = [np.isclose(inputs[name], value, rtol=_SAME_TEST, atol=0) for name, value in test.items()]
            if np.all(matches, axis=0).any():
                return test
        return None


@dataclass(frozen=True)
class Formula:
    """A published equation, or a user's own: all that is needed to calculate with it, with no table.

    Call it with values in the units that `variables` declares. Most formulas are parsed from `text`. One that has no
    closed form is computed by `function`, from the inputs that `arguments` names.

    Attributes
    ----------
    name, title, source : str
        What the user types to get it, what a report calls it, and where it was published.
    text : str
        The equation. With a `function`, only the name of the result.
    variables : mapping of str to Variable
        The inputs and the result. It may describe more names than this formula uses.
    definitions : mapping of str to str
        Intermediate quantities, each in terms of the inputs and the definitions before it.
    coefficients : mapping of str to float
        The published values, which a refit may replace.
    limits : tuple of str
        The conditions that make up its range of validity.
    fitted_to : OwnTests or None
        The tests that its coefficients came from, where they are known.
    """

    name: str
    title: str
    source: str
    text: str
    variables: Mapping[str, Variable]
    definitions: Mapping[str, str] = field(default_factory=dict)
    coefficients: Mapping[str, float] = field(default_factory=dict)
    limits: tuple[str, ...] = ()
    caveat: str = ""  # what is inferred or second-hand
    function: Callable[..., Floats] | None = None
    arguments: tuple[str, ...] = ()  # of `function`
    fitted_to: OwnTests | None = None
    # Parts of `limits`, such as "n <= 4", that only describe the paper's specimens, and so grow with a refit's tests.
    specimen_bounds: tuple[str, ...] = ()
    printed_design: Mapping[str, tuple[float, float]] = field(default_factory=dict)  # by method: factor and shift
    corrections: Mapping[str, str] = field(default_factory=dict)  # where earlier releases gave other values, and why
    # These two are of a study, in terms of its table: which rows it holds for, and which are lower bounds.
    where: str | None = None
    runout: str | None = None
    entry: Mapping[str, Any] | None = None  # of a user's own equation, as a file holds it
    files: tuple[Path, ...] = ()  # that it was read from
    implicit: bool = False  # whether to solve for the result, which stands on both sides

    @cached_property
    def equation(self) -> Equation:
        """The equation as it is written, with its definitions not filled in."""
        if self.function:
            return Equation(variable(self.text), call("model", *map(variable, self.arguments)))
        return parse_equation(self.text)

    @cached_property
    def _written_steps(self) -> dict[str, Node]:
        return {name: parse_expression(text) for name, text in self.definitions.items()}

    @cached_property
    def categoricals(self) -> tuple[Categorical, ...]:
        """The coefficients, such as k[placing], that have a value for each level of an input."""
        right = expand(self.equation.right, self._written_steps)
        categoricals = []
        for name in right.names:
            parts = split_index(name)
            if parts and name not in self.variables and name not in self.coefficients:
                categoricals.append(self._build_categorical(*parts, right))
        return tuple(categoricals)

    def _build_categorical(self, stem: str, column: str, right: Node) -> Categorical:
        is_numeric = column in self.definitions or self.variables[column].unit or is_used_as_number(column, [right])
        is_text = not is_numeric
        index = expand(variable(column), self._written_steps)
        categorical = Categorical(stem, column, index=index, is_text=is_text)
        split_names = [split_index(name) for name in self.coefficients]
        levels = [parts[1] for parts in split_names if parts and parts[0] == stem]
        if not levels or not (is_text or all(map(_NUMBER.fullmatch, levels))):
            example = categorical.coefficient_name("A" if is_text else "1")
            raise InputError(
                f'{categorical.name} needs a coefficient for each value of {column}, as in "{example}" = 0.9.'
            )
        return categorical.with_levels(levels)

    @cached_property
    def steps(self) -> dict[str, Node]:
        """The parsed definitions in the order of their use, starting with those of the categoricals."""
        return collect_definitions(self.categoricals) | self._written_steps

    @cached_property
    def right(self) -> Node:
        """The right side in terms of inputs and coefficients alone. That of an implicit equation is solved."""
        right = expand(self.equation.right, self.steps)
        if not self.implicit:
            return right
        left = expand(self.equation.left, self.steps)
        units = {name: declared.unit for name, declared in self.variables.items()}
        return make_implicit(left, right, find_tested_name(left, self.coefficients, units))

    @cached_property
    def conditions(self) -> dict[str, Node]:
        """Each limit of validity by its text, in terms of inputs and coefficients alone."""
        return {limit: expand(parse_expression(limit), self.steps) for limit in self.limits}

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables that the result or the range of validity depends on."""
        used = set(self.right.names)
        for condition in self.conditions.values():
            used.update(condition.names)
        return tuple(name for name in self.variables if name in used)

    @cached_property
    def text_inputs(self) -> set[str]:
        """The inputs that are compared with quoted text."""
        names: set[str] = set()
        for node in (self.right, *self.conditions.values()):
            names.update(name for name, _ in node.text_comparisons)
        return names

    def describe_variable(self, name: str) -> str:
        """Write a variable's name with its meaning, as in 'd (effective depth)'."""
        meaning = self.variables[name].meaning
        return f"{name} ({meaning})" if meaning else name

    @property
    def unit(self) -> str:
        """The unit of the result. A left side that is an expression is a ratio."""
        left = self.equation.left
        return self.variables[left.text].unit if left.op == "name" else "-"

    def describe_default(self, name: str) -> str:
        """Write an input's default with its unit, as in 'Es = 200000 MPa'."""
        return f"{name} = {self.variables[name].default} {self.variables[name].unit.strip('-')}".strip()

    def __call__(self, values: Mapping[str, Any]) -> Any:
        """Calculate the result from values in the declared units, which may also replace coefficients."""
        if self.function:
            return self.function(*(values[name] for name in self.arguments))
        given = {name: values[name] for name in self.right.names if name in values}
        return evaluate(self.right, {**self.coefficients, **given})

    def find_broken_limits(
        self, inputs: Mapping[str, Any], count: int, coefficients: Mapping[str, float] | None = None
    ) -> dict[str, Mask]:
        """Map each limit that some rows break to those rows. One that needs an absent input is passed over.

        The sign that an input must have counts as a limit. `coefficients` take the place of the published ones.
        """
        signs = [
            f"{quote_name(name)} {'>=' if self.variables[name].may_be_zero else '>'} 0"
            for name in self.inputs
            if name not in self.text_inputs and not self.variables[name].may_be_negative
        ]
        values = {**inputs, **self.coefficients, **(coefficients or {})}
        conditions = self.conditions | {sign: parse_expression(sign) for sign in signs}
        broken = {
            limit: evaluate_rows(condition, values, count) == 0
            for limit, condition in conditions.items()
            if set(condition.names) <= values.keys()
        }
        return {limit: rows for limit, rows in broken.items() if np.any(rows)}


Catalogue = Callable[[], Mapping[str, Formula]]


def find_published(name: str, catalogue: Catalogue) -> Formula:
    """Look up a published equation by its name, or raise InputError with the closest name."""
    formulas = catalogue()
    if name not in formulas:
        raise InputError(
            f"'{name}' is no published equation, no study, and no equation with '=', such as \"V = k * b * d\"."
            f"{did_you_mean(name, formulas)} `strengthfit list` shows the published ones."
        )
    return formulas[name]


def is_typed_out(text: str) -> bool:
    """Say whether a text is an equation itself, and not the name of one."""
    return "=" in text or "＝" in text


def resolve(text: str, catalogue: Catalogue) -> Equation | Formula:
    """Return what a user means by `text`: an equation typed out, or the published one of that name."""
    return parse_equation(text) if is_typed_out(text) else find_published(text.strip(), catalogue)
