"""What the lists offer, from which run-outs and a filter are chosen."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from regression.equations.spellings import quote_name
from regression.equations.tree import Node
from regression.equations.typeset import as_text
from regression.model.names import Names
from regression.tables.runouts import find_runout_marks
from regression.tables.table import Column
from regression.wording import pluralize
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json

_MOST_NUMBERS = 12  # different ones in a column, beyond which a number is typed
_MOST_TEXTS = 1000


def list_choices(asked: Asked) -> Json:
    """List each column with its values, and the columns that seem to mark run-outs."""
    names = asked.names
    units = asked.only("unit").get("unit", {})
    marks = [
        {
            "condition": mark.condition,
            "text": f"“{mark.column.name}” seems to mark {pluralize(int(mark.rows.sum()), 'run-out')}.",
        }
        for mark in find_runout_marks(asked.table)
    ]
    return {"columns": [_describe_column(column, names, units) for column in asked.table.columns], "marks": marks}


def _describe_column(column: Column, names: Names, units: Mapping[str, str]) -> Json:
    """Describe a column, with each value as it is shown and as a condition spells it."""
    unit = units.get(column.name, column.unit)
    is_numeric = column.is_numeric and any(character.isdigit() for character in "".join(column.labels))
    if is_numeric:
        is_converted = column.unit and unit != column.unit
        numbers = names.require(column.name).values if is_converted else column.numbers.values
        counts = sorted(Counter(numbers[np.isfinite(numbers)].tolist()).items())
        listed = counts if len(counts) <= _MOST_NUMBERS else []
        values = [(repr(number).removesuffix(".0"), f"{number:.9g}", count) for number, count in listed]
    else:
        texts = sorted(Counter(filter(None, column.texts)).items())[:_MOST_TEXTS]
        values = [(as_text(Node("text", text=text)), text, count) for text, count in texts]
    return {
        "name": column.name,
        "spelled": quote_name(column.name),
        "unit": unit,
        "is_numeric": is_numeric,
        "values": [(spelled, f"{shown} ({pluralize(count, 'row')})") for spelled, shown, count in values],
    }
