"""An equation as a formula that Excel takes, with the names that the formula uses."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import accumulate, chain, count

from regression.equations.tree import Node
from regression.equations.typeset import as_excel
from regression.fitting.fit import Fit
from strengthfit.report.formats import excel_limits

ROW = "\0"  # stands for the row's number in a formula for a whole column
_LAST_ROW = "1048576"
_SHORT_NAME = 40  # characters kept of a name that is too long
_QUOTED = re.compile(r'"((?:[^"]|"")*)"')


@dataclass(frozen=True)
class CellNames:
    """The defined names of one model."""

    coefficients: dict[str, str]
    texts: dict[str, str]  # those that cannot be quoted in a formula


def name_cells(fit: Fit, suffix: str) -> CellNames:
    """Choose a name for each cell that the model's formulas refer to. `suffix` tells several models apart."""
    coefficients: dict[str, str] = {}
    taken: set[str] = set()
    for coefficient in fit.coefficients:
        # Bare names such as p1 or R are cell addresses to Excel.
        coefficients[coefficient] = _find_free_name(f"coef{suffix}_{coefficient}", taken)
        taken.add(coefficients[coefficient].lower())
    comparisons = [*fit.model.left.text_comparisons, *fit.model.right.text_comparisons]
    compared = [text for _, text in comparisons]
    texts = [text for text in dict.fromkeys(compared) if not excel_limits.can_be_quoted(text)]
    return CellNames(coefficients, {text: f"text{suffix}_{number}" for number, text in enumerate(texts, 1)})


def _find_free_name(wanted: str, taken: set[str]) -> str:
    """Give the nearest name that Excel allows and that is not taken, in any letter case."""
    stem = "".join(character if _may_be_in_a_name(character) else "_" for character in wanted)
    stem = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "", stem)  # which would be read as the code of one letter
    whole = (stem.ljust(size, "_") for size in range(len(stem), excel_limits.LONGEST_TEXT + 1))
    numbered = (f"{stem[:_SHORT_NAME]}_{number}" for number in count(1))
    return next(name for name in chain(whole, numbered) if name.lower() not in taken)


def _may_be_in_a_name(character: str) -> bool:
    return character in "0123456789" or (character.isalpha() and excel_limits.count_characters(character) == 1)


def write_formula(expression: Node, columns: Mapping[str, str], names: CellNames) -> str | None:
    """Write an expression for any `ROW`, given the letters of its columns. Return None if Excel would not take it."""

    def quoted_or_named(quoted: re.Match[str]) -> str:
        return names.texts.get(quoted[1].replace('""', '"'), quoted[0])

    if expression.op == "implicit":
        return None
    cells = {name: letter + ROW for name, letter in columns.items()} | names.coefficients
    formula = _QUOTED.sub(quoted_or_named, as_excel(expression, cells))
    return formula if _is_within_limits(formula, expression) else None


def _is_within_limits(formula: str, expression: Node) -> bool:
    depths = accumulate((character == "(") - (character == ")") for character in _QUOTED.sub("_", formula))
    return (
        excel_limits.count_characters(f"={formula}".replace(ROW, _LAST_ROW)) <= excel_limits.LONGEST_FORMULA
        and max(depths) <= excel_limits.DEEPEST_FORMULA
        and all(len(node.args) <= excel_limits.MOST_ARGUMENTS for node in expression.postorder)
        # Two texts that were cut short might no longer differ.
        and all(
            excel_limits.count_characters(text) <= excel_limits.LONGEST_CELL for _, text in expression.text_comparisons
        )
    )
