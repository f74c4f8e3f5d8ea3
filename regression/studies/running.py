"""Run a study's stages in order, each handing its coefficients to the next."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from regression.analysis.calibration import Analysis, Calibration, calibrate
from regression.analysis.resampling import CrossValidation, assign_folds, summarise_folds
from regression.arrays import Mask
from regression.binding.names import Names, Naming
from regression.binding.sample import Selection
from regression.equations.formula import Catalogue, Formula, published, resolve
from regression.equations.notation import as_text
from regression.equations.parser import parse_expression
from regression.errors import FitError, InputError
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.fitter import FitOptions, Setup, set_up
from regression.progress import tracked
from regression.studies.files import OpenStudy
from regression.studies.pooling import pool
from regression.studies.schema import PublishedLine, Stage
from regression.studies.stacking import excluded_rows, stack
from regression.tables.table import Table


@dataclass(frozen=True, eq=False)
class StudyRun:
    opened: OpenStudy
    stages: tuple[Calibration, ...]

    @property
    def final(self) -> Calibration:
        return self.stages[-1]

    @property
    def coefficients(self) -> dict[str, Coefficient]:
        """Each as the stage that found it gave it."""
        found = {name: stage.fit.coefficients[name] for stage in self.stages for name in stage.fit.free}
        return found | self.final.fit.coefficients | found

    @property
    def warnings(self) -> list[str]:
        final = self.final.warnings
        earlier = [
            f"Stage {stage_name(spec, number)}: {text}"
            for number, (spec, stage) in enumerate(zip(self.opened.study.stages[:-1], self.stages, strict=False), 1)
            for text in stage.warnings
            if text not in final
        ]
        return [*final, *earlier]


def stage_name(stage: Stage, number: int) -> str:
    return stage.name or str(number)


class Runner:
    def __init__(self, opened: OpenStudy, catalogue: Catalogue) -> None:
        self.opened, self.study, self.catalogue = opened, opened.study, catalogue
        self.table: Table = stack(opened)
        self.excluded = excluded_rows(opened, self.table)

    @cached_property
    def borrowed(self) -> Formula | None:
        """The published equation whose definitions the study uses."""
        if not self.study.definitions_from:
            return None
        with self.opened.key("definitions_from"):
            formula = published(self.study.definitions_from, self.catalogue)
            if formula.function:
                raise InputError(f"{formula.name} is no closed formula, and has no definitions.")
            for name in formula.inputs:
                unit = formula.variables[name].unit
                if name not in self.study.columns or (self.study.columns[name].unit or "-") != unit:
                    raise InputError(f'{formula.name} needs {name} under [columns], with unit = "{unit}".')
        return formula

    @cached_property
    def naming(self) -> Naming:
        derived, units = dict(self.study.derived), dict(self.study.derived_units)
        for name, text in derived.items():
            with self.opened.key(f"derived.{name}"):
                parse_expression(text)
        if formula := self.borrowed:
            result = f"{as_text(formula.equation.left)}_calc"
            derived = {**formula.definitions, result: as_text(formula.equation.right), **derived}
            known = {name: formula.variables[name].unit for name in formula.definitions if name in formula.variables}
            units = {**known, result: formula.unit, **units}
        return Naming(units=units, derived=derived)

    @cached_property
    def published(self) -> Mapping[str, float]:
        """The study's own list, or else the coefficients of the published equation that its last stage refits."""
        equation = resolve(self.study.stages[-1].equation, self.catalogue)
        return self.study.published or (equation.coefficients if isinstance(equation, Formula) else {})

    def set_up(self, index: int, carried: Mapping[str, Coefficient], hidden: Mapping[int, str] | None = None) -> Setup:
        stage, study = self.study.stages[index], self.study
        place, naming = f"stages[{index + 1}]", self.naming
        with self.opened.key(f"{place}.equation"):
            equation = resolve(stage.equation, self.catalogue)
        for key in ("where", "runout", "weights", "plot"):
            with self.opened.key(f"{place}.{key}"):
                if text := getattr(stage, key):
                    Names(self.table, naming).expression(text, "In the study")
        carried = dict(carried)
        for name, decimals in stage.round.items():
            if name not in carried:
                raise InputError(f"{self.opened.name}, {place}.round.{name}: no earlier stage has that coefficient.")
            carried[name] = replace(carried[name], value=round(carried[name].value, decimals))
        excluded = {**self.excluded, **(hidden or {})}
        selection = Selection(
            stage.where, stage.reason, stage.runout, stage.weights, study.group, study.label, False, excluded
        )
        options = FitOptions(
            stage.errors, stage.coefficients, stage.start, stage.fix, stage.bounds, carried, not stage.fit
        )
        with self.opened.key(place):
            setup = set_up(self.table, equation, naming, selection, options)
        in_file = {column.name for table in self.opened.tables[:1] for column in table.columns}
        for name in in_file.intersection(setup.unconfirmed):
            raise InputError(
                f"{self.opened.name}, {place}.equation: "
                f"{name} is a column of the table, but is not listed under [columns]. "
                "List it there, or under the stage's `coefficients`."
            )
        return setup

    def fits(self, hidden: Mapping[int, str] | None = None, line: PublishedLine | None = None) -> list[Fit]:
        fits: list[Fit] = []
        carried: dict[str, Coefficient] = {}
        for index in range(len(self.study.stages)):
            setup = self.set_up(index, carried, hidden)
            with self.opened.key("published_line" if line else f"stages[{index + 1}]"):
                fits.append(pool(setup, self.published, line) if line else setup.solved())
            carried |= {name: fits[-1].coefficients[name] for name in fits[-1].free}
        return fits

    def outside_validity(self) -> dict[str, Mask]:
        """Each limit, with the rows of the whole table that break it."""
        names, found = Names(self.table, self.naming), {}
        for limit in (*self.study.valid, *(self.borrowed.limits if self.borrowed else ())):
            with self.opened.key("valid"):
                found[limit] = names.evaluate(names.expression(limit, "In the study")) == 0
        return found

    def run(self) -> StudyRun:
        study = self.study
        *earlier, last = fits = self.fits(line=study.published_line)
        if unknown := [name for name in study.published if not any(name in fit.coefficients for fit in fits)]:
            raise InputError(f"{self.opened.name}, published.{unknown[0]}: no stage has that coefficient.")
        study.design.check(last.model.design_inputs)
        for limit, rows in self.outside_validity().items():
            if (broken := rows[last.sample.positions]).any() and not (
                last.model.formula and limit in last.model.formula.limits
            ):
                last = last.warned(f"Outside the range of validity, {limit}: {last.sample.specimens(broken)}.")
        staged = any(fit.free for fit in earlier)
        stages = [
            calibrate(fit, self.naming, Analysis(False, study.bootstrap if fit.free else None, study.seed))
            for fit in earlier
        ]
        analysis = Analysis(study.cv, study.bootstrap if last.free or not staged else None, study.seed, study.design)
        validation = self._cross_validate(last) if study.cv and staged else None
        return StudyRun(self.opened, (*stages, calibrate(last, self.naming, analysis, validation)))

    def _cross_validate(self, fit: Fit) -> CrossValidation:
        """Every stage is fitted again without the rows held out."""
        sample = fit.sample
        folds, scheme = assign_folds(len(sample), sample.groups, self.study.seed)
        calc = np.full(len(sample), np.nan)
        for fold in tracked(range(folds.max() + 1), "Cross-validation"):
            rows = folds == fold
            try:
                values = self.fits(dict.fromkeys(sample.positions[rows].tolist(), "held out"))[-1].values
            except (FitError, InputError):
                continue
            calc[rows] = fit.model.calc(sample.inputs, values, len(sample))[rows]
        return summarise_folds(sample, calc, folds, scheme)

    def as_published(self) -> Calibration | None:
        """The last stage with the published coefficients, on the study's rows."""
        given = {name: Coefficient(value, status="published") for name, value in self.published.items()}
        if not given or self.study.published_line:
            return None
        setup = self.set_up(len(self.study.stages) - 1, given)
        return (
            None
            if setup.problem
            else calibrate(setup.solved(), self.naming, Analysis(seed=self.study.seed, design=self.study.design))
        )
