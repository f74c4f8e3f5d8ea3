"""The figures of a comparison."""

from collections import defaultdict

import numpy as np

from regression.arrays import Floats
from regression.calibration.comparison import Comparison, Ranking
from regression.fitting.fit import Fit
from regression.plots.chart import MOST_PANELS, Chart, Curve, Panel, Points, Series, equality_lines
from regression.plots.fits import left_label, square_ends, symbols_of
from regression.plots.marking import specimen_points


def side_by_side(ranking: Ranking) -> Chart:
    """Chart test against calc for each equation, with the same axes wherever they show the same quantity."""
    equations = ranking.equations[:MOST_PANELS]
    fits = [equation.fit for equation in equations]
    plotted = [_express_like(fits[0], fit) for fit in fits]
    values_by_label: dict[str, list[Floats]] = defaultdict(list)
    for label, test, calc in plotted:
        values_by_label[label] += [test, calc]
    panels = []
    for equation, (label, test, calc) in zip(equations, plotted, strict=True):
        ends, is_log = square_ends(np.concatenate(values_by_label[label]))
        ratio = (equation.cross_validation or equation.fit).ratio
        panels.append(
            Panel(
                f"Calculated {label}",
                f"Tested {label}",
                [*equality_lines(*ends, 0.2), *specimen_points(equation.fit, calc, test)],
                title=f"{equation.fit.name}: CoV {ratio.cov:.3f}",
                log_x=is_log,
                log_y=is_log,
                x_range=ends,
                y_range=ends,
                square=True,
            )
        )
    cov = "cross-validated CoV" if equations[0].cross_validation else "CoV"
    which = f" for the best {MOST_PANELS} equations" if len(ranking.equations) > MOST_PANELS else ""
    key = " ".join(f"{fit.name}: {fit.model.text}." for fit in fits)
    caption = f"Test against calc{which}, with the {cov}. Points below the diagonal are unsafe. {key}"
    return Chart("side-by-side", caption, panels, symbols=symbols_of(fits[0]))


def _express_like(best: Fit, fit: Fit) -> tuple[str, Floats, Floats]:
    """Return a fit's axis label, test and calc: in terms of the best one's left side, if both are on the same tests."""
    if fit.model.tested != best.model.tested or not np.array_equal(fit.sample.positions, best.sample.positions):
        return left_label(fit), fit.sample.test, fit.calc
    with np.errstate(all="ignore"):
        calc = np.where(fit.sample.test == 0, fit.calc, best.sample.test / fit.ratios)
    return left_label(best), best.sample.test, calc


def against_best(comparison: Comparison) -> Chart:
    """Chart how far each equation's cross-validated CoV lies above the best, with its 95 % interval."""
    ranks = list(range(1, len(comparison.gaps) + 1))
    ends = (0.5, len(ranks) + 0.5)
    series: list[Series] = [Curve("", ends, [0, 0], guide=True)]
    series += [
        Curve("95 % interval", [rank, rank], [gap.low, gap.high])
        for rank, gap in zip(ranks, comparison.gaps, strict=True)
    ]
    names = [form.fit.name for form in comparison.ranking.equations]
    series.append(Points("difference", ranks, [gap.difference for gap in comparison.gaps], names))
    panel = Panel(
        "Equation",
        "Cross-validated CoV, less that of the best",
        series,
        x_range=ends,
        x_ticks=ranks,
        x_tick_labels=names,
    )
    caption = (
        "How much worse each equation predicts than the best. Where its interval reaches zero, that may be chance."
    )
    return Chart("against-best", caption, [panel])
