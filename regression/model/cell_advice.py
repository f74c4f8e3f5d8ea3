"""What to advise about cells that cannot be used, without losing a run-out or a weak test."""

import re

import numpy as np

from regression.arrays import Floats, Mask
from regression.equations.spellings import quote_name
from regression.equations.tree import call, constant, variable
from regression.equations.typeset import as_text
from regression.spelling import format_option
from regression.tables.cells import UPPER_BOUND_SIGNS, format_cell_text
from regression.tables.runouts import RUNOUT_WORD, read_runout_mark
from regression.tables.table import Column

_RUNOUT_SIGN = re.compile(r"[>≥≧→↑∞*]|\+\s*$|(?<![a-z])(r\.?o|inf)\b|以上", re.IGNORECASE)


def advise_skipping() -> str:
    """Advise on unusable cells whose rows can be left out without bias."""
    return f"Correct the table, or give {format_option('skip_bad_rows', True)} to go on without such rows."


def advise_on_tested_value(column: Column, among: Mask) -> str:
    """Advise on cells of the left side that are no numbers, but may be bounds."""
    texts = [format_cell_text(column.cells[position]) for position in column.numbers.faults if among[position]]
    if any(text.startswith(UPPER_BOUND_SIGNS) for text in texts):
        return "Enter the value at which it failed. Leaving out a weak test would overstate the strength."
    if any(RUNOUT_WORD.search(text) or _RUNOUT_SIGN.search(text) for text in texts):
        return "Write a failure as a plain number, and a run-out as in >600. Leaving run-outs out would bias the fit."
    return advise_skipping()


def advise_on_runout_mark(column: Column, among: Mask) -> str:
    """Advise on cells that `runout` cannot read as yes or no."""
    mark = read_runout_mark(column)
    if mark:
        return f"To take the rows that it marks as run-outs, give {format_option('runout', mark.condition)}."
    if column.is_numeric:  # as in N >= 2e6
        return advise_on_tested_value(column, among)
    example = f"{quote_name(column.name)} == 'MARK'"
    return f"Correct the table, or say which text marks a run-out, as in {format_option('runout', example)}."


def advise_on_bound_in_input(name: str, values: Floats, is_bound: Mask) -> str:
    """Advise on >600 in an input, as a life is in S = a * N^b."""
    least = values[is_bound].min()
    if np.any(values[~is_bound] >= least):
        return (
            "If those tests did not fail, mark them in a column of their own, "
            f"and name it with {format_option('runout')}. "
            f"Only if they did, and the value is unknown, give {format_option('skip_bad_rows', True)}."
        )
    condition = as_text(call(">=", variable(name), constant(least)))
    return f"If those tests did not fail, give {format_option('runout', condition)}. Otherwise enter the value."
