"""Run requests on a table: set up, fit, validate, diagnose, design. Every command and every study does it here."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

import numpy as np

from regression.arrays import Mask
from regression.calibration.result import Calibration, share_subsets
from regression.design.options import check_design
from regression.design.subsets import summarise_subsets
from regression.design.values import derive_design_values
from regression.diagnostics.checks import diagnose
from regression.equations.formula import Catalogue, resolve
from regression.errors import FitError, InputError, OptionError
from regression.fitting.fit import Coefficient, Fit
from regression.fitting.groups import allow_for_groups
from regression.fitting.pooling import PublishedLine, pool
from regression.fitting.setup import Setup, attach_equivalent_fit, set_up
from regression.model.conventions import get_conventions
from regression.model.names import Names
from regression.notices import Reason, serious
from regression.prediction.holdout import score_holdout
from regression.progress import track_progress
from regression.request import Request
from regression.spelling import format_option
from regression.tables.table import Table
from regression.validation.bootstrap import bootstrap
from regression.validation.cross_validation import CrossValidation, choose_folds, cross_validate, summarise_folds
from regression.validation.holdout import evaluate_holdout

Carried = Mapping[str, Coefficient]
HELD_OUT = Reason("held-out", "held out")


@dataclass(frozen=True, eq=False)
class Plan:
    """Requests to run in order on one table. Each hands the coefficients that it fits to the later ones."""

    table: Table
    requests: tuple[Request, ...]
    catalogue: Catalogue
    excluded: Mapping[int, Reason] = field(default_factory=dict)  # by position in the table
    line: PublishedLine | None = None  # to pool the rows with
    published: Mapping[str, float] = field(default_factory=dict)  # the coefficients of that line
    unlisted: frozenset[str] = frozenset()  # columns that a study's file has, but its table does not

    @property
    def last(self) -> int:
        """The index of the last stage, which is the result."""
        return len(self.requests) - 1

    def without(self, rows: Mask, reason: Reason = HELD_OUT) -> "Plan":
        """Return the plan with these rows of the table held out."""
        return replace(self, excluded={**self.excluded, **dict.fromkeys(np.flatnonzero(rows).tolist(), reason)})


def run_stages(plan: Plan) -> tuple[Calibration, ...]:
    """Run every stage in order, each holding the coefficients that the earlier ones fitted."""
    stages: list[Calibration] = []
    for index in range(len(plan.requests)):
        earlier_fits = [stage.fit for stage in stages]
        stage = run_stage(plan, index, collect_fitted(earlier_fits))
        if earlier_fits:
            stage = replace(stage, fit=replace(stage.fit, earlier_stages=tuple(earlier_fits)))
        stages.append(stage)
    if len(stages) > 1 and not any(request.fit for request in plan.requests):  # the rival equations of a saved score
        stages = share_subsets(stages)
    return tuple(stages)


def run_stage(plan: Plan, index: int, carried: Carried) -> Calibration:
    """Fit, and derive all that is asked for. The last stage is the result, so it alone is validated and designed."""
    request = plan.requests[index]
    is_result = index == plan.last
    fit = allow_for_groups(_fit_stage(plan, index, carried))
    if not (fit.free or carried) and any(warning.kind == "corrected-reading" for warning in fit.warnings):
        request = replace(
            request, cv=False, folds=None, bootstrap=None
        )  # a study's only coefficient may have been e or TRUE
    validation = None
    resampled = None
    designs = {}
    if is_result:
        fit = attach_equivalent_fit(_warn_of_validity(fit))
    if is_result and (request.cv or (request.folds is not None and (request.fit or carried))):
        validation = _cross_validate_stages(plan, fit) if carried else cross_validate(fit)
    # A stage with nothing of its own to refit leaves the bootstrap to the stages that have.
    if request.bootstrap and (fit.free or (is_result and not carried)):
        resampled = bootstrap(fit, request.bootstrap)
    diagnostics = diagnose(fit)
    subsets = summarise_subsets(fit) if is_result else ()
    if is_result:
        designs = derive_design_values(fit.equivalent or fit, diagnostics, validation)
    calibration = Calibration(fit, diagnostics, validation, resampled, designs, subsets=subsets)
    if is_result and request.holdout:
        calibration = replace(calibration, holdout=score_holdout(calibration, set_up_stage(plan, index, carried).fit))
    return calibration.with_answers(request.accept)


def fit_stages(plan: Plan) -> list[Fit]:
    """Fit every stage, without diagnostics, validation or design values."""
    fits: list[Fit] = []
    for index in range(len(plan.requests)):
        fits.append(_fit_stage(plan, index, collect_fitted(fits)))
    return fits


def collect_fitted(fits: list[Fit]) -> dict[str, Coefficient]:
    """Collect the coefficients that these stages fitted, for a later stage to hold."""
    carried: dict[str, Coefficient] = {}
    for fit in fits:
        carried |= {name: fit.coefficients[name] for name in fit.free}
    return carried


def set_up_stage(plan: Plan, index: int, carried: Carried) -> Setup:
    """Bind one stage's equation and select its rows, with the `carried` coefficients held."""
    try:
        return _set_up_stage(plan, index, carried)
    except InputError as error:
        fallback = get_conventions(plan.table).fall_back(plan.table, error)
        if fallback is None:
            raise
    return _set_up_stage(replace(plan, table=fallback), index, carried)


def _set_up_stage(plan: Plan, index: int, carried: Carried) -> Setup:
    request = plan.requests[index]
    with _attribute_errors(index):
        with _attribute_errors(index, "equation"):
            equation = resolve(request.equation, plan.catalogue)
        if request.plot:
            Names(plan.table, request).expression(request.plot, "plot")
        if request.color_by:
            Names(plan.table, request).expression(request.color_by, "color_by")
        named = list(plan.published)
        for stage in plan.requests:
            named += stage.round
        carried = _round_carried(carried, request)
        setup = set_up(plan.table, equation, request, carried=carried, excluded=plan.excluded, named=named)
        unlisted = [name for name in setup.unconfirmed if name in plan.unlisted]
        if unlisted:
            problem = f"{unlisted[0]} is a column of the table, but is not listed under [columns]."
            raise OptionError(
                "equation", None, f"{problem} List it there, or give {format_option('coef', unlisted[0])}."
            )
        if index == plan.last:
            check_design(request, setup.fit.model.random_variables)
    return setup


def _fit_stage(plan: Plan, index: int, carried: Carried) -> Fit:
    setup = set_up_stage(plan, index, carried)
    sample = setup.fit.sample
    if sample.request.holdout:
        with _attribute_errors(index, "holdout"):
            held_out = sample.in_table(evaluate_holdout(sample) == 1)
        reason = Reason("held-out", f"held out by {sample.request.holdout}")
        setup = set_up_stage(plan.without(held_out, reason), index, carried)
    if plan.line:
        with _attribute_errors(index, "published_line"):
            return pool(setup, plan.published, plan.line)
    with _attribute_errors(index):
        fit = setup.solved()
    if fit.request.fit and not fit.free and not carried.keys() & fit.coefficients.keys():
        text = "Nothing was fitted, since the equation has no free coefficient. Write a letter in place of a number."
        return fit.with_warnings(serious("nothing-fitted", text))
    return fit


@contextmanager
def _attribute_errors(stage: int, option: str | None = None) -> Iterator[None]:
    """Record in any input error the stage, and perhaps the option, that it arose in."""
    try:
        yield
    except InputError as error:
        error.stage = stage
        error.option = error.option or option
        raise


def _round_carried(carried: Carried, request: Request) -> Carried:
    """Round the carried coefficients as the request asks, as a paper does between its steps."""
    rounded = dict(carried)
    for name, digits in request.round.items():
        if name not in carried:
            raise OptionError("round", {name: ...}, "no earlier stage has that coefficient.")
        rounded[name] = replace(carried[name], value=round(carried[name].value, digits))
    return rounded


def find_validity_breaches(table: Table, request: Request) -> dict[str, Mask]:
    """Return each limit of validity, with the rows of the whole table that break it."""
    names = Names(table, request)
    return {limit: names.evaluate(names.expression(limit, "valid")) == 0 for limit in request.valid}


def _warn_of_validity(fit: Fit) -> Fit:
    sample = fit.sample
    already_checked = fit.model.formula.limits if fit.model.formula else ()
    for limit, rows in find_validity_breaches(sample.table, fit.request).items():
        broken = rows[sample.positions]
        if broken.any() and limit not in already_checked:
            text = f"Outside the range of validity, {limit}: {sample.specimens(broken)}."
            fit = fit.with_warnings(serious("outside-validity", text))
    return fit


def _cross_validate_stages(plan: Plan, fit: Fit) -> CrossValidation:
    """Cross-validate a chain of stages, by fitting all of them again without each fold."""
    sample = fit.sample
    folds, scheme = choose_folds(sample)
    calc = np.full(len(sample), np.nan)
    unknown = dict.fromkeys(fit.values, np.nan)  # a fold may hold out all the tests of some k[B]
    for fold in track_progress(range(folds.max() + 1), "Cross-validation"):
        rows = folds == fold
        try:
            values = fit_stages(plan.without(sample.in_table(rows)))[-1].values
        except (FitError, InputError):
            continue
        calc[rows] = fit.model.calc(sample.inputs, unknown | values, len(sample))[rows]
    return summarise_folds(sample, calc, folds, scheme)
