"""The warnings about a fit: on its coefficients, its lower bounds, its equation, its units and its tested range."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from regression.arrays import Mask, Values
from regression.equations.tree import expand, flatten_chain, substitute, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.identifiability import describe_coefficients, find_collinear
from regression.identity import unify_spellings
from regression.notices import Notice, informative, serious
from regression.units import list_common_units
from regression.wording import format_number, format_range, join_words, pluralize

_USUAL_SLIPS = (4.448, 9.807, 10, 25.4, 100, 1e3, 1e4, 1e6)
_NEAR_A_SLIP = 0.55  # in ln
_ROWS_TRIED = 200


def collect_fit_warnings(fit: Fit) -> list[Notice]:
    """Collect the warnings that a fit's equation, rows and solution call for."""
    rules = (
        _about_coefficients,
        _about_collinearity,
        _about_lower_bounds,
        _about_ratios,
        _about_both_sides,
        _about_formula,
        warn_of_units,
    )
    return [notice for rule in rules for notice in rule(fit)]


def _about_coefficients(fit: Fit) -> Iterator[Notice]:
    if not fit.solution:
        return
    yield from fit.solution.warnings
    for name in fit.solution.on_bound:
        yield serious(
            "on-bound",
            f"{name} rests on its bound, {format_number(fit.values[name])}: the data would take it further. "
            "It has no interval, and the other intervals treat it as fixed.",
        )
    for name in fit.solution.thresholds:
        yield informative(
            "threshold",
            f"{name} is a threshold: any value between the neighbouring tests fits equally well, "
            "and the other intervals treat it as known.",
        )
    if fit.solution.dof < 3:
        rows = pluralize(fit.solution.dof, "row")
        yield serious("few-rows", f"Only {rows} more than coefficients: the scatter is barely known.")


def _about_collinearity(fit: Fit) -> Iterator[Notice]:
    names = fit.fitted_here
    if not fit.problem or len(fit.sample) <= len(names):
        return
    jacobian = fit.jacobian(fit.sample.inputs, len(fit.sample), names)
    near, to_fix = find_collinear(jacobian, names, tolerance=1e-3)
    if sum(fit.coefficients[name].stderr > abs(fit.values[name]) / 2 for name in near) > 1:
        yield serious(
            "nearly-tied",
            f"{describe_coefficients(fit.problem, near)} are nearly collinear, so their separate values mean little. "
            f"Consider fixing {join_words(to_fix)} (--fix).",
        )


def _about_lower_bounds(fit: Fit) -> Iterator[Notice]:
    bounds = int(fit.sample.lower_bound.sum())
    if bounds:
        use = "They enter the fit by maximum likelihood, and" if fit.solution else "They"
        text = f"{pluralize(bounds, 'test')} did not fail. {use} are left out of the test/calc statistics."
        yield informative("lower-bounds", text)
    if fit.solution and bounds > len(fit.sample) / 2:
        text = "Most tests did not fail, so the fit leans heavily on the assumed distribution."
        yield serious("mostly-lower-bounds", text)


def _about_ratios(fit: Fit) -> Iterator[Notice]:
    if not np.all((fit.sample.test > 0) & (fit.calc > 0)):
        text = (
            "Some tests or calculated values are zero or negative, so test/calc means little. Judge by the residuals."
        )
        yield serious("not-positive", text)
    if fit.model.left.op in ("ln", "log10"):
        text = "test/calc is a ratio of logarithms here. Use log errors (--errors log) for the ratio of the values."
        yield serious("ratio-of-logarithms", text)


def _about_both_sides(fit: Fit) -> Iterator[Notice]:
    written = fit.model.written
    unknown = fit.model.right.unknown
    if unknown:
        yield informative("implicit", f"The equation is solved for {unknown}, so calc does not use the test's result.")
    both = [name for name in written.left.names if name in written.right.names]
    both = [name for name in both if not (unknown and unknown in expand(variable(name), fit.model.definitions).names)]
    tested = _find_tested_on_right(fit)
    way_out = f" It can be solved for {tested} (--implicit)." if tested and not fit.request.implicit else ""
    if both:
        text = f"{join_words(both)} stands on both sides of the equation, which can flatter the correlation."
        yield serious("both-sides", text + way_out)
    if tested and tested not in both:
        yield serious(
            "both-sides",
            f"{tested} stands on both sides of the equation, through a definition or another name. calc then needs "
            f"the test's own result, which flatters the CoV.{way_out or ' Give it one name on both sides.'}",
        )


def _find_tested_on_right(fit: Fit) -> str | None:
    """Name the tested column if the right side uses it too, through a definition or under another name.

    The tested column is the first above the fraction line on the left, as V is in V / (b * d).
    """
    columns = fit.sample.columns
    left, right = (substitute(side, fit.model.sources) for side in (fit.model.left, fit.model.right))
    factors = sorted(flatten_chain(left, "*", "/"), key=lambda factor: -factor[0])
    left_names = [name for _, factor in factors for name in factor.names]
    tested = next((name for name in left_names if name in columns), None)
    if tested is None:
        return None
    place = columns[tested].column.letters
    is_under_another_name = any(place) and any(
        columns[name].column.letters == place for name in right.names if name in columns
    )
    return columns[tested].column.name if tested in right.names or is_under_another_name else None


def _about_formula(fit: Fit) -> Iterator[Notice]:
    sample, formula = fit.sample, fit.model.formula
    if not formula:
        return
    for limit, rows in formula.find_broken_limits(sample.inputs, len(sample)).items():
        text = f"Outside the range of validity of {formula.name}, {limit}: {sample.specimens(rows)}."
        yield serious("outside-validity", text)
    if formula.caveat:
        yield informative("caveat", formula.caveat).about(formula.name)


def warn_of_units(fit: Fit) -> Iterator[Notice]:
    """Warn if a scored equation misses every test by the same large factor, which usually means another unit."""
    median = fit.ratio.median
    if fit.solution or not median > 0 or 0.5 < median < 2:
        return
    miss = f"test/calc is about {format_number(median, 3)}"
    nearest = min(_USUAL_SLIPS, key=lambda factor: abs(math.log(factor) - abs(math.log(median))))
    if abs(math.log(nearest) - abs(math.log(median))) < _NEAR_A_SLIP:
        miss += f", a miss by a factor near {nearest:,.10g}"
    elif not fit.model.assumed_units:
        return
    explanations = _suggest_units(fit)[:3]
    way_out = f"It would be {join_words(explanations)}." if explanations else "Check the units."
    yield serious("wrong-unit", f"{miss}. Is a column in another unit than the equation expects? {way_out}")


def _suggest_units(fit: Fit) -> list[str]:
    """List the units, for columns that state none, that would bring test/calc near 1, the best first."""
    explanations = []
    for name in fit.model.assumed_units:
        for unit, factor in list_common_units(fit.model.units[name]).items():
            median = _median_ratio(fit, name, factor)
            if 0.6 < median < 1.7:
                explanations.append(
                    (abs(math.log(median)), f"{format_number(median, 3)} with {name} in {unit} (--unit {name}={unit})")
                )
    return [text for _, text in sorted(explanations)]


def _median_ratio(fit: Fit, name: str, factor: float) -> float:
    """Compute the median of test/calc with one column multiplied by a factor."""
    if name not in fit.model.inputs:
        return fit.ratio.median * factor if as_text(fit.model.left) == name else math.nan
    inputs = {key: values[:_ROWS_TRIED] for key, values in fit.sample.inputs.items()}
    inputs[name] = inputs[name] * factor
    with np.errstate(all="ignore"):
        return float(np.median(fit.sample.test[:_ROWS_TRIED] / fit.model.calc(inputs, fit.values, len(inputs[name]))))


def find_extrapolations(fit: Fit, inputs: Mapping[str, Values]) -> dict[str, Mask]:
    """Find the cases that extrapolate beyond the failures, as a mask for each input, keyed by its range in words."""
    outside = {}
    ranges = fit.tested_ranges
    failed = ~fit.sample.lower_bound
    for name in fit.model.inputs if failed.any() else ():
        tested = fit.sample.inputs[name][failed]
        values = inputs[name]
        if tested.dtype == object:
            rows = ~np.isin(unify_spellings(values, tested), [*tested, ""])
            extent = join_words(sorted(set(tested)))
        elif name not in ranges:  # no test took the branch that uses it
            rows = ~np.isnan(values)
            extent = "which no test has"
        else:
            low, high = ranges[name]
            slack = 1e-9 * max(abs(low), abs(high))
            rows = (values < low - slack) | (values > high + slack)
            extent = format_range(low, high, fit.model.units.get(name, ""))
        if rows.any():
            outside[f"outside the tested range of {name}, {extent}"] = rows
    return outside
