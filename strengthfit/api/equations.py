"""The public functions `list` and `calc`, which show and evaluate named equations."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from regression.equations.formula import find_published
from regression.equations.spellings import unquote_name
from regression.errors import OptionError
from regression.prediction.solving import calculate_or_solve
from strengthfit.api.common import PathLike, Paths, Texts, documented, save_if_asked
from strengthfit.api.naming import is_a_study, load_catalogue, resolve_equations, study_name
from strengthfit.results.equations import CalcResult, ListResult

if TYPE_CHECKING:
    from strengthfit.results.fits import FitResult


@documented
def list(
    name: PathLike = "", *, library: Paths | None = None, out: PathLike | None = None, force: bool = False
) -> ListResult:
    """Browse the published equations and the bundled studies.

    Parameters
    ----------
    name : str
        A paper, such as "studs", one equation, such as "studs.static", or a study's file, to show in detail.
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
    catalogue = load_catalogue(library)
    chosen = []
    for full_name, formula in catalogue().items():
        paper = full_name.rpartition(".")[0]
        if name in ("", full_name, paper):
            chosen.append(formula)
    if not chosen:
        (equation,), catalogue = resolve_equations([name], library)
        chosen = [find_published(equation.text, catalogue)]
    return save_if_asked(ListResult(tuple(chosen), bool(name)), out, force)


@documented
def calc(
    name: "PathLike | FitResult",
    inputs: Mapping[str, Any] | None = None,
    /,
    *,
    solve: str | None = None,
    unit: Mapping[str, str] | None = None,
    design: Texts | None = None,
    library: Paths | None = None,
    out: PathLike | None = None,
    force: bool = False,
    **values: Any,
) -> CalcResult:
    """Evaluate a named equation or a study, showing the substitution.

    Parameters
    ----------
    name : str, path or FitResult
        The equation, as `list` shows it. Or a study: its file, its folder, or the name of a bundled one. Or a fit.
    inputs : dict
        Inputs whose names cannot be keywords here, such as "a/d" or "unit".
    **values : float, str or array
        Each input: a number in the equation's own unit, text with a unit such as "1.9cm", or a whole column.
        A study also takes the columns that only its conditions use, and checks those conditions.
        With the left side's other inputs, such as Qu in R / Qu = …, the result also gives the `tested` quantity.
    solve : str
        An input to solve for, so that the result is the one stated among the values.
        The `value`, its `unit` and the `design` value are then that input's.
    unit : dict of str
        The unit of an input's plain numbers, or the unit to give the result in.
    design : str or list of str
        For a study, methods for the design value besides its own.
    {options}

    Returns
    -------
    CalcResult
        With the `value`, its `unit`, and `warnings` outside the range of validity.
        A study adds the 95 % prediction interval, `prediction`, and the `design` value.

    Raises
    ------
    InputError
        If an input is missing or unknown, or the equation cannot be computed for these values.
        Or if there is no solution, or there are several.

    Examples
    --------
    >>> calc("studs.static", d="1.9cm", h=100, fc=30).value
    >>> calc("out/study.toml", b="20cm", d=500, fc=30).design
    >>> calc("out/study.toml", V="200kN", b=300, fc=30, solve="d").design
    """
    given = {unquote_name(key): value for key, value in {**(inputs or {}), **values}.items()}
    catalogue = load_catalogue(library)
    if not isinstance(name, str) or is_a_study(name, catalogue):
        from regression.studies.predicting import calculate_with
        from strengthfit.api.studies import run_for_use

        run = run_for_use(name, library, design)
        title = study_name(name) if isinstance(name, str | os.PathLike) else "The fit"
        return save_if_asked(CalcResult(calculate_with(title, run, given, unit or {}, solve), run), out, force)
    formula = find_published(str(name), catalogue)
    if design:
        raise OptionError("design", None, f"a design value rests on tests, and {name} has none. Name a study.")
    return save_if_asked(CalcResult(calculate_or_solve(formula, given, unit or {}, solve)), out, force)
