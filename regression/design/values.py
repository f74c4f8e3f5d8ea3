"""A design value with everything that a checker asks about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import stats

from regression.analysis.diagnostics import FALSE_ALARM, Check, Diagnostics, diagnose
from regression.analysis.resampling import CrossValidation
from regression.arrays import Floats, Mask
from regression.design.methods import METHODS, Line, Scatter, Step
from regression.design.options import DesignOptions
from regression.fitting.fit import Fit
from regression.wording import counted, listing

_ENOUGH_FOR_CONFIDENCE = 10


@dataclass(frozen=True)
class Design:
    method: str
    n: int
    steps: tuple[Step, ...] = ()
    lines: Mapping[str, Line] = field(default_factory=dict)
    refusal: str | None = None
    below: Mapping[str, int] = field(default_factory=dict)  # failures beneath each line
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()
    subsets: Mapping[str, "Subset"] = field(default_factory=dict)
    cross_validated: "Design | None" = None

    @property
    def values(self) -> dict[str, float]:
        """Every number of the working, by its JSON key."""
        return {step.key: float(step.value) for step in self.steps}

    @property
    def factor(self) -> float:
        """On calc. NaN where the method refuses, or gives a shift instead."""
        return self.values.get("factor", math.nan)

    @property
    def result(self) -> tuple[str, Line]:
        return list(self.lines.items())[-1]


@dataclass(frozen=True)
class Subset:
    design: Design
    mean: float
    below_overall: int  # failures beneath the line that all the tests give


def design_values(
    fit: Fit,
    options: DesignOptions,
    diagnostics: Diagnostics,
    subsets: Mapping[str, Mask],
    validation: CrossValidation | None,
) -> dict[str, Design]:
    failures = ~fit.sample.lower_bound
    whole = _scatter(fit, options)
    knows_more = fit.solution and (fit.pooled_tests or not failures.all()) and fit.sample.weights is None
    scatter = replace(whole.rows(failures), sigma=fit.sigma if knows_more else None, hidden_tests=fit.pooled_tests)
    # The same for every method, and wanted only by those that do not refuse.
    as_lognormal = cache(lambda: diagnose(replace(fit, errors="log", problem=None, solution=None)))
    corners = cache(lambda: _corners(whole, subsets, failures))
    designs = {}
    for method in dict.fromkeys(options.methods):
        design = _work(method, scatter, options)
        if design.refusal:
            designs[method] = replace(design, checks=(Check("tests", "failed", design.refusal),))
            continue
        parts = {
            name: _subset(design, whole.rows(rows & failures), options)
            for name, rows in subsets.items()
            if (rows & failures).any()
        }
        # All but an additive 2sigma assume lognormal ratios, whatever the fit assumed.
        assumed = diagnostics if method == "2sigma" or fit.errors == "log" else as_lognormal()
        uses_bounds = scatter.sigma is not None and _uses_sigma(method, scatter)
        checks = (
            _enough(design),
            *assumed.checks,
            *corners(),
            *_lower_bounds(fit, uses_bounds),
        )
        design = replace(design, subsets=parts, checks=checks)
        if validation:
            unseen = replace(whole, calc=validation.calc).rows(failures & np.isfinite(validation.calc))
            design = replace(design, cross_validated=_work(method, unseen, options))
        designs[method] = replace(design, warnings=tuple(_warnings(design, fit, scatter, options)))
    return designs


def _scatter(fit: Fit, options: DesignOptions) -> Scatter:
    model, inputs, rows = fit.model, fit.sample.inputs, len(fit.sample)
    numeric = [name for name in model.design_inputs if inputs[name].dtype != object]
    covs = {name: cov for name, cov in options.cov.items() if name in numeric}
    nominal = {name: inputs[name] / bias for name, bias in options.bias.items() if name in numeric}
    with np.errstate(all="ignore"):
        shares = [cov * model.elasticity(inputs, fit.values, name) for name, cov in covs.items()]
        over_nominal = (
            (model.capacity(inputs, fit.values, rows) / model.capacity(inputs | nominal, fit.values, rows))
            if nominal
            else None
        )
    return Scatter(
        fit.sample.test, fit.calc, fit.errors, np.linalg.norm(shares, axis=0) if shares else None, over_nominal
    )


def _uses_sigma(method: str, scatter: Scatter) -> bool:
    return METHODS[method].uses_sigma and (method == "2sigma" or scatter.errors == "log")


def _beneath(scatter: Scatter, line: Line) -> int:
    return int(np.sum(scatter.test < line.factor * scatter.calc + line.shift))


def _work(name: str, scatter: Scatter, options: DesignOptions) -> Design:
    method = METHODS[name]
    n = len(scatter.test) + scatter.hidden_tests * _uses_sigma(name, scatter)
    if n < method.fewest:
        return Design(
            name, n, refusal=f"{name} needs at least {method.fewest} tests that failed, and has {n}. Add tests."
        )
    if (name, scatter.errors) != ("2sigma", "additive") and not np.all((scatter.test > 0) & (scatter.calc > 0)):
        return Design(name, n, refusal=f"{name} needs every test and calc above zero. Select those with --where.")
    working = method.work(scatter, {**method.settings, **options.settings})
    if not all(math.isfinite(step.value) for step in working.steps):
        return Design(
            name, n, refusal=f"{name} gives no number here. Check that the equation holds at the nominal inputs."
        )
    below = {label: _beneath(scatter, line) for label, line in working.lines.items()}
    return Design(name, n, tuple(working.steps), working.lines, below=below)


def _subset(overall: Design, scatter: Scatter, options: DesignOptions) -> Subset:
    with np.errstate(all="ignore"):
        mean = float(np.mean(scatter.test / scatter.calc))
    return Subset(_work(overall.method, scatter, options), mean, _beneath(scatter, overall.result[1]))


def _enough(design: Design) -> Check:
    if design.method == "2sigma" and design.n < _ENOUGH_FOR_CONFIDENCE:
        return Check(
            "tests",
            "failed",
            f"2sigma makes no allowance for having only {design.n} tests. Prefer tolerance or en1990.",
        )
    return Check("tests", "passed", f"{counted(design.n, 'test')}; the method needs {METHODS[design.method].fewest}.")


def _corners(whole: Scatter, subsets: Mapping[str, Mask], failures: Mask) -> list[Check]:
    if not subsets:
        return []
    with np.errstate(all="ignore"):
        ratios: Floats = whole.test / whole.calc
    n, low, tested = int(failures.sum()), [], 0
    for name, rows in subsets.items():
        inside, outside = ratios[rows & failures], ratios[~rows & failures]
        if min(len(inside), len(outside)) < 2 or n < 5 or not np.isfinite(ratios).all():
            continue
        tested += 1
        variance = (inside.var() * len(inside) + outside.var() * len(outside)) / (n - 2)
        limit = stats.t.isf(FALSE_ALARM / len(subsets), n - 2) * np.sqrt(
            variance * (1 / len(inside) + 1 / len(outside))
        )
        if outside.mean() - inside.mean() > max(limit, 0.02):
            low.append(f"{name} (mean test/calc {inside.mean():.2f} against {outside.mean():.2f})")
    if low:
        return [Check("subsets", "failed", f"One factor for all is less safe for {listing(low, 4)}.")]
    if not tested:
        return [Check("subsets", "not possible", "The subsets are too small to compare.")]
    return [Check("subsets", "passed", "No subset lies clearly below the rest.")]


def _lower_bounds(fit: Fit, used: bool) -> list[Check]:
    count = counted(int(fit.sample.lower_bound.sum()), "lower bound")
    if not fit.sample.lower_bound.any():
        return []
    if used:
        return [Check("lower bounds", "passed", f"{count} enter through the fit's maximum-likelihood sigma.")]
    return [
        Check("lower bounds", "failed", f"The method has no place for the {count}: it rests on the failures alone.")
    ]


def _warnings(design: Design, fit: Fit, scatter: Scatter, options: DesignOptions) -> list[str]:
    method, found = design.method, []
    if method == "en1990" and scatter.input_cov is None:
        found.append("en1990: no input CoV is given, so the factor covers model error only. Add --cov NAME=0.15.")
    elif method == "en1990" and (exact := [name for name in fit.model.design_inputs if name not in options.cov]):
        found.append(
            f"en1990 takes {listing(exact)} as exact, since --cov does not name {'it' if len(exact) == 1 else 'them'}."
        )
    if fit.is_calibrated and not fit.pooled_tests:
        offer = (
            "Compare the cross-validated value."
            if design.cross_validated
            else "--cv adds the value from cross-validated ratios."
        )
        found.append(
            f"The coefficients were fitted on these same tests, so the design value's scatter is optimistic. {offer}"
        )
    if fit.pooled_tests and not _uses_sigma(method, scatter):
        found.append(f"{method} needs rows, so it rests on the {counted(design.n, 'new test')} alone.")
    if fit.sample.weights is not None:
        found.append("Design values count every test alike: --weights acts on the fit only.")
    if fit.model.left.op in ("ln", "log10"):
        found.append("The design factor acts on a logarithm, so it changes with the unit. Leave out --errors additive.")
    line = design.result[1]
    if (negative := int(np.sum(line.factor * fit.calc + line.shift <= 0))) and np.all(fit.calc > 0):
        found.append(
            f"{method}: the shift makes the design value negative for {counted(negative, 'test')}. Use log errors."
        )
    failed = [check for check in design.checks if check.status == "failed"]
    found += [f"{method}: {check.detail}" for check in failed if check.name in ("tests", "subsets", "lower bounds")]
    if others := list(
        dict.fromkeys(check.name for check in failed if check.name not in ("tests", "subsets", "lower bounds"))
    ):
        found.append(f"The design value fails the check{'s' * (len(others) > 1)} on {listing(others)}.")
    return found
