"""The checks round a search: which target, columns and rows it can use, and what to warn of in its result."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Literal

import numpy as np

from regression.arrays import Floats
from regression.diagnostics.runouts import UNMARKED_RUNOUTS, describe_unmarked_runouts
from regression.equations.tree import Equation, Node, call, expand, substitute_values, variable
from regression.equations.typeset import as_text
from regression.errors import FitError, InputError, OptionError, blame_option
from regression.fitting.identifiability import find_collinear
from regression.fitting.refusals import refuse_nonpositive_tests
from regression.fitting.setup import set_up
from regression.model.model import Model
from regression.model.names import Names
from regression.model.sample import Sample, select_sample
from regression.notices import Notice, Reason, informative, serious
from regression.request import Request
from regression.search.candidates import find_unused_name
from regression.search.forms import BRACKETS, Form
from regression.search.least_squares import ROWS_PER_COEFFICIENT
from regression.spelling import format_option
from regression.wording import format_number, join_words, pluralize

MAX_SEARCHED_COLUMNS = 20
MIN_ROWS = 8
_NARROW = 0.1  # a column's greatest value over its least, less 1

Forms = Literal["power", "all"]

_USUAL_SUM = 6  # coefficients and exponents
_WIDE_GAP = 0.1  # from zero to the next value, as a share of the greatest
_MIN_GROUPS = 3


def parse_target(target: str, names: Names) -> Node:
    """Parse the quantity to predict, and refuse a logarithm of it."""
    left = names.written(target, "The target")
    if left.op in ("ln", "log10"):
        raise InputError(f"The search takes logarithms itself. Give the target as {as_text(left.args[0])}.")
    return left


def parse_terms(using: Sequence[str], left: Node, names: Names) -> dict[str, Node]:
    """Parse the columns and expressions to search, keyed by their text. Refuse any that holds the tested value."""
    terms = {}
    tested = next(iter(expand(left, names.derived).names), None)
    for text in using:
        with blame_option("using", text):
            node = names.written(text)
        if tested in expand(node, names.derived).names:
            problem = f"it contains the tested value {tested}, and would only predict it from itself. Leave it out."
            raise OptionError("using", text, problem)
        terms[as_text(node)] = node
    if not 0 < len(terms) <= MAX_SEARCHED_COLUMNS:
        raise OptionError(
            "using", None, f"give from 1 to {MAX_SEARCHED_COLUMNS} columns or expressions, such as b,d,fc,h/d."
        )
    return terms


def select_failures(model: Model, names: Names, request: Request) -> tuple[Sample, list[Notice]]:
    """Select the tests that failed, with a warning of any run-outs, which a search cannot use."""
    sample = select_sample(model, names, request, {}, {})
    if not sample.lower_bound.any():
        return sample, list(sample.warnings)
    text = f"Not searched, as they did not fail: {sample.specimens(sample.lower_bound)}. A fit can use them."
    bounds = dict.fromkeys(sample.positions[sample.lower_bound].tolist(), Reason("lower-bound", "a lower bound"))
    return select_sample(model, names, request, {}, bounds), [*sample.warnings, informative("lower-bounds", text)]


def refuse_unsearchable(sample: Sample, target: str) -> None:
    """Raise InputError if the tests are too few, or their target is not positive or never varies."""
    refuse_nonpositive_tests(sample, target, f"`fit` with {format_option('errors', 'additive')}")
    if len(sample) < MIN_ROWS:
        way_out = f"Add tests, or widen {format_option('where')}." if sample.request.where else "Add tests."
        runouts = count_runouts(sample)
        if runouts:
            way_out += f" It cannot use the {pluralize(runouts, 'run-out')}, but `fit` can."
        raise InputError(
            f"{sample.table} has {pluralize(len(sample), 'usable row')}, and a search needs {MIN_ROWS}. {way_out}"
        )
    if np.ptp(np.log(sample.test)) < 1e-9:
        raise InputError(f"{target} never varies in these rows, so there is nothing to explain.")


def select_columns(values: dict[str, Floats], sample: Sample, forms: Forms) -> tuple[list[str], list[Notice]]:
    """Return the columns that can be searched, with warnings of the others and of narrow or collinear ones.

    A column is dropped rather than its rows, so that every candidate is judged on the same tests.
    """
    usable, warnings = [], []
    for text, column in values.items():
        reason = _why_not_searched(text, column, sample, forms)
        if reason:
            warnings.append(serious("column-not-searched", f"{text} is not searched: {reason}"))
            continue
        usable.append(text)
        spread = column.max() / column.min() - 1 if column.all() else np.inf
        if spread < _NARROW:
            remark = f"{text} varies by only {format_number(100 * spread, 2)} %, so an exponent on it means little."
            warnings.append(serious("narrow-range", remark))
    if not usable:
        raise OptionError(
            "using", None, "\n".join(["no column can be searched.", *(warning.text for warning in warnings)])
        )
    positive = [text for text in usable if values[text].all()]
    logs = np.log([values[text] for text in positive]).reshape(-1, len(sample)).T
    collinear, _ = find_collinear(logs - logs.mean(axis=0), positive, 3e-3)
    if collinear and len(sample) > len(positive) + 1:
        remark = "one is (nearly) a product of powers of the others, so several forms are equivalent."
        warnings.append(informative("collinear", f"{join_words(collinear)} are collinear: {remark}"))
    return usable, warnings


def suits_a_power_law(column: Floats) -> bool:
    """Say whether a column is positive in every row, and varies."""
    return bool(np.all(np.isfinite(column) & (column > 0)) and np.ptp(np.log(column)) >= 1e-9)


def _why_not_searched(text: str, column: Floats, sample: Sample, forms: Forms) -> str | None:
    impossible = ~np.isfinite(column) | (column < 0)
    unfit = impossible if forms == "all" else impossible | (column == 0)
    if unfit.any():
        kinds = "negative or undefined" if forms == "all" else "zero, negative or undefined"
        way_out = "Search an expression of it that is positive in every row."
        if column.any() and not impossible.any():
            way_out = f"The wider search (--forms all) takes its zeros as they are. Or use 1 + {text}."
        return (
            f"it is {kinds} in {pluralize(int(unfit.sum()), 'row')}, such as {sample.specimen(int(unfit.argmax()))}, "
            f"and has no power there. {way_out}"
        )
    if np.ptp(column) <= 1e-9 * column.max():
        value = format_number(column[0])
        return f"it never varies, so the multiplier absorbs it, and the equation holds only for {value}."
    return None


def warn_of_unsettled_form(chosen: Form, by_fold: Sequence[Form]) -> list[Notice]:
    """Warn if fewer than half of the searches without a fold chose the same kind of equation."""

    def outline(form: Form) -> set[str | int]:
        """Return the form's terms, and the columns that bend, whichever way."""
        return {*(place.name for place in form.multipliers), *(factor.column for factor in form.knees)}

    alike = sum(outline(form) == outline(chosen) for form in by_fold)
    if alike >= len(by_fold) / 2:
        return []
    text = (
        f"The tests do not settle the form: only {alike} of the {len(by_fold)} searches without a fold chose the same "
        "kind of equation. Choose among the candidates by mechanics, and do not go beyond the tested range."
    )
    return [serious("unsettled-form", text)]


def warn_of_too_few_for_sums(rows: int) -> list[Notice]:
    """Warn if the tests are too few for a sum of the usual size to have been tried."""
    most = rows // ROWS_PER_COEFFICIENT
    if most >= _USUAL_SUM:
        return []
    text = f"{rows} tests allow a richer form only {most} coefficients and exponents, so most sums could not be tried."
    return [serious("too-few-for-sums", text)]


def warn_of_zeros(chosen: Form, columns: Mapping[str, Floats], sample: Sample) -> Iterator[Notice]:
    """Warn where zeros switch a term off on thin support. `columns` are those that were searched, in order."""
    for place, (text, values) in enumerate(columns.items()):
        is_zero = values == 0
        powers = [
            power
            for factor, power in chosen.exponents.items()
            if factor.column == place and factor.shape not in BRACKETS
        ]
        if not (powers and is_zero.any()):
            continue
        least = values[~is_zero].min()
        if min(powers) < 1 and least > _WIDE_GAP * values.max():
            remark = f"No test has {text} between 0 and {format_number(least)}, where its power rises most steeply."
            yield serious("gap-from-zero", remark)
        if sample.groups is None:
            continue
        count = len(np.unique(sample.groups[is_zero]))
        if count < _MIN_GROUPS:
            remark = f"{text} = 0 switches a term off, and only {pluralize(count, 'group')} tested that."
            yield serious("gap-from-zero", remark)


def warn_of_runouts(sample: Sample, left: Node, columns: Sequence[Node], names: Names) -> list[Notice]:
    """Warn of run-outs that a search took for failures or left out. `columns` are those that a power law can take."""
    warnings = [serious(UNMARKED_RUNOUTS, text) for _, text in describe_unmarked_runouts(sample)]
    count = count_runouts(sample)
    if not count:
        return warnings
    text = (
        f"The search leaves out {pluralize(count, 'run-out')}, which biases every candidate and its accuracy. "
        f"{_describe_censored_power_law(sample, left, columns, names)}"
    )
    return [*warnings, serious("runouts-not-searched", text)]


def count_runouts(sample: Sample) -> int:
    """Count the rows that were left out of a search as lower bounds."""
    return sum(reason.kind == "lower-bound" for reason in sample.left_out.values())


def _describe_censored_power_law(sample: Sample, left: Node, columns: Sequence[Node], names: Names) -> str:
    """Fit a power law in all the columns by maximum likelihood, on the searched rows and the run-outs."""
    multiplier = find_unused_name("k", names)
    exponents = [find_unused_name(f"p{place}", names) for place in range(1, len(columns) + 1)]
    powers = [call("^", column, variable(name)) for column, name in zip(columns, exponents, strict=True)]
    form = Equation(left, reduce(lambda product, power: call("*", product, power), powers, variable(multiplier)))
    request = replace(sample.request, coef=(multiplier, *exponents))
    excluded = {position: reason for position, reason in sample.left_out.items() if reason.kind != "lower-bound"}
    try:
        fit = set_up(sample.table, form, request, {}, excluded).solved()
    except (FitError, InputError):
        return "No power law in all the columns can be fitted with them. Fit a form in fewer columns."
    round_exponents = {name: float(format_number(value)) for name, value in fit.values.items()}
    law = Equation(left, substitute_values(form.right, round_exponents))
    return f'The power law that allows for them is {as_text(law)}, from a fit of "{as_text(form)}".'
