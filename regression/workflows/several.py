"""One request for several equations, shared out among them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from regression.binding.model import Model, bind
from regression.binding.names import Names
from regression.binding.questions import ask_about
from regression.design.asked import check_design
from regression.equations.formula import Catalogue, Formula, resolve
from regression.equations.spellings import indexed
from regression.equations.tree import expand
from regression.errors import InputError, OptionError
from regression.request import Request
from regression.studies.selection import as_the_studies_select
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table

_BY_COEFFICIENT = ("coef", "start", "fix", "bounds")
_BY_INPUT = ("cov", "bias")


def table_for(
    source: TableLike, equations: Sequence[str], request: Request, catalogue: Catalogue
) -> tuple[Table, Request]:
    """The table, and the request with what any studies among the equations bring along."""
    resolved = [resolve(text, catalogue) for text in equations]  # a malformed one need not wait for a large table
    named = [each for each in resolved if isinstance(each, Formula)]
    return as_the_studies_select(read_table(source, request), named, request)


def shared_out(
    table: Table, equations: Sequence[str], request: Request, catalogue: Catalogue
) -> list[tuple[Request, Model]]:
    """A request for each equation, with those of the values that concern it."""
    derived = Names(table, request).derived
    shares = []
    for text in dict.fromkeys(equations):
        with naming(text):
            names = expand(resolve(text, catalogue).right, derived).names
            own = _only(replace(request, equation=text), _BY_COEFFICIENT, names)
            model = model_of(table, own, catalogue)
        shares.append((_only(own, _BY_INPUT, model.random_variables), model))
    for option in _BY_COEFFICIENT:
        used = {name for own, _ in shares for name in getattr(own, option)}
        if unused := [name for name in getattr(request, option) if name not in used]:
            raise OptionError(option, None, f"no equation has such a coefficient as {unused[0]}.")
    check_design(request, dict.fromkeys(name for _, model in shares for name in model.random_variables))
    return shares


@contextmanager
def naming(equation: str) -> Iterator[None]:
    """Say which of the equations an error is about."""
    try:
        yield
    except InputError as error:
        if error.option not in (None, "equation"):
            raise
        raise InputError(f"{equation}: {error}") from None


def model_of(table: Table, request: Request, catalogue: Catalogue) -> Model:
    """For an equation that has just been typed. A stored one has had its names settled."""
    valued = [*request.start, *request.fix, *request.bounds]
    names = Names(table, request)
    model = bind(resolve(request.equation, catalogue), names, request.coef, valued)
    ask_about(model, names, request)
    return model


def _only(request: Request, options: Sequence[str], names: Collection[str]) -> Request:
    """With only the entries for these names. k[B] goes with k[placing]."""
    stems = {parts[0] for name in names if (parts := indexed(name))}
    changes: dict[str, Any] = {}
    for option in options:
        given = getattr(request, option)
        kept = [name for name in given if name in names or (indexed(name) or [name])[0] in stems]
        changes[option] = kept if isinstance(given, tuple) else {name: given[name] for name in kept}
    return replace(request, **changes)
