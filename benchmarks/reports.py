"""How long a report takes to save. `make bench` runs it.

Set STRENGTHFIT_RELEASE to a folder that holds release 0.2, to measure against that. Otherwise the yardstick is
plain matplotlib, saving as many panels of as many points in the same three formats.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from speed import DEEP_BEAMS, missed, report, simulated

RUNS = 3
# Each is a process of its own, so that loading what saving needs is counted. Processor time varies least.
SAVING = """
import sys, time, strengthfit
table, equation, where, group, folder = sys.argv[1:]
result = strengthfit.fit(table, equation, where=where or None, group=group, design="en1990")
start = time.process_time()
result.save(folder)
print(time.process_time() - start)
"""
PEER = """
import sys, time, numpy as np
start = time.process_time()
from matplotlib.figure import Figure
x, y = np.random.default_rng(0).lognormal(size=(2, 322))
for number, (rows, columns) in enumerate([(1, 1), (1, 1), (1, 1), (1, 1), (1, 2), (2, 3), (3, 3)]):
    figure = Figure(figsize=(3.5 * columns**0.63, 3 * rows**0.63), layout="constrained")
    for axes in figure.subplots(rows, columns, squeeze=False).flat:
        axes.plot(x, y, "o")
        axes.set(xlabel="calc", ylabel="test")
    for kind in ("png", "svg", "pdf"):
        figure.savefig(f"{sys.argv[1]}-{number}.{kind}", dpi=300)
print(time.process_time() - start)
"""


def seconds(script, *words, source=None):
    environment = os.environ | ({"PYTHONPATH": source} if source else {})
    return float(subprocess.check_output([sys.executable, "-P", "-c", script, *map(str, words)], env=environment))


def case(folder):
    if DEEP_BEAMS.exists():
        equation = "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5"
        return "the deep beams' report", (DEEP_BEAMS, equation, "rho_v == 0 and rho_h == 0", "Author")
    simulated(322, 5).assign(lab=lambda table: table.index % 48).to_csv(folder / "tests.csv", index=False)
    equation = "y = k * x0^p0 * x1^p1 * x2^p2 * x3^p3 * x4^p4"
    return "a simulated report of 322 tests", (folder / "tests.csv", equation, "", "lab")


def saving(folder):
    what, words = case(folder)
    release = os.environ.get("STRENGTHFIT_RELEASE")
    ours, theirs = [], []
    for run in range(RUNS):
        ours.append(seconds(SAVING, *words, folder / f"ours-{run}"))
        other = folder / f"theirs-{run}"
        theirs.append(seconds(SAVING, *words, other, source=release) if release else seconds(PEER, other))
    yardstick = "the release's" if release else "matplotlib's alone"
    report(f"saving {what}, time over {yardstick}", min(ours) / min(theirs), 3 if release else 1.5, at_least=False)
    print(f"  {min(ours):.2f} s against {min(theirs):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        saving(Path(scratch))
    sys.exit(bool(missed))
