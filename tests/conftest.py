"""The fixtures and the settings of every test."""

import os
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings
from support import ROOT, simulated_beams

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=150, database=None)
settings.register_profile("fuzz", deadline=None, max_examples=20_000, database=None)
settings.load_profile("seeded")

# The terminal's output wraps to its width, which must not be that of whoever runs the tests.
os.environ["COLUMNS"] = "120"


@pytest.fixture(scope="session")
def datasets():
    folder = ROOT.parent / "shared" / "datasets"
    if not folder.is_dir():
        pytest.skip("other people's databases are not distributed with the project; see docs/validation.md")
    return folder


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


@pytest.fixture
def quick_reports(monkeypatch):
    """Reports without their pictures, which take seconds to draw."""
    monkeypatch.setattr(
        "strengthfit.report.saving.draw", lambda chart, style: SimpleNamespace(png=b"", pdf=b"", svg="<svg></svg>")
    )
    monkeypatch.setattr("strengthfit.report.saving.as_word_document", lambda document, drawings: b"")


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
