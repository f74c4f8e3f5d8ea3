"""`suggest --forms all`: its time, and how it stands beside pyoperon on the same folds. `make bench` runs it.

pyoperon is no dependency. `pip install pyoperon` to have the comparison.
"""

import importlib.util
import sys
import time

from speed import DEEP_BEAMS, missed, report  # first, since it keeps numpy to one core

# isort: split
import numpy as np
import pandas as pd

import strengthfit
from regression.equations.parser import parse_equation
from regression.fitting.ratios import summarise_ratios
from regression.validation.cross_validation import assign_folds

SQUARE_TUBES = DEEP_BEAMS.with_name("cft-square.xlsx")
# A short run, on the search's own objective: ln test, from the logarithms of the columns.
OPERON = {
    "allowed_symbols": "add,sub,mul,div,exp,log,constant,variable",
    "objectives": ["r2", "length"],
    "max_length": 40,
    "population_size": 500,
    "optimizer_iterations": 3,
    "max_evaluations": 200_000,
    # Its most accurate formula. The default rule takes the scatter for 1, and so picks a plain power law.
    "model_selection_criterion": "mean_squared_error",
    "random_state": 0,
}


def simulated_beams(rows=1000):
    """Concrete with a size effect, plus steel, with 10 % scatter and three idle columns."""
    rng = np.random.default_rng(0)
    ranges = {"b": (100, 400), "d": (100, 2000), "fc": (20, 90), "rho": (0.001, 0.01), "fy": (250, 600)}
    ranges |= dict.fromkeys(("x1", "x2", "x3"), (1, 5))
    x = pd.DataFrame({name: rng.uniform(*limits, rows) for name, limits in ranges.items()})
    return x, x.eval("b * d * (0.8 * sqrt(fc / (1 + d / 300)) + rho * fy)") * rng.lognormal(0, 0.1, rows)


def square_tubes():
    table = pd.read_excel(SQUARE_TUBES, engine="openpyxl").rename(columns=lambda header: header.split()[0])
    return table[["B", "t", "L", "fy", "fc"]].assign(slenderness=table.L / table.B), table.Nexp


def by_strengthfit(x, test):
    result = strengthfit.suggest(x.assign(test=test), "test", list(x), forms="all")
    return result.after_search.cov, result.candidates[0].equation


def by_operon(x, test):
    from pyoperon.sklearn import SymbolicRegressor

    logs, y = np.log(x.to_numpy()), np.log(test.to_numpy())
    folds, _ = assign_folds(len(y), None, seed=0)
    predicted = np.empty(len(y))
    for fold in np.unique(folds):
        rows = folds == fold
        predicted[rows] = SymbolicRegressor(**OPERON).fit(logs[~rows], y[~rows]).predict(logs[rows])
    whole = SymbolicRegressor(**OPERON).fit(logs, y)
    ratio = summarise_ratios(test.to_numpy(), np.exp(predicted))
    if ratio.n < len(y):
        print(f"  pyoperon's formulas are undefined on {len(y) - ratio.n} unseen tests, which its CoV leaves out")
    formula = whole.get_model_string(whole.model_, 5, [f"ln({name})" for name in x])
    return ratio.cov, f"test = exp({formula.replace('log(', 'ln(')})"


def measured(name, search, x, test):
    """Prints the accuracy, the length and the time, and returns the time."""
    start = time.process_time()
    cov, equation = search(x, test)
    seconds = time.process_time() - start
    length = len(parse_equation(equation).right.postorder)
    print(f"  {name:12} CoV {cov:.3f} on unseen tests, {length} symbols, {seconds:.0f} s\n    {equation}", flush=True)
    return seconds


def side_by_side(title, x, test):
    print(title)
    seconds = measured("strengthfit", by_strengthfit, x, test)
    if importlib.util.find_spec("pyoperon"):
        measured("pyoperon", by_operon, x, test)
    else:
        print("  pyoperon is not installed")
    return seconds


if __name__ == "__main__":
    seconds = side_by_side("1,000 simulated beams, whose true CoV is 0.100", *simulated_beams())
    report("suggest --forms all, 8 columns and 1,000 rows, seconds of one core", seconds, 60, at_least=False)
    if SQUARE_TUBES.exists():
        side_by_side("1,022 square tubes", *square_tubes())
    sys.exit(bool(missed))
