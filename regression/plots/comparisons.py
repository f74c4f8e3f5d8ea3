"""The figures of a comparison."""

from dataclasses import replace

import numpy as np

from regression.calibration.comparison import Comparison
from regression.plots.chart import Chart, Curve, Panel, Points, Series, equality_lines
from regression.plots.fits import left_label, square_ends, symbols_of
from regression.plots.marking import specimen_points

_MOST_PANELS = 9


def side_by_side(comparison: Comparison) -> Chart:
    """Chart test against calc for each equation.

    All are in terms of the best one's left side, so that the axes mean the same whatever each equation solves for.
    """
    fits = [form.fit for form in comparison.ranking.equations][:_MOST_PANELS]
    test = fits[0].sample.test
    label = left_label(fits[0])
    with np.errstate(all="ignore"):
        calcs = [np.where(fit.sample.test == 0, fit.calc, test / fit.ratios) for fit in fits]
    ends, is_log = square_ends(np.concatenate([test, *calcs]))
    frame = Panel(
        f"Calculated {label}",
        f"Tested {label}",
        (),
        log_x=is_log,
        log_y=is_log,
        x_range=ends,
        y_range=ends,
        square=True,
    )
    covs = [form.cross_validation.ratio.cov for form in comparison.ranking.equations if form.cross_validation]
    key = " ".join(f"({rank}) {fit.model.text}." for rank, fit in enumerate(fits, 1))
    panels = [
        replace(
            frame,
            title=f"Equation {rank}: CoV {covs[rank - 1]:.3f}",
            series=[*equality_lines(*ends, 0.2), *specimen_points(fit, calc, test)],
        )
        for rank, (fit, calc) in enumerate(zip(fits, calcs, strict=True), 1)
    ]
    return Chart(
        "side-by-side",
        f"Test against calc, with the cross-validated CoV. Points below the diagonal are unsafe. {key}",
        panels,
        symbols=symbols_of(fits[0]),
    )


def against_best(comparison: Comparison) -> Chart:
    """Chart how far each equation's cross-validated CoV lies above the best, with its 95 % interval."""
    ranks = list(range(1, len(comparison.gaps) + 1))
    ends = (0.5, len(ranks) + 0.5)
    series: list[Series] = [Curve("", ends, [0, 0], guide=True)]
    series += [
        Curve("95 % interval", [rank, rank], [gap.low, gap.high])
        for rank, gap in zip(ranks, comparison.gaps, strict=True)
    ]
    names = [form.fit.model.text for form in comparison.ranking.equations]
    series.append(Points("difference", ranks, [gap.difference for gap in comparison.gaps], names))
    panel = Panel("Equation", "Cross-validated CoV, less that of the best", series, x_range=ends, x_ticks=ranks)
    caption = (
        "How much worse each equation predicts than the best. Where its interval reaches zero, that may be chance."
    )
    return Chart("against-best", caption, [panel])
