"""What `fit`, `score`, `suggest` and `compare` do, from a table and a request to a result.

Every equation goes through the same pipeline, and each result comes with the study that repeats it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any, NamedTuple

from regression.calibration.comparison import Comparison, Ranking, compare_forms, rank
from regression.calibration.result import Calibration, share_subsets
from regression.design.options import check_design
from regression.equations.formula import Catalogue, Formula, resolve
from regression.equations.spellings import split_index
from regression.equations.tree import expand
from regression.errors import FitError, InputError, OptionError
from regression.model.model import Model, bind
from regression.model.names import Names
from regression.model.questions import ask_about
from regression.notices import Notice, Reason, serious
from regression.pipeline import Plan, run_stages, set_up_stage
from regression.progress import track_progress
from regression.request import Request
from regression.search.checks import Forms
from regression.search.suggest import Suggestion, suggest_equations
from regression.spelling import format_option
from regression.studies.recording import record_study
from regression.studies.running import StudyRun
from regression.studies.selection import adopt_study_conditions
from regression.studies.storage import OpenStudy
from regression.tables.grid import column_letter
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table
from regression.wording import join_words

_BY_COEFFICIENT = ("coef", "start", "fix", "bounds")
_BY_INPUT = ("cov", "bias")
_DEFAULT_DESIGN = "en1990"  # of a comparison


class NamedEquation(NamedTuple):
    """An equation's text, and the name that its user gave it, if any."""

    name: str | None
    text: str


def _name_all(equations: Sequence[NamedEquation]) -> dict[str, str]:
    """Return each equation's text by its name. One without a name takes the letter of its place, or the next free."""
    given = [name for name, _ in equations if name]
    texts: dict[str, str] = {}
    for place, (name, text) in enumerate(equations):
        if name in texts:
            raise InputError(f"Two equations are named {name}. Give each a name of its own.")
        free_letters = (letter for letter in map(column_letter, count(place)) if letter not in [*given, *texts])
        texts[name or next(free_letters)] = text
    return texts


def _read_table_for(
    source: TableLike, equations: Iterable[str], request: Request, catalogue: Catalogue
) -> tuple[Table, Request]:
    """Read the table, and add to the request the selection of rows that any study among the equations brings."""
    resolved = [resolve(text, catalogue) for text in equations]  # a malformed one need not wait for a large table
    named = [equation for equation in resolved if isinstance(equation, Formula)]
    return adopt_study_conditions(read_table(source, request), named, request)


def _split_request(
    table: Table, equations: Mapping[str, str], request: Request, catalogue: Catalogue
) -> list[tuple[Request, Model]]:
    """Make a request and a model for each named equation, keeping only the option values that concern it."""
    derived = Names(table, request).derived
    shares = []
    for name, text in equations.items():
        with _naming_equation(text):
            names = expand(resolve(text, catalogue).right, derived).names
            own = _keep_entries(replace(request, equation=text, name=name), _BY_COEFFICIENT, names)
            model = _bind_model(table, own, catalogue)
        shares.append((_keep_entries(own, _BY_INPUT, model.random_variables), model))
    for option in _BY_COEFFICIENT:
        used = set(chain.from_iterable(getattr(own, option) for own, _ in shares))
        unused = [name for name in getattr(request, option) if name not in used]
        if unused:
            raise OptionError(option, None, f"no equation has such a coefficient as {unused[0]}.")
    random_variables = chain.from_iterable(model.random_variables for _, model in shares)
    check_design(request, dict.fromkeys(random_variables))
    return shares


@contextmanager
def _naming_equation(equation: str) -> Iterator[None]:
    """Say which of the equations an error is about."""
    try:
        yield
    except InputError as error:
        if error.option not in (None, "equation"):
            raise
        raise InputError(f"{equation}: {error}") from None


def _bind_model(table: Table, request: Request, catalogue: Catalogue) -> Model:
    """Bind an equation that has just been typed, and refuse ambiguous names. A stored one has had them settled."""
    valued = [*request.start, *request.fix, *request.bounds]
    names = Names(table, request)
    model = bind(resolve(request.equation, catalogue), names, request.coef, valued)
    ask_about(model, names, request)
    return model


def _keep_entries(request: Request, options: Sequence[str], names: Collection[str]) -> Request:
    """Keep only the entries for `names` in the given options. k[B] goes with k[placing]."""
    stems = {parts[0] for parts in map(split_index, names) if parts}
    changes: dict[str, Any] = {}
    for option in options:
        given = getattr(request, option)
        kept = [name for name in given if name in names or (split_index(name) or [name])[0] in stems]
        changes[option] = kept if isinstance(given, tuple) else {name: given[name] for name in kept}
    return replace(request, **changes)


def fit(source: TableLike, request: Request, catalogue: Catalogue) -> StudyRun:
    """Fit the request's equation to a table, with the checks and design values that the request asks for."""
    table, request = _read_table_for(source, [request.equation], request, catalogue)
    _refuse_only_columns(_bind_model(table, request, catalogue), table)
    return _run(table, request, catalogue, {})


def score(
    source: TableLike, equations: Sequence[NamedEquation], request: Request, catalogue: Catalogue
) -> tuple[Ranking, OpenStudy]:
    """Rank equations on a table without fitting them, and return the ranking with a study that repeats them all."""
    if not equations:
        raise InputError('Give at least one equation to score, such as "V = V_aci" or studs.static.')
    texts = _name_all(equations)
    table, request = _read_table_for(source, texts.values(), request, catalogue)
    requests = _split_request(table, texts, replace(request, fit=False), catalogue)
    ranking = rank(share_subsets([_calibrate(table, own, catalogue, {}) for own, _ in requests]))
    # A study's last stage is its result, so the best goes last.
    return ranking, record_study(ranking.equations[::-1], {})


def suggest(
    source: TableLike, target: str, using: Sequence[str], request: Request, catalogue: Catalogue, forms: Forms
) -> tuple[Suggestion, StudyRun]:
    """Search for equations, and fit the recommended one on the very same rows."""
    table = read_table(source, request)
    suggestion = suggest_equations(table, target, using, request, forms)
    excluded = {row: reason for row, reason in suggestion.sample.left_out.items() if reason.kind != "not-selected"}
    best = suggestion.candidates[0]
    start = best.coefficients if best.additions else {}  # a power law needs none
    settings = {"fitted": best.chosen_numbers} if best.chosen_numbers else {}  # for a later design value
    return suggestion, _run(table, replace(request, equation=best.form, start=start, set=settings), catalogue, excluded)


def _calibrate(table: Table, request: Request, catalogue: Catalogue, excluded: Mapping[int, Reason]) -> Calibration:
    return run_stages(Plan(table, (request,), catalogue, excluded))[0]


def _run(table: Table, request: Request, catalogue: Catalogue, excluded: Mapping[int, Reason]) -> StudyRun:
    return attach_study(_calibrate(table, request, catalogue, excluded), excluded)


def attach_study(calibration: Calibration, excluded: Mapping[int, Reason]) -> StudyRun:
    """Record the study that repeats a calibration, and return the two together."""
    return StudyRun(record_study([calibration], excluded), (calibration,))


def _refuse_only_columns(model: Model, table: Table) -> None:
    """Refuse an equation such as V = a * b, where a and b were meant as coefficients but are columns."""
    has_numbers = any(node.op == "number" for node in model.right.postorder)
    if not (model.coefficients or model.formula or has_numbers):
        raise InputError(
            f"The equation has no coefficient to fit: {join_words(model.inputs)} are all columns of {table}.\n"
            f"Name the coefficients with {format_option('coef')}, or use `score`."
        )


@dataclass(frozen=True, eq=False)
class Compared:
    """A comparison of equations, with the rows and the equations that had to be left out of it."""

    comparison: Comparison
    texts: Mapping[str, str]  # of every equation. These three are by name
    excluded: Mapping[str, Mapping[int, Reason]]  # for each equation, the rows that only others cannot use
    failures: Mapping[str, str]  # the equations that could not be fitted, and why
    warnings: tuple[Notice, ...]
    is_design_asked: bool


def compare(source: TableLike, equations: Sequence[NamedEquation], request: Request, catalogue: Catalogue) -> Compared:
    """Fit several equations on the rows that all of them can use, and rank them by cross-validation."""
    texts = _name_all(equations)
    if len(texts) < 2:
        raise InputError('Give two equations or more to compare, such as "V = k * b * d" and "V = k * b * d^p".')
    table, request = _read_table_for(source, texts.values(), request, catalogue)
    shares = _split_request(table, texts, replace(request, design=request.design or (_DEFAULT_DESIGN,)), catalogue)
    plans, unusable = _plan_on_common_rows(
        table, [_choose_fit_or_score(own, model) for own, model in shares], catalogue
    )
    forms, failures = [], {}
    for name, plan in track_progress(list(plans.items()), "Fitting the equations"):
        try:
            with _naming_equation(texts[name]):
                forms.append(run_stages(plan)[0])
        except FitError as error:
            failures[name] = f"Equation {name}, {texts[name]}, is not compared. {error}"
    if not forms:
        raise FitError("\n".join(failures.values()))
    comparison = compare_forms(share_subsets(forms))
    warnings = [serious("not-fitted", " ".join(text.split())) for text in failures.values()]
    if unusable:
        rows = table.row_list(unusable)
        warnings.append(serious("common-rows", f"Left out for all, since not every equation can use them: {rows}."))
    excluded = {name: plan.excluded for name, plan in plans.items()}
    return Compared(comparison, texts, excluded, failures, (*warnings, *comparison.warnings), bool(request.design))


def _choose_fit_or_score(request: Request, model: Model) -> Request:
    """Decide whether an equation is fitted and cross-validated, or only scored.

    A published equation stays as published, but for the coefficients that `coef` names.
    """
    if model.formula and request.coef:
        held = {name: value for name, value in model.formula.coefficients.items() if name in model.coefficients}
        request = replace(
            request, fix={name: held[name] for name in held if name not in request.coef} | dict(request.fix)
        )
    is_as_published = model.formula is not None and not request.coef
    has_free = not is_as_published and any(name not in request.fix for name in model.coefficients)
    return replace(request, fit=has_free, cv=has_free)


def _plan_on_common_rows(
    table: Table, requests: list[Request], catalogue: Catalogue
) -> tuple[dict[str, Plan], list[int]]:
    """Plan each equation on the rows that all can use, and list the rows that only some can."""
    plans = {str(request.name): Plan(table, (request,), catalogue) for request in requests}
    left_out = {}
    for name, plan in plans.items():
        with _naming_equation(plan.requests[0].equation):
            left_out[name] = set_up_stage(plan, 0, {}).fit.sample.left_out
    by_any: dict[int, Reason] = {}
    for own in left_out.values():
        by_any.update(own)
    for name, own in left_out.items():
        theirs = {row: f"for another equation, {reason.text}" for row, reason in by_any.items() if row not in own}
        plans[name] = replace(plans[name], excluded={row: Reason("excluded", why) for row, why in theirs.items()})
    unusable = set(chain.from_iterable(plan.excluded for plan in plans.values()))
    return plans, sorted(unusable)
