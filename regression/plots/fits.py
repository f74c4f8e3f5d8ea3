"""The figures of a fit, a design value and a search."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import ndtri

from regression.arrays import Floats, Mask, Values
from regression.design.edge import compute_intervals
from regression.design.methods import METHODS
from regression.design.predictive_distribution import estimate_predictive
from regression.design.result import Design
from regression.diagnostics.checks import Diagnostics
from regression.diagnostics.fatigue import Fatigue, name_censored_test, recognise_fatigue
from regression.diagnostics.trends import select_numeric_inputs, select_unused_columns
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.equations.tree import Node, expand, variable
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.fitting.problem import off_error_scale, on_error_scale
from regression.plots.chart import (
    MOST_PANELS,
    RATIO_LABEL,
    Band,
    Chart,
    Curve,
    Panel,
    Points,
    Role,
    Series,
    equality_lines,
)
from regression.plots.marking import specimen_points
from regression.search.suggest import Suggestion
from regression.wording import append_unit, format_number, join_words, pluralize

_MOST_GROUPS = 60
_LOGARITHMIC_FROM = 20  # the greatest value over the least
_SWEEP = 60  # points along a curve
_ANTILOGS: dict[str, Callable[[Any], Floats]] = {"log10": lambda values: 10.0**values, "ln": np.exp}


def _spans_decades(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() > 0 and known.max() > _LOGARITHMIC_FROM * known.min())


def _format_node(node: Node) -> str:
    return node.text if node.op == "name" else as_text(node)


def left_label(fit: Fit) -> str:
    """Label an axis with the equation's left side and its unit."""
    return append_unit(_format_node(fit.model.written.left), fit.model.unit)


def square_ends(values: Floats) -> tuple[tuple[float, float], bool]:
    """Choose the range of both axes of test against calc, and whether they are logarithmic."""
    if _spans_decades(values):
        return (values.min() / 1.3, values.max() * 1.3), True
    pad = 0.08 * (np.ptp(values) or abs(values[0]) or 1.0)
    return (0.0 if values.min() >= 0 else values.min() - pad, values.max() + 1.5 * pad), False


def symbols_of(fit: Fit) -> tuple[str, ...]:
    """List the names that a fit's figures typeset as symbols."""
    columns = (column.name for column in fit.sample.table.columns)
    return tuple(dict.fromkeys([*fit.model.units, *fit.request.let, *columns]))


def _share_scale(fit: Fit, panels: list[Panel]) -> list[Panel]:
    """Make every axis logarithmic or every axis linear, so that slopes compare from panel to panel."""
    axes = []
    for panel in panels:
        axes.append(np.concatenate([points.x for points in panel.points]))
        axes.append(np.concatenate([points.y for points in panel.points]))
    is_positive = not any((values <= 0).any() for values in axes)
    is_log = fit.errors == "log" and is_positive and any(map(_spans_decades, axes))
    return [replace(panel, log_x=is_log, log_y=is_log) for panel in panels]


def _build_square_panel(
    fit: Fit, new: Mask | None, build_lines: Callable[[float, float], Sequence[Series]], held_out: Fit | None = None
) -> Panel:
    """Build a panel of test against calc. `build_lines` gives the curves for the two ends of the axes."""
    points = specimen_points(fit, fit.calc, fit.sample.test, marked=new)
    if held_out and len(held_out.sample):
        held = held_out.sample
        aside = Points("held-out tests", held_out.calc, held.test, held.names, held.lower_bound, "highlighted aside")
        points.append(replace(aside, bound_label=name_censored_test(fit)))
    ends, is_log = square_ends(np.concatenate([values for part in points for values in (part.x, part.y)]))
    series = [*build_lines(*ends), *points]
    label = left_label(fit)
    return Panel(
        f"Calculated {label}",
        f"Tested {label}",
        series,
        log_x=is_log,
        log_y=is_log,
        x_range=ends,
        y_range=ends,
        square=True,
    )


def against_calc(
    fit: Fit, name: str, new: Mask | None = None, *, held_out: Fit | None = None, was_searched_for: bool = False
) -> Chart:
    """Chart test against calc, with the 95 % prediction band and any held-out tests.

    A form that was searched for gets no band, since the band cannot allow for the search.
    """
    has_one_scatter = fit.solution and fit.sample.weights is None and fit.sample.failures
    has_band = has_one_scatter and not was_searched_for
    interval = estimate_predictive(fit, fit.errors).prediction_interval if has_band else None

    def build_lines(low: float, high: float) -> Sequence[Series]:
        if not interval:
            return equality_lines(low, high, 0.2)
        calc = np.geomspace(low, high, 30) if low > 0 else np.linspace(low + 1e-9 * high, high, 30)
        limits = [off_error_scale(on_error_scale(calc, fit.errors) + residual, fit.errors) for residual in interval]
        return [Band("95 % prediction interval", calc, limits[0], limits[1]), *equality_lines(low, high)]

    caption = "Test against calc. Points below the diagonal are unsafe."
    return Chart(name, caption, [_build_square_panel(fit, new, build_lines, held_out)], symbols=symbols_of(fit))


def design_chart(fit: Fit, design: Design, name: str, new: Mask | None = None) -> Chart:
    """Chart the mean, characteristic and design lines of a method over the tests."""
    lower = design.lower
    method = METHODS[design.method]
    mean = design.lines["mean"]
    drawn = [(f"mean, {method.label}", mean, design.below["mean"])]
    for value in sorted((design.supported, design), key=lambda value: value is not lower):
        whose = method.label if value is design else "adjusted"
        for kind, line in value.lines.items():
            is_lowest = lower and line == min(design.lines[kind], design.supported.lines[kind])
            if kind != "mean":
                drawn.append((f"{kind}, {whose}{' (governs)' if is_lowest else ''}", line, value.below[kind]))

    def build_lines(low: float, high: float) -> list[Curve]:
        calc = np.geomspace(low, high, 40) if low > 0 else np.array([low, high])
        curves = []
        for style, (label, line, below) in enumerate(drawn):
            number = format_number(round(line.shift, 9) if design.is_shift else line.factor, 3)
            curves.append(Curve(f"{label}, {number}: {below} below", calc, line.at(calc), style=style))
        return curves

    caption = f"The lines by {method.name} and the adjusted ones, with the number of tests below each."
    return Chart(name, caption, [_build_square_panel(fit, new, build_lines)], symbols=symbols_of(fit))


def reliability_chart(design: Design, name: str) -> Chart | None:
    """Chart the reliability index against the share of live load. Return None for a method that has none."""
    if not design.curves:
        return None
    series: list[Curve] = []
    for whose, value in (("adjusted", design.supported), ("unadjusted", design)):
        for key, factor in (("curve", "factor"), ("checked", "check")):
            if key in value.curves:
                shares, betas = zip(*value.curves[key], strict=True)
                label = f"factor {format_number(value.values[factor], 3)}, {whose}"
                series.append(Curve(label, shares, betas, style=len(series)))
    target = design.values["beta"]
    series.append(Curve(f"target, {target:g}", [shares[0], shares[-1]], [target, target], guide=True))
    panel = Panel("Live share of the nominal load, Qn/(Gn + Qn)", "Reliability index β", series)
    return Chart(name, "The reliability index that each factor reaches, against the share of live load.", [panel])


def offsets_chart(fit: Fit, name: str) -> Chart | None:
    """Chart each group's random intercept. Return None if the groups do not differ."""
    if not fit.groups or not fit.groups.components.between:
        return None
    components = fit.groups.components
    order = np.argsort(components.offsets)
    places = np.arange(len(components.grouping))
    ends = [-1, len(places)]
    low, high = (off_error_scale(side * 1.96 * components.between, fit.errors) for side in (-1, 1))
    names = components.grouping.names[order]
    series: list[Series] = [
        Band("95 % of groups", ends, [low, low], [high, high]),
        Curve("", ends, [off_error_scale(0.0, fit.errors)] * 2),
        Points("groups", places, off_error_scale(components.offsets[order], fit.errors), names),
    ]
    label = "Group effect, as a factor" if fit.errors == "log" else append_unit("Group effect", fit.model.unit)
    panel = Panel(str(fit.request.group), label, series, **_name_ticks(names))
    caption = (
        "Each group's effect (random intercept). That of a small group is shrunk towards the average, "
        "since its mean is mostly chance."
    )
    return Chart(name, caption, [panel])


def _name_ticks(names: Values) -> dict[str, Any]:
    return {"x_ticks": range(len(names)), "x_tick_labels": list(names)} if len(names) <= _MOST_GROUPS else {}


def effects(
    fit: Fit, name: str, along: str | None = None, new: Mask | None = None, others: Mapping[str, Fit] | None = None
) -> Chart | None:
    """Chart the equation along each input, or `along` one expression, beside the `others` by their labels.

    The other inputs are at their medians, and the tests are moved to those medians. In a fatigue fit, the panel of
    stress and life is an S-N diagram. Return None if no input varies.
    """
    if not len(fit.sample) or fit.model.is_function:
        return None
    axes = [parse_expression(along)] if along else [variable(column) for column in select_numeric_inputs(fit)]
    drawn_axes = [axis for axis in axes[:MOST_PANELS] if _find_swept_input(fit, axis)]
    if not drawn_axes:
        return None
    built = [_build_effect_panel(fit, axis, new=new, others=others or {}) for axis in drawn_axes]
    panels = _share_scale(fit, [panel for panel, _ in built])
    fatigue = recognise_fatigue(fit)
    for index, (axis, (_, is_normalised)) in enumerate(zip(drawn_axes, built, strict=True)):
        if fatigue and axis.op == "name" and axis.text in (fatigue.life, fatigue.stress):
            panels[index] = _as_sn_diagram(panels[index], fit, fatigue, is_normalised=is_normalised)

    bands = ", with its 95 % confidence band (dark) and prediction band (light)" if fit.solution else ""
    caption = f"The equation{bands}.{_mention_undrawn(len(axes) - MOST_PANELS)}"
    if any(is_normalised for _, is_normalised in built):
        caption += " Other inputs are at their medians, and each test is normalised to them by the equation."
    categories = [f"{key} {values[0]}" for key, values in _find_medians(fit).items() if values.dtype == object]
    if categories:
        caption += f" It is drawn for {join_words(categories)}."
    return Chart(name, caption, panels, symbols=symbols_of(fit))


def _mention_undrawn(columns: int) -> str:
    return f" There is no room for {pluralize(columns, 'more column')}." if columns > 0 else ""


def _find_medians(fit: Fit) -> dict[str, Values]:
    """Return the middle value of each input, as an array of one."""
    medians = {}
    for name, values in fit.sample.inputs.items():
        middle = (len(values) if values.dtype == object else np.isfinite(values).sum()) // 2  # blanks sort last
        medians[name] = np.sort(values)[middle : middle + 1]
    return medians


def _find_swept_input(fit: Fit, axis: Node) -> str | None:
    """Return the input that is varied to move along an axis, or None if the fit has no such input."""
    names = expand(axis, fit.model.definitions).names
    if not set(names) <= set(fit.sample.inputs):
        return None
    varying = select_numeric_inputs(fit)
    return next((name for name in names if name in varying), None)


def _build_effect_panel(fit: Fit, axis: Node, new: Mask | None, others: Mapping[str, Fit]) -> tuple[Panel, bool]:
    """Build the panel of the equation along one axis, and say whether the tests had to be moved."""
    inputs = fit.sample.inputs
    rows = len(fit.sample)
    node = expand(axis, fit.model.definitions)
    swept = _find_swept_input(fit, axis)
    assert swept is not None
    medians = _find_medians(fit)
    low = np.nanmin(inputs[swept])
    high = np.nanmax(inputs[swept])
    sweep = medians | {swept: (np.geomspace if low > 0 else np.linspace)(low, high, _SWEEP)}
    if any(swept in categorical.index.names for categorical in fit.model.categoricals):
        # Other values may have no coefficient.
        sweep[swept] = np.nanquantile(inputs[swept], np.linspace(0, 1, _SWEEP), method="nearest")
    calc_at_medians = fit.model.calc(medians | {key: inputs[key] for key in node.names}, fit.values, rows)
    with np.errstate(all="ignore"):
        y = off_error_scale(on_error_scale(calc_at_medians, fit.errors) + fit.residuals, fit.errors)
    x = evaluate_rows(node, inputs, rows)
    grid = evaluate_rows(node, sweep, _SWEEP)
    bands = compute_intervals(fit, sweep, _SWEEP)
    series: list[Series] = []
    if fit.solution:
        series += [Band("95 % prediction", grid, *bands[3:]), Band("95 % confidence", grid, *bands[1:3])]
    series.append(Curve("after" if "before" in others else "equation", grid, bands.calc))
    for style, (label, other) in enumerate(others.items(), 1):
        series.append(Curve(label, grid, other.model.calc(sweep, other.values, _SWEEP), style=style))
    is_normalised = not np.allclose(y, fit.sample.test, equal_nan=True)
    x_label = append_unit(_format_node(axis), fit.model.units.get(axis.text, ""))
    y_label = f"Normalised {left_label(fit)}" if is_normalised else left_label(fit)
    return Panel(x_label, y_label, [*series, *specimen_points(fit, x, y, marked=new)]), is_normalised


def _as_sn_diagram(panel: Panel, fit: Fit, fatigue: Fatigue, is_normalised: bool) -> Panel:
    """Redraw a panel of the left side against one input with the life across, on a logarithmic axis."""
    left = fit.model.left
    is_logarithm = left.op in _ANTILOGS
    if is_logarithm:
        left = left.args[0]
    if fatigue.is_life_tested and left.op != "name":  # the left side may then be no life at all
        return panel
    series, left_text = list(panel.series), panel.y_label
    if is_logarithm:
        series = [_transform_y(part, _ANTILOGS[fit.model.left.op]) for part in series]
        left_text = append_unit(_format_node(left), fit.model.units.get(left.text, ""))
        left_text = f"Normalised {left_text}" if is_normalised else left_text
    if fatigue.is_life_tested:
        diagram = Panel(left_text, panel.x_label, [_swap_axes(part) for part in series])
    else:
        diagram = Panel(panel.x_label, left_text, series)
    if any((points.x <= 0).any() or (points.y <= 0).any() for points in diagram.points):
        return replace(diagram, is_sn_diagram=True)
    return replace(diagram, log_x=True, log_y=is_logarithm or fit.errors == "log", is_sn_diagram=True)


def _transform_y(series: Series, transform: Callable[[Any], Floats]) -> Series:
    with np.errstate(over="ignore"):
        if isinstance(series, Band):
            return replace(series, low=transform(series.low), high=transform(series.high))
        return replace(series, y=transform(series.y))


def _swap_axes(series: Series) -> Series:
    if isinstance(series, Band):
        return replace(series, is_horizontal=True)
    return replace(series, x=series.y, y=series.x)


def diagnostic_charts(fit: Fit, diagnostics: Diagnostics, prefix: str, new: Mask | None = None) -> list[Chart]:
    """Chart the residuals against the inputs, against normal quantiles, and by group."""
    if diagnostics.studentised is None:
        return []
    charts = [
        _chart_trends(fit, diagnostics, name=f"{prefix}trends", new=new),
        _chart_scatter(fit, diagnostics, studentised=diagnostics.studentised, name=f"{prefix}scatter"),
    ]
    if fit.sample.groups is not None:
        charts.append(_chart_groups(fit, fit.sample.groups, name=f"{prefix}groups", new=new))
    return charts


def _choose_residuals(fit: Fit) -> tuple[Floats, str]:
    """Return the residuals as an engineer reads them, test/calc or test − calc, with their label."""
    if fit.errors == "log":
        return fit.ratios, RATIO_LABEL
    return fit.residuals, append_unit("test − calc", fit.model.unit)


def _build_residual_panel(fit: Fit, x: Floats, x_label: str, *, new: Mask | None, trend: Sequence[Curve] = ()) -> Panel:
    residuals, label = _choose_residuals(fit)
    level = float(fit.errors == "log")
    guide = Curve("", [np.nanmin(x), np.nanmax(x)], [level, level])
    series: list[Series] = [guide, *trend, *specimen_points(fit, x, residuals, marked=new)]
    return Panel(x_label, label, series, title="trend flagged" if trend else "")


def _chart_trends(fit: Fit, diagnostics: Diagnostics, name: str, new: Mask | None) -> Chart:
    flagged = {check.column: check.levels for check in diagnostics.flags if check.levels}
    columns = select_numeric_inputs(fit) | {
        key: values for key, values in select_unused_columns(fit).items() if key in flagged
    }
    units = {column.name: column.unit for column in fit.sample.table.columns} | dict(fit.model.units)
    shown = sorted(columns, key=lambda column: column not in flagged)[: MOST_PANELS - 1]
    panels = []
    for column in shown:
        trend = []
        if column in flagged:
            middles = _find_middles_of_thirds(columns[column])
            trend = [Curve("trend, other things equal", middles, flagged[column], style=1, flagged=True)]
        x_label = append_unit(column, units.get(column, ""))
        panels.append(_build_residual_panel(fit, columns[column], x_label, new=new, trend=trend))
    panels.append(_build_residual_panel(fit, fit.calc, f"Calculated {left_label(fit)}", new=new))

    caption = f"{panels[0].y_label} against the inputs, any other column with a trend, and calc."
    caption += _mention_undrawn(len(columns) - len(shown))
    if flagged:
        caption += " A trend's line joins the three values that its warning gives."
    return Chart(name, caption, _share_scale(fit, panels), symbols=symbols_of(fit))


def _chart_groups(fit: Fit, groups: Values, name: str, new: Mask | None) -> Chart:
    residuals, label = _choose_residuals(fit)
    names, group_of_row = np.unique(groups, return_inverse=True)
    order = np.argsort(np.bincount(group_of_row, residuals) / np.bincount(group_of_row))
    places = np.argsort(order)[group_of_row].astype(float)
    panel = _build_residual_panel(fit, places, str(fit.request.group), new=new)
    caption = f"{label} by group, in order of the group's mean."
    return Chart(name, caption, [replace(panel, **_name_ticks(names[order]))])


def _find_middles_of_thirds(column: Floats) -> list[float]:
    """Return the mean of each third of a column, on the scale on which a trend is tested."""
    known = np.sort(column[np.isfinite(column)])
    return [float(np.exp(np.log(third).mean()) if known[0] > 0 else third.mean()) for third in np.array_split(known, 3)]


def _chart_scatter(fit: Fit, diagnostics: Diagnostics, studentised: Floats, name: str) -> Chart:
    count = len(studentised)
    flagged = np.zeros(count, bool)
    for check in diagnostics.flags:
        flagged[list(check.rows)] = True
    failures = np.flatnonzero(~fit.sample.lower_bound)
    expected = np.full(count, np.nan)
    plotting_positions = (np.arange(len(failures)) + 0.625) / (len(failures) + 0.25)  # Blom's
    expected[failures[np.argsort(studentised[failures])]] = ndtri(plotting_positions)
    ends = [np.nanmin(expected), np.nanmax(expected)]
    series: list[Series] = [
        Curve("normal distribution", ends, ends),
        *specimen_points(fit, expected, studentised, marked=flagged, marked_as="flagged"),
    ]
    panels = [Panel("Normal quantile", "Studentised residual", series)]
    caption = "Normal probability plot of the residuals, with any outliers"
    if diagnostics.influence is not None:
        dfbetas = np.where(fit.sample.lower_bound, np.nan, diagnostics.influence)
        panels.append(
            Panel(
                "Studentised residual",
                "Largest |DFBETAS|",
                specimen_points(fit, studentised, dfbetas, marked=flagged, marked_as="flagged"),
            )
        )
        caption += ", and how far each specimen alone moves a coefficient, in standard errors (DFBETAS)"
    return Chart(name, f"{caption}.", panels)


def accuracy_against_complexity(suggestion: Suggestion) -> Chart:
    """Chart the cross-validated CoV of each candidate equation against its complexity."""
    best = suggestion.candidates[0]
    forms = [*suggestion.simpler, *suggestion.candidates]
    rest = [form for form in forms if form is not best]
    series: list[Points | Curve] = []
    for label, chosen in (
        ("rounded exponents", [form for form in rest if form.rounded]),
        ("free exponents", [form for form in rest if not form.rounded]),
        ("recommended", [best]),
    ):
        x = [form.complexity for form in chosen]
        y = [form.cross_validation.cov for form in chosen]
        role: Role = "highlighted" if label == "recommended" else "plain"
        series.append(Points(label, x, y, names=[form.equation for form in chosen], role=role))
    ends = [0, forms[-1].complexity + 0.5]
    series += [
        Curve("recommended, allowing for the search", ends, [suggestion.after_search.cov] * 2, style=1),
        Curve("flexible model", ends, [suggestion.benchmark.cov] * 2, style=2),
    ]
    panel = Panel(
        "Complexity",
        "Cross-validated CoV of test/calc",
        series,
        log_y=forms[-1].cross_validation.cov > 1e-3,
    )
    caption = f"Accuracy ({suggestion.scheme}) against complexity, which counts terms, and more for awkward exponents."
    return Chart("accuracy-against-complexity", caption, [panel])
