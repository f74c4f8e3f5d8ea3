"""Recognise a column that marks run-outs: the tests that were stopped before they failed."""

import re
from dataclasses import dataclass

import numpy as np

from regression.arrays import Mask
from regression.equations.spellings import quote_name
from regression.equations.tree import Node, call, variable
from regression.equations.typeset import as_text
from regression.tables.cells import Marked, format_cell_text, is_missing, is_number
from regression.tables.table import Column, Table
from regression.wording import normalise

_RUNOUT = (
    r"run[ _-]?outs?|ran[ _-]out|(?:right[ _-]?)?censored|surviv(?:ed|or)|un(?:broken|failed)|"
    r"(?:no|not|non|did[ _-]?n[o']t)[ _-]?(?:fail(?:ed|ure)?|fractured?|ruptured?|break|broken)|"
    r"durchl(?:ä|ae)ufer|kein bruch|non rompue?"
)
_RUNOUT_IN_CJK = r"[未非不]破[壊断坏損]|破[壊断](?:せず|なし)|打ち?切|ランアウト|未断|未失效|越出"
RUNOUT_WORD = re.compile(rf"(?<![a-z])(?:{_RUNOUT})(?![a-z])|{_RUNOUT_IN_CJK}", re.IGNORECASE)
# As in "retest of a run-out" and "no failure of the weld", which are said of tests that failed.
_OTHER_SENSE = re.compile(
    r"\b(?:not?|non|of|after|previous|former)\W+(?:an? )?(?:run|censor)|(?:failure|fracture) (?:of|in|mode)\b",
    re.IGNORECASE,
)
_RUNOUT_HEADER = re.compile(rf"{RUNOUT_WORD.pattern}|run.?out|(?<!un)censor|suspension|^(?:r\.?o\.?|cens)$", re.I)
_FAILURE_HEADER = re.compile(
    r"(?:is|has|specimen)?[ _]?(?:fail(?:ed|ure)?|fractured?|ruptured?|broken?|event|bruch|破[壊断坏](?:の?有無)?)\??",
    re.IGNORECASE,
)
_OUTCOME_HEADER = re.compile(r"status|result|outcome|fail|note|remark|comment|^column_|備考|备注|結果|破壊", re.I)

_BOUND_SIGN = re.compile("[>＞≥≧]")
_SIGNS = {">", ">=", "≥", "≧"}
_ABBREVIATIONS = {"ro", "r.o.", "r/o", "nf", "dnf", "suspended", "suspension", "stopped", "intact", "→", "->"}
_YES = {
    "1",
    "yes",
    "y",
    "true",
    "ja",
    "oui",
    "有",
    "是",
    "x",
    "✓",
    "✔",
    "○",
    "◯",
    "●",
    "*",
    "+",
    "r",
    "s",
    "c",
    "right",
}
_NO = {"0", "no", "n", "false", "nein", "non", "無", "否"}


@dataclass(frozen=True, eq=False)
class RunoutMark:
    """A column that marks run-outs, the table's rows that it marks, and the value of `runout` that selects them."""

    column: Column
    rows: Mask
    condition: str


def find_runout_marks(table: Table) -> list[RunoutMark]:
    """Find the columns that mark run-outs, by their headers and by the words in their cells."""
    marks = map(read_runout_mark, table.columns)
    return [mark for mark in marks if mark]


def read_runout_mark(column: Column) -> RunoutMark | None:
    """Read a column as marks of run-outs. Return None if it marks none."""
    marks = _find_marking_texts(column)
    if not marks:
        return None
    rows = np.isin(column.texts, marks)
    name = quote_name(column.name)
    if not column.numbers.faults:  # yes and no, or 1 and 0, however a later table spells them
        return RunoutMark(column, rows, name if column.numbers.values[rows].all() else f"not {name}")
    comparisons = [call("==", variable(column.name), Node("text", text=mark)) for mark in marks]
    return RunoutMark(column, rows, " or ".join(map(as_text, comparisons)))


def find_runouts(table: Table) -> Mask:
    """Find the rows that the table itself shows as run-outs, by a mark or by a value such as >600."""
    written = [column.numbers.lower_bound for column in table.columns if _may_hold_bounds(column)]
    marked = [mark.rows for mark in find_runout_marks(table)]
    return np.any([np.zeros(len(table), bool), *written, *marked], axis=0)


def _find_marking_texts(column: Column) -> list[str]:
    """List the texts in a column that say that a test did not fail."""
    answers = _answers_for_a_runout(column.name)
    tells_outcome = bool(answers or _OUTCOME_HEADER.search(column.name))
    if not tells_outcome and not _may_hold_marks(column):
        return []
    if not answers and column.is_numeric:
        return []
    texts = sorted({normalise(format_cell_text(cell)) for cell in set(column.cells) if not is_missing(cell)})
    numbers = {text: text.removesuffix(".0") for text in texts if is_number(text)}
    if not set(numbers.values()) <= {"0", "1"}:  # a count of cycles, or codes of failure modes
        answers = set()
    if tells_outcome:
        answers = answers | _ABBREVIATIONS
    return [text for text in texts if numbers.get(text, text.lower()) in answers | _SIGNS or _says_runout(text)]


def _may_hold_marks(column: Column) -> bool:
    """Look through all of a column's words at once, which is far quicker than reading each cell."""
    if column.is_plain:
        return False
    lines = "\n".join({cell for cell in column.cells if isinstance(cell, str)})
    unnumbered = set(re.sub("[0-9]+", "#", lines).split("\n"))  # which leaves few of a column of labels
    words = normalise(" | ".join(unnumbered))
    return bool(_BOUND_SIGN.search(words) or RUNOUT_WORD.search(words))


def _may_hold_bounds(column: Column) -> bool:
    return not column.is_plain and any(
        isinstance(cell, Marked) or (isinstance(cell, str) and _BOUND_SIGN.search(cell)) for cell in column.cells
    )


def _answers_for_a_runout(header: str) -> set[str]:
    """Return the answers that mean a run-out, where the header is a question of yes or no."""
    if _RUNOUT_HEADER.search(header):
        return _YES
    return _NO if _FAILURE_HEADER.fullmatch(header) else set()


def _says_runout(text: str) -> bool:
    return bool(RUNOUT_WORD.search(text)) and not _OTHER_SENSE.search(text)
