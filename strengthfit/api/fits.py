"""The public functions `fit` and `score`, which measure equations against a table of tests."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from regression import commands
from regression.calibration.answers import attach_answers, check_answers
from regression.calibration.symbols import check_meanings
from regression.tables.reader import TableLike
from strengthfit.api.common import (
    ByRow,
    Numbers,
    PathLike,
    Paths,
    Texts,
    documented,
    flatten_arguments,
    save_if_asked,
    split_arguments,
)
from strengthfit.api.naming import resolve_equations
from strengthfit.results.fits import FitResult, ScoreResult


@documented
def fit(
    table: TableLike,
    equation: PathLike,
    *,
    let: Mapping[str, str | float] | None = None,
    where: ByRow | None = None,
    exclude: Mapping[str, str] | None = None,
    runout: ByRow | None = None,
    group: ByRow | None = None,
    label: str | None = None,
    errors: Literal["log", "additive"] | None = None,
    weights: ByRow | None = None,
    mixed: bool = False,
    implicit: bool = False,
    coef: Texts | None = None,
    start: Numbers | None = None,
    fix: Numbers | None = None,
    bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
    cv: bool = False,
    folds: int | None = None,
    holdout: ByRow | None = None,
    bootstrap: int | None = None,
    seed: int = 0,
    design: Texts | None = None,
    cov: Numbers | None = None,
    bias: Numbers | None = None,
    loads: Literal["en1990", "asce7"] | None = None,
    set: Numbers | None = None,
    by: Texts | None = None,
    map: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    skip_bad_rows: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    library: Paths | None = None,
    title: str | None = None,
    author: str | None = None,
    note: str | None = None,
    meaning: Mapping[str, str] | None = None,
    accept: Mapping[str, str] | None = None,
    color_by: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    style: PathLike | None = None,
) -> FitResult:
    """Fit the coefficients of an equation to a table of tests.

    Parameters
    ----------
    {table}
    equation : str
        Such as "V = k * b * d * fc^p", where the names that are no columns are the coefficients.
        Or a published equation, one from `library`, or a study, whose coefficients are then refitted.
    {options}

    Returns
    -------
    FitResult
        The coefficients with their intervals, the statistics of test/calc, checks, and any design values.

    Raises
    ------
    InputError
        If the table, the equation or an option cannot be used.
    FitError
        If the fit does not converge, or the tests cannot determine the coefficients.

    Examples
    --------
    >>> result = fit("beams.xlsx", "V = k * b * d * fc^p", where="rho_v == 0", group="Author", design="en1990")
    >>> result.coefficients["p"].value, result.ratio.cov
    >>> fit("beams.xlsx", "V = k * b * d^q * fc^p", unit={"d": "cm"}, fix={"p": 0.5}, bounds={"q": (0, 1)})
    """
    (named,), catalogue = resolve_equations([equation], library)
    table, request = split_arguments(locals(), equation=named.text, name=named.name)
    run = commands.fit(table, request, catalogue)
    check_meanings([run.final], request.meaning)
    check_answers(run.warnings, request.accept)
    return save_if_asked(FitResult(run), out, force=force, style=style)


@documented
def score(
    table: TableLike,
    *equations: Paths,
    let: Mapping[str, str | float] | None = None,
    where: ByRow | None = None,
    exclude: Mapping[str, str] | None = None,
    runout: ByRow | None = None,
    group: ByRow | None = None,
    label: str | None = None,
    errors: Literal["log", "additive"] | None = None,
    implicit: bool = False,
    fix: Numbers | None = None,
    holdout: ByRow | None = None,
    design: Texts | None = None,
    cov: Numbers | None = None,
    bias: Numbers | None = None,
    loads: Literal["en1990", "asce7"] | None = None,
    set: Numbers | None = None,
    by: Texts | None = None,
    map: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    skip_bad_rows: bool = False,
    sheet: str | int | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    library: Paths | None = None,
    title: str | None = None,
    author: str | None = None,
    note: str | None = None,
    meaning: Mapping[str, str] | None = None,
    accept: Mapping[str, str] | None = None,
    color_by: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    style: PathLike | None = None,
) -> ScoreResult:
    """Measure equations against a table of tests, fitting nothing, and rank them by the CoV of test/calc.

    Parameters
    ----------
    {table}
    *equations : str or list of str
        Each is typed out in columns and numbers, or is a published equation, one from `library`, or a study.
        "EC2: V = …" names one. The others are A, B … in the order given.
    {options}

    Returns
    -------
    ScoreResult
        Its `equations` are like the results of `fit`, the best first.

    Raises
    ------
    InputError
        If the table, an equation or an option cannot be used.

    Examples
    --------
    >>> result = score("studs.xlsx", "studs.static", "Qu = 0.0005 * As * sqrt(fc * Ec)", design="en1990")
    >>> result.equations[0].ratio.mean
    """
    table, request = split_arguments(locals())
    named, catalogue = resolve_equations(flatten_arguments(equations), library)
    ranking, study = commands.score(table, named, request, catalogue)
    check_meanings(ranking.equations, request.meaning)
    check_answers(ranking.warnings, request.accept)
    ranking = replace(ranking, warnings=attach_answers(ranking.warnings, request.accept))
    return save_if_asked(ScoreResult(ranking, study), out, force=force, style=style)
