"""Run a study: its file becomes a plan of stages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from regression.calibration.answers import compute_fingerprint, warn_of_lapsed
from regression.calibration.result import Calibration
from regression.equations.formula import Catalogue, Formula, find_published, resolve
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.fitting.fit import Coefficient, Fit
from regression.notices import Notice, serious
from regression.pipeline import Plan, collect_fitted, run_stage, run_stages, set_up_stage
from regression.request import Request
from regression.studies.own_equations import extend_catalogue
from regression.studies.stacking import find_excluded_rows, stack_tables
from regression.studies.storage import OpenStudy


@dataclass(frozen=True, eq=False)
class StudyRun:
    """A study that has been run, with the calibration of each stage."""

    opened: OpenStudy
    stages: tuple[Calibration, ...]

    @property
    def final(self) -> Calibration:
        """The last stage, which is the study's result."""
        return self.stages[-1]

    @property
    def named_stages(self) -> list[tuple[str, Calibration]]:
        """Each stage with its name, or else its number."""
        return [(stage.fit.request.name or str(number), stage) for number, stage in enumerate(self.stages, 1)]

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """The coefficients of all stages, each as the stage that fitted it gave it."""
        fitted = collect_fitted([stage.fit for stage in self.stages])
        final = self.final.fit.coefficients
        earlier_only = {name: coefficient for name, coefficient in fitted.items() if name not in final}
        return earlier_only | final | fitted

    @property
    def bootstrap(self) -> dict[str, tuple[float, float]]:
        """The bootstrap interval of each coefficient, from the stages that were resampled."""
        intervals: dict[str, tuple[float, float]] = {}
        for stage in self.stages:
            if stage.bootstrap:
                intervals.update(stage.bootstrap.intervals)
        return intervals

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The last stage's warnings, and then those that only an earlier stage has."""
        final = self.final.warnings
        earlier = []
        for name, stage in self.named_stages[:-1]:
            earlier += [notice.about(f"Stage {name}") for notice in stage.warnings if notice not in final]
        return (*final, *earlier)


def plan_study(opened: OpenStudy, catalogue: Catalogue) -> Plan:
    """Stack a study's tables, locate its exclusions, and return the plan that runs its stages."""
    study = opened.study
    table = stack_tables(opened)
    requests = study.stages
    catalogue = extend_catalogue(catalogue, opened)
    if study.definitions_from:
        with opened.locating_errors("definitions_from"):
            formula = _find_definitions(study.definitions_from, opened, catalogue)
        requests = tuple(_add_definitions(request, formula) for request in requests)
    with opened.locating_errors(f"stages[{len(requests)}].equation"):
        published_values = study.published or _get_published_coefficients(study.request, catalogue)
    first_columns = opened.tables[0].columns if opened.tables else ()
    return Plan(
        table=table,
        requests=requests,
        catalogue=catalogue,
        excluded=find_excluded_rows(opened, table),
        line=study.published_line,
        published=published_values,
        unlisted=frozenset(column.name for column in first_columns),
    )


def run_study(opened: OpenStudy, plan: Plan, answers: Mapping[str, str] | None = None) -> StudyRun:
    """Run a study's plan, with errors worded in terms of its file. `answers` to its warnings add to its own."""
    with opened.locating_errors():
        stages = run_stages(plan)
    for name in opened.study.published:
        if not any(name in stage.fit.values for stage in stages):
            raise InputError(f"{opened.name}, published.{name}: no stage has that coefficient.")
    final = stages[-1].fit
    final = final.with_warnings(*opened.review_fit(final), *_warn_of_unfitted(final))
    return _renew_answers(StudyRun(opened, (*stages[:-1], replace(stages[-1], fit=final))), answers or {})


def _renew_answers(run: StudyRun, given: Mapping[str, str]) -> StudyRun:
    """Add the given answers to the study's own, which lapse if they were for other tests or another equation."""
    study = run.opened.study
    stored = study.request.accept
    if not (stored or given):
        return run
    fingerprint = compute_fingerprint([stage.fit for stage in run.stages])
    answers = {**stored, **given} if fingerprint == study.accepted_for else given
    lapsed = {kind: reason for kind, reason in stored.items() if kind not in answers}
    final = replace(run.final, fit=run.final.fit.with_warnings(*warn_of_lapsed(lapsed)))
    study = replace(
        study,
        stages=tuple(replace(request, accept=answers) for request in study.stages),
        accepted_for=fingerprint if answers else None,
    )
    stages = tuple(stage.with_answers(answers) for stage in (*run.stages[:-1], final))
    return StudyRun(replace(run.opened, study=study), stages)


def _warn_of_unfitted(fit: Fit) -> list[Notice]:
    """Warn of added tests that count in the statistics, but that no stage fits."""
    is_added = fit.sample.table.origins[fit.sample.positions] > 0
    unfitted = is_added & ~fit.was_fitted
    if not (fit.calibrated and unfitted.any()):
        return []
    text = f"No stage fits these added tests, so they move no coefficient: {fit.sample.specimens(unfitted)}."
    return [serious("unfitted-tests", text)]


def score_as_published(opened: OpenStudy, plan: Plan) -> Calibration | None:
    """Score the last stage with the published coefficients. Return None unless all of them are published."""
    given = {name: Coefficient(value, status="published") for name, value in plan.published.items()}
    if not given or plan.line:
        return None
    requests = (replace(request, cv=False, folds=None, bootstrap=None, accept={}) for request in plan.requests)
    plan = replace(plan, requests=tuple(requests))
    with opened.locating_errors():
        if set_up_stage(plan, plan.last, given).problem:  # a coefficient is still free
            return None
        return run_stage(plan, plan.last, given)


def _get_published_coefficients(request: Request, catalogue: Catalogue) -> Mapping[str, float]:
    equation = resolve(request.equation, catalogue)
    return equation.coefficients if isinstance(equation, Formula) else {}


def _find_definitions(name: str, opened: OpenStudy, catalogue: Catalogue) -> Formula:
    """Find the published equation that `definitions_from` names, and check that the study has its inputs."""
    formula = find_published(name, catalogue)
    columns = opened.study.columns
    if formula.function:
        raise InputError(f"{formula.name} is no closed formula, and has no definitions.")
    for needed in formula.inputs:
        unit = formula.variables[needed].unit
        if needed not in columns or (columns[needed].unit or "-") != unit:
            raise InputError(f'{formula.name} needs {needed} under [columns], with unit = "{unit}".')
    return formula


def _add_definitions(request: Request, formula: Formula) -> Request:
    """Add a published equation's definitions, result and limits to a stage's request."""
    result = f"{as_text(formula.equation.left)}_calc"
    units = {name: formula.variables[name].unit for name in formula.definitions if name in formula.variables}
    return replace(
        request,
        let={**formula.definitions, result: as_text(formula.equation.right), **request.let},
        unit={**units, result: formula.unit, **request.unit},
        valid=(*request.valid, *formula.limits),
        specimen_bounds=(*request.specimen_bounds, *formula.specimen_bounds),
    )
