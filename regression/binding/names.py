"""Which column a name means, and in which unit it is seen."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from regression.arrays import Floats, Values
from regression.equations.evaluate import evaluate_rows
from regression.equations.notation import quoted
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, expand, variable
from regression.errors import InputError
from regression.tables.body import OTHER_TABLE
from regression.tables.table import Column, Table
from regression.units import conversion, require_unit
from regression.wording import did_you_mean, listing, normalise


@dataclass(frozen=True)
class Naming:
    map: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    derived: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Binding:
    column: Column
    unit: str
    factor: float = 1.0

    @property
    def values(self) -> Floats:
        return self.column.numbers.values * self.factor


class Names:
    """Looks names up in a table, and remembers what it found and what it had to interpret."""

    def __init__(self, table: Table, naming: Naming) -> None:
        self.table = table
        self.map = {normalise(name): header for name, header in naming.map.items()}
        self.units = {normalise(name): unit for name, unit in naming.units.items()}
        self.derived = {normalise(name): parse_expression(text) for name, text in naming.derived.items()}
        self.found: dict[str, Binding] = {}
        self.warnings: list[str] = []
        for name, header in self.map.items():
            if self._column(header) is None:
                raise self.no_such_column(header, f"--map {name}={header}")
        for name, unit in self.units.items():
            require_unit(unit, f"--unit {name}")
            if name not in self.derived and self._column(self.map.get(name, name)) is None:
                raise self.no_such_column(name, f"--unit {name}={unit}")

    def _column(self, name: str) -> Column | None:
        name, columns = normalise(name).strip("`"), self.table.columns
        matches = [column for column in columns if column.name == name]
        matches = matches or [column for column in columns if name == column.header or name in column.aliases]
        if not matches and len(name) > 1:
            matches = [column for column in columns if column.name.lower() == name.lower()]
            if len(matches) == 1:
                self.warnings.append(
                    f"{name} is taken as the column {matches[0].name}, which differs only in letter case."
                )
        if len(matches) > 1:
            choices = listing(quoted(column.name) for column in matches)
            raise InputError(
                f"{name} could be any of these columns of {self.table}: {choices}. Write the one you mean."
            )
        return matches[0] if matches else None

    def find(self, name: str) -> Binding | None:
        if name not in self.found and (column := self._column(self.map.get(name, name))):
            asked = [
                unit
                for key, unit in self.units.items()
                if key not in self.derived and self._column(self.map.get(key, key)) is column
            ]
            unit = (
                self.units[name] if name in self.units and name not in self.derived else next(iter(asked), column.unit)
            )
            factor = conversion(column.unit, unit, f"Column {column.name} of {self.table}") if column.unit else 1.0
            self.found[name] = Binding(column, unit, factor)
            self.warnings += [column.doubt.text] if column.doubt else []
        return self.found.get(name)

    def require(self, name: str, place: str) -> Binding:
        if (binding := self.find(name)) is None:
            raise self.no_such_column(name, place)
        return binding

    def no_such_column(self, name: str, place: str, way_out: str = "") -> InputError:
        known = [quoted(column.name) for column in self.table.columns]
        others = [sheet for source in self.table.sources for sheet in source.other_sheets]
        hints = [
            f"Its columns are {listing(known, 40)}.",
            *(each.text for each in self.table.warnings if each.kind == OTHER_TABLE),
        ]
        hints += [f"Choose another sheet with --sheet: {listing(others)}."] * bool(others)
        return InputError(
            f"{place}: {self.table} has no column {name}.{did_you_mean(name, known)}{way_out}\n{' '.join(hints)}"
        )

    def written(self, text: str, place: str) -> Node:
        """An option's value, which is a header as it stands or else an expression of columns."""
        name = normalise(text)
        is_header = name in self.map or any(name in (column.name, column.header) for column in self.table.columns)
        node = variable(name) if is_header else parse_expression(text)
        for name in expand(node, self.derived).names:
            self.require(name, place)
        return node

    def expression(self, text: str, place: str) -> Node:
        return expand(self.written(text, place), self.derived)

    def values(self, *nodes: Node) -> dict[str, Values]:
        """The columns that the nodes use, whole: as text where they are compared with text, and else as numbers."""
        compared = [pair for node in nodes for pair in node.text_comparisons]
        values: dict[str, Values] = {}
        for name in (name for node in nodes for name in node.names if name in self.found):
            uses = sum(part.op == "name" and part.text == name for node in nodes for part in node.postorder)
            as_text = sum(name == other for other, _ in compared)
            if 0 < as_text < uses:
                raise InputError(
                    f"{name} is used both as text and as a number. Drop the quotation marks round a number."
                )
            values[name] = self.found[name].column.texts if as_text else self.found[name].values
        for name, text in compared:
            if name not in values:
                raise self.no_such_column(name, f"{name} == '{text}'")
        return values

    def evaluate(self, node: Node) -> Floats:
        return evaluate_rows(node, self.values(node), len(self.table))
