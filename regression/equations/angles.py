"""Angles in degrees that reach a trigonometric function, which takes radians."""

import math
from collections.abc import Callable, Mapping
from typing import Literal, NamedTuple

from regression.equations.evaluate import evaluate
from regression.equations.tree import Node, call, expand, fold
from regression.equations.typeset import as_text
from regression.notices import Notice, serious
from regression.units import parse_unit

TRIGONOMETRIC = ("sin", "cos", "tan", "cot")
_GIVE_RADIANS = ("radians", "asin", "acos", "atan")
_KEEP_THE_UNIT = ("+", "-", "neg", "abs", "min", "max", "where", "ifs")
# A factor beyond these converts the angle: alpha / 2 is in degrees, but alpha / 57.3 is not.
_MIN_FACTOR_ON_DEGREES = 0.15
_MAX_FACTOR_ON_RADIANS = 20

Kind = Literal["degrees", "radians", "number", "column", "unknown"]
UnitOf = Callable[[str], str | None]  # None for a coefficient


class Conversion(NamedTuple):
    """A call such as sin(alpha), as it was written and as it must be."""

    written: Node
    converted: Node

    @property
    def warning(self) -> Notice:
        """The warning that the angle is now converted, which earlier releases did not do."""
        return serious(
            "corrected-reading",
            f"{as_text(self.written)} has an angle in degrees, and is read as {as_text(self.converted)}. "
            "Releases before 0.3 took the degrees for radians, so their results were wrong. Write it in the new way.",
        )


class _Measure(NamedTuple):
    """A part of an angle's expression, with the kind of quantity that it is."""

    node: Node  # with degrees converted wherever they are added to radians
    kind: Kind
    factor: float = 1.0  # on the angle

    @property
    def unit(self) -> Kind:
        """Its kind, allowing for a factor that has converted the angle, and for pi in a plain number."""
        if self.kind == "degrees" and self.factor < _MIN_FACTOR_ON_DEGREES:
            return "radians"
        if self.kind == "radians" and self.factor > _MAX_FACTOR_ON_RADIANS:
            return "unknown"
        return "radians" if self.kind == "number" and _has_pi(self.node) else self.kind


def classify_angle_unit(unit: str | None) -> Literal["degrees", "radians"] | None:
    """Say whether a unit is degrees or radians, or return None if it is neither."""
    parsed = parse_unit(unit or "")
    if parsed == parse_unit("deg"):
        return "degrees"
    return "radians" if parsed == parse_unit("rad") else None


def convert_degrees(
    root: Node, unit_of: UnitOf, definitions: Mapping[str, Node], stated_units: Mapping[str, str]
) -> tuple[Node, list[Conversion]]:
    """Put radians(…) round each angle in degrees that a trigonometric function takes, and list those calls.

    An angle that is already converted, or that a coefficient multiplies, stays as it is.
    `stated_units` may give the units of `definitions`.
    """
    stated = {
        name: stated_units[name]
        for name, definition in definitions.items()
        if classify_angle_unit(stated_units.get(name)) and name not in definition.names
    }
    unstated = {name: definition for name, definition in definitions.items() if name not in stated}
    conversions = []

    def measure(node: Node, args: list[_Measure]) -> _Measure:
        if node.op != "name":
            return _measure_operation(node.with_args([arg.node for arg in args]), args)
        unit = stated.get(node.text) or unit_of(node.text)
        if unit is None:
            return _Measure(node, "unknown")
        return _Measure(node, classify_angle_unit(unit) or "column")

    def visit(node: Node, args: list[Node]) -> Node:
        node = node.with_args(args)
        if node.op not in TRIGONOMETRIC:
            return node
        expanded = expand(args[0], unstated)
        angle = fold(expanded, measure)
        if angle.unit != "degrees" and angle.node is expanded:
            return node
        in_radians = call("radians", args[0]) if angle.unit == "degrees" else angle.node
        converted = call(node.op, in_radians)
        conversions.append(Conversion(node, converted))
        return converted

    return fold(root, visit), conversions


def _has_pi(node: Node) -> bool:
    return any(part.op == "pi" for part in node.postorder)


def _measure_operation(node: Node, args: list[_Measure]) -> _Measure:
    if node.op in _GIVE_RADIANS:
        return _Measure(node, "radians")
    if not node.names:
        return _Measure(node, "number")
    if node.op in ("*", "/"):
        return _measure_product(node, *args)
    return _measure_sum(node, args) if node.op in _KEEP_THE_UNIT else _Measure(node, "unknown")


def _measure_product(node: Node, angle: _Measure, multiplier: _Measure) -> _Measure:
    if node.op == "*" and multiplier.kind in ("degrees", "radians"):
        angle, multiplier = multiplier, angle
    if angle.kind not in ("degrees", "radians") or multiplier.kind not in ("number", "column"):
        return _Measure(node, "unknown")
    if multiplier.kind == "column":
        return angle._replace(node=node)
    if angle.kind == "degrees" and _has_pi(multiplier.node):
        return _Measure(node, "radians")
    size = abs(float(evaluate(multiplier.node, {}))) or math.inf
    return _Measure(node, angle.kind, angle.factor * size if node.op == "*" else angle.factor / size)


def _measure_sum(node: Node, args: list[_Measure]) -> _Measure:
    """Measure a sum or a choice. A plain number in it has the unit of the angles beside it."""
    degrees = [arg for arg in args if arg.unit == "degrees"]
    if any(arg.unit == "radians" for arg in args):
        converted = [call("radians", arg.node) if arg in degrees else arg.node for arg in args]
        return _Measure(node.with_args(converted), "radians")
    return _Measure(node, "degrees", max(arg.factor for arg in degrees)) if degrees else _Measure(node, "unknown")
