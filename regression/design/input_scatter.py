"""The scatter and bias of an equation's inputs, propagated to calc."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from regression.arrays import Floats
from regression.design.derivation import Scatter
from regression.equations.tree import call, constant, substitute, variable
from regression.fitting.fit import Fit
from regression.model.names import Names

_STEP = 1e-7  # a share of an input, for a finite difference


def build_scatter(fit: Fit) -> Scatter:
    """Pair a fit's tests with calc, and propagate the inputs' CoVs (to first order) and biases to each row."""
    rows = len(fit.sample)
    # A derived name is no input, so it varies through a factor of 1 on its definition.
    factors = {name: f"factor on {name}" for name in fit.model.random_variables if name not in fit.sample.inputs}
    model = fit.model.with_factors(factors) if factors else fit.model
    inputs = fit.sample.inputs | dict.fromkeys(factors.values(), np.ones(rows))
    varied = {name: name for name in fit.model.design_inputs if inputs[name].dtype != object} | factors
    covs = {varied[name]: cov for name, cov in fit.request.cov.items() if name in varied}
    nominal = {varied[name]: inputs[varied[name]] / bias for name, bias in fit.request.bias.items() if name in varied}
    to_nominal = {name: 1 / bias for name, bias in fit.request.bias.items()}
    for name, ratio in _scale_derived_inputs(fit, to_nominal).items():
        nominal[name] = nominal.get(name, inputs[name]) * ratio

    def total_elasticity(name: str) -> Floats:
        """Compute ∂ln calc/∂ln x, directly and through the inputs that are derived from x."""
        total = model.elasticity(inputs, fit.values, name)
        for derived, ratio in _scale_derived_inputs(fit, {name: 1 + _STEP}).items():
            total = total + model.elasticity(inputs, fit.values, derived) * (ratio - 1) / _STEP
        return total

    scatter = Scatter(fit.sample.test, fit.calc, fit.errors)
    with np.errstate(all="ignore"):
        if covs:
            shares = [cov * total_elasticity(name) for name, cov in covs.items()]
            scatter = replace(scatter, input_cov=np.linalg.norm(shares, axis=0))
        if nominal:
            at_mean = model.capacity(inputs, fit.values, rows)
            at_nominal = model.capacity(inputs | nominal, fit.values, rows)
            scatter = replace(scatter, over_nominal=at_mean / at_nominal)
    return scatter


def _scale_derived_inputs(fit: Fit, factors: Mapping[str, float]) -> dict[str, Floats]:
    """Scale some inputs by `factors`, and return the resulting factor [row] on each input that `let` derives."""
    let, sample = fit.request.let, fit.sample
    scaled = {name: call("*", variable(name), constant(factor)) for name, factor in factors.items() if name not in let}
    ratios = {}
    for name, source in fit.model.sources.items():
        if name in let and name in fit.model.design_inputs and scaled.keys() & source.names:
            names = Names(sample.table, fit.request)
            names.expression(name, "let")
            before, after = (names.evaluate(node)[sample.positions] for node in (source, substitute(source, scaled)))
            ratios[name] = np.divide(after, before, out=np.ones(len(sample)), where=before != 0)
    return ratios
