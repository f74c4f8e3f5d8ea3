"""What the API's functions share."""

import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from regression.request import OPTIONS, Request
from regression.tables.given import ARRAY_OPTIONS, WithArrays, column_name, is_array
from regression.tables.paths import expand_home
from regression.tables.reader import TableLike
from regression.wording import did_you_mean
from strengthfit.results.base import Result

PathLike = str | os.PathLike[str]
Paths = PathLike | Sequence[PathLike]
Texts = str | Sequence[str]
ByRow = str | ArrayLike  # in terms of the table's columns, or one value for each row
Numbers = Mapping[str, float]
F = TypeVar("F", bound=Callable[..., Any])
R = TypeVar("R", bound=Result)

_NOT_OF_A_REQUEST = {
    "table": (
        "path, DataFrame, dict, bytes or open file",
        "the tests: CSV, text, xlsx, xls or ods. Each column's name and unit come from its header",
    ),
    "out": ("path", "a folder to write the report, its figures and the study to"),
    "force": ("bool", "let `out` replace files that strengthfit did not write"),
}


def documented(function: F) -> F:
    """Write out `{options}` in a docstring: an entry for each parameter that the docstring does not itself describe."""
    docstring = inspect.cleandoc(function.__doc__ or "")
    known = {name: (each.form.python, each.meaning) for name, each in OPTIONS.items()} | _NOT_OF_A_REQUEST
    if "table" in inspect.signature(function).parameters:
        known |= {name: ("str, Series or array", known[name][1]) for name in ARRAY_OPTIONS}

    def entry(name: str) -> str:
        kind, meaning = known[name]
        sentence = textwrap.fill(
            f"{meaning[0].upper()}{meaning[1:]}.", 100, initial_indent="    ", subsequent_indent="    "
        )
        return f"{name} : {kind}\n{sentence}"

    docstring = docstring.replace("{table}", entry("table"))
    shared = [
        name for name in inspect.signature(function).parameters if name in known and f"\n{name} : " not in docstring
    ]
    function.__doc__ = docstring.replace("{options}", "\n".join(map(entry, shared)))
    return _with_spelling_help(function)


def _with_spelling_help(function: F) -> F:
    """Python itself offers the nearest keyword only from 3.13."""
    parameters = inspect.signature(function).parameters
    if any(each.kind == each.VAR_KEYWORD for each in parameters.values()):
        return function

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if unknown := [name for name in keywords if name not in parameters]:
            raise TypeError(f"{function.__name__} has no option '{unknown[0]}'.{did_you_mean(unknown[0], parameters)}")
        return function(*arguments, **keywords)

    return cast(F, checked)


def table_and_request(arguments: Mapping[str, Any], **others: Any) -> tuple[TableLike, Request]:
    """From a function's arguments. An option given as an array becomes a column of the table, and names it."""
    arrays = {option: arguments[option] for option in ARRAY_OPTIONS if is_array(arguments.get(option))}
    request = Request.among(arguments, **{option: column_name(option) for option in arrays}, **others)
    return WithArrays(arguments["table"], arrays) if arrays else arguments["table"], request


def library_paths(library: Any) -> list[Path]:
    return [expand_home(each) for each in Request(library=library).library]


def saved(result: R, out: PathLike | None, force: bool) -> R:
    if out is not None:
        result.save(out, force=force)
    return result
