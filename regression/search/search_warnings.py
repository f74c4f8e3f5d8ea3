"""What the tests leave in doubt about a recommended form.

What the run-outs, which a search must leave out, would say.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from regression.arrays import Floats
from regression.diagnostics.runouts import UNMARKED_RUNOUTS, describe_unmarked_runouts
from regression.equations.tree import Equation, Node, call, variable, with_values
from regression.equations.typeset import as_text
from regression.errors import FitError, InputError
from regression.fitting.setup import set_up
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice, serious
from regression.search.forms import BRACKETS, Form
from regression.search.solving import ROWS_PER_COEFFICIENT
from regression.search.writing import unused_name
from regression.wording import format_number, pluralize

_USUAL_SUM = 6  # coefficients and exponents
_WIDE_GAP = 0.1  # from zero to the next value, as a share of the greatest
_FEWEST_GROUPS = 3


def unsettled(chosen: Form, by_fold: Sequence[Form]) -> list[Notice]:
    def outline(form: Form) -> set[str | int]:
        """Its terms, and the columns that bend, whichever way."""
        return {*(place.name for place in form.multipliers), *(factor.column for factor in form.knees)}

    alike = sum(outline(form) == outline(chosen) for form in by_fold)
    if alike >= len(by_fold) / 2:
        return []
    text = (
        f"The tests do not settle the form: only {alike} of the {len(by_fold)} searches without a fold chose the same "
        "kind of equation. Choose among the candidates by mechanics, and do not go beyond the tested range."
    )
    return [serious("unsettled-form", text)]


def too_few_for_sums(rows: int) -> list[Notice]:
    if (most := rows // ROWS_PER_COEFFICIENT) >= _USUAL_SUM:
        return []
    text = f"{rows} tests allow a richer form only {most} coefficients and exponents, so most sums could not be tried."
    return [serious("too-few-for-sums", text)]


def about_zeros(chosen: Form, columns: Mapping[str, Floats], sample: Sample) -> Iterator[Notice]:
    """A zero switches a whole term off. `columns` are those that were searched, in order."""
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
        if sample.groups is not None and (count := len(np.unique(sample.groups[is_zero]))) < _FEWEST_GROUPS:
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
    multiplier = unused_name("k", names)
    exponents = [unused_name(f"p{place}", names) for place in range(1, len(columns) + 1)]
    powers = [call("^", column, variable(name)) for column, name in zip(columns, exponents, strict=True)]
    form = Equation(left, reduce(lambda product, power: call("*", product, power), powers, variable(multiplier)))
    request = replace(sample.request, coef=(multiplier, *exponents))
    excluded = {position: reason for position, reason in sample.left_out.items() if reason.kind != "lower-bound"}
    try:
        fit = set_up(sample.table, form, request, {}, excluded).solved()
    except (FitError, InputError):
        return "No power law in all the columns can be fitted with them. Give `fit` a form in fewer columns."
    rounded = {name: float(format_number(value)) for name, value in fit.values.items()}
    law = Equation(left, with_values(form.right, rounded))
    return f'The power law that allows for them is {as_text(law)}, which `fit` gives for "{as_text(form)}".'
