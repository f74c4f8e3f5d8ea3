"""New tests on a study: matching their columns, and the verdict."""

from pathlib import Path

from regression.errors import InputError
from regression.model.names import Names
from regression.request import ReadOptions, TableOptions
from regression.studies.adding import find_study_header
from strengthfit.results.internal import get_fit, get_report
from strengthfit.web.answers import take_fingerprint
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, whole
from strengthfit.web.specimens import specimens_in
from strengthfit.web.views.sheets import describe_columns, find_column_name
from strengthfit.web.work import Opened, PageState


def match(asked: Asked) -> Json:
    """List each column that the study needs, with the new table's column that it takes unless told another."""
    study = asked.run.opened.study
    reading = {name: entry for name, entry in asked.work.added_fields.items() if name in vars(ReadOptions())}
    table = asked.runner.table(asked.added, ReadOptions(**asked.keywords(reading)))
    names = Names(table)

    def find_column(name: str) -> str | None:
        try:
            return find_column_name(table, find_study_header(name, study, names, TableOptions()))
        except InputError:  # it could be any of several
            return None

    needed = [
        {
            "name": name,
            "unit": column.unit.strip("-"),
            "meaning": column.meaning,
            "is_numeric": column.kind == "number",
            "is_optional": column.optional or column.default is not None or name == study.request.label,
            "found": find_column(name),
        }
        for name, column in study.columns.items()
    ]
    return {"needed": needed, "columns": describe_columns(table)}


def list_headers(asked: Asked) -> Json:
    """List the headers of an empty grid for new tests: the study's columns that they need, with their units."""
    study = asked.run.opened.study
    headers = []
    for name, column in study.columns.items():
        if not column.optional:
            unit = column.unit.strip("-")
            headers.append(f"{name} ({unit})" if unit else name)
    return {"headers": headers}


def verdict(asked: Asked) -> Json:
    """Show whether the new tests agree with the study, and what they change."""
    result = asked.runner.result(asked.refit)
    report = get_report(result)
    return whole(report) | {
        "verdict": result.verdict,
        "fingerprint": take_fingerprint(result),
        "specimens": specimens_in(get_fit(result.after), report.charts),
    }


def adopt_new_tests(asked: Asked) -> Json:
    """Return the page's state for the study with the new tests in it, to go on from."""
    stored = asked.runner.store.enter_study(asked.runner.saved_study(asked.refit))
    name = f"{Path(asked.source.name).stem} + {asked.added.name}"
    of_the_case = asked.work.model_dump(include={"case", "solve", "cases"})
    return PageState(source=Opened(kind="study", id=stored.id, name=name), **of_the_case).model_dump()
