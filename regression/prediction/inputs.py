"""New cases, from a table or from values by name, resolved into the variables and columns that a predictor needs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from regression.arrays import Floats, Mask, Values
from regression.equations.categorical import find_unseen_levels
from regression.equations.evaluate import evaluate, find_rows_needing
from regression.equations.implicit import find_unsolved_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, rewrite_tree, variable
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.notices import Notice, serious
from regression.prediction.predictor import Predictor
from regression.prediction.quantities import convert_flags, read_numbers, read_numeric_categories, read_texts
from regression.tables.cells import Fault, is_missing
from regression.tables.table import Column
from regression.wording import append_unit, did_you_mean, join_words


@dataclass
class Namespace:
    """Values by name, each a scalar or an array. A blank is NaN or empty text. A column may be both kinds."""

    numbers: dict[str, Any] = field(default_factory=dict)
    texts: dict[str, Values] = field(default_factory=dict)

    def __contains__(self, name: str) -> bool:
        return name in self.numbers or name in self.texts

    def list_missing(self, node: Node) -> list[str]:
        """List the names of an expression that have no value here."""
        return [name for name in node.names if name not in self]

    def evaluate(self, node: Node) -> Any:
        """Work out an expression. It is NaN wherever it depends on a blank, or on a name that has no value."""
        values = {name: self.numbers.get(name, np.nan) for name in node.names}

        def compare_text(part: Node) -> Node | None:
            if not part.compares_text:
                return None
            name = part.args[0].text
            texts = self.texts.get(name, np.array("", dtype=object))
            values[as_text(part)] = np.where(texts == "", np.nan, evaluate(part, {name: texts}))
            return variable(as_text(part))

        return evaluate(rewrite_tree(node, compare_text), values)


@dataclass(frozen=True, eq=False)
class Cases:
    """The cases to predict, laid out in `shape`."""

    shape: tuple[int, ...]
    variables: Namespace  # in the equation's units
    columns: Namespace  # in the units of the table that was fitted
    unusable: dict[int, str]  # by position, the cases that have a faulty cell, or no single root
    warnings: tuple[Notice, ...]

    def __len__(self) -> int:
        return math.prod(self.shape)

    def flatten(self, values: Any) -> Any:
        """Spread values out to one for each case."""
        return np.broadcast_to(values, self.shape).ravel()

    def restore_shape(self, values: Floats, factor: float = 1.0) -> Any:
        """Lay out one value for each case as the cases were given, times a unit's factor. One case gives a float."""
        return values.reshape(self.shape) * factor if self.shape else float(values[0]) * factor

    @cached_property
    def inputs(self) -> dict[str, Values]:
        """Each variable of the equation, with one value for each case."""
        return {name: self.flatten(values) for name, values in (self.variables.numbers | self.variables.texts).items()}

    def evaluate_on_columns(self, node: Node) -> Floats:
        """Work out a condition or a weight for each case. It is NaN where the case does not tell."""
        return self.flatten(self.columns.evaluate(node)).astype(float)


def mark_blanks(values: Values) -> Mask:
    """Mark the values that are empty text or NaN."""
    return values == "" if values.dtype == object else np.isnan(values)


def resolve_cases(
    predictor: Predictor,
    given: Mapping[str, Any],
    units: Mapping[str, str] | None = None,
    table: Mapping[str, Column] | None = None,
    rows: int | None = None,
) -> Cases:
    """Gather every value that the cases have for a predictor.

    Parameters
    ----------
    given
        Values by name. They take the place of the table's.
    units
        The units of the plain numbers among `given`, where they are not the predictor's own.
    table, rows
        Columns that already have the predictor's names and units, and how many rows they have.
    """
    for name in given:
        refuse_unknown(predictor, name)
    units = units or {}
    table = table or {}
    columns = _read_table(table)
    variables = Namespace()
    for name, value in given.items():
        _read_value(predictor, name, value, unit=units.get(name), variables=variables, columns=columns)
    shape = _find_common_shape([variables, columns], rows)

    warnings = []
    unusable: dict[int, str] = {}
    for name in (*predictor.inputs, *predictor.left_inputs):
        if name in variables:
            continue
        source = predictor.get_source(name)
        if predictor.find_origin(name) is None and name in columns:  # the table has what the tests lacked
            source = variable(name)
        if not columns.list_missing(source):
            warnings += _derive(predictor, name, source, variables=variables, columns=columns)
            unusable = _find_faulty_cells(predictor, name, source, table=table, variables=variables) | unusable
        else:
            warnings += _take_default(predictor, name, variables)
    cases = Cases(shape, variables, columns, unusable, tuple(warnings))
    _leave_unneeded_inputs_blank(predictor, cases)
    return replace(cases, unusable=_find_unsolved_cases(predictor, cases) | unusable)


def _find_unsolved_cases(predictor: Predictor, cases: Cases) -> dict[int, str]:
    """Find the cases, among those with no blank input, in which an implicit equation has no root or several."""
    model = predictor.model
    if not model.right.unknown:
        return {}
    is_complete = np.ones(len(cases), bool)
    for name in model.inputs:
        is_complete &= ~mark_blanks(cases.inputs[name])
    for rows in find_unseen_levels(model.categoricals, cases.inputs, len(cases), predictor.coefficients).values():
        is_complete &= ~rows
    values = cases.inputs | dict(predictor.coefficients)
    problems: dict[int, str] = {}
    for problem, rows in find_unsolved_rows(model.right, values, len(cases)).items():
        problems |= dict.fromkeys(np.flatnonzero(rows & is_complete).tolist(), problem)
    return problems


def _leave_unneeded_inputs_blank(predictor: Predictor, cases: Cases) -> None:
    """Refuse a missing input, unless it stands only in a branch that no case takes."""
    variables = cases.variables
    missing = [name for name in predictor.model.inputs if name not in variables]
    if not missing:
        return
    known = {name: cases.flatten(values) for name, values in (variables.numbers | variables.texts).items()}
    needed = find_rows_needing(predictor.model.right, {**predictor.coefficients, **known}, len(cases))
    for name in missing:
        if needed[name].any():
            raise build_missing_input_error(predictor, name)
        if name in predictor.text_variables:
            variables.texts[name] = np.array("", dtype=object)
        else:
            variables.numbers[name] = np.nan


def refuse_unknown(predictor: Predictor, name: str) -> None:
    """Refuse a name that the predictor does not take, which is most likely a typing error."""
    if name not in predictor.accepted:
        hint = did_you_mean(name, predictor.accepted)
        raise InputError(f"{_name_equation(predictor)} has no input {name}.{hint} {_list_inputs(predictor)}")


def build_missing_input_error(predictor: Predictor, name: str) -> InputError:
    """Make the error for an input that has no value."""
    described = predictor.model.formula.describe_variable(name) if predictor.model.formula else name
    return InputError(f"{_name_equation(predictor)} needs {described}. Give {name}=VALUE. {_list_inputs(predictor)}")


def _name_equation(predictor: Predictor) -> str:
    return predictor.model.formula.name if predictor.model.formula else "The equation"


def _list_inputs(predictor: Predictor) -> str:
    def join_with_units(names: tuple[str, ...]) -> str:
        return join_words((append_unit(name, predictor.unit_of(name)) for name in names), 30)

    required = join_with_units(predictor.inputs) or "no input"
    optional = (*predictor.left_inputs, *predictor.other_columns)
    if optional:
        return f"It takes {required}, and if you like {join_with_units(optional)}."
    return f"It takes {required}."


def _read_table(table: Mapping[str, Column]) -> Namespace:
    """Read each column both as numbers and as text. A missing or faulty cell is blank."""
    columns = Namespace()
    for name, column in table.items():
        is_blank = [is_missing(cell) or isinstance(cell, Fault) for cell in column.cells]
        columns.numbers[name] = column.numbers.values
        columns.texts[name] = np.where(is_blank, "", column.texts)
    return columns


def _read_value(
    predictor: Predictor, name: str, given: Any, unit: str | None, variables: Namespace, columns: Namespace
) -> None:
    """Enter a value under its own name, and under the column that it stands for."""
    is_variable = name not in predictor.other_columns
    origin = predictor.find_origin(name) if is_variable else (name, 1.0)
    column, factor = origin or ("", 1.0)
    is_compared_with_text = column in predictor.text_columns
    if is_compared_with_text:
        columns.texts[column] = read_texts(given)
    if is_variable and name in predictor.text_variables:
        variables.texts[name] = read_texts(given)
        columns.numbers[column] = read_numeric_categories(variables.texts[name])  # for Lab != 2, beside k[Lab]
        return

    wanted = predictor.unit_of(name)
    value = convert_flags(given) if predictor.is_flag(column) else given
    try:
        numbers = read_numbers(name, value, unit or wanted, wanted)
    except InputError:
        if is_variable or not is_compared_with_text:
            raise
        numbers = read_numeric_categories(columns.texts[column])  # only a comparison with text can use the words
    columns.numbers[column] = numbers / factor
    if is_variable:
        variables.numbers[name] = numbers


def _find_common_shape(namespaces: list[Namespace], rows: int | None) -> tuple[int, ...]:
    """Find the shape that all the values broadcast to, with a table's `rows` if there is one."""
    shapes = []
    for namespace in namespaces:
        shapes += [np.shape(values) for values in (*namespace.numbers.values(), *namespace.texts.values())]
    try:
        return np.broadcast_shapes(() if rows is None else (rows,), *shapes)
    except ValueError:
        raise InputError("The columns that are given differ in length.") from None


def _derive(predictor: Predictor, name: str, source: Node, variables: Namespace, columns: Namespace) -> list[Notice]:
    """Work out a variable from the columns. Warn where that is a constant or a default, and no value of the case."""
    if name in predictor.text_variables:
        variables.texts[name] = columns.texts[source.text]
        return []
    variables.numbers[name] = columns.evaluate(source)
    if predictor.find_origin(name) or name in source.names:
        return []
    taken = f"{name} = {as_text(source)} {predictor.unit_of(name).strip('-')}".strip()
    return [serious("default-value", f"Not given, and taken as {taken}.")]


def _take_default(predictor: Predictor, name: str, variables: Namespace) -> list[Notice]:
    """Give an input its published default, if it has one, and warn of that."""
    formula = predictor.model.formula
    default = formula.variables[name].default if formula else None
    if formula and default is not None and name in predictor.inputs:
        known = Namespace({**predictor.coefficients, **variables.numbers}, variables.texts)
        variables.numbers[name] = known.evaluate(parse_expression(default))
        return [serious("default-value", f"Not given, and taken as {formula.describe_default(name)}.")]
    return []


def _find_faulty_cells(
    predictor: Predictor, name: str, source: Node, table: Mapping[str, Column], variables: Namespace
) -> dict[int, str]:
    """Find the rows in which a variable has no usable value. Those of the left side lose only the tested quantity."""
    faults: dict[int, str] = {}
    for header in source.names:
        if header not in table:
            continue
        column = table[header]
        if name in predictor.text_variables:
            problems = {row: cell.problem for row, cell in enumerate(column.cells) if isinstance(cell, Fault)}
        else:
            bounds = np.flatnonzero(column.numbers.lower_bound).tolist()
            problems = dict.fromkeys(bounds, "is only a lower bound") | column.numbers.faults
        faults |= {row: f"{header} {problem}" for row, problem in problems.items()}
    if name not in predictor.left_inputs:
        return faults
    if faults and name in variables.numbers:
        is_faulty: Mask = np.isin(np.arange(len(variables.numbers[name])), list(faults))
        variables.numbers[name] = np.where(is_faulty, np.nan, variables.numbers[name])
    return {}
