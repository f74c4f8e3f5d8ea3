"""k[placing]: a coefficient for each value of a column.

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
    stem: str
    column: str
    index: Node  # the column, with any definition filled in
    is_text: bool
    levels: tuple[str, ...] = ()  # the column's values that have a coefficient

    @property
    def name(self) -> str:
        return self.coefficient_name(self.column)

    def coefficient_name(self, level: str) -> str:
        return f"{self.stem}[{level}]"

    @property
    def coefficient_names(self) -> list[str]:
        return [self.coefficient_name(level) for level in self.levels]

    @property
    def definition(self) -> Node:
        args = []
        for level in self.levels:
            value = Node("text", text=level) if self.is_text else constant(float(level))
            args += [call("==", self.index, value), variable(self.coefficient_name(level))]
        return call("ifs", *args)

    def level_of_each_row(self, inputs: Mapping[str, Any], count: int) -> Values:
        """Empty for a blank."""
        if self.is_text:
            return np.broadcast_to(unify_spellings(np.asarray(inputs[self.index.text], object), self.levels), (count,))
        # 14 digits hide the rounding of a converted unit, and still compare as equal to the value.
        numbers = evaluate_rows(self.index, inputs, count).tolist()
        return np.array([f"{each + 0.0:.14g}" if np.isfinite(each) else "" for each in numbers], dtype=object)

    def with_levels(self, levels: Iterable[str]) -> "Categorical":
        in_order = sorted(set(levels) - {""}, key=_natural_order if self.is_text else float)
        return replace(self, levels=tuple(in_order))


def _natural_order(text: str) -> tuple[str, str]:
    """S2 before S10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), text), text


def is_used_as_number(name: str, nodes: Iterable[Node]) -> bool:
    """Anywhere but in a comparison with quoted text."""
    return any(
        sum(part.op == "name" and part.text == name for part in node.postorder)
        > sum(name == other for other, _ in node.text_comparisons)
        for node in nodes
    )


def find_unseen_levels(
    families: Iterable[Categorical], inputs: Mapping[str, Any], count: int, known: Collection[str]
) -> dict[str, Mask]:
    """For each value that has none among `known`: that in words, and its rows."""
    found = {}
    for family in families:
        levels = family.level_of_each_row(inputs, count)
        seen = [level for level in family.levels if family.coefficient_name(level) in known]
        for level in family.with_levels(set(levels) - set(seen)).levels:
            only = f" (only for {join_words(seen)})" if seen else ""
            found[f"there is no {family.stem} for {family.column} {level}{only}"] = levels == level
    return found


def definitions_of(families: Iterable[Categorical]) -> dict[str, Node]:
    return {family.name: family.definition for family in families}
