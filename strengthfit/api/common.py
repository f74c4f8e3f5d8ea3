"""What the API's functions share: their argument types, their docstrings, and the reading of their arguments."""

import functools
import inspect
import os
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar, cast

from numpy.typing import ArrayLike

from regression.errors import OptionError
from regression.options import as_tuple
from regression.request import OPTIONS, Request
from regression.spelling import format_option
from regression.tables.array_options import ARRAY_OPTIONS, WithArrays, is_array, name_array_column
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
    "style": ("path", "a matplotlib style file for the figures that `out` writes. The study does not keep it"),
}


def documented(function: F) -> F:
    """Write out `{table}` and `{options}` in a function's docstring, and have it suggest a misspelt keyword.

    `{options}` becomes an entry for each parameter that the docstring does not itself describe.
    """
    parameters = inspect.signature(function).parameters
    descriptions = {name: (option.form.python, option.meaning) for name, option in OPTIONS.items()}
    descriptions |= _NOT_OF_A_REQUEST
    if "table" in parameters:
        for name in ARRAY_OPTIONS:
            _, meaning = descriptions[name]
            descriptions[name] = ("str, Series or array", meaning)

    docstring = inspect.cleandoc(function.__doc__ or "")
    docstring = docstring.replace("{table}", _format_parameter("table", *descriptions["table"]))
    undescribed = [name for name in parameters if name in descriptions and f"\n{name} : " not in docstring]
    entries = [_format_parameter(name, *descriptions[name]) for name in undescribed]
    function.__doc__ = docstring.replace("{options}", "\n".join(entries))
    return _with_spelling_help(function)


def _format_parameter(name: str, kind: str, meaning: str) -> str:
    """Write one entry of a docstring's Parameters section."""
    sentence = f"{meaning[0].upper()}{meaning[1:]}."
    indented = textwrap.fill(sentence, 100, initial_indent="    ", subsequent_indent="    ")
    return f"{name} : {kind}\n{indented}"


def _with_spelling_help(function: F) -> F:
    """Make an unknown keyword's TypeError offer the nearest known one, as Python does only from 3.13."""
    parameters = inspect.signature(function).parameters
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters.values()):
        return function

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        unknown = [name for name in keywords if name not in parameters]
        if unknown:
            raise TypeError(f"{function.__name__} has no option '{unknown[0]}'.{did_you_mean(unknown[0], parameters)}")
        return function(*arguments, **keywords)

    return cast(F, checked)


def split_arguments(arguments: Mapping[str, Any], **others: Any) -> tuple[TableLike, Request]:
    """Split the arguments of an API function into the table and the request.

    An option that is given as an array becomes a column of the table, and the request names that column.
    """
    arrays = {option: arguments[option] for option in ARRAY_OPTIONS if is_array(arguments.get(option))}
    request = Request.among(arguments, **{option: name_array_column(option) for option in arrays}, **others)
    table = WithArrays(arguments["table"], arrays) if arrays else arguments["table"]
    return table, request


def list_library_paths(library: Any) -> list[Path]:
    """List the files of equations that the option `library` names."""
    return [expand_home(path) for path in Request(library=library).library]


def require_out_for_style(style: PathLike | None, out: PathLike | None) -> None:
    """Refuse a style where no figure is saved, since it would silently have no effect."""
    if style is not None and out is None:
        problem = f"a style is for saved figures. Give {format_option('out', 'DIR')} too."
        raise OptionError("style", os.fspath(style), problem)


def save_if_asked(result: R, out: PathLike | None, force: bool, style: PathLike | None = None) -> R:
    """Save a result's report if `out` names a folder, and return the result."""
    require_out_for_style(style, out)
    if out is not None:
        result.save(out, force=force, style=style)
    return result


def flatten_arguments(arguments: Iterable[Any]) -> list[Any]:
    """Join arguments into one list, where each may be a single value or a list of values."""
    values: list[Any] = []
    for argument in arguments:
        values.extend(as_tuple(argument))
    return values
