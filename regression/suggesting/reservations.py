"""What the tests leave in doubt about a recommended form."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from regression.arrays import Floats
from regression.binding.sample import Sample
from regression.notices import Notice, serious
from regression.suggesting.forms import BRACKETS, Form
from regression.suggesting.solving import ROWS_PER_COEFFICIENT
from regression.wording import counted, number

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
            remark = f"No test has {text} between 0 and {number(least)}, where its power rises most steeply."
            yield serious("gap-from-zero", remark)
        if sample.groups is not None and (count := len(np.unique(sample.groups[is_zero]))) < _FEWEST_GROUPS:
            remark = f"{text} = 0 switches a term off, and only {counted(count, 'group')} tested that."
            yield serious("gap-from-zero", remark)
