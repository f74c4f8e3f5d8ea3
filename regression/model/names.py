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
from regression.equations.spellings import quoted, unquoted
from regression.equations.tree import Node, expand, rewritten, variable
from regression.equations.typeset import as_text
from regression.errors import InputError, concerning
from regression.notices import Notice, informative
from regression.request import Request
from regression.spelling import format_option
from regression.tables.cells import is_number
from regression.tables.table import OTHER_TABLE, Column, Table
from regression.units import conversion, require_unit
from regression.wording import did_you_mean, join_words, normalise

_SHORT_SYMBOL = 2  # letters


@dataclass(frozen=True)
class Binding:
    column: Column
    unit: str
    factor: float = 1.0

    @property
    def values(self) -> Floats:
        return self.column.numbers.values * self.factor


@dataclass(frozen=True, eq=False)
class EarlierTable(Table):
    """The table of a study that may date from before 0.3, and must be told where its equations now read otherwise."""

    needs_every_cell: bool = False  # as those releases did, even in a branch that is not taken


def _perhaps_meant(name: str, known: list[str]) -> str:
    """One letter more or less makes another symbol, not a slip: hp is not h, nor fyw fy."""

    def is_another_symbol(other: str) -> bool:
        short, long = sorted((name.lower().replace("_", ""), other.lower().replace("_", "")), key=len)
        return short != long and len(short) <= _SHORT_SYMBOL

    return did_you_mean(name, (other for other in known if not is_another_symbol(other)))


class Names:
    """Looks names up in a table, and remembers what it found and what it had to interpret."""

    def __init__(self, table: Table, request: Request | None = None, coefficients: Collection[str] = ()) -> None:
        """`coefficients` are those that a study has, beyond the ones that the request names."""
        request = request or Request()
        self.table = table
        self.map = request.map
        self.units = request.unit
        self.derived: dict[str, Node] = {}
        self.found: dict[str, Binding] = {}
        self.warnings: list[Notice] = []
        self.conversions: list[Conversion] = []
        self._coef = request.coef
        self._declared = {*request.let, *request.coef, *request.start, *request.fix, *request.bounds, *coefficients}
        for name, text in request.let.items():
            with concerning("let", {name: text}):
                self.derived[name] = self.resolve(parse_expression(text))
        for name, header in self.map.items():
            with concerning("map", {name: header}):
                self._require_column(header)
        for name, unit in self.units.items():
            with concerning("unit", {name: unit}):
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
        where, runout, weights = (
            text and resolve_text(text) for text in (request.where, request.runout, request.weights)
        )
        valid = tuple(map(resolve_text, request.valid))
        return replace(request, let=let, where=where, runout=runout, weights=weights, valid=valid)

    def _unit_of(self, name: str) -> str | None:
        """Give the unit of a column, or None if there is none such. Unlike `find`, this does not count as using it."""
        if name in self._coef:
            return None
        try:
            column = self._column(self.map.get(name, name))
            return (self._unit_asked_for(name, column) or column.unit) if column else None
        except InputError:  # several columns have the name, which matters only if it is used
            return ""

    def _require_column(self, header: str) -> Column:
        if (column := self._column(header)) is None:
            raise self.no_such_column(header)
        return column

    def _state_unit(self, column: Column, unit: str) -> None:
        """With it, a fraction of an inch or a cell with a unit of its own may become readable."""
        if not column.unit and column.numbers.faults:
            self.table = self.table.with_column(column, replace(column, stated_unit=unit))
        elif column.unit_title:
            self.table = self.table.with_column(column, column.overruled_by(unit))

    def _column(self, name: str) -> Column | None:
        columns = self.table.columns
        name = normalise(name) if any(column.name == normalise(name) for column in columns) else unquoted(name)
        matches = self.table.answering_to(name)
        if not matches and len(name) > 1:
            matches = [column for column in columns if column.name.lower() == name.lower()]
            if len(matches) == 1:
                text = f"{name} is taken as the column {matches[0].name}, which differs only in letter case."
                self.warnings.append(informative("letter-case", text))
        if len(matches) > 1:
            matches = [column for column in matches if not column.is_empty] or matches
        if len(matches) > 1:
            choices = join_words(f"{quoted(column.name)} (column {column.letters[0]})" for column in matches)
            way_out = f"Write the one you mean, or give {format_option('map', {name: matches[0].name})}."
            raise InputError(f"{name} could be any of these columns of {self.table}: {choices}. {way_out}")
        return matches[0] if matches else None

    def find(self, name: str) -> Binding | None:
        if name not in self.found and (column := self._column(self.map.get(name, name))):
            unit = self._unit_asked_for(name, column) or column.unit
            factor = conversion(column.unit, unit, f"Column {column.name} of {self.table}") if column.unit else 1.0
            self.found[name] = Binding(column, unit, factor)
            self.warnings += column.doubts
        return self.found.get(name)

    def _unit_asked_for(self, name: str, column: Column) -> str | None:
        """Under this name, or else under any other name of the same column."""
        asked = {
            key: unit
            for key, unit in self.units.items()
            if key not in self.derived and self._column(self.map.get(key, key)) is column
        }
        return asked.get(name) or next(iter(asked.values()), None)

    def require(self, name: str, place: str = "") -> Binding:
        if (binding := self.find(name)) is None:
            raise self.no_such_column(name, place)
        return binding

    def no_such_column(self, name: str, place: str = "", way_out: str = "") -> InputError:
        known = [quoted(column.name) for column in self.table.columns]
        hints = [f"Its columns are {join_words(known, 40)}."]
        hints += [each.text for each in self.table.warnings if each.kind == OTHER_TABLE]
        if others := [sheet for source in self.table.sources for sheet in source.other_sheets]:
            hints.append(f"Choose another sheet with {format_option('sheet')}: {join_words(others)}.")
        problem = f"{self.table} has no column {name}.{_perhaps_meant(name, known)}{way_out}\n{' '.join(hints)}"
        error = InputError(f"{place}: {problem}" if place else problem)
        error.is_about_a_column = True
        return error

    def _parse(self, text: str) -> Node:
        name = normalise(text)
        is_header = name in self.map or any(name in (column.name, column.header) for column in self.table.columns)
        return variable(name) if is_header else parse_expression(text)

    def written(self, text: str, place: str = "") -> Node:
        """A header as it stands, or else an expression of columns."""
        node = self.resolve(self._parse(text))
        for name in expand(node, self.derived).names:
            self.require(name, place)
        return node

    def expression(self, text: str, option: str) -> Node:
        """The value of an option, with the derived names filled in."""
        with concerning(option, {text: ...} if option == "let" else text):
            return expand(self.written(text), self.derived)

    def column_for(self, option: str, header: str) -> Column:
        with concerning(option, header):
            return self.require(header).column

    def values(self, *nodes: Node) -> dict[str, Values]:
        """The columns that the nodes use, whole: as text where they are compared with text, and else as numbers."""
        compared = {name: text for node in nodes for name, text in node.text_comparisons}
        for name, text in compared.items():
            if name not in self.found:
                raise self.no_such_column(name, f"{name} == '{text}'")
            if is_used_as_number(name, nodes):
                way_out = (
                    f"Write {text} without quotes." if is_number(text) else "Give its words a column of their own."
                )
                raise InputError(f"{name} is used both as text and as a number, as only a condition may. {way_out}")
        used = {name: self.found[name] for node in nodes for name in node.names if name in self.found}
        return {name: each.column.texts if name in compared else each.values for name, each in used.items()}

    def prepared(self, node: Node) -> tuple[Node, dict[str, Values]]:
        """Ready to evaluate. In R != 'static' and R < 1, the first part is worked out here, so R can be a number."""
        outcomes = {}

        def worked_out(part: Node) -> Node | None:
            if not (part.compares_text and is_used_as_number(part.args[0].text, [node])):
                return None
            outcomes[as_text(part)] = self.evaluate(part)
            return variable(as_text(part))

        rest = rewritten(node, worked_out)
        return rest, self.values(rest) | outcomes

    def evaluate(self, node: Node) -> Floats:
        return evaluate_rows(*self.prepared(node), len(self.table))
