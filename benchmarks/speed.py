"""Speed, as ratios measured side by side in one run. `make bench` runs it, and fails if a target is missed."""

import os

os.environ |= {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # the same one core for every contestant

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import lmfit
import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy.optimize import curve_fit

import strengthfit
from regression.fitting.variance_components import Grouping, estimate_components
from regression.validation.bootstrap import bootstrap

DEEP_BEAMS = Path(__file__).resolve().parents[2] / "shared/datasets/deep-beams.xlsx"
POWER_LAW = "y = k * x0^p0 * x1^p1 * x2^p2"
BEAMS_LAW = "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5"
PLAIN_BEAMS = "rho_v == 0 and rho_h == 0"
REFITS = 2000
PEER_SCRIPT = """
import sys, numpy as np, pandas as pd, statsmodels.api as sm
t = pd.read_excel(sys.argv[1]).query("rho_v == 0 and rho_h == 0")
print(sm.OLS(np.log(t.V), sm.add_constant(np.log(t[["b", "d", "fck", "rho", "a_d"]]))).fit().params.to_json())
"""
missed = []


def report(what, value, target, at_least=True):
    met = value >= target if at_least else value <= target
    if not met:
        missed.append(what)
    print(
        f"{what:68} {value:9.3g}   target {'>=' if at_least else '<='} {target:g}{'' if met else '   MISSED'}",
        flush=True,
    )


def best_time(action, repeats, clock=time.perf_counter):
    times = []
    for _ in range(repeats):
        start = clock()
        result = action()
        times.append(clock() - start)
    return min(times), result


def simulated(rows, columns):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        rng.uniform(1, 10, (rows, columns)).round(4), columns=[f"x{index}" for index in range(columns)]
    )
    return table.assign(y=(3 * table.x0**0.8 * table.x1**0.5 * table.x2**-0.3 * rng.lognormal(0, 0.15, rows)).round(4))


def power_law(x, k, p0, p1, p2):
    return k * x[0] ** p0 * x[1] ** p1 * x[2] ** p2


def bootstraps():
    """Each loop gets the same resamples as ours, and starts from the full fit as ours does."""
    table = simulated(250, 3)
    x, y = table[["x0", "x1", "x2"]].to_numpy().T, table.y.to_numpy()
    draws = np.random.default_rng(0).integers(250, size=(REFITS, 250))
    fits = {errors: strengthfit.fit(table, POWER_LAW, errors=errors)._fit for errors in ("log", "additive")}
    design, logs, start = sm.add_constant(np.log(x.T)), np.log(y), fits["additive"].values
    model, parameters = lmfit.Model(power_law), lmfit.create_params(**start)
    loops = [
        ("log-linear", "statsmodels OLS", 10, lambda rows: sm.OLS(logs[rows], design[rows]).fit().params[1]),
        ("nonlinear", "lmfit", 10, lambda rows: model.fit(y[rows], parameters, x=x[:, rows]).params["p0"].value),
        (
            "nonlinear",
            "curve_fit",
            3,
            lambda rows: curve_fit(power_law, x[:, rows], y[rows], list(start.values()))[0][1],
        ),
    ]
    for kind, peer, target, refit in loops:
        fit = fits["log" if kind == "log-linear" else "additive"]
        ours, found = best_time(lambda fit=fit: bootstrap(fit, REFITS), 7)
        theirs, values = best_time(lambda refit=refit: [refit(rows) for rows in draws], 2)
        report(f"{kind} bootstrap, times faster than a loop over {peer}", theirs / ours, target)
        gap = np.abs(np.quantile(values, [0.025, 0.975]) - found.intervals["p0"]).max() / fit.coefficients["p0"].stderr
        report("  difference between the intervals, in standard errors", gap, 0.01, at_least=False)


def implicit_fit():
    """The explicit equation is the implicit one's root in closed form, so both fits have the same optimum."""
    table = simulated(1000, 3)
    unreduced = 3 * table.x0**0.8 * table.x1**0.5
    scatter = np.random.default_rng(1).lognormal(0, 0.1, len(table))
    table["y"] = scatter * 2 * unreduced / (1 + np.sqrt(1 + 4 * 0.02 * table.x2 * unreduced))
    law = "k * x0^p0 * x1^p1"
    solved = f"y = 2 * {law} / (1 + sqrt(1 + 4 * c * x2 * {law}))"
    implicit, _ = best_time(
        lambda: strengthfit.fit(table, f"y = {law} / (1 + c * x2 * y)", implicit=True), 5, time.process_time
    )
    explicit, _ = best_time(lambda: strengthfit.fit(table, solved), 5, time.process_time)
    report("implicit fit of 1,000 rows, CPU time over that of an explicit one", implicit / explicit, 10, at_least=False)


def process(*words):
    """Seconds that a whole Python process takes."""
    return best_time(lambda: subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True), 1)[0]


def command(*words):
    return process("-m", "strengthfit", *words)


def peak_megabytes(*words):
    """Through a small launcher, since a child starts with its parent's peak."""
    launcher = "import resource as r, subprocess, sys; subprocess.run(sys.argv[1:], check=True, capture_output=True); "
    launcher += "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    peak = subprocess.check_output(
        [sys.executable, "-c", launcher, sys.executable, "-m", "strengthfit", *map(str, words)]
    )
    return int(peak) / (1e6 if sys.platform == "darwin" else 1e3)


def whole_process():
    if not DEEP_BEAMS.exists():
        print("skipped: the whole-process comparison needs deep-beams.xlsx; see docs/validation.md")
        return
    words = [BEAMS_LAW, "--where", PLAIN_BEAMS, "--json"]
    pairs = [(command("fit", DEEP_BEAMS, *words), process("-c", PEER_SCRIPT, DEEP_BEAMS)) for _ in range(7)]
    ours, theirs = np.min(pairs, axis=0)
    report("fit --json, time over that of a pandas and statsmodels script", ours / theirs, 1, at_least=False)


def groups():
    if not DEEP_BEAMS.exists():
        print("skipped: the comparisons with groups need deep-beams.xlsx; see docs/validation.md")
        return
    table = pd.read_excel(DEEP_BEAMS, engine="openpyxl").query(PLAIN_BEAMS)
    logs, design = (
        np.log(table.V.to_numpy()),
        sm.add_constant(np.log(table[["b", "d", "fck", "rho", "a_d"]].to_numpy())),
    )
    authors = table.Author.to_numpy(dtype=object)
    ours, found = best_time(lambda: estimate_components(logs, design, Grouping.of(authors)), 20)
    theirs, peer = best_time(lambda: sm.MixedLM(logs, design, authors).fit(), 5)
    report("variance components, time over that of statsmodels' MixedLM", ours / theirs, 0.1, at_least=False)
    report("  difference between the two values of sigma", abs(found.within - peer.scale**0.5), 1e-4, at_least=False)
    words = ("fit", DEEP_BEAMS, BEAMS_LAW, "--where", PLAIN_BEAMS, "--json")
    grouped, plain = np.min([(command(*words, "--group", "Author"), command(*words)) for _ in range(7)], axis=0)
    report("a whole fit with --group, time over that of one without", grouped / plain, 1.2, at_least=False)


def long_commands(folder):
    simulated(1000, 12).to_csv(folder / "search.csv", index=False)
    using = ",".join(f"x{index}" for index in range(12))
    report(
        "suggest, 12 columns and 1,000 rows, seconds",
        command("suggest", folder / "search.csv", "y", "--using", using),
        10,
        at_least=False,
    )
    report(
        "reproduce, all papers with figures, seconds",
        command("reproduce", "--out", folder / "papers"),
        30,
        at_least=False,
    )


if __name__ == "__main__":
    bootstraps()
    implicit_fit()
    whole_process()
    groups()
    with tempfile.TemporaryDirectory() as scratch:
        long_commands(Path(scratch))
    sys.exit(bool(missed))
