"""The public function `compare`, which ranks forms of an equation by cross-validation."""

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
from strengthfit.results.comparisons import CompareResult


@documented
def compare(
    table: TableLike,
    *equations: Paths,
    let: Mapping[str, str | float] | None = None,
    where: ByRow | None = None,
    exclude: Mapping[str, str] | None = None,
    runout: ByRow | None = None,
    group: ByRow | None = None,
    label: str | None = None,
    errors: Literal["log", "additive"] | None = None,
    weights: ByRow | None = None,
    implicit: bool = False,
    coef: Texts | None = None,
    start: Numbers | None = None,
    fix: Numbers | None = None,
    bounds: Mapping[str, tuple[float | None, float | None] | str] | None = None,
    folds: int | None = None,
    holdout: ByRow | None = None,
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
) -> CompareResult:
    """Fit several forms of an equation to the same tests, and rank them by how well they predict unseen ones.

    Parameters
    ----------
    {table}
    *equations : str or list of str
        A typed one is fitted, if it has coefficients. A published one, one from `library` or a study is only scored.
        "EC2: V = …" names one. The others are A, B … in the order given.
    coef : str or list of str
        Names that are coefficients, whatever the table holds. A published equation's are then refitted.
    design : str or list of str
        The methods to give design values by. By default, "en1990".
    {options}

    Returns
    -------
    CompareResult
        Its `equations` are like the results of `fit`, the best first. `conclusion` says why one is `preferred`.

    Raises
    ------
    InputError
        If the table, an equation or an option cannot be used.
    FitError
        If none of the equations can be fitted. If only some cannot, a warning names them.

    Examples
    --------
    >>> result = compare("beams.xlsx", "V = k * b * d", "V = k * b * d^p", "codes.shear", library="codes.toml")
    >>> result.preferred.fitted, result.equations[1].against_best.low, result.conclusion
    """
    table, request = split_arguments(locals())
    named, catalogue = resolve_equations(flatten_arguments(equations), library)
    compared = commands.compare(table, named, request, catalogue)
    check_meanings(compared.comparison.ranking.equations, request.meaning)
    check_answers(compared.warnings, request.accept)
    compared = replace(compared, warnings=attach_answers(compared.warnings, request.accept))
    return save_if_asked(CompareResult(compared), out, force=force, style=style)
