"""The public functions for new tests: `template` writes a table to enter them in, and `refit` adds them to a study."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

import capacity
from regression.calibration.symbols import check_meanings
from regression.errors import OptionError
from regression.options import as_tuple, collect_options
from regression.request import OPTIONS, Request, TableOptions
from regression.spelling import format_option
from regression.studies.refit import amend_study, refit_study
from regression.tables.paths import expand_home
from regression.tables.reader import TableLike, read_table
from strengthfit.api.common import Numbers, PathLike, Paths, Texts, documented, save_if_asked
from strengthfit.api.studies import find_study
from strengthfit.results.refits import RefitResult


@documented
def refit(
    study: PathLike,
    add: "TableLike | Sequence[TableLike] | None" = None,
    *,
    replace: bool = False,
    centre: float | None = None,
    let: Mapping[str, str | float] | None = None,
    exclude: Mapping[str, str] | None = None,
    group: str | None = None,
    library: Paths | None = None,
    cv: bool = False,
    folds: int | None = None,
    holdout: str | None = None,
    bootstrap: int | None = None,
    seed: int | None = None,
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
    title: str | None = None,
    author: str | None = None,
    note: str | None = None,
    meaning: Mapping[str, str] | None = None,
    accept: Mapping[str, str] | None = None,
    color_by: str | None = None,
    out: PathLike | None = None,
    force: bool = False,
    style: PathLike | None = None,
) -> RefitResult:
    """Run a study again, and compare it before and after new tests.

    The options for reading and naming columns apply to the added tables. The others add to those in the study.

    Parameters
    ----------
    study : path or str
        A study file, the folder that holds one, or the name of a bundled study such as "pbl".
    add : table or list of tables
        The new tests: each a path, a DataFrame, bytes or an open file.
    replace : bool
        Let new rows replace the study's specimens of the same name, which are otherwise refused.
    centre : float
        For a study that rests on a published line, the assumed mean of its x.
    let : dict
        A column of the study, as an expression of the added tables' own columns.
    group : str
        The study's column of laboratories or series, if it names none yet, or another one.
    library : path or list of paths
        Files of your own equations, to use in place of the study's copies.
    seed : int
        Fixes everything random. By default it is the study's.
    {options}

    Returns
    -------
    RefitResult
        The verdict on the new tests, and the fit `before` and `after` them. Saving it writes the grown study.

    Raises
    ------
    InputError
        If the study, a table or an option cannot be used.
    FitError
        If a fit does not converge, or the tests cannot determine the coefficients.

    Examples
    --------
    >>> result = refit("pbl", add="new.xlsx", design="tolerance", out="grown")
    >>> result.verdict, result.after.coefficients["a_n"].value
    """
    given = _select_given_options(locals())
    table_options = [name for name in given if name in collect_options(TableOptions)]
    unused = [name for name in table_options if name != "skip_bad_rows"]
    if unused and not as_tuple(add):
        raise OptionError(
            unused[0], None, f"it applies to added tables. Give {format_option('add')}, or edit the study file."
        )
    changes = {name: given[name] for name in given if name not in (*table_options, "exclude", "accept", "library")}
    opened = amend_study(find_study(study, library), changes, centre)
    options = TableOptions.among(given)
    tables = [read_table(table, options) for table in as_tuple(add)]
    asked = Request(exclude=exclude or {}, accept=accept or {}, meaning=meaning or {})
    outcome = refit_study(
        opened,
        tables,
        options,
        replacing=replace,
        catalogue=capacity.collect_formulas,
        exclude=asked.exclude,
        accept=asked.accept,
    )
    check_meanings(outcome.after.stages, asked.meaning)
    return save_if_asked(RefitResult(outcome), out, force=force, style=style)


def _select_given_options(arguments: Mapping[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in arguments.items() if name in OPTIONS}
    return {name: value for name, value in options.items() if value is not None and value is not False}


def template(study: PathLike, file: PathLike, *, force: bool = False) -> Path:
    """Write an empty table for new tests, with the columns and units that a study needs.

    Parameters
    ----------
    study : path or str
        A study file, the folder that holds one, or the name of a bundled study such as "pbl".
    file : path
        Where to write it. A name that ends in .xlsx gives a workbook that explains and checks each column,
        and one that ends in .csv only the header.
    force : bool
        Overwrite the file if it exists.

    Returns
    -------
    Path
        The file.

    Raises
    ------
    InputError
        If there is no such study, or the file cannot be written.

    Examples
    --------
    >>> template("pbl", "new.xlsx")
    """
    from strengthfit.sheets.entry_form import write_entry_form

    return write_entry_form(find_study(study), expand_home(file), force)
