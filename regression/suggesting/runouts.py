"""What the run-outs, which a search must leave out, would say."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from regression.analysis.runouts import UNMARKED_RUNOUTS, describe_unmarked_runouts
from regression.binding.names import Names
from regression.binding.sample import Sample
from regression.equations.notation import as_text
from regression.equations.tree import Equation, Node, call, variable, with_values
from regression.errors import FitError, InputError
from regression.fitting.setup import set_up
from regression.notices import Notice, serious
from regression.suggesting.writing import unused_name
from regression.wording import counted, number


def warn_of_runouts(sample: Sample, left: Node, columns: Sequence[Node], names: Names) -> list[Notice]:
    """Warn of run-outs that a search took for failures or left out. `columns` are those that a power law can take."""
    warnings = [serious(UNMARKED_RUNOUTS, text) for _, text in describe_unmarked_runouts(sample)]
    count = count_runouts(sample)
    if not count:
        return warnings
    text = (
        f"The search leaves out {counted(count, 'run-out')}, which biases every candidate and its accuracy. "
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
    rounded = {name: float(number(value)) for name, value in fit.values.items()}
    law = Equation(left, with_values(form.right, rounded))
    return f'The power law that allows for them is {as_text(law)}, which `fit` gives for "{as_text(form)}".'
