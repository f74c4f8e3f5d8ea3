"""The blocks that report on held-out tests."""

from collections.abc import Sequence

from regression.calibration.result import Calibration
from regression.calibration.specimens import holdout_columns
from regression.design.methods import METHODS
from strengthfit.report.document import InAppendix, Part, Tabulation, Titled, round_for_table
from strengthfit.report.layouts.parts import tabulate_specimens


def tabulate_holdouts(calibrations: Sequence[Calibration]) -> Part:
    """Set several equations' held-out statistics side by side. A single equation has them among its key facts."""
    holdouts = {calibration.fit.name: calibration.holdout for calibration in calibrations if calibration.holdout}
    if len(holdouts) < 2:
        return None
    methods = list(calibrations[0].designs)
    rows = []
    for name, holdout in holdouts.items():
        ratio = holdout.fit.ratio
        statistics = map(round_for_table, (ratio.mean, ratio.cov, ratio.min, ratio.max))
        rows.append([name, ratio.n, *statistics, *map(holdout.below.get, methods)])
    below = [f"below {METHODS[method].governing_name}" for method in methods]
    header = ["On held-out tests", "n", "mean", "CoV", "min", "max", *below]
    return Tabulation("test/calc of the held-out tests, and how many lie below their design value", header, rows)


def lay_out_held_out_specimens(calibrations: Sequence[Calibration]) -> Titled:
    """Lay out the appendix that lists the held-out tests, for each equation."""

    def tabulate() -> list[Part]:
        tables: list[Part] = []
        for calibration in calibrations:
            holdout = calibration.holdout
            if holdout:
                by_equation = f", by equation {calibration.fit.name}" if len(calibrations) > 1 else ""
                tables.append(tabulate_specimens(holdout.fit, f"Held-out tests{by_equation}", holdout_columns(holdout)))
        return tables

    return "", [InAppendix("Held-out tests", tabulate)]
