"""The target, the columns and the rows that a search can use."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from regression.arrays import Floats
from regression.equations.tree import Node, expand
from regression.equations.typeset import as_text
from regression.errors import InputError, OptionError, concerning
from regression.fitting.identifiability import weak_directions
from regression.fitting.refusals import refuse_nonpositive_tests
from regression.model.model import Model
from regression.model.names import Names
from regression.model.sample import Sample, select
from regression.notices import Notice, Reason, informative, serious
from regression.request import Request
from regression.search.search_warnings import count_runouts
from regression.spelling import format_option
from regression.wording import format_number, join_words, pluralize

MOST_COLUMNS = 20
FEWEST_ROWS = 8
_NARROW = 0.1  # a column's greatest value over its least, less 1

Forms = Literal["power", "all"]


def target_of(target: str, names: Names) -> Node:
    left = names.written(target, "The target")
    if left.op in ("ln", "log10"):
        raise InputError(f"The search takes logarithms itself. Give the target as {as_text(left.args[0])}.")
    return left


def terms_of(using: Sequence[str], left: Node, names: Names) -> dict[str, Node]:
    terms = {}
    tested = next(iter(expand(left, names.derived).names), None)
    for text in using:
        with concerning("using", text):
            node = names.written(text)
        if tested in expand(node, names.derived).names:
            problem = f"it contains the tested value {tested}, and would only predict it from itself. Leave it out."
            raise OptionError("using", text, problem)
        terms[as_text(node)] = node
    if not 0 < len(terms) <= MOST_COLUMNS:
        raise OptionError("using", None, f"give from 1 to {MOST_COLUMNS} columns or expressions, such as b,d,fc,h/d.")
    return terms


def failures_of(model: Model, names: Names, request: Request) -> tuple[Sample, list[Notice]]:
    sample = select(model, names, request, {}, {})
    if not sample.lower_bound.any():
        return sample, list(sample.warnings)
    text = f"Lower bounds are left out of the search: {sample.specimens(sample.lower_bound)}. `fit` can use them."
    bounds = dict.fromkeys(sample.positions[sample.lower_bound].tolist(), Reason("lower-bound", "a lower bound"))
    return select(model, names, request, {}, bounds), [*sample.warnings, informative("lower-bounds", text)]


def refuse_unsearchable(sample: Sample, target: str) -> None:
    refuse_nonpositive_tests(sample, target, f"`fit` with {format_option('errors', 'additive')}")
    if len(sample) < FEWEST_ROWS:
        way_out = f"Add tests, or widen {format_option('where')}." if sample.request.where else "Add tests."
        if runouts := count_runouts(sample):
            way_out += f" It cannot use the {pluralize(runouts, 'run-out')}, but `fit` can."
        raise InputError(
            f"{sample.table} has {pluralize(len(sample), 'usable row')}, and a search needs {FEWEST_ROWS}. {way_out}"
        )
    if np.ptp(np.log(sample.test)) < 1e-9:
        raise InputError(f"{target} never varies in these rows, so there is nothing to explain.")


def usable_columns(values: dict[str, Floats], sample: Sample, forms: Forms) -> tuple[list[str], list[Notice]]:
    """A column is dropped rather than its rows, so that every candidate is judged on the same tests."""
    usable, warnings = [], []
    for text, column in values.items():
        if why := _why_not_searched(text, column, sample, forms):
            warnings.append(serious("column-not-searched", f"{text} is not searched: {why}"))
            continue
        usable.append(text)
        if column.all() and (spread := column.max() / column.min() - 1) < _NARROW:
            remark = f"{text} varies by only {format_number(100 * spread, 2)} %, so an exponent on it means little."
            warnings.append(serious("narrow-range", remark))
    if not usable:
        raise OptionError("using", None, "\n".join(["no column can be searched.", *(each.text for each in warnings)]))
    positive = [text for text in usable if values[text].all()]
    logs = np.log([values[text] for text in positive]).reshape(-1, len(sample)).T
    tied, _ = weak_directions(logs - logs.mean(axis=0), positive, 3e-3)
    if tied and len(sample) > len(positive) + 1:
        remark = "one is (nearly) a product of powers of the others, so several forms are equivalent."
        warnings.append(informative("collinear", f"{join_words(tied)} are collinear: {remark}"))
    return usable, warnings


def suits_a_power_law(column: Floats) -> bool:
    return bool(np.all(np.isfinite(column) & (column > 0)) and np.ptp(np.log(column)) >= 1e-9)


def _why_not_searched(text: str, column: Floats, sample: Sample, forms: Forms) -> str | None:
    impossible = ~np.isfinite(column) | (column < 0)
    unfit = impossible if forms == "all" else impossible | (column == 0)
    if unfit.any():
        kinds = "negative or undefined" if forms == "all" else "zero, negative or undefined"
        way_out = "Search an expression of it that is positive in every row."
        if column.any() and not impossible.any():
            way_out = f"--forms all takes its zeros as they are. Or use 1 + {text}."
        return (
            f"it is {kinds} in {pluralize(int(unfit.sum()), 'row')}, such as {sample.specimen(int(unfit.argmax()))}, "
            f"and has no power there. {way_out}"
        )
    if np.ptp(column) <= 1e-9 * column.max():
        return f"it never varies, so the multiplier absorbs it, and the equation holds only for {format_number(column[0])}."
    return None
