"""`list` and `calc`."""

from collections.abc import Mapping
from typing import Any

import capacity
from regression.analysis.calculation import calculate
from regression.equations.formula import published
from strengthfit.api.common import PathLike, documented, saved
from strengthfit.results.equations import CalcResult, ListResult


@documented
def list(name: str = "", *, out: PathLike | None = None, force: bool = False) -> ListResult:
    """Browse the published equations and the bundled studies.

    Parameters
    ----------
    name : str
        A paper, such as "studs", or one equation, such as "studs.static", to show in detail.
    {options}

    Returns
    -------
    ListResult
        Print it, or take its `to_dict()`.

    Raises
    ------
    InputError
        If nothing has that name.

    Examples
    --------
    >>> strengthfit.list("studs")
    """
    chosen = [formula for key, formula in capacity.formulas().items() if name in ("", key, key.partition(".")[0])]
    return saved(ListResult(tuple(chosen or [published(name, capacity.formulas)]), bool(name)), out, force)


@documented
def calc(
    name: str,
    /,
    *,
    unit: Mapping[str, str] | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **values: Any,
) -> CalcResult:
    """Evaluate a published equation, showing the substitution.

    Parameters
    ----------
    name : str
        The equation, as `list` shows it.
    **values : float, str or array
        Each input: a number in the equation's own unit, text with a unit such as "1.9cm", or a whole column.
    unit : dict of str
        The unit of an input's plain numbers, or the unit to give the result in.
    {options}

    Returns
    -------
    CalcResult
        With the `value`, its `unit`, and `warnings` outside the range of validity.

    Raises
    ------
    InputError
        If an input is missing or unknown, or the equation cannot be computed for these values.

    Examples
    --------
    >>> calc("studs.static", d="1.9cm", h=100, fc=30).value
    """
    return saved(CalcResult(calculate(published(name, capacity.formulas), values, unit or {})), out, force)
