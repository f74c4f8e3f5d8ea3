"""A file of the user's own equations. It is a stored format: add keys, and never change one."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from regression.equations.angles import Conversion, convert_degrees
from regression.equations.categorical import is_used_as_number
from regression.equations.constants import resolve_constants
from regression.equations.formula import Catalogue, Formula, OwnTests, Variable, is_typed_out
from regression.equations.parser import parse_equation, parse_expression
from regression.equations.spellings import split_index, unquote_name
from regression.equations.tree import CONDITIONS, Equation, Node, expand, variable
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.notices import Notice
from regression.stored import check_format, read_toml
from regression.units import require_unit
from regression.wording import did_you_mean, join_words

FORMAT = 1


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def _is_range(value: Any) -> bool:
    is_pair = isinstance(value, list) and len(value) == 2
    return is_pair and all(isinstance(end, int | float) for end in value) and value[0] < value[1]


def _is_expression(value: Any) -> bool:
    return _is_text(value) or _is_number(value)


_TEXT_KEYS = ("title", "source", "equation", "caveat")
# For each key that holds a table: the test of its values, and an example.
_TABLE_KEYS: dict[str, tuple[Callable[[Any], bool], str]] = {
    "definitions": (_is_expression, 'As = "pi * d^2 / 4"'),
    "coefficients": (_is_number, "c = 0.18"),
    "units": (_is_text, 'd = "mm"'),
    "meanings": (_is_text, 'd = "effective depth"'),
    "defaults": (_is_expression, "gamma = 1.5"),
    "headers": (_is_text, 'fc = "fck"'),
}
_KEYS = (*_TEXT_KEYS, *_TABLE_KEYS, "valid", "fitted_to", "implicit")


def add_libraries(catalogue: Catalogue, paths: Sequence[Path]) -> Catalogue:
    """Add the equations of the user's files to a catalogue.

    The files are read at once, so that a faulty one is refused whether or not it is used.
    """
    if not paths:
        return catalogue
    formulas = dict(catalogue())
    for path in {path.resolve(): path for path in paths}.values():
        formulas |= read_library(path, {name.rpartition(".")[0] for name in formulas})
    return lambda: formulas


def read_library(path: Path, reserved: Collection[str]) -> dict[str, Formula]:
    """Read a file's equations, each named FILE.NAME. `reserved` are the names that the file must not have."""
    if path.stem.lower() in map(str.lower, reserved):
        raise InputError(f"{path}: the name {path.stem} is taken, by a built-in paper or another file. Rename it.")
    content = read_toml(path, "a file of equations", "Correct it.")
    check_format(content.pop("format", None), FORMAT, path)
    if not content:
        raise InputError(f"{path} holds no equation. Start each with its name in square brackets, such as [shear].")
    formulas = [build_formula(f"{path.stem}.{name}", entry, f"{path}, {name}") for name, entry in content.items()]
    return {formula.name: replace(formula, files=(path.resolve(),)) for formula in formulas}


def build_formula(name: str, entry: Any, place: str) -> Formula:
    """Check one entry of a file of equations, and build its Formula. `place` names the entry in a message."""
    if not isinstance(entry, Mapping):
        raise InputError(f"{place}: this key belongs to no equation. Put it beneath a name in square brackets.")
    if is_typed_out(name):
        raise InputError(f"{place}: a name with = in it would be taken for an equation. Rename it.")
    return _Entry(entry, place).formula(name)


def warn_of_corrected_readings(formula: Formula) -> list[Notice]:
    """Warn of each part of a user's own equation whose value is not what earlier releases gave."""
    conversions = _Entry(formula.entry, formula.name).conversions if formula.entry else []
    return [conversion.warning.about(formula.name) for conversion in conversions]


def _list_names(*nodes: Node) -> list[str]:
    names: list[str] = []
    for node in nodes:
        names += node.names
    return names


class _Entry:
    """One equation of a file, checked key by key."""

    def __init__(self, entry: Mapping[str, Any], place: str) -> None:
        self.entry = entry
        self.place = place
        self._check_keys()
        self.coefficients = {name: float(value) for name, value in self.table("coefficients").items()}
        self.definitions = self.texts("definitions")
        self.defaults = self.texts("defaults")
        self.units = self.texts("units")
        self.conversions: list[Conversion] = []
        self.steps: dict[str, Node] = {}
        for name, text in self.definitions.items():
            self.definitions[name] = self._resolve_text(f"definitions.{name}", text)
            self.steps[name] = parse_expression(self.definitions[name])
        self.defaults = {name: self._resolve_text(f"defaults.{name}", text) for name, text in self.defaults.items()}
        with self._blame_key("equation"):
            written = parse_equation(entry["equation"])
        self.equation = Equation(self._resolve(written.left), self._resolve(written.right))
        self.text = entry["equation"] if self.equation == written else as_text(self.equation)
        limits = enumerate(entry.get("valid", ()), 1)
        self.limits = tuple(self._resolve_text(f"valid[{number}]", text) for number, text in limits)
        self.conditions = [self._parse_limit(f"valid[{number}]", text) for number, text in enumerate(self.limits, 1)]
        self.left = expand(self.equation.left, self.steps)
        self.right = expand(self.equation.right, self.steps)

    def _parse_limit(self, key: str, text: str) -> Node:
        with self._blame_key(key):
            condition = expand(parse_expression(text), self.steps)
        if not any(node.op in CONDITIONS for node in condition.postorder):
            self.refuse(key, 'write a condition, such as "fc <= 90".')
        return condition

    def _resolve(self, node: Node) -> Node:
        """Resolve the constants and convert the degrees, given the definitions that have been read so far."""
        declared = {*self.units, *self.coefficients, *self.definitions, *self.defaults}
        node = resolve_constants(node, declared.__contains__)
        node, conversions = convert_degrees(node, self._unit_of, self.steps, self.units)
        self.conversions += conversions
        return node

    def _unit_of(self, name: str) -> str | None:
        return None if name in self.coefficients else self.units.get(name)

    def _resolve_text(self, key: str, text: str) -> str:
        with self._blame_key(key):
            written = parse_expression(text)
            resolved = self._resolve(written)
        return text if resolved is written else as_text(resolved)

    def refuse(self, key: str, problem: str) -> NoReturn:
        raise InputError(f"{self.place}.{key}: {problem}")

    @contextmanager
    def _blame_key(self, key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.place}.{key}: {error}") from None

    def table(self, key: str) -> dict[str, Any]:
        return {unquote_name(name): value for name, value in self.entry.get(key, {}).items()}

    def texts(self, key: str) -> dict[str, str]:
        return {name: str(value) for name, value in self.table(key).items()}

    def _check_keys(self) -> None:
        for key, value in self.entry.items():
            if key not in _KEYS:
                hint = did_you_mean(key, _KEYS) or f" The keys are {', '.join(_KEYS)}."
                self.refuse(key, f"there is no such key.{hint}")
            if key in _TEXT_KEYS and not _is_text(value):
                self.refuse(key, "give text in quotation marks.")
            if key in _TABLE_KEYS:
                self._check_table(key, value)
        limits = self.entry.get("valid", [])
        if not isinstance(limits, list) or not all(map(_is_text, limits)):
            self.refuse("valid", 'give a list of conditions, as in ["fc <= 90"].')
        if not isinstance(self.entry.get("implicit", False), bool):
            self.refuse("implicit", "give true or false, without quotation marks.")
        if "equation" not in self.entry:
            self.refuse("equation", "this key is needed.")

    def _check_table(self, key: str, table: Any) -> None:
        is_sound, example = _TABLE_KEYS[key]
        if not isinstance(table, Mapping):
            self.refuse(key, f"give names and values, as in {{ {example} }}.")
        for name, value in table.items():
            if not is_sound(value):
                self.refuse(f"{key}.{name}", f"give a value as in {example}.")

    def formula(self, name: str) -> Formula:
        self._check_definitions()
        formula = Formula(
            name=name,
            title=self.entry.get("title") or self.entry["equation"],
            source=self.entry.get("source") or "not stated",
            text=self.text,
            variables=self._variables(),
            definitions=self.definitions,
            coefficients=self.coefficients,
            limits=self.limits,
            caveat=self.entry.get("caveat", ""),
            fitted_to=self._fitted_to(),
            entry=self.entry,
            implicit=self.entry.get("implicit", False),
        )
        self._check_left_side()
        self._check_coefficients(formula)
        self._check_result(formula)
        self._check_defaults(formula)
        return formula

    def _check_definitions(self) -> None:
        names = list(self.steps)
        for place, (name, step) in enumerate(self.steps.items()):
            later = [other for other in step.names if other in names[place:]]
            if later:
                self.refuse(f"definitions.{name}", f"it uses {later[0]}, which must be defined before it.")
            if name in self.coefficients:
                self.refuse(f"definitions.{name}", "it is also a coefficient. Keep one.")

    def _columns(self) -> list[str]:
        """List the names that a table or the caller must give, with those that have a default last."""
        names: list[str] = []
        for name in _list_names(self.left, self.right, *self.conditions):
            parts = split_index(name)
            if name in self.coefficients:
                continue
            if parts and name not in self.units:
                names += expand(variable(parts[1]), self.steps).names
            else:
                names.append(name)
        needed = [name for name in dict.fromkeys(names) if name not in self.defaults]
        return needed + [name for name in self.defaults if name in names]

    def _variables(self) -> dict[str, Variable]:
        columns = self._columns()
        self._check_names(columns)
        self._check_units(columns)
        described = [*columns, *(name for name in self.steps if name in self.units)]
        return {name: self._variable(name) for name in described}

    def _check_names(self, columns: list[str]) -> None:
        known = [*columns, *self.steps]
        for key, allowed in (("units", known), ("meanings", known), ("defaults", columns), ("headers", columns)):
            for name in self.table(key):
                if name not in allowed and name not in self.coefficients:
                    self.refuse(f"{key}.{name}", f"the equation has no such input.{did_you_mean(name, allowed)}")

    def _check_units(self, columns: list[str]) -> None:
        nodes = (self.equation.left, self.left, self.right, *self.conditions)
        numeric = [name for name in (*columns, self.equation.left.text) if is_used_as_number(name, nodes)]
        unstated = [name for name in dict.fromkeys(numeric) if name not in self.units]
        if unstated:
            self.refuse(
                "units",
                f'give the unit of {join_words(unstated)}, with "-" for a pure number. '
                "A name that is no input belongs under coefficients or definitions.",
            )
        for name, unit in self.units.items():
            if unit:
                require_unit(unit, f"{self.place}.units.{name}")

    def _variable(self, name: str) -> Variable:
        has_own_limit = any(name in parse_expression(limit).names for limit in self.limits)
        return Variable(
            unit=self.units.get(name, ""),
            meaning=self.texts("meanings").get(name, ""),
            default=self.defaults.get(name),
            may_be_zero=True,
            may_be_negative=has_own_limit,
            header=self.texts("headers").get(name),
        )

    def _check_coefficients(self, formula: Formula) -> None:
        with self._blame_key("coefficients"):
            used = _list_names(formula.right, self.left, *self.conditions)
        unused = [name for name in self.coefficients if name not in used]
        if unused:
            self.refuse(f"coefficients.{unused[0]}", f"the equation has no such name.{did_you_mean(unused[0], used)}")

    def _check_left_side(self) -> None:
        if set(self.left.names) <= self.coefficients.keys():
            self.refuse("equation", "the left side needs the tested value, as in V = c * b * d.")

    def _check_result(self, formula: Formula) -> None:
        tested = [name for name in self.left.names if name not in self.coefficients]
        if formula.right.unknown in formula.inputs:
            self.refuse("valid", f"{formula.right.unknown} is the result. Limit the inputs instead.")
        if len(tested) == 1 and tested[0] in formula.inputs and tested[0] not in self.right.names:
            self.refuse("valid", f"{tested[0]} is the result. Limit the inputs instead.")

    def _check_defaults(self, formula: Formula) -> None:
        for name, text in self.defaults.items():
            if name not in formula.inputs:
                self.refuse(f"defaults.{name}", "only an input can have a default.")
            with self._blame_key(f"defaults.{name}"):
                needed = parse_expression(text).names
            earlier = formula.inputs[: formula.inputs.index(name)]
            unknown = [used for used in needed if used not in earlier]
            if unknown:
                self.refuse(f"defaults.{name}", f"it uses {unknown[0]}, which is no input, or has a later default.")

    def _fitted_to(self) -> OwnTests | None:
        given = self.entry.get("fitted_to")
        if given is None:
            return None
        if not isinstance(given, Mapping):
            given = {}
        count = given.get("coefficients")
        test = given.get("test")
        if not (isinstance(count, int) and isinstance(test, Mapping) and all(map(_is_number, test.values()))):
            self.refuse("fitted_to", "write it as { coefficients = 2, test = { V = 310, b = 200 } }.")
        names = given.get("names", [])
        if not (isinstance(names, list) and all(_is_text(name) and name in self.coefficients for name in names)):
            self.refuse("fitted_to.names", 'give a list of its coefficients, as in ["k", "p"].')
        bounds = given.get("bounds", {})
        if not (isinstance(bounds, Mapping) and all(map(_is_range, bounds.values()))):
            self.refuse("fitted_to.bounds", "write it as { p = [0, 1] }, with inf or -inf for an open end.")
        columns = {name: np.array([value], dtype=float) for name, value in test.items()}
        ranges = {name: (low, high) for name, (low, high) in bounds.items()}
        return OwnTests(count, partial(dict, columns), names=tuple(names), bounds=ranges)
