"""The start: what the page offers, and the work that a dropped file or a study opens as."""

import posixpath
from dataclasses import replace
from pathlib import Path
from typing import Any

import capacity
from regression.calibration.answers import UNANSWERABLE, compute_fingerprint
from regression.design.methods import METHODS
from regression.equations.formula import is_typed_out
from regression.errors import InputError, StrengthfitError
from regression.limits import MAX_BYTES
from regression.options import collect_options
from regression.request import OPTIONS, ReadOptions, TableOptions
from regression.studies.keys import serialise_study
from regression.studies.running import plan_study
from regression.studies.stacking import find_excluded_rows
from regression.studies.storage import OpenStudy
from regression.tables.table import Table
from strengthfit.api.studies import find_study
from strengthfit.version import __version__
from strengthfit.web import archives, saved_work
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json
from strengthfit.web.calls import list_keywords
from strengthfit.web.fields import FIELDS, describe_field, label
from strengthfit.web.specimens import exclusion_names
from strengthfit.web.work import Answer, Entries, Opened, PageState, format_entries


def start(asked: Asked) -> Json:
    """Describe what the page offers: its fields, the design methods and the bundled studies."""
    of_a_table = collect_options(TableOptions)
    return {
        "fields": [describe_field(name) for name in FIELDS],
        "of_a_study": [name for name in list_keywords("refit") if name not in of_a_table],
        "of_new_tests": [name for name in list_keywords("refit") if name in of_a_table],
        "methods": [{"name": name, "title": method.title} for name, method in METHODS.items()],
        "papers": [
            {"id": name, "title": find_study(name).study.request.title, "source": find_study(name).study.source}
            for name in capacity.find_studies()
        ],
        "unanswerable": sorted(UNANSWERABLE),
        "most_bytes": MAX_BYTES,
    }


def open_dropped(asked: Asked) -> Json:
    """Return the page's state for the files that were dropped, once they are known to be readable.

    A download opens as the work that it was. Another study opens as a table with its fields filled in, if the page
    would save that very study again.
    """
    store, dropped = asked.runner.store, asked.work.dropped
    files = [store.path(file.id) for file in dropped]
    if not archives.holds_a_study(files):
        if len(files) != 1:
            raise InputError("Drop one spreadsheet. More tests can be added to it later, under New tests.")
        source = Opened(kind="table", id=dropped[0].id, name=files[0].name)
        is_corrected = asked.work.source and asked.work.source.name == source.name
        reading = _try_reading(asked, files[0], asked.work.fields if is_corrected else {})
        return PageState(source=source).model_dump() | reading
    contents, archive = archives.open_dropped_files(files)
    study = archives.choose_study_file(contents, (archive or files[0]).name)
    stored = store.enter_study(archives.unpack_study(contents, study, store.new_folder(), is_archive=bool(archive)))
    name = files[0].name if len(files) == 1 else stored.name
    as_study = replace(asked, work=PageState(source=Opened(kind="study", id=stored.id, name=name)))
    folder = posixpath.dirname(study)
    remark = {}
    if archive and posixpath.join(folder, saved_work.NAME) in contents:
        try:
            return _restore(as_study, contents, folder).model_dump()
        except InputError as error:
            remark = {"remark": f"Only its study is restored: {error}"}
    return (_same_as_a_table(as_study) or as_study.work).model_dump() | remark


def _restore(as_study: Asked, contents: archives.Contents, folder: str) -> PageState:
    saved = saved_work.restore_work(contents, folder, as_study.runner.store)
    # Only the study knows how its release read the table, and so can say what has changed.
    if saved.version != __version__ and any(notice.kind == "corrected-reading" for notice in as_study.run.warnings):
        raise InputError("this release reads its table otherwise, as its warnings explain.")
    return saved.work


def check_new_tests(asked: Asked) -> Json:
    """Refuse a dropped file of new tests that cannot be read, before it replaces any earlier ones."""
    if len(asked.work.dropped) != 1:
        raise InputError("Drop one spreadsheet of new tests at a time.")
    (file,) = asked.work.dropped
    is_corrected = asked.work.added and asked.work.added.name == file.name
    path = asked.runner.store.path(file.id)
    return {"added": file.model_dump()} | _try_reading(asked, path, asked.work.added_fields if is_corrected else {})


def _try_reading(asked: Asked, path: Path, entries: Entries) -> Json:
    """Refuse a file that holds no tests. If a field could mend the reading, return the `obstacle` instead."""
    options = vars(ReadOptions())
    try:
        reading = asked.keywords({name: entry for name, entry in entries.items() if name in options})
        table = asked.runner.table(path, ReadOptions(**reading))
    except InputError as error:
        if not any(f"“{label(name)}”" in str(error) for name in options):
            raise
        return {"obstacle": asked.runner.store.strip_folders(str(error))}
    if not any(column.is_numeric for column in table.columns):
        return {"obstacle": f"No column of numbers was found in {path.name}."}
    return {}


def _same_as_a_table(asked: Asked) -> PageState | None:
    study = asked.study.study
    if len(study.stages) > 1 or not can_be_unlocked(asked.study):
        return None
    try:
        work = _as_table(asked, asked.study)
        again = replace(asked, work=work).run.opened
        if any(notice.kind == "corrected-reading" for notice in asked.run.warnings):  # only the study can say so
            return None
    except StrengthfitError:
        return None
    return work if _comparable_keys(again) == _comparable_keys(asked.study) else None


def _comparable_keys(opened: OpenStudy) -> dict[str, Any]:
    """Return a study's keys without its tables' paths and readers, or the columns kept only for the checks."""
    study = opened.study
    tables = tuple(replace(entry, path="", reader=None) for entry in study.tables)
    columns = {name: column for name, column in study.columns.items() if not column.optional}
    return serialise_study(replace(study, tables=tables, columns=columns))


def can_be_unlocked(opened: OpenStudy) -> bool:
    """Tell whether the page's fields can hold a study.

    They hold one table, and can state a column's unit or convert it, but not both.
    """
    study = opened.study
    if len(study.tables) != 1 or study.published_line:
        return False
    stated = study.tables[0].unit
    return all(stated.get(name, column.unit) == column.unit for name, column in study.columns.items())


def unlock_study(asked: Asked) -> Json:
    """Return the page's state with a study's tests as a plain table, for the user's own equation."""
    amended = asked.run.opened
    if not can_be_unlocked(amended):
        raise InputError("The page's fields cannot hold this study. To change it, edit its study.toml.")
    work = _as_table(asked, amended)
    work.fields.pop("title", None)  # it is that of the study's own equation
    # The study saw only its own columns. The table may have a K beside the coefficient k.
    headers = {column.name.lower() for column in amended.tables[0].columns}
    model = asked.run.final.fit.model
    alike = [name for name in model.coefficients if name.lower() in headers]
    if alike and not model.formula:
        work.fields["coef"] = list(dict.fromkeys([*amended.study.request.coef, *alike]))
    return work.model_dump()


def _as_table(asked: Asked, opened: OpenStudy) -> PageState:
    plan = plan_study(opened, capacity.collect_formulas)
    # Only a typed equation needs the definitions that the study borrows.
    request = plan.requests[-1] if is_typed_out(opened.study.request.equation) else opened.study.request
    entry = opened.study.tables[0]
    source = opened.tables[0].sources[0]
    keywords = {name: getattr(request, name) for name, declared in OPTIONS.items() if declared.topic}
    keywords |= {name: getattr(entry, name) for name in (*vars(ReadOptions()), "map", "skip_bad_rows")}
    keywords |= {"let": {**entry.let, **request.let}, "unit": _units(opened) | dict(request.unit)}
    keywords |= {"exclude": _exclusions(opened, plan.table), "library": (), "accept": {}}
    stored = asked.runner.store.keep(source.name, source.content)
    return PageState(
        source=Opened(kind="table", **stored._asdict()),
        equation=f"{request.name}: {request.equation}"
        if request.name and len(plan.requests) == 1
        else request.equation,
        recalibrate=request.fit,
        fields=format_entries(keywords),
        answers=_list_answers(asked) if opened.study.request.accept else [],
    )


def _list_answers(asked: Asked) -> list[Answer]:
    """List the study's answers that still hold."""
    fingerprint = compute_fingerprint([stage.fit for stage in asked.run.stages])
    reasons = {warning.kind: warning.accepted for warning in asked.run.warnings if warning.accepted}
    return [Answer(kind=kind, reason=reason, fingerprint=fingerprint) for kind, reason in reasons.items()]


def _units(opened: OpenStudy) -> dict[str, str]:
    """Collect the study's units that the table's headers do not already give."""
    entry = opened.study.tables[0]
    table = opened.tables[0]
    units = {}
    for name, wanted in opened.study.columns.items():
        columns = table.find_columns(entry.map.get(name, name))
        if columns and wanted.unit and wanted.unit != columns[0].unit:
            units[name] = wanted.unit
    return units


def _exclusions(opened: OpenStudy, table: Table) -> dict[str, str]:
    names = exclusion_names(table, table.texts(opened.study.request.label))
    reasons: dict[str, str] = {}
    for exclusion in opened.study.exclude:
        alone = replace(opened, study=replace(opened.study, exclude=(exclusion,)))
        reasons |= {names[position]: exclusion.reason for position in find_excluded_rows(alone, table)}
    return reasons
