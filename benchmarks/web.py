"""How soon the page answers a changed equation, from the key to the painted result. `make bench` runs it."""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from speed import DEEP_BEAMS, missed, report

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/web"))
from serving import chromium, running

# Each is new to the server, so that none is answered from what it remembers.
EQUATIONS = [
    "V = k * b * d^q * fck^p",
    "V = k * b * d^q * fck^p * rho^r",
    "V = k * b * d^q * fck^p * a_d^s",
    "V = k * b * d^q * fck^p * rho^r * a_d^s",
    "V = k * b^m * d^q * fck^p * rho^r * a_d^s",
    "V = b * d * (k * fck^p * rho^r / a_d^s + c * rho_v * fyv)",
    "V = k * b * d * fck^p * rho^r / (1 + c * a_d)",
]
# The time includes the pause in which the page waits for another key.
TIMED_CHANGE = """async equation => {
  const box = document.getElementById("equation");
  const painted = async selector => {
    const old = document.querySelector(selector);
    while (document.querySelector(selector) === old) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return (performance.now() - start) / 1000;
  };
  const start = performance.now();
  box.value = equation;
  box.dispatchEvent(new Event("input"));
  return Promise.all([painted(".figures"), painted(".beside .points circle")]);
}"""


def timed_change(page, equation):
    page.locator("[data-view=details]:not(.outdated) details").first.wait_for()  # the last result is whole
    return page.evaluate(TIMED_CHANGE, equation)


def changed_equations(page):
    page.locator("input[type=file]").set_input_files(DEEP_BEAMS)
    page.locator("#onward .primary").click()
    page.get_by_label("Equation", exact=True).fill("V = k * b * d * fck^p")
    page.locator("#onward .primary").click()
    numbers, plots = zip(*(timed_change(page, equation) for equation in EQUATIONS), strict=True)
    report(
        "the page, 840 beams: seconds to a changed equation's numbers, median", statistics.median(numbers), 0.5, False
    )
    report("the same, for the slowest of seven", max(numbers), 0.5, at_least=False)
    report("the page, 840 beams: seconds to its plot, for the slowest", max(plots), 1, at_least=False)


if __name__ == "__main__":
    if not (DEEP_BEAMS.exists() and shutil.which("chromium")):
        print("skipped: the page's timings need Chromium and deep-beams.xlsx; see docs/validation.md")
        sys.exit()
    with tempfile.TemporaryDirectory() as scratch, running(Path(scratch)) as (_, address), chromium() as browser:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.goto(address)
        changed_equations(page)
    sys.exit(bool(missed))
