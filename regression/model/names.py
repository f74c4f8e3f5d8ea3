"""Which column a name means, and in which unit it is seen."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

from regression.arrays import Floats, Values
from regression.equations.angles import Conversion, convert_degrees
from regression.equations.categorical import is_used_as_number
from regression.equations.constants import resolve_constants
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.spellings import quote_name, unquote_name
from regression.equations.tree import Node, expand, rewrite_tree, variable
from regression.equations.typeset import as_text
from regression.errors import InputError, blame_option
from regression.notices import Notice, informative
from regression.request import Request
from regression.spelling import format_option
from regression.tables.cells import is_number
from regression.tables.table import OTHER_TABLE, Column, Table
from regression.units import find_conversion_factor, require_unit
from regression.wording import did_you_mean, join_words, normalise

_SHORT_SYMBOL = 2  # letters


@dataclass(frozen=True)
class Binding:
    """The column that a name means, with the unit in which it is wanted and the factor that converts to that unit."""

    column: Column
    unit: str
    factor: float = 1.0

    @property
    def values(self) -> Floats:
        """The column's numbers in the wanted unit, with NaN where a cell has none."""
        return self.column.numbers.values * self.factor


def _suggest_column(name: str, known: list[str]) -> str:
    """Suggest a column for a mistyped name. One letter more or less is another symbol: hp is not h, nor fyw fy."""

    def is_another_symbol(other: str) -> bool:
        short, long = sorted((name.lower().replace("_", ""), other.lower().replace("_", "")), key=len)
        return short != long and len(short) <= _SHORT_SYMBOL

    return did_you_mean(name, (other for other in known if not is_another_symbol(other)))


class Names:
    """The namespace of one table: its columns, under the request's `map` and `unit`, and the definitions of `let`.

    It remembers each column that has been looked up, and collects warnings about what it had to interpret.
    """

    def __init__(self, table: Table, request: Request | None = None, coefficients: Collection[str] = ()) -> None:
        """Check the request's names. `coefficients` are those that a study has, beyond the request's own."""
        request = request or Request()
        self.table = table
        self.map = request.map
        self.units = request.unit
        self.derived: dict[str, Node] = {}
        self.bindings: dict[str, Binding] = {}
        self.warnings: list[Notice] = []
        self.conversions: list[Conversion] = []
        self._coef = request.coef
        self._declared = {*request.let, *request.coef, *request.start, *request.fix, *request.bounds, *coefficients}
        for name, text in request.let.items():
            with blame_option("let", {name: text}):
                self.derived[name] = self.resolve(parse_expression(text))
        for name, header in self.map.items():
            with blame_option("map", {name: header}):
                self._require_column(header)
        for name, unit in self.units.items():
            with blame_option("unit", {name: unit}):
                require_unit(unit, name)
                if name not in self.derived:
                    self._state_unit(self._require_column(self.map.get(name, name)), unit)

    def resolve(self, node: Node) -> Node:
        """Resolve the constants, and convert degrees that a function would take for radians."""
        node = resolve_constants(node, lambda name: name in self._declared or self._unit_of(name) is not None)
        node, conversions = convert_degrees(node, self._unit_of, self.derived, self.units)
        self.conversions += conversions
        self.warnings += [conversion.warning for conversion in conversions]
        return node

    def resolve_options(self, request: Request) -> Request:
        """Rewrite the request's expressions as they are resolved, so that they mean the same without this table."""

        def resolve_text(text: str) -> str:
            with suppress(InputError):  # whatever uses the option reports that
                written = self._parse(text)
                resolved = self.resolve(written)
                return text if resolved is written else as_text(resolved)
            return text

        let = dict(request.let)
        for name, definition in self.derived.items():
            if as_text(definition) != as_text(parse_expression(let[name])):
                let[name] = as_text(definition)
        where = request.where and resolve_text(request.where)
        runout = request.runout and resolve_text(request.runout)
        holdout = request.holdout and resolve_text(request.holdout)
        weights = request.weights and resolve_text(request.weights)
        valid = tuple(map(resolve_text, request.valid))
        return replace(request, let=let, where=where, runout=runout, holdout=holdout, weights=weights, valid=valid)

    def _unit_of(self, name: str) -> str | None:
        """Give the unit of a column, or None if there is none such. Unlike `find`, this does not count as using it."""
        if name in self._coef:
            return None
        try:
            column = self._look_up_column(self.map.get(name, name))
            return (self._unit_asked_for(name, column) or column.unit) if column else None
        except InputError:  # several columns have the name, which matters only if it is used
            return ""

    def _require_column(self, header: str) -> Column:
        column = self._look_up_column(header)
        if column is None:
            raise self.no_such_column(header)
        return column

    def _state_unit(self, column: Column, unit: str) -> None:
        """Give a column the user's unit, with which a fraction of an inch or a cell's own unit may be read."""
        if not column.unit and column.numbers.faults:
            self.table = self.table.with_column(column, replace(column, stated_unit=unit))
        elif column.unit_title:
            self.table = self.table.with_column(column, column.overrule_inherited_unit(unit))

    def _look_up_column(self, name: str) -> Column | None:
        """Look a column up by name or header, and then regardless of case. Refuse a name that several have."""
        columns = self.table.columns
        name = normalise(name) if any(column.name == normalise(name) for column in columns) else unquote_name(name)
        matches = self.table.find_columns(name)
        if not matches and len(name) > 1:
            matches = [column for column in columns if column.name.lower() == name.lower()]
            if len(matches) == 1:
                text = f"{name} is taken as the column {matches[0].name}, which differs only in letter case."
                self.warnings.append(informative("letter-case", text))
        if len(matches) > 1:
            matches = [column for column in matches if not column.is_empty] or matches
        if len(matches) > 1:
            choices = join_words(f"{quote_name(column.name)} (column {column.letters[0]})" for column in matches)
            way_out = f"Write the one you mean, or give {format_option('map', {name: matches[0].name})}."
            raise InputError(f"{name} could be any of these columns of {self.table}: {choices}. {way_out}")
        return matches[0] if matches else None

    def find(self, name: str) -> Binding | None:
        """Bind a name to its column, and record that it is used. Return None if there is no such column."""
        if name in self.bindings:
            return self.bindings[name]
        column = self._look_up_column(self.map.get(name, name))
        if column:
            unit = self._unit_asked_for(name, column) or column.unit
            factor = (
                find_conversion_factor(column.unit, unit, f"Column {column.name} of {self.table}")
                if column.unit
                else 1.0
            )
            self.bindings[name] = Binding(column, unit, factor)
            self.warnings += column.warnings
        return self.bindings.get(name)

    def _unit_asked_for(self, name: str, column: Column) -> str | None:
        """Return the unit that the request asks for under this name, or under another of the same column."""
        asked = {
            key: unit
            for key, unit in self.units.items()
            if key not in self.derived and self._look_up_column(self.map.get(key, key)) is column
        }
        return asked.get(name) or next(iter(asked.values()), None)

    def require(self, name: str, place: str = "") -> Binding:
        """Bind a name to its column, or refuse it. `place` opens the message."""
        binding = self.find(name)
        if binding is None:
            raise self.no_such_column(name, place)
        return binding

    def no_such_column(self, name: str, place: str = "", way_out: str = "") -> InputError:
        """Build the error for a missing column, with hints at what may have been meant."""
        known = [quote_name(column.name) for column in self.table.columns]
        hints = [f"Its columns are {join_words(known, 40)}."]
        hints += [warning.text for warning in self.table.warnings if warning.kind == OTHER_TABLE]
        others: list[str] = []
        for source in self.table.sources:
            others += source.other_sheets
        if others:
            hints.append(f"Choose another sheet with {format_option('sheet')}: {join_words(others)}.")
        problem = f"{self.table} has no column {name}.{_suggest_column(name, known)}{way_out}\n{' '.join(hints)}"
        error = InputError(f"{place}: {problem}" if place else problem)
        error.is_about_a_column = True
        return error

    def _parse(self, text: str) -> Node:
        name = normalise(text)
        is_header = name in self.map or any(name in (column.name, column.header) for column in self.table.columns)
        return variable(name) if is_header else parse_expression(text)

    def written(self, text: str, place: str = "") -> Node:
        """Parse a header as it stands, or else an expression of columns, and bind the columns that it needs."""
        node = self.resolve(self._parse(text))
        for name in expand(node, self.derived).names:
            self.require(name, place)
        return node

    def expression(self, text: str, option: str) -> Node:
        """Parse the value of an option, and substitute the definitions of derived names."""
        with blame_option(option, {text: ...} if option == "let" else text):
            return expand(self.written(text), self.derived)

    def column_for(self, option: str, header: str) -> Column:
        """Return the column that an option names, or refuse the option."""
        with blame_option(option, header):
            return self.require(header).column

    def values(self, *nodes: Node) -> dict[str, Values]:
        """Return the whole columns that the nodes use: as text where compared with text, and else as numbers."""
        compared: dict[str, str] = {}
        for node in nodes:
            compared.update(node.text_comparisons)
        for name, text in compared.items():
            if name not in self.bindings:
                raise self.no_such_column(name, f"{name} == '{text}'")
            if is_used_as_number(name, nodes):
                way_out = (
                    f"Write {text} without quotes." if is_number(text) else "Give its words a column of their own."
                )
                raise InputError(f"{name} is used both as text and as a number, as only a condition may. {way_out}")
        used: dict[str, Binding] = {}
        for node in nodes:
            used |= {name: self.bindings[name] for name in node.names if name in self.bindings}
        return {name: binding.column.texts if name in compared else binding.values for name, binding in used.items()}

    def prepared(self, node: Node) -> tuple[Node, dict[str, Values]]:
        """Return an expression that is ready to evaluate, and the values that it needs.

        In `R != 'static' and R < 1`, the comparison with text is evaluated here, so that R can be a number in the rest.
        """
        outcomes = {}

        def evaluate_text_comparison(part: Node) -> Node | None:
            if not (part.compares_text and is_used_as_number(part.args[0].text, [node])):
                return None
            outcomes[as_text(part)] = self.evaluate(part)
            return variable(as_text(part))

        rest = rewrite_tree(node, evaluate_text_comparison)
        return rest, self.values(rest) | outcomes

    def evaluate(self, node: Node) -> Floats:
        """Evaluate an expression of bound columns for every row of the table."""
        return evaluate_rows(*self.prepared(node), len(self.table))
