"""An equation that is ready for new cases: what it takes, in which units, and the conditions that it holds under."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from regression.calibration.result import Calibration
from regression.equations.evaluate import evaluate
from regression.equations.formula import Formula, OwnTests, Variable
from regression.equations.implicit import find_tested_name, make_implicit, restore_tested_name
from regression.equations.tree import Equation, Node, expand, substitute, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.setup import gather_bounds
from regression.model.model import Model
from regression.model.names import Binding, Names


@dataclass(frozen=True, eq=False)
class Predictor:
    """An equation with its coefficients, and the calibration behind it if it has one.

    A case has two sets of names. The equation's variables are in the equation's units. The columns are those of the
    table that was fitted, in the units that its conditions and weights were written for.
    """

    model: Model
    coefficients: Mapping[str, float]
    calibration: Calibration | None = None
    columns: Mapping[str, Binding] = field(default_factory=dict)
    conditions: Mapping[str, Node] = field(default_factory=dict)  # of the columns, by their description
    weight: Node | None = None  # of the columns

    @property
    def inputs(self) -> tuple[str, ...]:
        """The variables that calc or the equation's own limits depend on."""
        return self.model.all_inputs

    @cached_property
    def left_inputs(self) -> tuple[str, ...]:
        """The further variables that give the tested quantity itself, as Qu does in R / Qu = …"""
        taken = {*self.inputs, *self.coefficients, self.model.tested}
        return tuple(name for name in self.model.left.names if name not in taken)

    @property
    def _column_expressions(self) -> list[Node]:
        """The conditions, and the weight if there is one."""
        return [node for node in (*self.conditions.values(), self.weight) if node]

    @cached_property
    def other_columns(self) -> tuple[str, ...]:
        """The columns that only the conditions or the weight depend on."""
        supplied = {*self.inputs, *self.left_inputs}
        supplied |= {origin[0] for origin in map(self.find_origin, supplied) if origin}
        return tuple(name for name in _list_names(self._column_expressions) if name not in supplied)

    @property
    def accepted(self) -> tuple[str, ...]:
        """Every name that a case may give a value for."""
        return (*self.inputs, *self.left_inputs, *self.other_columns)

    def get_source(self, name: str) -> Node:
        """Return a variable as an expression of the columns. It may also be a constant, or a default's rule."""
        return self.model.sources.get(name, variable(name))

    def find_origin(self, name: str) -> tuple[str, float] | None:
        """Return the column that a variable is read from and the factor between their units, or None if it has none."""
        source = self.get_source(name)
        is_converted = source.op == "*" and source.args[1].op == "number"
        column = source.args[0] if is_converted else source
        header = self.model.formula.variables[name].header if self.model.formula else None
        if column.op != "name" or column.text not in (name, header):
            return None
        return column.text, source.args[1].value if is_converted else 1.0

    def unit_of(self, name: str) -> str:
        """Return the unit that a plain number for this name is in."""
        if self.model.formula and name in self.model.formula.variables and name not in self.other_columns:
            return self.model.formula.variables[name].unit
        return self.columns[name].unit

    @cached_property
    def text_variables(self) -> set[str]:
        """The variables that the equation takes as text."""
        limits = self.model.formula.conditions.values() if self.model.formula else ()
        return _find_text_names([self.model.right, self.model.left, *limits])

    @cached_property
    def text_columns(self) -> set[str]:
        """The columns that a condition or the weight compares with text. They may be used as numbers too."""
        return _find_text_names(self._column_expressions)

    def is_flag(self, name: str) -> bool:
        """Say whether every test has yes or no under this name."""
        binding = self.columns.get(name)
        if binding is None or binding.unit.strip("-") or not binding.column.is_numeric:
            return False
        return bool(np.isin(np.nan_to_num(binding.values), (0, 1)).all())


def _list_names(nodes: Iterable[Node]) -> list[str]:
    """List the names in some expressions, each once, in order of appearance."""
    return list(dict.fromkeys(chain.from_iterable(node.names for node in nodes)))


def _find_text_names(nodes: Iterable[Node]) -> set[str]:
    """Find the names that some expressions compare with text."""
    comparisons = chain.from_iterable(node.text_comparisons for node in nodes)
    return {name for name, _ in comparisons}


def from_formula(formula: Formula) -> Predictor:
    """Prepare a published equation, which has no tests behind it here."""
    left = expand(formula.equation.left, formula.steps)
    units = {name: declared.unit for name, declared in formula.variables.items()}
    coefficients = tuple(formula.coefficients)
    model = Model(formula.equation, formula.steps, left, formula.right, coefficients, units, formula)
    return Predictor(replace(model, categoricals=formula.categoricals), formula.coefficients)


def from_calibration(calibration: Calibration) -> Predictor:
    """Prepare a fitted or scored equation, with the conditions and the weights that its tests were chosen by."""
    fit = calibration.fit
    names = Names(fit.sample.table, fit.request)
    conditions = {}
    for text in list_own_conditions(fit):
        kind = "the study's selection" if text == fit.request.where else "the range of validity"
        conditions[f"{kind}, {text}"] = names.expression(text, "where")
    weight = names.expression(fit.request.weights, "weights") if fit.request.weights else None
    columns = {**names.bindings, **fit.sample.columns}
    return Predictor(fit.model, fit.values, calibration, columns, conditions, weight)


def list_own_conditions(fit: Fit) -> list[str]:
    """List a fit's range of validity and its selection of rows, without the limits that its equation has anyway."""
    equation_limits = fit.model.formula.limits if fit.model.formula else ()
    return [text for text in (*fit.request.valid, fit.request.where) if text and text not in equation_limits]


def list_derived_inputs(fit: Fit, table_columns: Collection[str]) -> list[str]:
    """List a published equation's variables that `let` works out from columns, or sets in spite of a column."""
    defined = [name for name in fit.model.sources if name in fit.request.let]
    return [name for name in defined if fit.model.sources[name].names or name in table_columns]


def inline_derived_inputs(fit: Fit) -> Fit:
    """Substitute `let` definitions into a published equation, so that it takes the table's columns.

    With fc = 0.8 * fcu, a new case then gives fcu. Every result on the tests stays the same.
    """
    model, sample, formula = fit.model, fit.sample, fit.model.formula
    assert formula
    left = substitute(model.left, model.sources)
    right = substitute(restore_tested_name(model.right), model.sources)
    limits = [substitute(condition, model.sources) for condition in formula.conditions.values()]

    names = Names(sample.table, fit.request)
    used = _list_names([left, right, *limits])
    units = {name: names.require(name).unit for name in used if name not in fit.values}
    units |= {name: model.units[name] for name in units if name in model.sources and model.takes_as_it_is(name)}
    inputs = {name: values[sample.positions] for name, values in names.values(left, right, *limits).items()}

    inlined = replace(
        formula,
        variables={name: Variable(unit, "", may_be_zero=True, may_be_negative=True) for name, unit in units.items()},
        definitions={},
        limits=tuple(map(as_text, limits)),
        fitted_to=_carry_over_own_tests(fit, inputs),
        entry=None,
    )
    if formula.function:
        arguments = tuple(name for name in right.names if name in units)
        inlined = replace(inlined, function=partial(_call_with_columns, formula.function, right.args, arguments))
        inlined = replace(inlined, arguments=arguments)
    else:
        inlined = replace(inlined, text=as_text(Equation(left, right)))
    written = Equation(left, right)
    if formula.implicit:
        right = make_implicit(left, right, find_tested_name(left, model.coefficients, units))
    categoricals = tuple(
        replace(categorical, index=substitute(categorical.index, model.sources)) for categorical in model.categoricals
    )
    return replace(
        fit,
        model=Model(written, {}, left, right, model.coefficients, units, inlined, categoricals=categoricals),
        sample=replace(sample, inputs=inputs),
        equivalent=fit.equivalent and inline_derived_inputs(fit.equivalent),
    )


def _carry_over_own_tests(fit: Fit, inputs: Mapping[str, Any]) -> OwnTests | None:
    """Carry over what the equation's authors fitted to these tests, whose variables now have other names."""
    used = fit.estimated
    if not used.by_authors:
        return None
    return OwnTests(used.by_authors, partial(dict, inputs), used.inherited, gather_bounds(fit))


def _call_with_columns(
    function: Callable[..., Any], expressions: Sequence[Node], names: Sequence[str], *columns: Any
) -> Any:
    """Call an equation's Python function, with its arguments worked out from the columns called `names`."""
    values = dict(zip(names, columns, strict=True))
    return function(*(evaluate(expression, values) for expression in expressions))
