"""A study's result for each row of another table. No row is lost: one that cannot be calculated says why."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from regression.analysis.forecast import Forecast, forecast
from regression.analysis.new_cases import holds_text, weight_expression
from regression.arrays import Floats, Mask, Values
from regression.binding.names import Names
from regression.binding.sample import label_column
from regression.equations.families import without_coefficient
from regression.equations.notation import as_text
from regression.equations.tree import Node, variable
from regression.errors import InputError
from regression.fitting.fit import Fit
from regression.notices import Notice, distinct, informative, serious
from regression.request import TableOptions
from regression.studies.adding import in_terms_of
from regression.studies.conditions import study_conditions
from regression.studies.estimates import estimate_inputs
from regression.studies.running import StudyRun
from regression.tables.cells import Fault, is_missing
from regression.tables.table import Table
from regression.wording import listing, row_list, titled


@dataclass(frozen=True, eq=False)
class Prediction:
    run: StudyRun
    table: Table  # as it was read
    labels: Values
    forecast: Forecast  # NaN in the rows that have a problem
    problems: dict[int, str]  # by position
    outside: dict[str, Mask]  # each range or condition in words, and the rows that break it
    notes: tuple[str, ...]
    warnings: tuple[Notice, ...]

    @property
    def paths(self) -> list[Path]:
        """Of every file that was read."""
        return [*self.run.opened.paths, *filter(None, [self.table.sources[0].path])]

    @property
    def results(self) -> dict[str, Floats]:
        """By the headers that they have in a table."""
        bands, model = self.forecast.bands, self.run.final.fit.model
        columns = {
            _calc_header(self.run.final.fit): bands.calc,
            "prediction low": bands.prediction_low,
            "prediction high": bands.prediction_high,
        }
        columns |= {f"{each.kind} by {method}": each.values for method, each in self.forecast.designs.items()}
        return {titled(name, model.unit): values for name, values in columns.items()}

    def outside_in(self, position: int) -> list[str]:
        return [text for text, rows in self.outside.items() if rows[position]]


def _calc_header(fit: Fit) -> str:
    """An expression has the unit that the study's columns give it, which need not be the units of this table."""
    model = fit.model
    if model.unit or model.left.op == "name":
        return "calc"
    units = {name: binding.unit for name, binding in fit.sample.columns.items()} if not model.formula else model.units
    stated = [f"{name} in {units[name]}" for name in model.left.names if units.get(name, "").strip("-")]
    return f"calc of {as_text(model.written.left)}" + (f", with {listing(stated)}" if stated else "")


def predict_table(run: StudyRun, table: Table, options: TableOptions) -> Prediction:
    fit = run.final.fit
    count = len(table)
    if not count:
        raise InputError(f"{table} has no rows beneath its header. Enter the cases, and save it.")
    sources = _sources(fit)
    conditions = _conditions(fit)
    weight = weight_expression(fit)
    needed = [name for source in sources.values() for name in source.names]
    helpful = [name for node in (*conditions.values(), *filter(None, [weight])) for name in node.names]
    names = Names(_in_study_terms(run, table, options, needed, helpful))
    for name in (*needed, *helpful):
        names.require(name)
    inputs = {
        name: names.found[source.text].column.texts if holds_text(fit, name) else names.evaluate(source)
        for name, source in sources.items()
    }
    problems = _problems(fit, names, sources, inputs)
    is_sound = ~np.isin(np.arange(count), list(problems))
    found = forecast(run.final, inputs, count, _value_if_known(weight, names) if weight else None).only(is_sound)
    outcomes = {text: _value_if_known(condition, names) for text, condition in conditions.items()}
    outside = found.untested | _outside_validity(fit, inputs, outcomes, count)
    outside = {text: rows & is_sound for text, rows in outside.items() if np.any(rows & is_sound)}
    warnings = [
        *_about_rows(table, problems, outside),
        *_unchecked(table, outcomes, is_sound),
        *names.table.warnings,
        *found.warnings,
    ]
    label = label_column(table)
    return Prediction(
        run=run,
        table=table,
        labels=label.labels if label else np.full(count, "", dtype=object),
        forecast=found,
        problems=problems,
        outside=outside,
        notes=tuple(column.note for column in names.table.columns if column.note),
        warnings=distinct(warnings),
    )


def _sources(fit: Fit) -> dict[str, Node]:
    """Each input in terms of the study's columns."""
    model = fit.model
    return {name: model.sources.get(name, variable(name)) for name in (model.formula or model).inputs}


def _conditions(fit: Fit) -> dict[str, Node]:
    """Each in words, and in terms of the study's columns."""
    names = Names(fit.sample.table, fit.request)
    conditions = {}
    for text in study_conditions(fit):
        kind = "the study's selection" if text == fit.request.where else "the range of validity"
        conditions[f"{kind}, {text}"] = names.expression(text, "where")
    return conditions


def _value_if_known(node: Node, names: Names) -> Floats:
    """NaN also where a text is blank, which would otherwise just differ from every other."""
    values = names.evaluate(node)
    for name in dict(node.text_comparisons):
        values[[is_missing(cell) for cell in names.found[name].column.cells]] = np.nan
    return values


def _in_study_terms(run: StudyRun, table: Table, options: TableOptions, needed: list[str], helpful: list[str]) -> Table:
    """With only the columns that are needed, and those of the helpful ones that the table has."""
    study = run.opened.study
    names = Names(run.final.fit.sample.table)
    required = {names.require(name).column.name for name in needed}
    kept = required | {names.require(name).column.name for name in helpful}
    kept |= {source for name in kept for source in estimate_inputs(name, study)}
    columns = {
        name: column if name in required else replace(column, optional=True)
        for name, column in study.columns.items()
        if name in kept
    }
    return in_terms_of(replace(run.opened, study=replace(study, columns=columns)), table, options)


def _problems(fit: Fit, names: Names, sources: Mapping[str, Node], inputs: Mapping[str, Values]) -> dict[int, str]:
    """The first for each row that has any."""
    count = len(names.table)
    calc = fit.model.calc(inputs, fit.values, count)
    found = [
        each for name, source in sources.items() for each in _cell_problems(names, source, holds_text(fit, name), calc)
    ]
    by_rows = without_coefficient(fit.model.families, inputs, count, fit.values)
    by_rows["the equation cannot be computed for these values"] = ~np.isfinite(calc)
    if fit.errors == "log":
        by_rows["the equation gives zero or less"] = calc <= 0
    found += [(position, text) for text, rows in by_rows.items() for position in np.flatnonzero(rows).tolist()]
    first: dict[int, str] = {}
    for position, text in found:
        first.setdefault(position, text)
    return dict(sorted(first.items()))


def _cell_problems(names: Names, source: Node, is_text: bool, calc: Floats) -> Iterator[tuple[int, str]]:
    compared = {name for name, _ in source.text_comparisons}
    for name in source.names:
        column = names.found[name].column
        is_read_as_text = is_text or name in compared
        for position, cell in enumerate(column.cells):
            if isinstance(cell, Fault):
                yield position, f"{name} {cell.problem}"
            elif is_missing(cell) and (is_read_as_text or np.isnan(calc[position])):  # it may be in an idle branch
                yield position, f"{name} is blank"
            elif not is_read_as_text and position in column.numbers.faults:
                yield position, f"{name} {column.numbers.faults[position]}"
            elif not is_read_as_text and column.numbers.lower_bound[position]:
                yield position, f"{name} is only a lower bound"


def _outside_validity(
    fit: Fit, inputs: Mapping[str, Values], outcomes: Mapping[str, Floats], count: int
) -> dict[str, Mask]:
    own = fit.model.formula.outside_limits(inputs, count) if fit.model.formula else {}
    broken = {f"outside the range of validity, {limit}": rows for limit, rows in own.items()}
    return broken | {f"outside {words}": outcome == 0 for words, outcome in outcomes.items()}


def _rows(table: Table, rows: Mask | list[int]) -> str:
    return row_list(table.rows[rows])


def _about_rows(table: Table, problems: Mapping[int, str], outside: Mapping[str, Mask]) -> Iterator[Notice]:
    if problems:
        yield serious("not-calculated", f"Not calculated: {_rows(table, list(problems))}.")
    for text, rows in outside.items():
        yield serious("outside-range", f"{text[0].upper()}{text[1:]}: {_rows(table, rows)}.")
    source = table.sources[0]
    if set_aside := {row: kind for row, kind in source.set_aside.items() if row > max(source.header_rows, default=0)}:
        kinds = "; ".join(dict.fromkeys(set_aside.values()))
        yield informative("rows-set-aside", f"Not read as cases: {row_list(set_aside)} ({kinds}).")


def _unchecked(table: Table, outcomes: Mapping[str, Floats], is_sound: Mask) -> Iterator[Notice]:
    for words, outcome in outcomes.items():
        if (unknown := np.isnan(outcome) & is_sound).any():
            rows = "any row" if unknown[is_sound].all() else _rows(table, unknown)
            yield serious("not-checked", f"{table} does not tell whether {rows} lies within {words}.")
