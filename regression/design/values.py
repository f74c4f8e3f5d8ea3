"""A design value with everything that a checker asks about it."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from scipy import stats

from regression.analysis.diagnostics import FALSE_ALARM, Check, Diagnostics, diagnose
from regression.analysis.resampling import CrossValidation
from regression.arrays import Floats, Mask
from regression.design.methods import METHODS, Line, Scatter, Step
from regression.design.subsets import find_subsets
from regression.fitting.fit import Fit
from regression.notices import Notice, informative, serious
from regression.request import Request
from regression.wording import counted, listing

_ENOUGH_FOR_CONFIDENCE = 10
_OWN_CHECKS = {"tests": "few-tests", "subsets": "unsafe-subset", "lower bounds": "lower-bounds-unused"}


@dataclass(frozen=True)
class Design:
    """A design value by one `method`: its `factor` on calc, its working and its `checks`, or else a `refusal`."""

    method: str
    n: int
    steps: tuple[Step, ...] = ()
    lines: Mapping[str, Line] = field(default_factory=dict)
    refusal: str | None = None
    below: Mapping[str, int] = field(default_factory=dict)  # failures beneath each line
    checks: tuple[Check, ...] = ()
    warning_details: tuple[Notice, ...] = ()
    subsets: Mapping[str, "Subset"] = field(default_factory=dict)
    cross_validated: "Design | None" = None

    @property
    def warnings(self) -> tuple[str, ...]:
        """In words."""
        return () if self.refusal else tuple(each.text for each in self.warning_details)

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
        """The lowest line, and whether it is a "characteristic" or a "design" value."""
        return list(self.lines.items())[-1]


@dataclass(frozen=True)
class Subset:
    design: Design
    mean: float
    below_overall: int  # failures beneath the line that all the tests give


def design_values(fit: Fit, diagnostics: Diagnostics, validation: CrossValidation | None) -> dict[str, Design]:
    request = fit.request
    if not request.design:
        return {}
    failures, subsets = ~fit.sample.lower_bound, find_subsets(fit)
    whole = _scatter(fit)
    knows_more = fit.solution and (fit.pooled_tests or not failures.all()) and fit.sample.weights is None
    scatter = replace(whole.rows(failures), sigma=fit.sigma if knows_more else None, hidden_tests=fit.pooled_tests)
    # The same for every method, and wanted only by those that do not refuse.
    as_lognormal = cache(lambda: diagnose(replace(fit, errors="log", problem=None, solution=None)))
    corners = cache(lambda: _corners(whole, subsets, failures))
    designs = {}
    for method in request.design:
        design = _work(method, scatter, request)
        if design.refusal:
            refused = serious("design-refused", design.refusal)
            designs[method] = replace(
                design, checks=(Check("tests", "failed", refused.text),), warning_details=(refused,)
            )
            continue
        parts = {
            name: _subset(design, whole.rows(rows & failures), request)
            for name, rows in subsets.items()
            if (rows & failures).any()
        }
        # All but an additive 2sigma assume lognormal ratios, whatever the fit assumed.
        assumed = diagnostics if method == "2sigma" or fit.errors == "log" else as_lognormal()
        uses_bounds = scatter.sigma is not None and _uses_sigma(method, scatter)
        checks = (_enough(design), *assumed.checks, *corners(), *_lower_bounds(fit, uses_bounds))
        design = replace(design, subsets=parts, checks=checks)
        if validation:
            unseen = replace(whole, calc=validation.calc).rows(failures & np.isfinite(validation.calc))
            design = replace(design, cross_validated=_work(method, unseen, request))
        warnings = (
            *_exact_inputs(design, fit, scatter),
            *_about_the_fit(design, fit, scatter),
            *_failed_checks(design),
        )
        designs[method] = replace(design, warning_details=warnings)
    return designs


def _scatter(fit: Fit) -> Scatter:
    model, inputs, rows = fit.model, fit.sample.inputs, len(fit.sample)
    numeric = [name for name in model.design_inputs if inputs[name].dtype != object]
    covs = {name: cov for name, cov in fit.request.cov.items() if name in numeric}
    nominal = {name: inputs[name] / bias for name, bias in fit.request.bias.items() if name in numeric}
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
    return int(np.sum(scatter.test < line.at(scatter.calc)))


def _work(name: str, scatter: Scatter, request: Request) -> Design:
    method = METHODS[name]
    n = len(scatter.test) + (scatter.hidden_tests if _uses_sigma(name, scatter) else 0)
    if n < method.fewest:
        return Design(
            name, n, refusal=f"{name} needs at least {method.fewest} tests that failed, and has {n}. Add tests."
        )
    if (name, scatter.errors) != ("2sigma", "additive") and not np.all((scatter.test > 0) & (scatter.calc > 0)):
        return Design(name, n, refusal=f"{name} needs every test and calc above zero. Select those with --where.")
    working = method.work(scatter, {**method.settings, **request.set})
    if not all(math.isfinite(step.value) for step in working.steps):
        return Design(
            name, n, refusal=f"{name} gives no number here. Check that the equation holds at the nominal inputs."
        )
    below = {label: _beneath(scatter, line) for label, line in working.lines.items()}
    return Design(name, n, tuple(working.steps), working.lines, below=below)


def _subset(overall: Design, scatter: Scatter, request: Request) -> Subset:
    with np.errstate(all="ignore"):
        mean = float(np.mean(scatter.test / scatter.calc))
    return Subset(_work(overall.method, scatter, request), mean, _beneath(scatter, overall.result[1]))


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


def _exact_inputs(design: Design, fit: Fit, scatter: Scatter) -> Iterator[Notice]:
    if design.method != "en1990":
        return
    if scatter.input_cov is None:
        text = "en1990: no input CoV is given, so the factor covers model error only. Add --cov NAME=0.15."
        yield serious("no-input-cov", text)
    elif exact := [name for name in fit.model.design_inputs if name not in fit.request.cov]:
        text = (
            f"en1990 takes {listing(exact)} as exact, since --cov does not name {'it' if len(exact) == 1 else 'them'}."
        )
        yield informative("exact-inputs", text)


def _about_the_fit(design: Design, fit: Fit, scatter: Scatter) -> Iterator[Notice]:
    method = design.method
    if fit.is_calibrated and not fit.pooled_tests:
        offer = (
            "Compare the cross-validated value."
            if design.cross_validated
            else "--cv adds the value from cross-validated ratios."
        )
        text = f"The coefficients were fitted on these same tests, so the design value's scatter is optimistic. {offer}"
        yield serious("fitted-on-these-tests", text)
    if fit.pooled_tests and not _uses_sigma(method, scatter):
        text = f"{method} needs rows, so it rests on the {counted(design.n, 'new test')} alone."
        yield informative("new-tests-alone", text)
    if fit.sample.weights is not None:
        yield informative("weights-ignored", "Design values count every test alike: --weights acts on the fit only.")
    if fit.model.left.op in ("ln", "log10"):
        text = "The design factor acts on a logarithm, so it changes with the unit. Leave out --errors additive."
        yield serious("factor-on-logarithm", text)
    if (negative := int(np.sum(design.result[1].at(fit.calc) <= 0))) and np.all(fit.calc > 0):
        text = f"{method}: the shift makes the design value negative for {counted(negative, 'test')}. Use log errors."
        yield serious("negative-design-value", text)


def _failed_checks(design: Design) -> Iterator[Notice]:
    """A check of the design value's own in full, and those of the fit, which warn for themselves, by name."""
    failed = [check for check in design.checks if check.status == "failed"]
    for check in failed:
        if check.name in _OWN_CHECKS:
            yield serious(_OWN_CHECKS[check.name], check.detail).about(design.method)
    if others := list(dict.fromkeys(check.name for check in failed if check.name not in _OWN_CHECKS)):
        checks = "checks" if len(others) > 1 else "check"
        yield informative("design-checks-failed", f"The design value fails the {checks} on {listing(others)}.")
