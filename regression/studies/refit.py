"""A study before and after new tests."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import stdtrit

from regression.analysis.calibration import Calibration
from regression.arrays import Mask
from regression.equations.formula import Catalogue
from regression.errors import FitError, InputError
from regression.fitting.cautions import about_units, outside_tested_range
from regression.fitting.fit import Fit
from regression.fitting.fitter import refuse_undefined
from regression.fitting.ratios import Ratio
from regression.studies.adding import Addition, add_table
from regression.studies.files import OpenStudy
from regression.studies.running import Runner, StudyRun, stage_name
from regression.studies.verdict import Verdict, judge
from regression.tables.table import Table


@dataclass(frozen=True)
class Remark:
    """About one new row."""

    position: int
    stage: str | None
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
    remarks: tuple[str, ...] = ()

    @property
    def new_ratio(self) -> Ratio:
        return self.prediction.ratio if self.prediction else Ratio(0)

    def label(self, position: int) -> str:
        column = self.after.final.fit.sample.label_column
        return column.labels[position] if column else ""

    def is_new(self, fit: Fit) -> Mask:
        return fit.sample.table.origins[fit.sample.positions] >= len(self.before.opened.tables)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.remarks, *self.after.warnings]))


def refit(opened: OpenStudy, tables: Sequence[Table], addition: Addition, catalogue: Catalogue) -> Refit:
    first = Runner(opened, catalogue)
    before = first.run()
    if not tables:
        return Refit(
            first.published, first.as_published(), before, before, Verdict("too-few", "No new tests are given.")
        )
    grown = opened
    for table in tables:
        grown = add_table(grown, table, addition)
    runner, old = Runner(grown, catalogue), before.final.fit
    is_new = runner.table.origins >= len(opened.tables)
    earlier = dict.fromkeys(np.flatnonzero(~is_new).tolist(), "not new")
    carried = {
        name: each
        for stage in before.stages[:-1]
        for name, each in stage.fit.coefficients.items()
        if name in stage.fit.free
    }
    prediction = replace(
        runner.set_up(len(opened.study.stages) - 1, carried, earlier).fit, coefficients=old.coefficients
    )
    refuse_undefined(prediction)
    after, verdict = runner.run(), judge(old, prediction)
    left_out = [
        Remark(position, stage_name(spec, number), reason)
        for number, (spec, stage) in enumerate(zip(grown.study.stages, after.stages, strict=True), 1)
        for position, reason in stage.fit.sample.left_out.items()
        if is_new[position]
    ]
    remarks = [f"New tests: {text}" for text in about_units(prediction)]
    if verdict.verdict == "too-few" and (low := _beneath_prediction(old, prediction)).any():
        remarks.append(
            f"Unsafe side: beneath the old equation's 95 % prediction interval: {prediction.sample.specimens(low)}."
        )
    if verdict.verdict == "shifted" and any(check.name == "groups" for check in before.final.diagnostics.flags):
        remarks.append(
            "The study's groups already differ from one another, so a new laboratory's shift may be of that kind."
        )
    result = Refit(
        first.published,
        first.as_published(),
        before,
        after,
        verdict,
        prediction,
        tuple(left_out),
        _beyond_range(runner, old, prediction, is_new),
    )
    if line := grown.study.published_line:
        centres = sorted({line.centre, *line.other_centres})
        result = replace(
            result, centres={centre: runner.fits(line=replace(line, centre=centre))[-1] for centre in centres}
        )
        with suppress(FitError, InputError):
            result = replace(result, alone=runner.fits(earlier)[-1])
        remarks += ["The new tests are too few, or too much alike, to be fitted alone."] * (result.alone is None)
    return replace(result, remarks=tuple(remarks))


def _beneath_prediction(old: Fit, new: Fit) -> Mask:
    sample = new.sample
    if old.solution:
        return (sample.test < old.bands(sample.inputs, len(sample)).prediction_low) & ~sample.lower_bound
    failures = old.residuals[~old.sample.lower_bound]
    count = max(len(failures), 1)
    margin = stdtrit(count - 1, 0.975) * old.sigma * np.sqrt(1 + 1 / count)
    return (new.residuals < failures.sum() / count - margin) & ~sample.lower_bound


def _beyond_range(runner: Runner, old: Fit, new: Fit, is_new: Mask) -> tuple[Remark, ...]:
    positions, formula = new.sample.positions, new.model.formula
    broken = {limit: np.flatnonzero(rows & is_new) for limit, rows in runner.outside_validity().items()}
    if formula:
        own = formula.outside_limits(new.sample.inputs, len(positions))
        broken = {limit: positions[rows] for limit, rows in own.items()} | broken
    found = {f"outside the range of validity, {limit}": rows for limit, rows in broken.items()}
    if not old.pooled_tests:
        found |= {text: positions[rows] for text, rows in outside_tested_range(old, new.sample.inputs).items()}
    return tuple(Remark(position, None, text) for text, rows in found.items() for position in rows.tolist())
