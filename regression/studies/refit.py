"""Refit a study: run it before and after new tests are added, and judge those tests against the old equation."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regression.arrays import Mask
from regression.calibration.answers import attach_answers, check_answers
from regression.calibration.result import Calibration, order_warnings
from regression.design.edge import compute_intervals
from regression.equations.categorical import find_unseen_levels
from regression.equations.formula import Catalogue
from regression.errors import FitError, InputError, OptionError
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.fit_warnings import find_extrapolations, warn_of_units
from regression.fitting.ratios import Ratio
from regression.fitting.refusals import refuse_undefined
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice, informative, serious
from regression.options import as_number, as_tuple
from regression.pipeline import Plan, collect_fitted, find_validity_breaches, fit_stages, set_up_stage
from regression.request import COLUMNS, OPTIONS, READING, Request, TableOptions
from regression.studies.adding import add_exclusions, add_table, resolve_exclusions
from regression.studies.recording import list_marking_columns
from regression.studies.running import StudyRun, plan_study, run_study, score_as_published
from regression.studies.schema import ColumnEntry
from regression.studies.storage import OpenStudy
from regression.studies.verdict import Verdict, judge_new_tests
from regression.tables.table import Table
from regression.wording import join_words


@dataclass(frozen=True)
class Remark:
    """A note on one new row: why a stage leaves it out, or which range it lies outside."""

    position: int
    stage: str | None
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Refit:
    """A study `before` and `after` new tests, with the verdict on them. Without new tests the two runs are the same.

    For a study that rests on a published line, `alone` is the fit to the new tests only, and `centres` holds the
    pooled fit for each assumed mean of the published tests' x.
    """

    published_values: Mapping[str, float]
    published: Calibration | None
    before: StudyRun
    after: StudyRun
    verdict: Verdict
    prediction: Fit | None = None  # the new tests against the old equation
    left_out: tuple[Remark, ...] = ()
    beyond_range: tuple[Remark, ...] = ()
    alone: Fit | None = None
    centres: dict[float, Fit] = field(default_factory=dict)
    own_warnings: tuple[Notice, ...] = ()

    @property
    def new_ratio(self) -> Ratio:
        """The statistics of test/calc for the new tests, on the old equation."""
        return self.prediction.ratio if self.prediction else Ratio(0)

    @property
    def printed_design(self) -> Mapping[str, tuple[float, float]]:
        """The factor and the shift that the paper itself gives, by method."""
        formula = self.before.final.fit.model.formula
        return formula.printed_design if formula else {}

    def label(self, position: int) -> str:
        """Return the label of a row of the grown table, which is empty if it has none."""
        column = self.after.final.fit.sample.label_column
        return column.labels[position] if column else ""

    def is_new(self, fit: Fit) -> Mask:
        """Mark the rows of a fit's sample that come from the added tables."""
        return fit.sample.table.origins[fit.sample.positions] >= len(self.before.opened.tables)

    def with_published_values(self, fit: Fit) -> Fit | None:
        """Return the fit with the published coefficients in place of its own, or None if it has none of them."""
        given = {
            name: Coefficient(value, status="published")
            for name, value in self.published_values.items()
            if name in fit.coefficients
        }
        return replace(fit, coefficients=fit.coefficients | given) if given else None

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The warnings about the new tests and about the grown study."""
        own = attach_answers(self.own_warnings, self.after.final.fit.request.accept)
        return order_warnings([*own, *self.after.warnings])


def amend_study(opened: OpenStudy, changes: Mapping[str, Any], centre: float | None) -> OpenStudy:
    """Return the study with the caller's options added to the file's. `centre` moves its published line."""
    study, line = opened.study, opened.study.published_line
    if centre is not None:
        if line is None:
            raise OptionError("centre", None, f"it applies to a published line, and {opened.name} has none.")
        others = tuple(sorted({line.centre, *line.other_centres}))
        line = replace(line, centre=as_number("centre", centre), other_centres=others)
    study = replace(study, published_line=line, stages=tuple(stage.amended(changes) for stage in study.stages))
    study = replace(study, columns={**study.columns, **_list_further_columns(opened, changes)})
    if "group" in changes:
        study = replace(study, columns={**study.columns, **_require_group_column(opened, changes["group"])})
    return replace(opened, study=study, callers_topics=frozenset(OPTIONS[name].topic for name in changes))


def _list_further_columns(opened: OpenStudy, changes: Mapping[str, Any]) -> dict[str, ColumnEntry]:
    """List the columns of the first table that the study lacks, and that the caller's options mark tests by."""
    study = opened.study
    marking = {name: changes[name] for name in ("color_by", "holdout", "by") if name in changes}
    if not marking or not opened.tables:
        return {}
    names = Names(opened.tables[0], Request(map=study.tables[0].map, let=study.request.let))
    columns: dict[str, ColumnEntry] = {}
    for option, value in marking.items():
        for text in as_tuple(getattr(study.request.amended({option: value}), option)):
            with suppress(OptionError):  # the study may derive the name, and else its run refuses it
                columns |= list_marking_columns(names, Request(**{option: text}), study.columns)
    return columns


def _require_group_column(opened: OpenStudy, name: object) -> dict[str, ColumnEntry]:
    """Return the entry for a newly named column of groups, which every table must have from now on."""
    if not isinstance(name, str) or not opened.tables:
        raise OptionError("group", None, "name a column of the study's tables.")
    if name in opened.study.request.let:
        return {}
    if name not in opened.study.columns:
        Names(opened.tables[0], Request(map=opened.study.tables[0].map)).require(name)
    return {name: replace(opened.study.columns.get(name, ColumnEntry(kind="text")), optional=False)}


def refit_study(
    opened: OpenStudy,
    tables: Sequence[Table],
    options: TableOptions,
    replacing: bool,
    catalogue: Catalogue,
    exclude: Mapping[str, str] | None = None,
    accept: Mapping[str, str] | None = None,
) -> Refit:
    """Add tables to a study, and run it before and after.

    `options` are those of the added tables. With `replacing`, a new row takes the place of an old one of the same
    name. `exclude` may name old and new specimens. `accept` answers the warnings of the study as it then is.
    """
    grown = replace(opened, callers_topics=opened.callers_topics | {READING, COLUMNS})
    for table in tables:
        grown = add_table(grown, table, options, replacing=replacing)
    exclusions = resolve_exclusions(grown, exclude or {})
    opened = add_exclusions(opened, exclusions)
    grown = add_exclusions(grown, exclusions)
    plan = plan_study(opened, catalogue)
    before = run_study(opened, plan, None if tables else accept)
    result = Refit(
        published_values=plan.published,
        published=score_as_published(opened, plan),
        before=before,
        after=before,
        verdict=Verdict("too-few", "No new tests are given."),
    )
    if tables:
        result = _judge_new_tests(result, grown, plan_study(grown, catalogue), accept=accept)
    check_answers(result.warnings, accept or {})
    return result


def _judge_new_tests(result: Refit, grown: OpenStudy, plan: Plan, accept: Mapping[str, str] | None) -> Refit:
    """Complete a refit with the run of the grown study, and the verdict on the tests that it has gained."""
    before, old = result.before, result.before.final.fit
    is_new = plan.table.origins >= len(before.opened.tables)
    with grown.locating_errors():
        prediction = _predict_with_old_fit(before, plan.without(~is_new))
        sample = prediction.sample
        new_levels = find_unseen_levels(old.model.categoricals, sample.inputs, len(sample), old.values)
        if new_levels:
            at_new_level = sample.in_table(np.any(list(new_levels.values()), axis=0))
            prediction = _predict_with_old_fit(before, plan.without(~is_new | at_new_level))
        refuse_undefined(prediction)
    after = run_study(grown, plan, accept)
    verdict = judge_new_tests(old, prediction)
    result = replace(
        result,
        after=after,
        verdict=verdict,
        prediction=prediction,
        left_out=_list_left_out(after, is_new),
        beyond_range=_list_out_of_range(old, prediction, is_new),
        own_warnings=(
            *_warn_of_unused(after.final.fit, is_new),
            *_warn_of_new_levels(new_levels, sample),
            *_warn_of_new_tests(before.final, prediction, verdict),
        ),
    )
    return _fit_other_lines(result, plan, is_new) if plan.line else result


def _predict_with_old_fit(before: StudyRun, plan: Plan) -> Fit:
    """Apply the old equation, with its coefficients as they were, to the plan's rows."""
    *earlier, old = (stage.fit for stage in before.stages)
    new = set_up_stage(plan, plan.last, collect_fitted(earlier)).fit
    return replace(new, model=old.model, coefficients=old.coefficients)


def _warn_of_unused(fit: Fit, is_new: Mask) -> list[Notice]:
    """Warn of new tests that every stage leaves out, unless the user excluded them on the record."""
    stages = (*fit.earlier_stages, fit)
    unused = [
        position
        for position, reason in fit.sample.left_out.items()
        if is_new[position]
        and reason.kind not in ("excluded", "replaced")
        and all(position in stage.sample.left_out for stage in stages)
    ]
    if not unused:
        return []
    reasons = join_words(dict.fromkeys(fit.sample.left_out[position].text for position in unused), 3)
    rows = fit.sample.table.row_list(unused)
    text = f"The study leaves out these new tests, so they change nothing: {rows}. Why: {reasons}."
    return [serious("unfitted-tests", text)]


def _warn_of_new_levels(new_levels: Mapping[str, Mask], sample: Sample) -> list[Notice]:
    return [
        serious("unseen-value", f"In the refit, but not in the verdict: {sample.specimens(rows)}. So far {problem}.")
        for problem, rows in new_levels.items()
    ]


def _fit_other_lines(result: Refit, plan: Plan, is_new: Mask) -> Refit:
    """Add what pooling gives with other assumed centres, and what the new tests give alone."""
    assert plan.line
    centres = sorted({plan.line.centre, *plan.line.other_centres})
    pooled = {}
    with result.after.opened.locating_errors():
        for centre in centres:
            line = replace(plan.line, centre=centre)
            pooled[centre] = fit_stages(replace(plan, line=line))[-1]
    new_tests_only = replace(plan.without(~is_new), line=None)
    try:
        return replace(result, centres=pooled, alone=fit_stages(new_tests_only)[-1])
    except (FitError, InputError):
        too_few = informative("no-fit-alone", "The new tests are too few, or too much alike, to be fitted alone.")
        return replace(result, centres=pooled, own_warnings=(*result.own_warnings, too_few))


def _list_left_out(after: StudyRun, is_new: Mask) -> tuple[Remark, ...]:
    remarks = []
    for name, stage in after.named_stages:
        for position, reason in stage.fit.sample.left_out.items():
            if is_new[position]:
                remarks.append(Remark(position, stage=name, kind=reason.kind, text=reason.text))
    return tuple(remarks)


def _warn_of_new_tests(old: Calibration, new: Fit, verdict: Verdict) -> tuple[Notice, ...]:
    warnings = [notice.about("New tests") for notice in warn_of_units(new)]
    if verdict.unsafe:
        warnings.append(serious("unsafe-shift", "The new tests depart from the old equation, on the unsafe side."))
    if verdict.verdict == "too-few":
        warnings += _warn_of_low_tests(old.fit, new)
    ignores_groups = not old.fit.groups and any(check.name == "groups" for check in old.diagnostics.flags)
    if verdict.verdict == "shifted" and ignores_groups:
        text = "The study's groups already differ from one another, so a new laboratory's shift may be of that kind."
        warnings.append(serious("groups-differ", text))
    return tuple(warnings)


def _warn_of_low_tests(old: Fit, new: Fit) -> list[Notice]:
    """Warn of new failures that lie below the old equation's prediction interval."""
    sample = new.sample
    intervals = compute_intervals(old, sample.inputs, len(sample), sample.weights)
    is_low = (sample.test < intervals.prediction_low) & ~sample.lower_bound
    if not is_low.any():
        return []
    text = f"Unsafe side: below the old equation's 95 % prediction interval: {sample.specimens(is_low)}."
    return [serious("beneath-prediction", text)]


def _list_out_of_range(old: Fit, new: Fit, is_new: Mask) -> tuple[Remark, ...]:
    """List the new rows that lie outside the range of validity, or outside the range of the old tests."""
    sample, formula = new.sample, new.model.formula
    own = formula.find_broken_limits(sample.inputs, len(sample)) if formula else {}
    invalid = {limit: sample.in_table(rows) for limit, rows in own.items()}
    invalid |= {limit: rows & is_new for limit, rows in find_validity_breaches(sample.table, old.request).items()}
    breaches = [
        ("outside-validity", f"outside the range of validity, {limit}", rows) for limit, rows in invalid.items()
    ]
    if not old.pooled_tests:
        untested = find_extrapolations(old, sample.inputs)
        breaches += [("outside-tested-range", text, sample.in_table(rows)) for text, rows in untested.items()]
    remarks = []
    for kind, text, rows in breaches:
        remarks += [Remark(position, stage=None, kind=kind, text=text) for position in np.flatnonzero(rows).tolist()]
    return tuple(remarks)
