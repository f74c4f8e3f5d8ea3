"""A range of validity that only describes a paper's specimens grows with the tests that recalibrate the equation."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR

from regression.arrays import Floats
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import expand
from regression.model.model import Model
from regression.model.names import Names
from regression.model.sample import Sample
from regression.wording import round_towards


def grow_ranges(model: Model, sample: Sample) -> tuple[Model, Sample]:
    """Widen the specimen bounds of a published equation and of a study, until they hold the tests that failed."""
    failed = ~sample.lower_bound
    formula, request = model.formula, sample.request
    if formula and formula.specimen_bounds:

        def evaluate_on_variables(text: str) -> Floats:
            values = {**formula.coefficients, **sample.inputs}
            return evaluate_rows(expand(parse_expression(text), formula.steps), values, len(sample))[failed]

        limits = tuple(_widen(limit, formula.specimen_bounds, evaluate_on_variables) for limit in formula.limits)
        model = replace(model, formula=replace(formula, limits=limits))
    if request.specimen_bounds:
        names = Names(sample.table, request)

        def evaluate_on_columns(text: str) -> Floats:
            return names.evaluate(names.expression(text, "valid"))[sample.positions][failed]

        valid = tuple(_widen(limit, request.specimen_bounds, evaluate_on_columns) for limit in request.valid)
        sample = replace(sample, request=replace(request, valid=valid))
    return model, sample


def _widen(limit: str, bounds: Iterable[str], evaluate: Callable[[str], Floats]) -> str:
    """Rewrite each bound within a limit, such as "n <= 4" within "1 <= n <= 4", to take in the tests beyond it."""
    is_outside = evaluate(limit) == 0
    for bound in bounds:
        smaller, _, greater = bound.partition(" <= ")
        if not (greater and bound in limit):
            continue
        is_beyond = is_outside & (evaluate(bound) == 0)
        if not is_beyond.any():
            continue
        if parse_expression(greater).names:
            wider = f"{round_towards(evaluate(greater)[is_beyond].min(), ROUND_FLOOR):g} <= {greater}"
        else:
            wider = f"{smaller} <= {round_towards(evaluate(smaller)[is_beyond].max(), ROUND_CEILING):g}"
        limit = limit.replace(bound, wider)
    return limit
