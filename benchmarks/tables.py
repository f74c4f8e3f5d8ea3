"""Large tables: time, memory, and how soon one that is too large is refused. `make bench` runs it."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from speed import POWER_LAW, best_time, missed, peak_megabytes, report, simulated

import strengthfit

MEMORY_LIMIT = 4_000_000 * 1024  # as `ulimit -v 4000000`


def large_tables(folder):
    for kind in ("csv", "xlsx"):
        seconds = []
        for rows in (10_000, 100_000):
            path, table = folder / f"{rows}.{kind}", simulated(rows, 19)
            (table.to_csv if kind == "csv" else table.to_excel)(path, index=False)
            seconds.append(best_time(lambda path=path: strengthfit.fit(path, POWER_LAW), 3)[0])
        report(f"{kind}: time for 100,000 rows over that for 10,000", seconds[1] / seconds[0], 12, at_least=False)
        megabytes = peak_megabytes("fit", path, POWER_LAW, "--design", "en1990", "--out", folder / kind)
        report(f"{kind}: peak MB for 100,000 rows of 20 columns, report included", megabytes, 400, at_least=False)
    report("its report.html, MB", (folder / "csv/report.html").stat().st_size / 1e6, 10, at_least=False)


def too_wide(folder):
    path = folder / "wide.csv"
    with path.open("w") as file:
        file.write(",".join(f"c{index}" for index in range(2000)) + "\n")
        file.writelines([",".join(["12.5"] * 2000) + "\n"] * 19_000)
    start = time.perf_counter()
    result = subprocess.run(
        [sys.executable, "-m", "strengthfit", "inspect", path],
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY_LIMIT, MEMORY_LIMIT)),
    )
    seconds = time.perf_counter() - start if b"2,000 columns" in result.stderr else float("inf")
    report("190 MB of 2,000 columns, seconds until refused within 4 GB", seconds, 10, at_least=False)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        too_wide(Path(scratch))
        large_tables(Path(scratch))
    sys.exit(bool(missed))
