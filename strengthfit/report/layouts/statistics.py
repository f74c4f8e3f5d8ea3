"""The tables that papers print: the errors of each equation, and test/calc by equation and subset."""

import math
from collections.abc import Mapping, Sequence

from regression.calibration.result import Calibration
from regression.fitting.fit import Fit
from regression.fitting.ratios import Ratio
from strengthfit.report.document import (
    InAppendix,
    InReport,
    OnScreen,
    Part,
    RoundedNumber,
    Tabulation,
    Text,
    round_for_table,
)

_WHOLE = "all tests"
_MOST_ROWS_IN_SUMMARY = 30


def tabulate_errors(ratios: Mapping[str, Ratio], fits: Sequence[Fit]) -> Tabulation:
    """Tabulate R², RMSE, MAE, MAPE and calc/test. `fits` has the fit behind each row, or one for all."""
    rows = []
    for label, ratio in ratios.items():
        mape = RoundedNumber(ratio.mape, f"{100 * ratio.mape:.1f} %" if math.isfinite(ratio.mape) else "–")
        inverse = [round_for_table(ratio.inverse.mean), round_for_table(ratio.inverse.cov)]
        rows.append([label, round_for_table(ratio.r2), ratio.rmse, ratio.mae, mape, *inverse])
    units = [fit.model.unit.strip("-") for fit in fits]
    caption = "Errors of calc, and calc/test"
    suffix = ""
    if len(set(units)) > 1:
        caption += f". RMSE and MAE are in each row's own unit: {', '.join(unit or 'none' for unit in units)}"
    elif units[0]:
        suffix = f" ({units[0]})"
    header = ("Errors", "R²", f"RMSE{suffix}", f"MAE{suffix}", "MAPE", "Mean calc/test", "CoV calc/test")
    return Tabulation(caption, header, rows)


def lay_out_subsets(equations: Mapping[str, Calibration]) -> list[Part]:
    """Lay out the table of subsets for a summary. The written report has a long one in an appendix."""
    table = _tabulate_subsets(equations)
    if table is None or len(table.rows) <= _MOST_ROWS_IN_SUMMARY:
        return [table]
    pointer = Text("The table of test/calc by subset is in the appendix on subsets.")
    return [OnScreen([table]), InReport.of([pointer]), InAppendix("Subsets", lambda: [table])]


def _tabulate_subsets(equations: Mapping[str, Calibration]) -> Tabulation | None:
    """Tabulate test/calc for each subset and equation, by its name. The equations must have the same subsets."""
    first = next(iter(equations.values()), None)
    if first is None or not first.subsets:
        return None
    entries = [(_WHOLE, name, equation.fit.ratio) for name, equation in equations.items()]
    for index, subset in enumerate(first.subsets):
        entries += [(subset.label, name, equation.subsets[index].ratio) for name, equation in equations.items()]
    header = ["Subset", "Equation", "n", "mean", "CoV", "min", "max"]
    rows = [
        [label, name, ratio.n, *map(round_for_table, (ratio.mean, ratio.cov, ratio.min, ratio.max))]
        for label, name, ratio in entries
    ]
    if len(equations) == 1:
        header.remove("Equation")
        rows = [[row[0], *row[2:]] for row in rows]
    caption = "test/calc by subset"
    if any(equation.fit.calibrated for equation in equations.values()):
        caption += ". Coefficients are fitted to all the tests, not to each subset"
    if any(ratio.lower_bounds for _, _, ratio in entries):
        caption += ". Run-outs are not counted"
    return Tabulation(caption, header, rows)
