"""The regression model: an equation bound to a table, so that each name is a column or a coefficient."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from typing import Any, TypeVar

import numpy as np

from regression.arrays import Floats
from regression.equations.angles import TRIGONOMETRIC
from regression.equations.categorical import Categorical, collect_definitions, is_used_as_number
from regression.equations.evaluate import differentiate, evaluate_rows
from regression.equations.formula import Formula
from regression.equations.implicit import find_tested_name, make_implicit
from regression.equations.library import warn_of_corrected_readings
from regression.equations.parser import parse_expression
from regression.equations.spellings import QUOTED, quote_name, split_index
from regression.equations.tree import Equation, Node, call, constant, expand, substitute, variable
from regression.equations.typeset import GREEK, as_text
from regression.errors import InputError, OptionError
from regression.model.names import Names
from regression.notices import serious
from regression.request import Request
from regression.spelling import format_option
from regression.tables.table import Table
from regression.units import FORCE, LENGTH, dimension_of, find_factor_to_declared
from regression.wording import join_words

_USUAL_COEFFICIENT = re.compile(
    rf"(.|{'|'.join(GREEK)})_?\d*|[a-ckpACKα-ω]_?\w{{1,3}}|(const|coef|slope|intercept|bias|scale|factor|offset|cap|exp|pow)\w*"
)
_CONSTANTS = {"π": "pi", "PI": "PI()", "Pi": "pi"}  # names here, whatever they are elsewhere
_STEP = 1e-4  # a share of an input, to find the slope of a model that is no formula
_ALIKE = 0.8  # the share of their letters that a column and its mistyped name have in common
_LARGE_ANGLE = 2 * np.pi
T = TypeVar("T")


@dataclass(frozen=True)
class Model:
    """An equation whose names have been told apart into columns and coefficients.

    It states left(row) = right(row; coefficients), apart from an error whose distribution is the fit's concern.
    The left side gives "test" and the right side "calc". A model holds no data and no value of a coefficient: its
    methods take `inputs`, an array of shape (count,) for each name, and return an array of that shape.
    """

    written: Equation
    definitions: Mapping[str, Node]  # of the derived names in `written`
    left: Node  # these two with the definitions filled in
    right: Node
    coefficients: tuple[str, ...]
    units: Mapping[str, str]  # of each name that is no coefficient
    formula: Formula | None = None
    # For a published equation: each variable as an expression of the table's columns, in the unit that it declares.
    sources: Mapping[str, Node] = field(default_factory=dict)
    assumed_units: tuple[str, ...] = ()
    categoricals: tuple[Categorical, ...] = ()  # their definitions come first among the others

    @property
    def text(self) -> str:
        """The name of a published equation, or else the equation as it was typed."""
        return self.formula.name if self.formula else as_text(self.written)

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names on the right side that are no coefficients."""
        return tuple(name for name in self.right.names if name not in self.coefficients)

    @property
    def all_inputs(self) -> tuple[str, ...]:
        """The inputs, with those that only a published equation's limits depend on."""
        return (self.formula or self).inputs

    @property
    def tested(self) -> str:
        """The column of test results: the first on the left that the right does not use, or V in b * d / V."""
        columns = [name for name in self.left.names if name not in self.coefficients]
        own = [name for name in columns if name not in self.inputs] or columns
        forces = [name for name in own if dimension_of(self.units.get(name, "")) == FORCE]
        is_a_size = dimension_of(self.units.get(own[0], "")) == LENGTH
        return forces[0] if is_a_size and len(forces) == 1 and len(own) > 2 else own[0]

    @property
    def design_inputs(self) -> tuple[str, ...]:
        """The inputs that the capacity depends on, on either side of the equation."""
        names = dict.fromkeys(self.right.names + self.left.names)
        return tuple(name for name in names if name not in self.coefficients and name != self.tested)

    @property
    def random_variables(self) -> tuple[str, ...]:
        """The names that may be given a CoV or a bias: the inputs, and the numbers that are derived from them."""
        sides = (self.written.left, self.written.right, *self.definitions.values())
        derived = [
            name
            for name in _select_used_definitions(self.written, self.definitions)
            if name not in collect_definitions(self.categoricals)
            and is_used_as_number(name, sides)
            and self.tested not in expand(variable(name), self.definitions).names
        ]
        return tuple(dict.fromkeys((*self.design_inputs, *derived)))

    def with_factors(self, factors: Mapping[str, str]) -> "Model":
        """Multiply derived names by new inputs, through which they can be varied. `factors` names those inputs."""
        definitions = dict(self.definitions)
        for name, factor in factors.items():
            definitions[name] = call("*", definitions[name], variable(factor))
        left, right = (expand(side, definitions) for side in (self.written.left, self.written.right))
        return replace(self, definitions=definitions, left=left, right=self._solve_likewise(left, right))

    def _solve_likewise(self, left: Node, right: Node) -> Node:
        """Make another right side implicit, if this model's is."""
        return make_implicit(left, right, self.right.unknown) if self.right.unknown else right

    @property
    def unit(self) -> str:
        """The unit of test and calc, which is empty unless the left side is a single name."""
        left = self.written.left
        return self.units.get(left.text, "") if left.op == "name" else ""

    @property
    def is_function(self) -> bool:
        """Whether calc comes from a Python function, and not from a closed formula."""
        return bool(self.formula and self.formula.function)

    def takes_as_it_is(self, name: str) -> bool:
        """Tell whether a name means the same to the equation as to the table: neither converted nor derived."""
        source = self.sources.get(name)
        return source is None or (source.op == "name" and source.text == name)

    def with_categoricals(self, categoricals: Sequence[Categorical]) -> "Model":
        """Return the model with other levels of its categorical coefficients, such as k[placing]."""
        definitions = {**self.definitions, **collect_definitions(categoricals)}
        right = self._solve_likewise(self.left, expand(self.written.right, definitions))
        coefficients = tuple(name for name in dict.fromkeys(right.names + self.left.names) if name not in self.units)
        return replace(
            self, definitions=definitions, right=right, coefficients=coefficients, categoricals=tuple(categoricals)
        )

    def expand_to_levels(self, given: Mapping[str, T]) -> dict[str, T]:
        """Apply what is given for k or k[placing] to k[A], k[B] and so on, unless they have their own."""
        spread: dict[str, T] = {}
        rest = dict(given)
        for categorical in self.categoricals:
            for name in (categorical.stem, categorical.name):
                if name in rest and name not in self.coefficients:
                    spread |= dict.fromkeys(categorical.coefficient_names, rest.pop(name))
        return spread | rest

    def calc(self, inputs: Mapping[str, Any], coefficients: Mapping[str, float], count: int) -> Floats:
        """Evaluate the right side for each of `count` rows."""
        if self.formula and self.formula.function:
            return np.broadcast_to(self.formula(inputs), (count,))
        return evaluate_rows(self.right, {**inputs, **coefficients}, count)

    def capacity(self, inputs: Mapping[str, Any], coefficients: Mapping[str, float], count: int) -> Floats:
        """Return calc over the left side, which varies with every input as the capacity does, even in V/(b·d) = …."""
        return self.calc(inputs, coefficients, count) / evaluate_rows(self.left, {**inputs, **coefficients}, count)

    def left_elasticity(self, inputs: Mapping[str, Any], coefficients: Mapping[str, float]) -> Floats:
        """Return d ln(left side) / d ln(tested value) for each row."""
        value, derivatives = differentiate(self.left, {**inputs, **coefficients}, [self.tested])
        with np.errstate(all="ignore"):
            return derivatives.get(self.tested, 0.0) * inputs[self.tested] / value

    def elasticity(self, inputs: Mapping[str, Any], coefficients: Mapping[str, float], name: str) -> Floats:
        """Return d ln(capacity) / d ln(input) for each row, by central differences if there is no formula."""
        count = len(inputs[name])
        if self.is_function:
            up, down = (
                self.capacity({**inputs, name: inputs[name] * (1 + step)}, coefficients, count)
                for step in (_STEP, -_STEP)
            )
            return np.log(up / down) / (2 * _STEP)
        value, derivatives = differentiate(call("/", self.right, self.left), {**inputs, **coefficients}, [name])
        is_idle = (inputs[name] == 0) | np.isnan(inputs[name])  # a blank is in a branch that is not taken
        return np.where(is_idle, 0.0, derivatives.get(name, 0.0) * inputs[name]) / value


def looks_like_a_coefficient(name: str) -> bool:
    """Tell whether a name is of a kind that engineers give to coefficients, such as k1 or alpha."""
    return name not in _CONSTANTS and bool(_USUAL_COEFFICIENT.fullmatch(name) or split_index(name))


def bind(equation: Equation | Formula, names: Names, declared: Collection[str], valued: Collection[str]) -> Model:
    """Decide for each name of an equation whether it is a column of the table or a coefficient.

    `declared` names are coefficients whatever the table holds. `valued` names have a start, a value or bounds, and
    are coefficients unless they are columns. Any other name that is no column is taken for a coefficient too,
    unless it looks like a mistyped column. Warnings are collected in `names`.
    """
    if isinstance(equation, Formula):
        return _bind_published(equation, names)
    written = Equation(names.resolve(equation.left), names.resolve(equation.right))
    left = expand(written.left, names.derived)
    right = expand(written.right, names.derived)

    categoricals = _find_categoricals(left, right, names)
    _refuse_absent_coefficients(declared, right.names + left.names, categoricals)
    right = expand(right, collect_definitions(categoricals))
    in_equation = tuple(dict.fromkeys(right.names + left.names))

    confirmed = {name for name in declared if name in in_equation}
    confirmed |= {name for name in valued if not names.find(name)}
    for categorical in categoricals:
        confirmed.update(categorical.coefficient_names)
    _require_columns_on_left(left, confirmed, names)

    coefficients = tuple(name for name in in_equation if name in confirmed or not names.find(name))
    columns = [name for name in left.names + right.names if name not in coefficients]
    for name in coefficients:
        if name not in confirmed:
            _refuse_mistyped_column(name, right, names, columns)
            _warn_of_constant(name, names)
    _warn_of_large_angles(right, columns, names)

    definitions = collect_definitions(categoricals) | _select_used_definitions(written, names.derived)
    units = {name: names.bindings[name].unit for name in columns}
    # After fc = 145 * fc, the input fc is still the column, in the column's unit.
    units |= {name: names.units.get(name, "") for name in definitions if name not in right.names}
    return Model(
        written=written,
        definitions=definitions,
        left=left,
        right=right,
        coefficients=coefficients,
        units=units,
        categoricals=categoricals,
    )


def solve_for_tested(model: Model) -> Model:
    """Make a model implicit, so that calc is its root in the tested quantity. An explicit one stays as it is."""
    tested = find_tested_name(model.left, model.coefficients, model.units)
    if tested not in model.right.names:
        return model
    formula = model.formula
    if formula:
        formula = replace(formula, implicit=True)
    return replace(model, right=make_implicit(model.left, model.right, tested), formula=formula)


def _refuse_absent_coefficients(
    declared: Collection[str], in_equation: Collection[str], categoricals: Sequence[Categorical]
) -> None:
    stems = {categorical.stem for categorical in categoricals}
    for name in declared:
        if name not in in_equation and name not in stems:
            raise OptionError("coef", name, "the equation has no such name.")


def _require_columns_on_left(left: Node, coefficients: set[str], names: Names) -> None:
    for name in left.names:
        if name not in coefficients:
            names.require(name, "The left side of the equation takes columns only")
    if set(left.names) <= coefficients:
        raise InputError("The left side of the equation needs the column of test results, as in V = k * b * d.")


def _warn_of_constant(name: str, names: Names) -> None:
    if name in _CONSTANTS:
        text = f"{name} is no column, so it is a coefficient. For the constant, write {_CONSTANTS[name]}."
        names.warnings.append(serious("constant-as-coefficient", text))


def _warn_of_large_angles(right: Node, columns: list[str], names: Names) -> None:
    angles = [node.args[0].text for node in right.postorder if node.op in TRIGONOMETRIC]
    for name in dict.fromkeys(angles):
        if (
            name in columns
            and not names.bindings[name].unit
            and np.any(np.abs(names.bindings[name].values) > _LARGE_ANGLE)
        ):
            converted = f"radians({quote_name(name)})"
            text = f"{name} has no unit, so it is taken in radians. If it is in degrees, write {converted}."
            names.warnings.append(serious("assumed-unit", text))


def find_split_header(model: Model, table: Table, request: Request) -> tuple[str, str] | None:
    """Find a coefficient that arises from a header such as a/d typed without its braces. Return it and the header."""
    if model.formula:
        return None
    confirmed = {*request.coef, *request.start, *request.fix, *request.bounds}
    right = _split_into_words(as_text(model.right))
    for column in table.columns:
        for header in (column.name, *column.aliases):
            words = _split_into_words(header)
            unconfirmed = [name for name in model.coefficients if name in words and name not in confirmed]
            is_written = any(right[start : start + len(words)] == words for start in range(len(right)))
            if unconfirmed and is_written:
                return unconfirmed[0], header
    return None


def _split_into_words(text: str) -> list[str]:
    """Split a text into names, numbers and operators, without the brackets. A quoted header is one word."""
    return re.findall(rf"{QUOTED.pattern}|[\w.'′]+|[^\s()]", text)


def _select_used_definitions(equation: Equation, derived: Mapping[str, Node]) -> dict[str, Node]:
    needed = {*equation.left.names, *equation.right.names}
    for name in reversed(list(derived)):
        if name in needed:
            needed.update(derived[name].names)
    return {name: node for name, node in derived.items() if name in needed}


def _refuse_mistyped_column(name: str, right: Node, names: Names, columns: list[str]) -> None:
    used = {names.bindings[column].column for column in columns}
    unused = [column.name for column in names.table.columns if column not in used]
    way_out = f" If {name} is a coefficient, say so with {format_option('coef', name)}."
    if len(name) == 1 and name.swapcase() in unused:
        other = name.swapcase()
        raise InputError(
            f"Is {name} the column {other} of {names.table}? A single letter is not guessed. "
            f"If it is, write {other} or give {format_option('map', {name: other})}.{way_out}"
        )
    if any(_is_near_spelling(name, other) for other in unused) or _stands_like_a_column(name, right, columns):
        raise names.no_such_column(name, "In the equation", way_out)


def _stands_like_a_column(name: str, right: Node, columns: list[str]) -> bool:
    """Tell whether a name stands where nobody fits a bare coefficient: under a root, a logarithm or a power."""
    for node in right.postorder:
        if node.op in ("sqrt", "ln", "log10", "^") and node.args[0].op == "name" and node.args[0].text == name:
            exponent = node.args[-1]
            is_square = node.op == "^" and exponent.op == "number" and looks_like_a_coefficient(name)
            if not is_square and not set(exponent.names) & set(columns):
                return True
    return False


def _is_near_spelling(name: str, column: str) -> bool:
    a, b = (re.sub(r"[\W_]", "", text.lower()) for text in (name, column))
    if min(len(a), len(b)) < 2 or re.fullmatch(r".\d+", a):
        return False
    one_letter_differs = len(a) == len(b) > 2 and sum(x != y for x, y in zip(a, b, strict=True)) == 1
    return sorted(a) == sorted(b) or one_letter_differs or SequenceMatcher(None, a, b).ratio() >= _ALIKE


def _bind_published(formula: Formula, names: Names) -> Model:
    """Bind each variable of a published equation to a column, converted to the unit that it declares."""
    left = expand(formula.equation.left, formula.steps)
    sources: dict[str, Node] = {}
    assumed = []
    names.warnings += warn_of_corrected_readings(formula)
    for name in dict.fromkeys((*left.names, *formula.inputs)):
        if name in formula.coefficients:
            continue
        declared = formula.variables[name].unit
        source, unit = _find_source(name, formula, names, sources)
        if not unit and declared.strip("-"):
            assumed.append(name)
        if unit.strip("-") and not declared and name not in formula.text_inputs:
            text = f"{names.table} gives {name} in {unit}, but {formula.name} has no unit for it: nothing is converted."
            names.warnings.append(serious("not-converted", text))
        factor = find_factor_to_declared(unit, declared, f"{name} of {names.table}")
        sources[name] = source if factor == 1 else call("*", source, constant(factor))
    if assumed:
        taken = join_words(f"{name} in {formula.variables[name].unit}" for name in assumed)
        text = f"The table gives no unit, so {formula.name} takes {taken}. If not, state the units (--unit)."
        names.warnings.append(serious("assumed-unit", text))
    return Model(
        written=formula.equation,
        definitions=formula.steps,
        left=left,
        right=formula.right,
        coefficients=tuple(
            name for name in dict.fromkeys(formula.right.names + left.names) if name in formula.coefficients
        ),
        units={name: formula.variables[name].unit for name in (*sources, *formula.steps) if name in formula.variables},
        formula=formula,
        sources=sources,
        assumed_units=tuple(assumed),
        categoricals=formula.categoricals,
    )


def _find_source(name: str, formula: Formula, names: Names, earlier: Mapping[str, Node]) -> tuple[Node, str]:
    """Return the expression of columns that gives a published equation's variable, and its unit."""
    declared = formula.variables[name]
    if name in names.derived and name in formula.text_inputs:
        raise OptionError("let", {name: ...}, f"{formula.name} takes it from a column of text.")
    if name in names.derived:
        return names.expression(name, "let"), names.units.get(name, "")
    headers = [declared.header, name] if declared.header and name not in names.map else [name]
    for header in headers:
        binding = names.find(header)
        if binding:
            return variable(header), binding.unit
    if declared.default is not None:
        text = f"There is no column {name}, so {formula.name} takes {formula.describe_default(name)}."
        names.warnings.append(serious("default-value", text))
        return substitute(parse_expression(declared.default), earlier), declared.unit
    way_out = (
        f" Name it with {format_option('map', {name: 'HEADER'})}, "
        f"or give its value with {format_option('let', {name: ...})}."
    )
    raise names.no_such_column(name, f"{formula.name} needs {formula.describe_variable(name)}", way_out)


# Until the rows are selected the values only serve to check names, so a column of 100,000 need not be written out.
_MOST_BEFORE_SELECTION = 1000


def _find_categoricals(left: Node, right: Node, names: Names) -> tuple[Categorical, ...]:
    """Find each coefficient such as k[placing], with the table's levels. A header such as P[kN] stays a column."""
    for name in left.names:
        if split_index(name) and not names.find(name):
            raise InputError(f"{name} is a coefficient on the left side. Move it to the right.")
    categoricals = []
    for name in right.names:
        parts = split_index(name)
        if parts and not names.find(name):
            stem, column = parts
            categoricals.append(_bind_categorical(stem, column, sides=[left, right], names=names))
    stems = [categorical.stem for categorical in categoricals]
    for stem in stems:
        if stems.count(stem) > 1:
            raise InputError(f"{stem}[…] stands with two columns. Give one of them another letter.")
    return tuple(categoricals)


def _bind_categorical(stem: str, column: str, sides: list[Node], names: Names) -> Categorical:
    index = expand(variable(column), names.derived)
    for name in index.names:
        names.require(name, f"{stem}[{column}] needs a column between its brackets")
    categorical = Categorical(stem, column, index, _has_text_levels(index, sides, names))
    values = {index.text: names.bindings[index.text].column.texts} if categorical.is_text else names.values(index)
    categorical = categorical.with_levels(categorical.find_row_levels(values, len(names.table)))
    if not categorical.levels:
        raise InputError(f"{categorical.name}: {names.table} has no value of {column}.")
    return replace(categorical, levels=categorical.levels[:_MOST_BEFORE_SELECTION])


def _has_text_levels(index: Node, sides: list[Node], names: Names) -> bool:
    """Tell whether levels are compared as text. Series 1.1 is not 1.10, but a stud of 19.05 mm is one of 0.75 in."""
    if index.op != "name" or is_used_as_number(index.text, sides):
        return False
    binding = names.bindings[index.text]
    is_compared_with_text = any(name == index.text for side in sides for name, _ in side.text_comparisons)
    return is_compared_with_text or not (binding.unit and binding.column.is_numeric)
