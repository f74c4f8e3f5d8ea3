"""One function for each command. docs/python.md describes the options and the results."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar, Unpack

import capacity
from regression.analysis.calculation import calculate
from regression.analysis.calibration import calibrate
from regression.equations.formula import Formula, published, resolve
from regression.equations.parser import parse_expression
from regression.equations.tree import expand
from regression.errors import InputError
from regression.fitting.fitter import FitOptions, set_up
from regression.progress import tracked
from regression.studies.adding import Addition
from regression.studies.files import OpenStudy, open_study
from regression.studies.recording import record
from regression.studies.refit import refit as refit_study
from regression.studies.schema import Stage
from regression.suggesting.suggest import suggest as search
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table
from regression.wording import did_you_mean, listing, normalise
from strengthfit.options import (
    ColumnsAndDesign,
    Options,
    Reading,
    Rows,
    RowsAndDesign,
    as_number,
    comma_separated,
    limits,
    numbers,
    several,
    whole_number,
)
from strengthfit.results import (
    CalcResult,
    FitResult,
    InspectResult,
    ListResult,
    RefitResult,
    ReproduceResult,
    Result,
    ScoreResult,
    SuggestResult,
)

PathLike = str | os.PathLike[str]
R = TypeVar("R", bound=Result)


def _saved(result: R, out: PathLike | None) -> R:
    if out is not None:
        result.save(out)
    return result


def _fitted(
    table: Table, stage: Stage, options: Options, excluded: Mapping[int, str] | None = None, **analysis: Any
) -> FitResult:
    selection = replace(options.selection, weights=stage.weights, excluded=excluded or {})
    settings = FitOptions(stage.errors, stage.coefficients, stage.start, stage.fix, stage.bounds)
    setup = set_up(table, resolve(stage.equation, capacity.formulas), options.naming, selection, settings)
    model, asked = setup.fit.model, options.analysis(**analysis)
    asked.design.check(model.design_inputs)
    if not model.coefficients and not model.formula and not any(node.op == "number" for node in model.right.postorder):
        raise InputError(
            f"The equation has no coefficient to fit: {listing(model.inputs)} are all columns of {table}.\n"
            "Name the coefficients with --coef, or use `strengthfit score`."
        )
    found = setup.solved()
    if setup.problem is None:
        found = found.warned(
            "Nothing was fitted, since the equation has no free coefficient. Write a letter in place of a number."
        )
    calibration = calibrate(found, options.naming, asked)
    return FitResult(calibration, record([calibration], [stage], options.naming, asked))


def fit(
    table: TableLike,
    equation: str,
    *,
    errors: Literal["log", "additive"] | None = None,
    coef: str | Sequence[str] | None = None,
    start: Mapping[str, float] | None = None,
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
    weights: str | None = None,
    cv: bool = False,
    bootstrap: int | None = None,
    seed: int = 0,
    out: PathLike | None = None,
    **options: Unpack[RowsAndDesign],
) -> FitResult:
    """Fit an equation, typed or published, to a table: a path or a DataFrame.

    >>> fit("beams.xlsx", "V = k * b * d * fc^p", where="rho_v == 0", group="Author", cv=True, design="en1990")
    """
    given = Options.checked(options, RowsAndDesign)
    stage = Stage(
        equation,
        where=given.selection.where,
        runout=given.selection.runout,
        errors=errors,
        weights=weights,
        coefficients=tuple(normalise(name).strip("`") for name in comma_separated(coef)),
        start=numbers(start, "--start"),
        fix=numbers(fix, "--fix"),
        bounds=limits(bounds),
    )
    resolve(equation, capacity.formulas)  # a malformed equation need not wait for a large table
    return _saved(_fitted(read_table(table, given.reading), stage, given, cv=cv, bootstrap=bootstrap, seed=seed), out)


def score(
    table: TableLike,
    *equations: str | Sequence[str],
    errors: Literal["log", "additive"] | None = None,
    fix: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    **options: Unpack[RowsAndDesign],
) -> ScoreResult:
    """Score equations, typed or published, and rank them by the CoV of test/calc."""
    given = Options.checked(options, RowsAndDesign)
    parsed = {text: resolve(text, capacity.formulas) for each in equations for text in several(each)}
    if not parsed:
        raise InputError('Give at least one equation to score, such as "V = V_aci" or studs.static.')
    data, values, asked, selection = (
        read_table(table, given.reading),
        numbers(fix, "--fix"),
        given.analysis(),
        given.selection,
    )
    derived = {name: parse_expression(text) for name, text in given.naming.derived.items()}
    fits, stages = [], []
    for text, equation in parsed.items():
        own = expand(equation.right, derived).names
        held = {name: value for name, value in values.items() if name in own}
        fits.append(
            set_up(data, equation, given.naming, selection, FitOptions(errors, fix=held, score_only=True)).solved()
        )
        stages.append(Stage(text, where=selection.where, runout=selection.runout, fit=False, errors=errors, fix=held))
    for name in values.keys() - {name for stage in stages for name in stage.fix}:
        raise InputError(f"--fix {name}: no equation has such a coefficient.")
    asked.design.check(list(dict.fromkeys(name for each in fits for name in each.model.design_inputs)))
    order = sorted(
        range(len(fits)), key=lambda index: (not fits[index].ratio.cov >= 0, round(fits[index].ratio.cov, 12))
    )
    ranked = [calibrate(fits[index], given.naming, asked) for index in order]
    # A study's last stage is its result, so the best goes last.
    study = record(ranked[::-1], [stages[index] for index in order[::-1]], given.naming, asked)
    return _saved(ScoreResult(tuple(FitResult(each, study) for each in ranked)), out)


def _study(study: PathLike) -> OpenStudy:
    bundled, path = capacity.studies(), Path(study).expanduser()
    # A bare bundled name means the bundled study, even beside a folder of that name; ./name means the folder.
    if isinstance(study, str) and study in bundled:
        return open_study(bundled[study])
    if not path.exists():
        raise InputError(
            f"There is no study {study}.{did_you_mean(str(study), bundled)} "
            f"Name a study file, or one of {listing(bundled)}."
        )
    return open_study(path / "study.toml" if path.is_dir() else path)


def refit(
    study: PathLike,
    add: "TableLike | Sequence[TableLike] | None" = None,
    *,
    replace: bool = False,
    centre: float | None = None,
    cv: bool = False,
    bootstrap: int | None = None,
    seed: int | None = None,
    out: PathLike | None = None,
    **options: Unpack[ColumnsAndDesign],
) -> RefitResult:
    """Run a study, bundled or a file, and compare it before and after the tests in `add`.

    The options for reading and naming columns apply to the added tables.
    """
    given = Options.checked(options, ColumnsAndDesign)
    opened = _adjusted(_study(study), given, centre, cv, bootstrap, seed)
    tables = [read_table(table, given.reading) for table in several(add)]
    if not tables and (unused := [name for name in given.given if name in ("map", "unit", *Reading.__annotations__)]):
        raise InputError(
            f"--{unused[0].replace('_', '-')} applies to added tables. Give --add, or edit the study file."
        )
    addition = Addition(given.naming.map, given.naming.units, given.selection.skip_bad_rows, replace)
    return _saved(RefitResult(refit_study(opened, tables, addition, capacity.formulas)), out)


def _adjusted(
    opened: OpenStudy, given: Options, centre: float | None, cv: bool, bootstrap: int | None, seed: int | None
) -> OpenStudy:
    study, line = opened.study, opened.study.published_line
    if centre is not None:
        if line is None:
            raise InputError(f"--centre applies to a published line, and {opened.name} has none. Leave it out.")
        line = replace(
            line, centre=as_number(centre, "--centre"), other_centres=tuple(sorted({line.centre, *line.other_centres}))
        )
    asked = given.analysis(
        cv or study.cv, study.bootstrap if bootstrap is None else bootstrap, study.seed if seed is None else seed
    )
    study = replace(
        study,
        published_line=line,
        cv=asked.cv,
        bootstrap=asked.bootstrap,
        seed=asked.seed,
        design=given.design(study.design),
    )
    return replace(opened, study=study)


def template(study: PathLike, file: PathLike, *, force: bool = False) -> Path:
    """Write an empty CSV or workbook with the columns that a study needs."""
    from strengthfit.entry_form import write_entry_form

    return write_entry_form(_study(study), Path(file).expanduser(), force)


def suggest(
    table: TableLike,
    target: str,
    using: str | Sequence[str],
    *,
    seed: int = 0,
    out: PathLike | None = None,
    **options: Unpack[Rows],
) -> SuggestResult:
    """Propose simple power laws for `target` in the columns or expressions of `using`."""
    given = Options.checked(options, Rows)
    data, terms = read_table(table, given.reading), comma_separated(using) if isinstance(using, str) else several(using)
    found = search(data, target, terms, given.naming, given.selection, whole_number(seed, "--seed"))
    stage = Stage(found.candidates[0].form, where=given.selection.where, runout=given.selection.runout)
    excluded = {
        position: reason for position, reason in found.sample.left_out.items() if not reason.startswith("not selected")
    }
    return _saved(SuggestResult(found, _fitted(data, stage, given, excluded, seed=seed)), out)


def reproduce(
    *papers: str | Sequence[str], data: PathLike | None = None, out: PathLike | None = None
) -> ReproduceResult:
    """Recompute the claims and figures of the built-in papers: all five, or those named.

    `data` is a copy of the data folder, to see what a changed value does.
    """
    chosen = list(dict.fromkeys(paper for each in papers for paper in several(each))) or list(capacity.PAPERS)
    for paper in chosen:
        if paper not in capacity.PAPERS:
            raise InputError(
                f"There is no paper {paper}.{did_you_mean(paper, capacity.PAPERS)} "
                f"Choose from {listing(capacity.PAPERS)}."
            )
    folder = capacity.DATA if data is None else Path(data).expanduser()
    findings = {paper: capacity.examine(paper, folder) for paper in tracked(chosen, "Recomputing the papers")}
    return _saved(ReproduceResult(findings, folder), out)


def inspect(table: TableLike, *, out: PathLike | None = None, **options: Unpack[Reading]) -> InspectResult:
    """Show how a table is understood: its sheet and header, and each column's name, unit, range and gaps."""
    return _saved(InspectResult(read_table(table, Options.checked(options, Reading).reading)), out)


def list_equations(name: str = "", *, out: PathLike | None = None) -> ListResult:
    """The published equations and bundled studies. A paper's or an equation's name gives their details."""
    formulas = capacity.formulas()
    chosen: list[Formula] = [formula for key, formula in formulas.items() if name in ("", key, key.partition(".")[0])]
    return _saved(ListResult(tuple(chosen or [published(name, capacity.formulas)]), bool(name)), out)


def calc(
    name: str, /, *, unit: Mapping[str, str] | None = None, out: PathLike | None = None, **values: Any
) -> CalcResult:
    """Evaluate a published equation on numbers, on text with units such as "1.9cm", or on whole columns.

    >>> calc("studs.static", d=19, h=100, fc=30).value
    """
    return _saved(CalcResult(calculate(published(name, capacity.formulas), values, unit or {})), out)
