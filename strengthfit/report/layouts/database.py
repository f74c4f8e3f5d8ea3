"""The section of a report that describes the database itself."""

from collections.abc import Sequence
from itertools import chain

from regression.calibration.database import Database, gather_database
from regression.calibration.result import Calibration
from regression.plots import histograms
from regression.plots.fits import symbols_of
from regression.wording import format_range
from strengthfit.report.document import InReport, OnScreen, Tabulation, Titled

_MOST_SOURCES = 300
_MOST_SOURCES_ON_SCREEN = 20


def lay_out_database(calibrations: Sequence[Calibration]) -> Titled:
    """Lay out the sources, ranges and histograms of the tests that any of the equations uses."""
    fits = [calibration.fit for calibration in calibrations if len(calibration.fit.sample)]
    if not fits:
        return "", []
    held_out = [calibration.holdout.fit for calibration in calibrations if calibration.holdout]
    database = gather_database(fits, held_out)
    symbols = tuple(chain.from_iterable(map(symbols_of, fits)))
    titled_fits = {fit.name: fit for fit in fits}
    return "The database", [
        OnScreen([_tabulate_sources(database, _MOST_SOURCES_ON_SCREEN)]),
        InReport(lambda: [histograms.chart_inputs(database, symbols), histograms.chart_ratios(titled_fits)]),
        InReport(lambda: [_tabulate_sources(database, _MOST_SOURCES)]),
    ]


def _format_span(low: float, high: float) -> str:
    """Write a range with a dash, which keeps a wide table on one page, unless it could pass for a minus sign."""
    text = format_range(low, high)
    return text if low < 0 or "e" in text else text.replace(" to ", "–")


def _tabulate_sources(database: Database, most: int) -> Tabulation:
    """Tabulate each source's number of tests and ranges, in `most` rows and one for all."""
    has_runouts = database.lower_bound.any()
    count_headings = ["Tests", "Run-outs"] if has_runouts else ["Tests"]
    rows = []
    for source in database.summarise_sources(most):
        counts = [source.tests, source.runouts] if has_runouts else [source.tests]
        ranges = [_format_span(*source.ranges[name]) if name in source.ranges else "–" for name in database.variables]
        rows.append([source.name, *counts, *ranges])
    caption = "Number of tests and ranges, by source" if database.source_column else "Number of tests and ranges"
    if has_runouts:
        caption += ". Both include the run-outs"
    if database.has_held_out:
        caption += ". The held-out tests are among them"
    return Tabulation(caption, [database.source_column or "Source", *count_headings, *database.variables], rows)
