import io
import json
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from regression.studies.files import study_files
from strengthfit.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.register_profile("fuzz", deadline=None, max_examples=20_000, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = ROOT / "examples" / "made-up-pbl-tests.csv"


@pytest.fixture(scope="session")
def datasets():
    folder = ROOT.parent / "shared" / "datasets"
    if not folder.is_dir():
        pytest.skip("other people's databases are not distributed with the project; see docs/validation.md")
    return folder


def run(*words):
    """The command line, in this process."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        code = main([str(word) for word in words])
    printed = json.loads(out.getvalue(), parse_constant=pytest.fail) if "--json" in words and out.getvalue() else None
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue(), json=printed)


def simulated_beams(n=60, seed=0, scatter=0.1):
    """V = 0.002·b·d^0.8·√fc, with lognormal scatter."""
    rng = np.random.default_rng(seed)
    b, d, fc = rng.uniform(100, 400, n), rng.uniform(150, 1200, n), rng.uniform(20, 90, n)
    load = 0.002 * b * d**0.8 * fc**0.5 * np.exp(rng.normal(0, scatter, n))
    names = [f"S{seed}-{index}" for index in range(n)]
    return pd.DataFrame(
        {"specimen": names, "lab": [f"L{index % 6}" for index in range(n)], "b": b, "d": d, "fc": fc, "V": load}
    )


@pytest.fixture
def beams():
    return simulated_beams()


@pytest.fixture
def write(tmp_path):
    def write(content, name="table.csv", encoding="utf-8"):
        path = tmp_path / name
        if isinstance(content, pd.DataFrame):
            content = content.to_csv(index=False)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


def values(result):
    return {name: coefficient.value for name, coefficient in result.coefficients.items()}


def mentions(warnings, *words):
    texts = [getattr(each, "text", each) for each in warnings]
    return any(all(word in text for word in words) for text in texts)


@pytest.fixture
def quick_reports(monkeypatch):
    """Reports without their pictures, which take seconds to draw."""
    monkeypatch.setattr(
        "strengthfit.report.saving.draw", lambda chart: SimpleNamespace(png=b"", pdf=b"", svg="<svg></svg>")
    )
    monkeypatch.setattr("strengthfit.report.saving.as_word_document", lambda document, drawings: b"")


def saved_study(result, folder):
    """The study alone, since drawing a whole report takes seconds."""
    for name, content in study_files(result._outline().study).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def laboratories(count=12, seed=0, between=0.15, sizes=(3, 12)):
    """Simulated beams from laboratories that each have an offset, and each keep to much the same depth."""
    rng = np.random.default_rng(seed)
    lab = np.repeat(np.arange(count), rng.integers(*sizes, count))
    table = simulated_beams(len(lab), seed).assign(lab=[f"L{each}" for each in lab])
    depth = rng.uniform(200, 1000, count)[lab] * rng.uniform(0.8, 1.2, len(lab))
    return table.assign(d=depth, V=table.V * (depth / table.d) ** 0.8 * rng.lognormal(0, between, count)[lab])


def kinds(result):
    return {each.kind for each in result.warning_details}


@pytest.fixture
def show(record_property):
    """Print a measured figure at the end of the run."""
    return lambda text: record_property("measured", text)


def pytest_terminal_summary(terminalreporter):
    reports = [report for outcome in ("passed", "failed") for report in terminalreporter.getreports(outcome)]
    for report in sorted(reports, key=lambda report: report.nodeid):
        for key, text in report.user_properties:
            if key == "measured":
                terminalreporter.write_line(text)
