"""The figures of a fit, a design value and a search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from regression.arrays import Floats, Mask, Values
from regression.design.predictive_distribution import estimate_predictive
from regression.design.result import Design
from regression.diagnostics.checks import Diagnostics
from regression.diagnostics.trends import numeric_inputs, other_columns
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, expand, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.problem import off_error_scale, on_error_scale
from regression.plots.chart import Band, Chart, Curve, Panel, Points, Role, Series, equality_lines
from regression.plots.marking import specimen_points
from regression.search.suggest import Suggestion
from regression.wording import append_unit, format_number, join_words, pluralize

_MOST_PANELS = 9
_MOST_GROUPS = 60
_LOGARITHMIC_FROM = 20  # the greatest value over the least
_SWEEP = 60  # points along a curve


def _spans_decades(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() > 0 and known.max() > _LOGARITHMIC_FROM * known.min())


def _label(node: Node) -> str:
    return node.text if node.op == "name" else as_text(node)


def left_label(fit: Fit) -> str:
    return append_unit(_label(fit.model.written.left), fit.model.unit)


def square_ends(values: Floats) -> tuple[tuple[float, float], bool]:
    """The range of both axes of test against calc, and whether they are logarithmic."""
    if _spans_decades(values):
        return (values.min() / 1.3, values.max() * 1.3), True
    pad = 0.08 * (np.ptp(values) or abs(values[0]) or 1.0)
    return (0.0 if values.min() >= 0 else values.min() - pad, values.max() + 1.5 * pad), False


def symbols_of(fit: Fit) -> tuple[str, ...]:
    columns = (column.name for column in fit.sample.table.columns)
    return tuple(dict.fromkeys([*fit.model.units, *fit.request.let, *columns]))


def _on_one_kind_of_scale(fit: Fit, panels: list[Panel]) -> list[Panel]:
    """Every axis logarithmic or every axis linear, so that slopes compare from panel to panel."""
    axes = [np.concatenate([getattr(each, side) for each in panel.points]) for panel in panels for side in "xy"]
    is_log = fit.errors == "log" and any(map(_spans_decades, axes)) and not any((axis <= 0).any() for axis in axes)
    return [replace(panel, log_x=is_log, log_y=is_log) for panel in panels]


def _square(fit: Fit, new: Mask | None, lines: Callable[[float, float], Sequence[Series]]) -> Panel:
    """Test against calc. `lines` gives the curves for the two ends of the axes."""
    ends, log = square_ends(np.append(fit.sample.test, fit.calc))
    series = [*lines(*ends), *specimen_points(fit, fit.calc, fit.sample.test, new)]
    return Panel(
        f"Calculated {left_label(fit)}", f"Tested {left_label(fit)}", series, "", log, log, ends, ends, square=True
    )


def against_calc(fit: Fit, name: str, new: Mask | None = None, *, was_searched_for: bool = False) -> Chart:
    """A form that was searched for gets no band for new tests, since the band cannot allow for the search."""

    def lines(low: float, high: float) -> list[Curve | Band]:
        has_one_scatter = fit.solution and fit.sample.weights is None and fit.sample.failures
        if (
            was_searched_for
            or not has_one_scatter
            or not (misses := estimate_predictive(fit, fit.errors).prediction_interval)
        ):
            return list(equality_lines(low, high, 0.2))
        calc = np.geomspace(low, high, 30) if low > 0 else np.linspace(low + 1e-9 * high, high, 30)
        limits = (off_error_scale(on_error_scale(calc, fit.errors) + miss, fit.errors) for miss in misses)
        return [Band("95 % of new tests", calc, *limits), *equality_lines(low, high)]

    return Chart(
        name, "Test against calc. Points below the diagonal are unsafe.", [_square(fit, new, lines)], symbols_of(fit)
    )


def design_chart(fit: Fit, design: Design, name: str, new: Mask | None = None) -> Chart:
    lower = design.lower
    mean = design.lines["mean"]
    drawn = [("mean", mean, design.below["mean"])]
    for value in sorted((design.supported, design), key=lambda value: value is not lower):
        whose = "as written" if value is design else "supported"
        for kind, line in value.lines.items():
            is_lowest = lower and line == min(design.lines[kind], design.supported.lines[kind])
            if kind != "mean":
                drawn.append((f"{kind}, {whose} ({'to use' if is_lowest else 'not to use'})", line, value.below[kind]))

    def lines(low: float, high: float) -> list[Curve]:
        calc = np.geomspace(low, high, 40) if low > 0 else np.array([low, high])
        return [
            Curve(
                f"{label}, {format_number(round(line.shift, 9) if design.is_shift else line.factor, 3)}: {below} beneath",
                calc,
                line.at(calc),
                style,
            )
            for style, (label, line, below) in enumerate(drawn)
        ]

    caption = f"The lines of {design.method} over the tests, with the failures beneath each."
    return Chart(name, caption, [_square(fit, new, lines)], symbols_of(fit))


def reliability_chart(design: Design, name: str) -> Chart | None:
    if not design.curves:
        return None
    series: list[Curve] = []
    for whose, value in (("as the tests support", design.supported), ("ignoring the fit and groups", design)):
        for key, factor in (("curve", "factor"), ("checked", "check")):
            if key in value.curves:
                shares, betas = zip(*value.curves[key], strict=True)
                series.append(
                    Curve(f"factor {format_number(value.values[factor], 3)}, {whose}", shares, betas, len(series))
                )
    target = design.values["beta"]
    series.append(Curve(f"target, {target:g}", [shares[0], shares[-1]], [target, target], guide=True))
    panel = Panel("Live share of the nominal load, Qn/(Gn + Qn)", "Reliability index β", series)
    return Chart(name, "The reliability index that each factor reaches, against the share of live load.", [panel])


def offsets_chart(fit: Fit, name: str) -> Chart | None:
    if not fit.groups or not fit.groups.components.between:
        return None
    found = fit.groups.components
    order = np.argsort(found.offsets)
    places = np.arange(len(found.grouping))
    ends = [-1, len(places)]
    usual = 1.96 * found.between
    series: list[Series] = [
        Band("95 % of groups", ends, *([off_error_scale(side * usual, fit.errors)] * 2 for side in (-1, 1))),
        Curve("", ends, [off_error_scale(0.0, fit.errors)] * 2),
        Points("groups", places, off_error_scale(found.offsets[order], fit.errors), found.grouping.names[order]),
    ]
    label = "Offset, as a factor" if fit.errors == "log" else append_unit("Offset", fit.model.unit)
    panel = Panel(str(fit.request.group), label, series, **_group_ticks(found.grouping.names[order]))
    caption = (
        "Each group's offset from an average group. A small group's is pulled towards that, "
        "since its mean is mostly chance."
    )
    return Chart(name, caption, [panel])


def _group_ticks(names: Values) -> dict[str, Any]:
    return {"x_ticks": range(len(names)), "x_tick_labels": list(names)} if len(names) <= _MOST_GROUPS else {}


def effects(
    fit: Fit, name: str, along: str | None = None, new: Mask | None = None, others: Mapping[str, Fit] | None = None
) -> Chart | None:
    """The equation along each input, the other inputs at their medians, with the tests moved to those medians."""
    axes = [parse_expression(along)] if along else [variable(each) for each in numeric_inputs(fit)]
    usable = [
        axis for axis in axes[:_MOST_PANELS] if set(expand(axis, fit.model.definitions).names) <= set(fit.sample.inputs)
    ]
    drawn = [panel for axis in usable if len(fit.sample) and (panel := _effect(fit, axis, new, others or {}))]
    if not drawn or fit.model.is_function:
        return None
    bands = ", with 95 % bands for the equation (dark) and for one new test (light)" if fit.solution else ""
    caption = f"The equation{bands}.{_not_drawn(len(axes) - _MOST_PANELS)}"
    if any(adjusted for _, adjusted in drawn):
        caption += " Other inputs are at their medians, and each test is moved there along the equation."
    if texts := [f"{key} {values[0]}" for key, values in _typical(fit).items() if values.dtype == object]:
        caption += f" It is drawn for {join_words(texts)}."
    return Chart(name, caption, _on_one_kind_of_scale(fit, [panel for panel, _ in drawn]), symbols_of(fit))


def _not_drawn(columns: int) -> str:
    return f" There is no room for {pluralize(columns, 'more column')}." if columns > 0 else ""


def _typical(fit: Fit) -> dict[str, Values]:
    typical = {}
    for name, values in fit.sample.inputs.items():
        middle = (len(values) if values.dtype == object else np.isfinite(values).sum()) // 2  # blanks sort last
        typical[name] = np.sort(values)[middle : middle + 1]
    return typical


def _effect(fit: Fit, axis: Node, new: Mask | None, others: Mapping[str, Fit]) -> tuple[Panel, bool] | None:
    inputs = fit.sample.inputs
    rows = len(fit.sample)
    node = expand(axis, fit.model.definitions)
    swept = next((each for each in node.names if each in numeric_inputs(fit)), None)
    if swept is None:
        return None
    typical = _typical(fit)
    low = np.nanmin(inputs[swept])
    high = np.nanmax(inputs[swept])
    sweep = typical | {swept: (np.geomspace if low > 0 else np.linspace)(low, high, _SWEEP)}
    if any(swept in family.index.names for family in fit.model.categoricals):  # other values may have no coefficient
        sweep[swept] = np.nanquantile(inputs[swept], np.linspace(0, 1, _SWEEP), method="nearest")
    there = fit.model.calc(typical | {key: inputs[key] for key in node.names}, fit.values, rows)
    with np.errstate(all="ignore"):
        y = off_error_scale(on_error_scale(there, fit.errors) + fit.residuals, fit.errors)
    x = evaluate_rows(node, inputs, rows)
    grid = evaluate_rows(node, sweep, _SWEEP)
    bands = fit.intervals(sweep, _SWEEP)
    series: list[Series] = []
    if fit.solution:
        series += [Band("95 % prediction", grid, *bands[3:]), Band("95 % confidence", grid, *bands[1:3])]
    series.append(Curve("after" if "before" in others else "equation", grid, bands.calc))
    series += [
        Curve(label, grid, other.model.calc(sweep, other.values, _SWEEP), style)
        for style, (label, other) in enumerate(others.items(), 1)
    ]
    adjusted = not np.allclose(y, fit.sample.test, equal_nan=True)
    x_label = append_unit(_label(axis), fit.model.units.get(axis.text, ""))
    y_label = f"Adjusted {left_label(fit)}" if adjusted else left_label(fit)
    return Panel(x_label, y_label, [*series, *specimen_points(fit, x, y, new)]), adjusted


def diagnostic_charts(fit: Fit, diagnostics: Diagnostics, prefix: str, new: Mask | None = None) -> list[Chart]:
    if diagnostics.studentised is None:
        return []
    misses = fit.ratios if fit.errors == "log" else fit.residuals
    label = "test/calc" if fit.errors == "log" else append_unit("test − calc", fit.model.unit)
    level = float(fit.errors == "log")

    def against(x: Floats, x_label: str, *lines: Curve, **details: Any) -> Panel:
        guide = Curve("", [np.nanmin(x), np.nanmax(x)], [level, level])
        return Panel(x_label, label, [guide, *lines, *specimen_points(fit, x, misses, new)], **details)

    flagged = {check.column: check.levels for check in diagnostics.flags if check.levels}
    columns = numeric_inputs(fit) | {name: values for name, values in other_columns(fit).items() if name in flagged}
    units = {column.name: column.unit for column in fit.sample.table.columns} | dict(fit.model.units)
    shown = sorted(columns, key=lambda name: name not in flagged)[: _MOST_PANELS - 1]

    def along(name: str) -> Panel:
        x_label = append_unit(name, units.get(name, ""))
        if name not in flagged:
            return against(columns[name], x_label)
        trend = Curve(
            "trend, other things equal", _middles_of_thirds(columns[name]), flagged[name], style=1, flagged=True
        )
        return against(columns[name], x_label, trend, title="trend flagged")

    caption = f"{label} against the inputs, any other column with a trend, and calc."
    caption += _not_drawn(len(columns) - len(shown))
    if flagged:
        caption += " A trend's line joins the three values that its warning gives."
    charts = [
        Chart(
            f"{prefix}trends",
            caption,
            _on_one_kind_of_scale(fit, [*map(along, shown), against(fit.calc, f"Calculated {left_label(fit)}")]),
            symbols_of(fit),
        ),
        _scatter_checks(fit, diagnostics, diagnostics.studentised, f"{prefix}scatter"),
    ]
    if fit.sample.groups is not None:
        groups, members = np.unique(fit.sample.groups, return_inverse=True)
        order = np.argsort(np.bincount(members, misses) / np.bincount(members))
        ticks = _group_ticks(groups[order])
        panel = against(np.argsort(order)[members].astype(float), str(fit.request.group), **ticks)
        charts.append(Chart(f"{prefix}groups", f"{label} by group, in order of the group's mean.", [panel]))
    return charts


def _middles_of_thirds(column: Floats) -> list[float]:
    """On the scale on which a trend is tested."""
    known = np.sort(column[np.isfinite(column)])
    return [float(np.exp(np.log(third).mean()) if known[0] > 0 else third.mean()) for third in np.array_split(known, 3)]


def _scatter_checks(fit: Fit, diagnostics: Diagnostics, studentised: Floats, name: str) -> Chart:
    count = len(studentised)
    flagged = np.isin(np.arange(count), [row for check in diagnostics.flags for row in check.rows])
    failures = np.flatnonzero(~fit.sample.lower_bound)
    expected = np.full(count, np.nan)
    expected[failures[np.argsort(studentised[failures])]] = ndtri(
        (np.arange(len(failures)) + 0.625) / (len(failures) + 0.25)
    )
    ends = [np.nanmin(expected), np.nanmax(expected)]
    series: list[Series] = [
        Curve("normal shape", ends, ends),
        *specimen_points(fit, expected, studentised, flagged, "flagged"),
    ]
    panels = [Panel("Normal quantile", "Studentised residual", series)]
    caption = "The shape of the scatter, with any outliers"
    if diagnostics.influence is not None:
        pulls = np.where(fit.sample.lower_bound, np.nan, diagnostics.influence)
        panels.append(
            Panel(
                "Studentised residual",
                "Pull on a coefficient (standard errors)",
                specimen_points(fit, studentised, pulls, flagged, "flagged"),
            )
        )
        caption += ", and how far each specimen alone moves a coefficient"
    return Chart(name, f"{caption}.", panels)


def accuracy_against_complexity(suggestion: Suggestion) -> Chart:
    best = suggestion.candidates[0]
    every = [*suggestion.simpler, *suggestion.candidates]
    series: list[Points | Curve] = []
    for label, chosen in (
        ("rounded exponents", [each for each in every if each.rounded and each is not best]),
        ("free exponents", [each for each in every if not each.rounded and each is not best]),
        ("recommended", [best]),
    ):
        x, y = [each.complexity for each in chosen], [each.cross_validation.cov for each in chosen]
        role: Role = "highlighted" if label == "recommended" else "plain"
        series.append(Points(label, x, y, [each.equation for each in chosen], role=role))
    ends = [0, every[-1].complexity + 0.5]
    series += [
        Curve("recommended, allowing for the search", ends, [suggestion.after_search.cov] * 2, 1),
        Curve("flexible model", ends, [suggestion.benchmark.cov] * 2, 2),
    ]
    panel = Panel(
        "Complexity",
        "Cross-validated CoV of test/calc",
        series,
        log_y=every[-1].cross_validation.cov > 1e-3,
    )
    caption = f"Accuracy ({suggestion.scheme}) against complexity, which counts terms, and more for awkward exponents."
    return Chart("accuracy-against-complexity", caption, [panel])
