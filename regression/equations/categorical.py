"""Categorical coefficients, such as k[placing], which has one value for each level of a column.

It is a name like any other, whose definition is ifs(placing == 'A', k[A], placing == 'B', k[B], …).
So whatever can evaluate, differentiate or write out a tree needs to know nothing of it.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from regression.arrays import Mask, Values
from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import Node, call, constant, variable
from regression.identity import unify_spellings
from regression.wording import join_words


@dataclass(frozen=True)
class Categorical:
    """A coefficient that takes its own value for each level of a column: a fixed effect, with no reference level.

    Attributes
    ----------
    stem : str
        The name before the brackets: k, in k[placing].
    column : str
        The name within the brackets.
    index : Node
        That column as an expression, with any definition filled in.
    is_text : bool
        Whether the levels are text. If not, they are numbers, written out.
    levels : tuple of str
        The column's values that have a coefficient, in natural order.
    """

    stem: str
    column: str
    index: Node
    is_text: bool
    levels: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The name as the equation has it, such as k[placing]."""
        return self.coefficient_name(self.column)

    def coefficient_name(self, level: str) -> str:
        """Return the name of one level's coefficient, such as k[A]."""
        return f"{self.stem}[{level}]"

    @property
    def coefficient_names(self) -> list[str]:
        """The name of each level's coefficient."""
        return [self.coefficient_name(level) for level in self.levels]

    @property
    def definition(self) -> Node:
        """The expression that picks each row's coefficient. It is NaN for a level that has none."""
        args = []
        for level in self.levels:
            value = Node("text", text=level) if self.is_text else constant(float(level))
            args += [call("==", self.index, value), variable(self.coefficient_name(level))]
        return call("ifs", *args)

    def find_row_levels(self, inputs: Mapping[str, Any], count: int) -> Values:
        """Return each row's level as text, with shape (count,), and '' for a blank."""
        if self.is_text:
            return np.broadcast_to(unify_spellings(np.asarray(inputs[self.index.text], object), self.levels), (count,))
        # 14 digits hide the rounding of a converted unit, and still compare as equal to the value.
        numbers = evaluate_rows(self.index, inputs, count).tolist()
        return np.array([f"{number + 0.0:.14g}" if np.isfinite(number) else "" for number in numbers], dtype=object)

    def with_levels(self, levels: Iterable[str]) -> "Categorical":
        """Return a copy that has these levels, sorted and without the blank."""
        in_order = sorted(set(levels) - {""}, key=_natural_order if self.is_text else float)
        return replace(self, levels=tuple(in_order))


def _natural_order(text: str) -> tuple[str, str]:
    """Return a sort key that puts S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text), text


def is_used_as_number(name: str, nodes: Iterable[Node]) -> bool:
    """Say whether any of the expressions uses a name other than to compare it with quoted text."""
    for node in nodes:
        uses = sum(part.op == "name" and part.text == name for part in node.postorder)
        uses_as_text = sum(name == compared for compared, _ in node.text_comparisons)
        if uses > uses_as_text:
            return True
    return False


def find_unseen_levels(
    categoricals: Iterable[Categorical], inputs: Mapping[str, Any], count: int, known: Collection[str]
) -> dict[str, Mask]:
    """Find the levels in `inputs` whose coefficient is not among `known`. Map a phrase about each to its rows."""
    rows_by_problem = {}
    for categorical in categoricals:
        levels = categorical.find_row_levels(inputs, count)
        seen = [level for level in categorical.levels if categorical.coefficient_name(level) in known]
        for level in categorical.with_levels(set(levels) - set(seen)).levels:
            only = f" (only for {join_words(seen)})" if seen else ""
            rows_by_problem[f"there is no {categorical.stem} for {categorical.column} {level}{only}"] = levels == level
    return rows_by_problem


def collect_definitions(categoricals: Iterable[Categorical]) -> dict[str, Node]:
    """Map each categorical's name to its definition, for `expand`."""
    return {categorical.name: categorical.definition for categorical in categoricals}
