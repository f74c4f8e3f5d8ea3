"""New tests on a study: matching their columns, and the verdict."""

from pathlib import Path

from regression.errors import InputError
from regression.model.names import Names
from regression.request import ReadOptions, TableOptions
from regression.studies.adding import header_for
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, whole
from strengthfit.web.specimens import specimens_in
from strengthfit.web.views.sheets import column_called, columns_of
from strengthfit.web.work import Opened, PageState


def match(asked: Asked) -> Json:
    """Each column that the study needs, and the new table's column that it takes unless it is told another."""
    study = asked.run.opened.study
    reading = {name: entry for name, entry in asked.work.added_fields.items() if name in vars(ReadOptions())}
    table = asked.runner.table(asked.added, ReadOptions(**asked.keywords(reading)))
    names = Names(table)

    def found(name: str) -> str | None:
        try:
            return column_called(table, header_for(name, study, names, TableOptions()))
        except InputError:  # it could be any of several
            return None

    needed = [
        {
            "name": name,
            "unit": column.unit.strip("-"),
            "meaning": column.meaning,
            "is_numeric": column.kind == "number",
            "is_optional": column.optional or column.default is not None or name == study.request.label,
            "found": found(name),
        }
        for name, column in study.columns.items()
    ]
    return {"needed": needed, "columns": columns_of(table)}


def verdict(asked: Asked) -> Json:
    result = asked.runner.result(asked.refit)
    return whole(result._report) | {
        "verdict": result.verdict,
        "specimens": specimens_in(result.after._fit, result._report.charts),
    }


def grown(asked: Asked) -> Json:
    """The study with the new tests in it, as work to go on from."""
    stored = asked.runner.store.enter_study(asked.runner.saved_study(asked.refit))
    name = f"{Path(asked.source.name).stem} + {asked.added.name}"
    return PageState(source=Opened(kind="study", id=stored.id, name=name), case=asked.work.case).model_dump()
