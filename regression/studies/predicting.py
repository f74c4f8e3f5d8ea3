"""Apply a study's result to new cases: values by name, a table, or a DataFrame."""

import warnings
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from regression.arrays import Floats, Values
from regression.calibration.advice import merge_warnings
from regression.calibration.answers import ANSWERS_LAPSED
from regression.equations.spellings import unquote_name
from regression.equations.typeset import as_text
from regression.errors import ExtrapolationWarning, InputError
from regression.identity import unify_spellings
from regression.model.names import Names
from regression.model.sample import find_label_column
from regression.notices import Notice, deduplicate, informative, serious
from regression.prediction.calculation import Calculation
from regression.prediction.inputs import Cases, resolve_cases
from regression.prediction.predict import Prediction, predict
from regression.prediction.predictor import Predictor, from_calibration
from regression.prediction.quantities import read_texts
from regression.prediction.solving import calculate_or_solve
from regression.request import TableOptions
from regression.studies.adding import convert_to_study, find_study_header
from regression.studies.as_equation import convert_to_formula, restate_for_new_cases
from regression.studies.derived_columns import list_estimate_inputs
from regression.studies.running import StudyRun
from regression.studies.schema import ColumnEntry
from regression.tables.frames import align_to_index, as_frame, find_frame_positions, is_frame
from regression.tables.reader import read_table
from regression.tables.table import Column, Table
from regression.wording import append_unit, format_rows, join_words, pluralize

if TYPE_CHECKING:
    from pandas import DataFrame

# A DataFrame has no place for these warnings about the table, so they are issued as Python's warnings.
_ISSUED_KINDS = ("default-value", "estimated-value", "not-converted")


@dataclass(frozen=True, eq=False)
class TablePrediction:
    """A study's results for each row of a table. No row is lost: one that cannot be calculated says why."""

    run: StudyRun
    table: Table  # as it was read
    labels: Values
    cases: Prediction
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]

    @property
    def problems(self) -> dict[int, str]:
        """Why a row has no result, by its position."""
        return self.cases.problems

    @property
    def paths(self) -> list[Path]:
        """The path of every file that was read."""
        return [*self.run.opened.paths, *filter(None, [self.table.sources[0].path])]

    @property
    def results(self) -> dict[str, Floats]:
        """The results, by the headers that they have in a table."""
        intervals, tested = self.cases.intervals, self.cases.tested
        columns = {
            self._calc_header: intervals.calc,
            "prediction low": intervals.prediction_low,
            "prediction high": intervals.prediction_high,
        }
        columns |= {f"{kind} by {method}": values for method, (kind, values) in self.cases.designs.items()}
        columns = {append_unit(name, self.run.final.fit.model.unit): values for name, values in columns.items()}
        if tested:
            columns[append_unit(f"calc of {tested.name}", tested.unit)] = tested.value
        if tested and self.cases.designs:
            columns[append_unit(f"design value of {tested.name}", tested.unit)] = tested.design
        if np.any(self.cases.edge_gain > 1):
            columns["edge gain"] = self.cases.edge_gain
        return columns

    @property
    def _calc_header(self) -> str:
        """The header of calc. An expression is in the study's units, which need not be this table's."""
        fit = self.run.final.fit
        model = fit.model
        if model.unit or model.left.op == "name":
            return "calc"
        units = model.units if model.formula else {name: column.unit for name, column in fit.sample.columns.items()}
        stated = [f"{name} in {units[name]}" for name in model.left.names if units.get(name, "").strip("-")]
        return f"calc of {as_text(model.written.left)}" + (f", with {join_words(stated)}" if stated else "")

    def outside_in(self, position: int) -> list[str]:
        """List the limits that one row lies outside."""
        return [breach.description for breach in self.cases.domain.breaches if breach.cases[position]]


def build_study_predictor(run: StudyRun, given: Collection[str] = ()) -> Predictor:
    """Prepare a study's result for cases that give these names."""
    return from_calibration(replace(run.final, fit=restate_for_new_cases(run, given)))


def calculate_with(
    name: str, run: StudyRun, given: Mapping[str, Any], units: Mapping[str, str], solve: Any = None
) -> Calculation:
    """Work a study's equation through for values by name, or solve it for the input that `solve` names."""
    names = [*given, unquote_name(solve)] if isinstance(solve, str) else list(given)
    predictor = build_study_predictor(run, names)
    formula = convert_to_formula(name, run, given=names)
    _check_choices(run, given)
    calculation = calculate_or_solve(formula, given, units, solve, predictor)
    return replace(calculation, warnings=(*calculation.warnings, *_list_answered(run)))


def _list_answered(run: StudyRun) -> list[Notice]:
    """Name each answered kind of the study's warnings with its answer, and pass on the note of any that lapsed."""
    answered = [
        replace(informative("study-warning", f"{concern.heading}."), accepted=concern.answer).about("From the study")
        for concern in merge_warnings(run.final.warnings)
        if concern.answer
    ]
    return answered + [warning for warning in run.final.warnings if warning.kind == ANSWERS_LAPSED]


def predict_table(run: StudyRun, table: Table, options: TableOptions) -> TablePrediction:
    """Calculate each row of a table."""
    if not len(table):
        raise InputError(f"{table} has no rows beneath its header. Enter the cases, and save it.")
    predictor = build_study_predictor(run)
    columns, converted = _read_columns(run, predictor, table, options)
    prediction = predict(predictor, resolve_cases(predictor, {}, table=columns, rows=len(table)))
    label = find_label_column(table)
    return TablePrediction(
        run=run,
        table=table,
        labels=label.labels if label else np.full(len(table), "", dtype=object),
        cases=prediction,
        notes=tuple(column.note for column in converted.columns if column.note),
        warnings=deduplicate(
            [*_warn_of_rows(table, prediction), *converted.warnings, *prediction.warnings, *_list_answered(run)]
        ),
    )


def predict_frame(run: StudyRun, source: Any, given: Mapping[str, Any]) -> "DataFrame":
    """Give one row for each case, on the index of the frame or the Series that the cases came in."""
    from pandas import DataFrame, Series

    if isinstance(source, Series):  # one row of a frame
        source = source.to_frame().T
    if isinstance(source, Mapping) and set(source) <= set(build_study_predictor(run, source).accepted):
        given = {**source, **given}
        source = None
    frame = as_frame(source) if is_frame(source) else None
    series = [values for values in given.values() if isinstance(values, Series)]
    index = None
    if frame is not None:
        index = frame.index
    elif series:
        index = series[0].index
    given = dict(given)
    for name, values in given.items():
        if isinstance(values, Series):
            given[name] = align_to_index(index, name, values)

    table = None
    if source is not None:
        table = read_table(source if frame is None else frame, as_cases=True)
    if frame is not None and table is not None and len(table) < len(frame):  # the first row holds units, and gives NaN
        for name, values in given.items():
            if np.shape(values) == (len(frame),):
                given[name] = values[1:]
    intervals = DataFrame(_predict_and_warn(run, table, given).intervals._asdict())
    if frame is not None and table is not None and len(intervals) == len(table):
        intervals = intervals.set_axis(find_frame_positions(table)).reindex(range(len(frame)))
    return intervals.set_axis(index) if index is not None and len(index) == len(intervals) else intervals


def _predict_and_warn(run: StudyRun, table: Table | None, given: Mapping[str, Any]) -> Prediction:
    predictor = build_study_predictor(run, given)
    _check_choices(run, given)
    if table is None:
        cases = resolve_cases(predictor, given)
        notices: list[Notice] = []
    else:
        cases, notices = _read_frame_cases(run, predictor, table, given)
    prediction = predict(predictor, cases)

    texts = [f"{_count_predictions(breach.cases.sum())} {breach.description}." for breach in prediction.domain.breaches]
    reasons = Counter(reason for reason in prediction.problems.values() if not reason.endswith(" is blank"))
    texts += [f"{_count_predictions(count)} left blank, since {reason}." for reason, count in reasons.items()]
    for text in texts:
        warnings.warn(text, ExtrapolationWarning, stacklevel=4)
    notices += [notice for notice in prediction.warnings if notice.kind == "assumed-weight"]
    texts = [
        f"{_count_predictions(limit.cases.sum())} not checked against {limit.description}."
        for limit in prediction.domain.unchecked
    ]
    for text in (*texts, *(notice.text for notice in notices)):
        warnings.warn(text, stacklevel=4)
    return prediction


def _count_predictions(cases: Any) -> str:
    return pluralize(int(cases), "prediction")


def _read_frame_cases(
    run: StudyRun, predictor: Predictor, table: Table, given: Mapping[str, Any]
) -> tuple[Cases, list[Notice]]:
    """Read a frame's cases. A cell that is no number stops the run, since the results have no place for a reason."""
    columns, converted = _read_columns(run, predictor, table, TableOptions(), given)
    for name in predictor.model.inputs:
        if name in columns and name not in predictor.text_variables:
            converted.require_values(columns[name])
    # A frame seldom states its units, so that is told only where the tests' own header had another one.
    were_converted = any(binding.factor != 1 for binding in predictor.columns.values())
    issued = (*_ISSUED_KINDS, "assumed-unit") if were_converted else _ISSUED_KINDS
    notices = [notice for notice in converted.warnings if notice.kind in issued]
    return resolve_cases(predictor, given, table=columns, rows=len(table)), notices


def _check_choices(run: StudyRun, given: Mapping[str, Any]) -> None:
    """Refuse a word that its column cannot hold, or placing=b would pass a check that placing != 'B'."""
    for name in given.keys() & run.opened.study.columns.keys():
        choices = run.opened.study.columns[name].choices
        if choices and not np.isin(unify_spellings(read_texts(given[name]), choices), choices).all():
            raise InputError(f"{name} must be one of {join_words(choices)}.")


def _read_columns(
    run: StudyRun, predictor: Predictor, table: Table, options: TableOptions, given: Collection[str] = ()
) -> tuple[dict[str, Column], Table]:
    """Read the columns that the equation needs and those others that the table has, in the study's names and units."""
    study = run.opened.study

    def sources(variables: Collection[str]) -> list[str]:
        columns: list[str] = []
        for name in variables:
            if name not in given:
                columns += predictor.get_source(name).names
        return columns

    def listed_as(name: str) -> str:
        return name if name in study.columns else predictor.columns[name].column.name

    names = Names(table)

    def is_present(key: str) -> bool:
        return key in options.let or bool(names.find(find_study_header(key, study, names, options)))

    def is_available(key: str) -> bool:
        needed = list_estimate_inputs(key, study)
        return is_present(key) or (bool(needed) and all(map(is_present, needed)))

    origins = [predictor.find_origin(name) for name in given if name in predictor.inputs]
    supplied = {origin[0] for origin in origins if origin}
    required = [name for name in sources(predictor.model.inputs) if name not in supplied]
    helpful = [*sources([*predictor.inputs, *predictor.left_inputs]), *predictor.other_columns]
    keys = {name: listed_as(name) for name in helpful if is_available(listed_as(name))}
    keys |= {name: listed_as(name) for name in required}
    kept = set(keys.values())
    for key in keys.values():
        kept.update(list_estimate_inputs(key, study))
    entries = {key: entry for key, entry in study.columns.items() if key in kept}

    # The tests lacked these, and took a constant or a default. A case that has its own value keeps it.
    for name in (*predictor.inputs, *predictor.left_inputs):
        if predictor.find_origin(name) is None and name not in (*study.columns, *given) and is_present(name):
            keys[name] = name
            entries[name] = ColumnEntry(unit=predictor.unit_of(name))

    converted = convert_to_study(replace(run.opened, study=replace(study, columns=entries)), table, options)
    by_key = {column.name: column for column in converted.columns}
    return {name: by_key[key] for name, key in keys.items()}, converted


def _warn_of_rows(table: Table, prediction: Prediction) -> Iterator[Notice]:
    if prediction.problems:
        yield serious("not-calculated", f"Not calculated: {format_rows(table.rows[list(prediction.problems)])}.")
    for _, description, rows in prediction.domain.breaches:
        yield serious("outside-range", f"{description[0].upper()}{description[1:]}: {format_rows(table.rows[rows])}.")

    source = table.sources[0]
    last_header = max(source.header_rows, default=0)
    set_aside = {row: kind for row, kind in source.set_aside.items() if row > last_header}
    if set_aside:
        kinds = "; ".join(dict.fromkeys(set_aside.values()))
        yield informative("rows-set-aside", f"Not read as cases: {format_rows(set_aside)} ({kinds}).")

    for description, _, rows in prediction.domain.unchecked:
        is_every_row = rows.sum() == len(table) - len(prediction.problems)
        which = "any row" if is_every_row else format_rows(table.rows[rows])
        yield serious("not-checked", f"{table} does not tell whether {which} lies within {description}.")
