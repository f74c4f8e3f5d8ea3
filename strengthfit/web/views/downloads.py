"""What the user takes away: the report with its study, the way to repeat it, and an empty table for new tests."""

import shutil
from pathlib import Path
from threading import Lock

import strengthfit
from strengthfit.web.archives import zip_folder
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json
from strengthfit.web.calls import Call

_drawing = Lock()  # matplotlib's settings are shared by all threads


def _reported(asked: Asked) -> Call:
    if asked.work.report == "comparison":
        return asked.comparison
    return asked.refit if asked.work.report == "refit" else asked.calibration


def recipe(asked: Asked) -> Json:
    """Show the command and the Python that write the chosen report."""
    call = _reported(asked)
    asked.runner.result(call)  # no command is offered that would fail
    return asked.recipe(call, "report")


def report(asked: Asked) -> Json:
    """Write the chosen report, and offer it as a zip archive and as a single page."""
    call = _reported(asked)
    store = asked.runner.store
    result = asked.runner.result(call)
    folder = store.new_folder()
    with _drawing:
        page = result.save(folder, asked.recipe(call, "report")["command"])
    stem = Path(asked.source.name).stem.removesuffix("-report")
    files = {
        "archive": store.keep(f"{stem}-report.zip", zip_folder(folder))._asdict(),
        "page": store.keep(f"{stem}-report.html", page.read_bytes())._asdict(),
    }
    shutil.rmtree(folder, ignore_errors=True)  # on Windows, a virus scanner may still hold a new file
    return files


def template(asked: Asked) -> Json:
    """Offer an empty workbook for new tests, with the study's columns."""
    store = asked.runner.store
    return store.enter(strengthfit.template(asked.calibrated.given, store.new_folder() / "new-tests.xlsx"))._asdict()
