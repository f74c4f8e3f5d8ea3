"""The public function `suggest`, which searches for simple equations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import capacity
from regression import commands
from regression.calibration.answers import attach_answers, check_answers
from regression.notices import deduplicate
from regression.options import TEXTS, split_at_commas
from regression.tables.reader import TableLike
from strengthfit.api.common import ByRow, PathLike, Texts, documented, save_if_asked, split_arguments
from strengthfit.results.fits import FitResult
from strengthfit.results.suggestions import SuggestResult


@documented
def suggest(
    table: TableLike,
    target: str,
    using: Texts,
    *,
    forms: Literal["power", "all"] = "power",
    let: Mapping[str, str | float] | None = None,
    where: ByRow | None = None,
    exclude: Mapping[str, str] | None = None,
    runout: ByRow | None = None,
    group: ByRow | None = None,
    label: str | None = None,
    seed: int = 0,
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
) -> SuggestResult:
    """Propose simple equations for a tested quantity, and say how well each predicts tests that it has not seen.

    Parameters
    ----------
    {table}
    target : str
        The column of test results, or an expression such as "V / (b * d)".
    using : str or list of str
        The columns or expressions to search, such as "b,d,fc,a/d".
    forms : "power" or "all"
        "all" adds sums, a constant, factors that level off, and columns that hold zeros. It takes longer.
    {options}

    Returns
    -------
    SuggestResult
        The candidates, the recommended one first, and a fit of that one.

    Raises
    ------
    InputError
        If the table or an option cannot be used, or there are too few tests for a search.

    Examples
    --------
    >>> result = suggest("beams.xlsx", "V", using="b,d,fc,a/d", group="Author")
    >>> result.candidates[0].equation, result.after_search.cov
    """
    table, request = split_arguments(locals())
    terms = split_at_commas(using) if isinstance(using, str) else TEXTS.tidy("using", using)
    suggestion, best = commands.suggest(
        table, target, using=terms, request=request, catalogue=capacity.collect_formulas, forms=forms
    )
    warnings = deduplicate([*suggestion.warnings, *best.final.diagnostics.warnings])
    check_answers(warnings, request.accept)
    suggestion = replace(suggestion, warnings=attach_answers(warnings, request.accept))
    return save_if_asked(SuggestResult(suggestion, FitResult(best)), out, force=force, style=style)
