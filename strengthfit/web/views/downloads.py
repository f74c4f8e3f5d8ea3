"""What the user takes away: the report with its study, the way to repeat it, and an empty table for new tests."""

import shutil
from pathlib import Path
from threading import Lock

import strengthfit
from regression.calibration.symbols import list_symbols
from regression.errors import InputError
from strengthfit.report.document import Document
from strengthfit.report.saving import write_figure
from strengthfit.results.internal import get_report
from strengthfit.web.answers import list_fits
from strengthfit.web.archives import read_folder, zip_files
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json
from strengthfit.web.calls import Call
from strengthfit.web.saved_work import add_work
from strengthfit.web.store import plain_name
from strengthfit.web.views.design import lay_out_design_step
from strengthfit.web.views.papers import lay_out_paper

_drawing = Lock()  # matplotlib's settings are shared by all threads
_SINGLE_FILES = {"word": "docx", "excel": "xlsx", "page": "html"}


def _reported(asked: Asked) -> Call:
    if asked.work.report == "comparison":
        return asked.comparison
    return asked.refit if asked.work.report == "refit" else asked.calibration


def list_report_symbols(asked: Asked) -> Json:
    """List the symbols of the chosen report, to which the user may give meanings."""
    symbols: dict[str, None] = {}
    for fit in list_fits(asked.runner.result(_reported(asked))):
        symbols |= dict.fromkeys(list_symbols(fit))
    return {"symbols": list(symbols)}


def recipe(asked: Asked) -> Json:
    """Show the command and the Python that write the chosen report."""
    call = _reported(asked)
    asked.runner.result(call)  # no command is offered that would fail
    return asked.recipe(call, "report")


def report(asked: Asked) -> Json:
    """Offer the chosen report in Word, in Excel, as a web page, and in a zip archive with all of the work."""
    call = _reported(asked)
    store = asked.runner.store
    files = asked.runner.cache(("report", call), lambda: _write_report(asked, call))
    stem = Path(asked.source.name).stem.removesuffix("-report")
    offered = {"archive": store.keep(f"{stem}-report.zip", zip_files(add_work(files, asked.work, store)))}
    for kind, suffix in _SINGLE_FILES.items():
        offered[kind] = store.keep(f"{stem}-report.{suffix}", files[f"report.{suffix}"])
    return {kind: stored._asdict() for kind, stored in offered.items()}


def _write_report(asked: Asked, call: Call) -> dict[str, bytes]:
    result = asked.runner.result(call)
    folder = asked.runner.store.new_folder()
    with _drawing:
        result.save(folder, asked.recipe(call, "report")["command"])
    files = read_folder(folder)
    shutil.rmtree(folder, ignore_errors=True)  # on Windows, a virus scanner may still hold a new file
    return files


def figure(asked: Asked) -> Json:
    """Offer one of the page's plots as a file, drawn as the report draws it."""
    wanted = asked.work.figure
    charts = {chart.name: chart for chart in _find_document(asked, wanted.view).charts} if wanted else {}
    if wanted is None or wanted.name not in charts:
        raise InputError("That plot is no longer part of the results.")
    chart = charts[wanted.name]
    store = asked.runner.store
    path = store.new_folder() / plain_name(f"{chart.name}.{wanted.format}")
    with _drawing:
        write_figure(chart, path, None)
    return store.enter(path)._asdict()


def _find_document(asked: Asked, view: str) -> Document:
    """Find the document from which a view takes its plots."""
    match view:
        case "paper":
            return lay_out_paper(asked)
        case "design":
            return lay_out_design_step(asked)
        case "compare":
            call = asked.comparison
        case "verdict":
            call = asked.refit
        case _:
            call = asked.calibration
    return get_report(asked.runner.result(call))


def template(asked: Asked) -> Json:
    """Offer an empty workbook for new tests, with the study's columns."""
    store = asked.runner.store
    return store.enter(strengthfit.template(asked.calibrated.given, store.new_folder() / "new-tests.xlsx"))._asdict()
