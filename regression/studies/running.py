"""Run a study: its file becomes a plan of stages."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from regression.calibration.result import Calibration
from regression.compat.results import corrections_of
from regression.equations.formula import Catalogue, Formula, published, resolve
from regression.equations.typeset import as_text
from regression.errors import InputError
from regression.fitting.fit import Coefficient, Fit
from regression.notices import Notice, serious
from regression.pipeline import Plan, carried_from, run_stage, run_stages, set_up_stage
from regression.request import Request
from regression.studies.own_equations import with_copies
from regression.studies.stacking import excluded_rows, stack
from regression.studies.storage import OpenStudy


@dataclass(frozen=True, eq=False)
class StudyRun:
    opened: OpenStudy
    stages: tuple[Calibration, ...]

    @property
    def final(self) -> Calibration:
        return self.stages[-1]

    @property
    def named_stages(self) -> list[tuple[str, Calibration]]:
        return [(stage.fit.request.name or str(number), stage) for number, stage in enumerate(self.stages, 1)]

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """Each as the stage that found it gave it."""
        found = carried_from([stage.fit for stage in self.stages])
        final = self.final.fit.coefficients
        return {name: each for name, each in found.items() if name not in final} | final | found

    @property
    def bootstrap(self) -> dict[str, tuple[float, float]]:
        resampled = [stage.bootstrap for stage in self.stages if stage.bootstrap]
        return {name: pair for each in resampled for name, pair in each.intervals.items()}

    @property
    def warnings(self) -> tuple[Notice, ...]:
        final = self.final.warnings
        earlier = [
            notice.about(f"Stage {name}")
            for name, stage in self.named_stages[:-1]
            for notice in stage.warnings
            if notice not in final
        ]
        return (*final, *earlier)


def plan_of(opened: OpenStudy, catalogue: Catalogue) -> Plan:
    study = opened.study
    table = stack(opened)
    requests = study.stages
    catalogue = with_copies(catalogue, opened)
    if study.definitions_from:
        with opened.in_its_terms("definitions_from"):
            lender = _lender(study.definitions_from, opened, catalogue)
        requests = tuple(_borrowing(request, lender) for request in requests)
    with opened.in_its_terms(f"stages[{len(requests)}].equation"):
        published_values = study.published or _own_coefficients(study.request, catalogue)
    in_first_file = frozenset(column.name for each in opened.tables[:1] for column in each.columns)
    excluded = excluded_rows(opened, table)
    return Plan(table, requests, catalogue, excluded, study.published_line, published_values, in_first_file)


def run_study(opened: OpenStudy, plan: Plan) -> StudyRun:
    with opened.in_its_terms():
        stages = run_stages(plan)
    if unknown := [name for name in opened.study.published if not any(name in each.fit.values for each in stages)]:
        raise InputError(f"{opened.name}, published.{unknown[0]}: no stage has that coefficient.")
    final = stages[-1].fit
    final = final.warned(*corrections_of(final), *_about_unfitted(final))
    return StudyRun(opened, (*stages[:-1], replace(stages[-1], fit=final)))


def _about_unfitted(fit: Fit) -> list[Notice]:
    """Warn of added tests that count in the statistics, but that no stage fits."""
    is_added = fit.sample.table.origins[fit.sample.positions] > 0
    unfitted = is_added & ~fit.was_fitted
    if not (fit.calibrated and unfitted.any()):
        return []
    text = f"No stage fits these added tests, so they move no coefficient: {fit.sample.specimens(unfitted)}."
    return [serious("unfitted-tests", text)]


def as_published(opened: OpenStudy, plan: Plan) -> Calibration | None:
    """The last stage with the published coefficients, on the study's rows. None unless all of them are published."""
    given = {name: Coefficient(value, status="published") for name, value in plan.published.items()}
    if not given or plan.line:
        return None
    plan = replace(plan, requests=tuple(replace(each, cv=False, bootstrap=None) for each in plan.requests))
    with opened.in_its_terms():
        return None if set_up_stage(plan, plan.last, given).problem else run_stage(plan, plan.last, given)


def _own_coefficients(request: Request, catalogue: Catalogue) -> Mapping[str, float]:
    equation = resolve(request.equation, catalogue)
    return equation.coefficients if isinstance(equation, Formula) else {}


def _lender(name: str, opened: OpenStudy, catalogue: Catalogue) -> Formula:
    """The published equation whose definitions the study uses."""
    formula = published(name, catalogue)
    columns = opened.study.columns
    if formula.function:
        raise InputError(f"{formula.name} is no closed formula, and has no definitions.")
    for needed in formula.inputs:
        unit = formula.variables[needed].unit
        if needed not in columns or (columns[needed].unit or "-") != unit:
            raise InputError(f'{formula.name} needs {needed} under [columns], with unit = "{unit}".')
    return formula


def _borrowing(request: Request, lender: Formula) -> Request:
    result = f"{as_text(lender.equation.left)}_calc"
    units = {name: lender.variables[name].unit for name in lender.definitions if name in lender.variables}
    return replace(
        request,
        let={**lender.definitions, result: as_text(lender.equation.right), **request.let},
        unit={**units, result: lender.unit, **request.unit},
        valid=(*request.valid, *lender.limits),
        specimen_bounds=(*request.specimen_bounds, *lender.specimen_bounds),
    )
