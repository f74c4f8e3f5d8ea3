"""The public function `predict`, which applies a study's equation to a table of cases."""

from collections.abc import Mapping
from typing import Literal

from regression.request import TableOptions
from regression.studies.predicting import predict_table
from regression.tables.reader import TableLike, read_table
from strengthfit.api.common import PathLike, Texts, documented, save_if_asked
from strengthfit.api.studies import run_for_use
from strengthfit.results.fits import FitResult
from strengthfit.results.predictions import PredictResult


@documented
def predict(
    study: PathLike | FitResult,
    table: TableLike,
    *,
    to: PathLike | None = None,
    design: Texts | None = None,
    let: Mapping[str, str | float] | None = None,
    map: Mapping[str, str] | None = None,
    unit: Mapping[str, str] | None = None,
    sheet: str | int | None = None,
    encoding: str | None = None,
    header_row: int | None = None,
    decimal: Literal["point", "comma"] | None = None,
    out: PathLike | None = None,
    force: bool = False,
) -> PredictResult:
    """Calculate each row of a table with a study's equation, with its prediction interval and design value.

    Parameters
    ----------
    study : path, str or FitResult
        A study file, the folder that holds one, the name of a bundled study such as "pbl", or a fit.
    table : path, DataFrame, bytes or open file
        One case a row. Its columns are converted to the study's units.
    to : path
        A file that ends in .csv or .xlsx, to write the table to with the results beside it.
    design : str or list of str
        Methods for the design value, besides those of the study.
    let : dict
        A column that the study needs, as an expression of the table's columns.
    force : bool
        Let `to` replace a file, and `out` files that strengthfit did not write.
    {options}

    Returns
    -------
    PredictResult
        With a row for each of the table's. One that cannot be calculated says why.

    Raises
    ------
    InputError
        If the study or an option cannot be used, or the table lacks a column.

    Examples
    --------
    >>> predict("out/study.toml", "members.xlsx", to="capacities.xlsx").rows["design"]
    """
    options = TableOptions.among(locals())
    run = run_for_use(study, design=design)
    result = PredictResult(predict_table(run, read_table(table, options, as_cases=True), options))
    with result._writing_table(to, out, force):
        return save_if_asked(result, out, force)
