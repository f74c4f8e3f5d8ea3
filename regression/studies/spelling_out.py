"""A published equation whose inputs a study derives, as the equation of the study's own columns that it amounts to.

With fc = 0.8 * fcu, whoever uses the study gives fcu, and a column fc is no substitute.
"""

from dataclasses import replace

from regression.analysis.new_cases import in_columns
from regression.binding.model import Model
from regression.binding.names import Names
from regression.equations.notation import as_text
from regression.equations.tree import Equation, substitute
from regression.fitting.fit import Fit
from regression.request import Request


def _derived_inputs(fit: Fit) -> list[str]:
    """Those of a published equation that are defined from columns."""
    return [name for name, source in fit.model.sources.items() if name in fit.request.let and source.names]


def spelled_out(fit: Fit) -> Fit:
    """It gives the same results."""
    model, sample = fit.model, fit.sample
    if not model.formula:  # after V = 1000 * V, the V that others' tests give is the column, in the column's unit
        tested = {name: sample.columns[name].unit for name in model.left.names if name in model.definitions}
        return replace(fit, model=replace(model, units={**model.units, **tested}))
    if not _derived_inputs(fit) or model.is_function:
        return fit
    left, right = (substitute(side, model.sources) for side in (model.left, model.right))
    names = Names(sample.table, fit.request)
    units = {name: names.require(name).unit for name in left.names + right.names if name not in model.coefficients}
    units |= {name: model.units[name] for name in units if name in model.sources and model.takes_as_it_is(name)}
    inputs = {name: values[sample.positions] for name, values in names.values(left, right).items()}
    return replace(
        fit,
        model=Model(Equation(left, right), {}, left, right, model.coefficients, units),
        sample=replace(sample, inputs=inputs, request=_without_definitions(fit)),
    )


def _without_definitions(fit: Fit) -> Request:
    request, formula = fit.request, fit.model.formula
    assert formula
    limits = [substitute(condition, fit.model.sources) for condition in formula.conditions.values()]
    limits += [in_columns(fit, text) for text in request.valid]
    where, runout, weights = (
        text and as_text(in_columns(fit, text)) for text in (request.where, request.runout, request.weights)
    )
    return replace(request, let={}, valid=tuple(map(as_text, limits)), where=where, runout=runout, weights=weights)
