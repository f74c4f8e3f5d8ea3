"""A study before and after new tests."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regression.arrays import Mask
from regression.calibration.result import Calibration, in_order
from regression.equations.categorical import find_unseen_levels
from regression.equations.formula import Catalogue
from regression.errors import FitError, InputError, OptionError
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.fit_warnings import about_units, outside_tested_range
from regression.fitting.ratios import Ratio
from regression.fitting.refusals import refuse_undefined
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice, Reason, informative, serious
from regression.options import as_number
from regression.pipeline import Plan, carried_from, fit_stages, outside_validity, set_up_stage
from regression.request import COLUMNS, OPTIONS, READING, Request, TableOptions
from regression.studies.adding import add_table, exclusions_in, with_exclusions
from regression.studies.recording import marking_columns
from regression.studies.running import StudyRun, as_published, plan_of, run_study
from regression.studies.schema import ColumnEntry
from regression.studies.storage import OpenStudy
from regression.studies.verdict import Verdict, judge
from regression.tables.table import Table
from regression.wording import join_words


@dataclass(frozen=True)
class Remark:
    """About one new row."""

    position: int
    stage: str | None
    kind: str
    text: str


@dataclass(frozen=True, eq=False)
class Refit:
    published_values: Mapping[str, float]
    published: Calibration | None
    before: StudyRun
    after: StudyRun
    verdict: Verdict
    prediction: Fit | None = None  # the new tests against the old equation
    left_out: tuple[Remark, ...] = ()
    beyond_range: tuple[Remark, ...] = ()
    alone: Fit | None = None  # these two for a published line
    centres: dict[float, Fit] = field(default_factory=dict)
    own_warnings: tuple[Notice, ...] = ()

    @property
    def new_ratio(self) -> Ratio:
        return self.prediction.ratio if self.prediction else Ratio(0)

    @property
    def printed_design(self) -> Mapping[str, tuple[float, float]]:
        """The factor and the shift that the paper itself gives, by method."""
        formula = self.before.final.fit.model.formula
        return formula.printed_design if formula else {}

    def label(self, position: int) -> str:
        column = self.after.final.fit.sample.label_column
        return column.labels[position] if column else ""

    def is_new(self, fit: Fit) -> Mask:
        return fit.sample.table.origins[fit.sample.positions] >= len(self.before.opened.tables)

    def with_published_values(self, fit: Fit) -> Fit | None:
        """None where none of the fit's coefficients is published."""
        given = {
            name: Coefficient(value, status="published")
            for name, value in self.published_values.items()
            if name in fit.coefficients
        }
        return replace(fit, coefficients=fit.coefficients | given) if given else None

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return in_order([*self.own_warnings, *self.after.warnings])


def amended(opened: OpenStudy, changes: Mapping[str, Any], centre: float | None) -> OpenStudy:
    """The study with options that the caller adds to the file's."""
    study, line = opened.study, opened.study.published_line
    if centre is not None:
        if line is None:
            raise OptionError("centre", None, f"it applies to a published line, and {opened.name} has none.")
        others = tuple(sorted({line.centre, *line.other_centres}))
        line = replace(line, centre=as_number("centre", centre), other_centres=others)
    study = replace(study, published_line=line, stages=tuple(stage.amended(changes) for stage in study.stages))
    if changes.get("color_by") not in (None, *study.columns) and opened.tables:
        names = Names(opened.tables[0], Request(map=study.tables[0].map, let=study.request.let))
        study = replace(study, columns={**study.columns, **marking_columns(names, study.request, study.columns)})
    if "group" in changes:
        study = replace(study, columns={**study.columns, **_group_column(opened, changes["group"])})
    return replace(opened, study=study, callers_topics=frozenset(OPTIONS[name].topic for name in changes))


def _group_column(opened: OpenStudy, name: object) -> dict[str, ColumnEntry]:
    """From now on, every table of the study must have it."""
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
) -> Refit:
    """`options` are those of the added tables. `exclude` may name old and new specimens."""
    grown = replace(opened, callers_topics=opened.callers_topics | {READING, COLUMNS})
    for table in tables:
        grown = add_table(grown, table, options, replacing)
    exclusions = exclusions_in(grown, exclude or {})
    opened, grown = (with_exclusions(each, exclusions) for each in (opened, grown))
    plan = plan_of(opened, catalogue)
    before = run_study(opened, plan)
    result = Refit(
        plan.published, as_published(opened, plan), before, before, Verdict("too-few", "No new tests are given.")
    )
    return _with_new_tests(result, grown, plan_of(grown, catalogue)) if tables else result


def _with_new_tests(result: Refit, grown: OpenStudy, plan: Plan) -> Refit:
    before, old = result.before, result.before.final.fit
    is_new = plan.table.origins >= len(before.opened.tables)
    with grown.in_its_terms():
        prediction = _against_the_old(before, plan.without(~is_new))
        sample = prediction.sample
        unseen = find_unseen_levels(old.model.categoricals, sample.inputs, len(sample), old.values)
        if unseen:
            unforeseeable = sample.in_table(np.any(list(unseen.values()), axis=0))
            prediction = _against_the_old(before, plan.without(~is_new | unforeseeable))
        refuse_undefined(prediction)
    after = run_study(grown, plan)
    verdict = judge(old, prediction)
    result = replace(
        result,
        after=after,
        verdict=verdict,
        prediction=prediction,
        left_out=_left_out(after, is_new),
        beyond_range=_beyond_range(old, prediction, is_new),
        own_warnings=(
            *_about_unused(after.final.fit, is_new),
            *_about_unseen(unseen, sample),
            *_about_new_tests(before.final, prediction, verdict),
        ),
    )
    return _with_other_lines(result, plan, is_new) if plan.line else result


def _against_the_old(before: StudyRun, plan: Plan) -> Fit:
    """The plan's rows, with the equation as it was."""
    *earlier, old = (stage.fit for stage in before.stages)
    new = set_up_stage(plan, plan.last, carried_from(earlier)).fit
    return replace(new, model=old.model, coefficients=old.coefficients)


def _about_unused(fit: Fit, is_new: Mask) -> list[Notice]:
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


def _about_unseen(unseen: Mapping[str, Mask], sample: Sample) -> list[Notice]:
    return [
        serious("unseen-value", f"In the refit, but not in the verdict: {sample.specimens(rows)}. So far {problem}.")
        for problem, rows in unseen.items()
    ]


def _with_other_lines(result: Refit, plan: Plan, is_new: Mask) -> Refit:
    """What pooling gives with other assumed centres, and what the new tests give alone."""
    assert plan.line
    centres = sorted({plan.line.centre, *plan.line.other_centres})
    with result.after.opened.in_its_terms():
        pooled = {each: fit_stages(replace(plan, line=replace(plan.line, centre=each)))[-1] for each in centres}
    try:
        return replace(result, centres=pooled, alone=fit_stages(replace(plan.without(~is_new), line=None))[-1])
    except (FitError, InputError):
        too_few = informative("no-fit-alone", "The new tests are too few, or too much alike, to be fitted alone.")
        return replace(result, centres=pooled, own_warnings=(*result.own_warnings, too_few))


def _left_out(after: StudyRun, is_new: Mask) -> tuple[Remark, ...]:
    reasons: list[tuple[int, str, Reason]] = [
        (position, name, reason)
        for name, stage in after.named_stages
        for position, reason in stage.fit.sample.left_out.items()
    ]
    return tuple(Remark(position, name, each.kind, each.text) for position, name, each in reasons if is_new[position])


def _about_new_tests(old: Calibration, new: Fit, verdict: Verdict) -> tuple[Notice, ...]:
    found = [notice.about("New tests") for notice in about_units(new)]
    if verdict.verdict == "too-few" and (low := _beneath_prediction(old.fit, new)).any():
        text = f"Unsafe side: beneath the old equation's 95 % prediction interval: {new.sample.specimens(low)}."
        found.append(serious("beneath-prediction", text))
    ignores_groups = not old.fit.groups and any(check.name == "groups" for check in old.diagnostics.flags)
    if verdict.verdict == "shifted" and ignores_groups:
        text = "The study's groups already differ from one another, so a new laboratory's shift may be of that kind."
        found.append(serious("groups-differ", text))
    return tuple(found)


def _beneath_prediction(old: Fit, new: Fit) -> Mask:
    sample = new.sample
    return (
        sample.test < old.intervals(sample.inputs, len(sample), sample.weights).prediction_low
    ) & ~sample.lower_bound


def _beyond_range(old: Fit, new: Fit, is_new: Mask) -> tuple[Remark, ...]:
    sample, formula = new.sample, new.model.formula
    own = formula.outside_limits(sample.inputs, len(sample)) if formula else {}
    invalid = {limit: sample.in_table(rows) for limit, rows in own.items()}
    invalid |= {limit: rows & is_new for limit, rows in outside_validity(sample.table, old.request).items()}
    found = [("outside-validity", f"outside the range of validity, {limit}", rows) for limit, rows in invalid.items()]
    if not old.pooled_tests:
        untested = outside_tested_range(old, sample.inputs)
        found += [("outside-tested-range", text, sample.in_table(rows)) for text, rows in untested.items()]
    return tuple(
        Remark(position, None, kind, text) for kind, text, rows in found for position in np.flatnonzero(rows).tolist()
    )
