"""One request for several equations, shared out among them.

What `fit`, `score` and `suggest` do. Each result comes with the study that repeats it.

What `compare` does: each equation takes the one road, on the rows that all of them can use.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from regression.calibration.comparison import Comparison, Ranking, compare_forms, rank
from regression.calibration.result import Calibration
from regression.design.options import check_design
from regression.equations.formula import Catalogue, Formula, resolve
from regression.equations.spellings import indexed
from regression.equations.tree import expand
from regression.errors import FitError, InputError, OptionError
from regression.model.model import Model, bind
from regression.model.names import Names
from regression.model.questions import ask_about
from regression.notices import Notice, Reason, serious
from regression.pipeline import Plan, run_stages, set_up_stage
from regression.progress import track_progress
from regression.request import Request
from regression.search.searchable import Forms
from regression.search.suggest import Suggestion, suggest_equations
from regression.spelling import format_option
from regression.studies.recording import record
from regression.studies.running import StudyRun
from regression.studies.selection import as_the_studies_select
from regression.studies.storage import OpenStudy
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table
from regression.wording import join_words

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


def fit(source: TableLike, request: Request, catalogue: Catalogue) -> StudyRun:
    table, request = table_for(source, [request.equation], request, catalogue)
    _refuse_only_columns(model_of(table, request, catalogue), table)
    return _run(table, request, catalogue, {})


def score(
    source: TableLike, equations: Sequence[str], request: Request, catalogue: Catalogue
) -> tuple[Ranking, OpenStudy]:
    """`request` is for all the equations together. The study repeats them all."""
    if not equations:
        raise InputError('Give at least one equation to score, such as "V = V_aci" or studs.static.')
    table, request = table_for(source, equations, request, catalogue)
    requests = shared_out(table, equations, replace(request, fit=False), catalogue)
    ranking = rank([_calibrate(table, each, catalogue, {}) for each, _ in requests])
    return ranking, record(ranking.equations[::-1], {})  # a study's last stage is its result, so the best goes last


def suggest(
    source: TableLike, target: str, using: Sequence[str], request: Request, catalogue: Catalogue, forms: Forms
) -> tuple[Suggestion, StudyRun]:
    """The search, and a fit of its recommendation on the very same rows."""
    table = read_table(source, request)
    found = suggest_equations(table, target, using, request, forms)
    excluded = {row: reason for row, reason in found.sample.left_out.items() if reason.kind != "not-selected"}
    best = found.candidates[0]
    start = best.coefficients if best.additions else {}  # a power law needs none
    settings = {"fitted": best.chosen_numbers} if best.chosen_numbers else {}  # for a later design value
    return found, _run(table, replace(request, equation=best.form, start=start, set=settings), catalogue, excluded)


def _calibrate(table: Table, request: Request, catalogue: Catalogue, excluded: Mapping[int, Reason]) -> Calibration:
    return run_stages(Plan(table, (request,), catalogue, excluded))[0]


def _run(table: Table, request: Request, catalogue: Catalogue, excluded: Mapping[int, Reason]) -> StudyRun:
    return with_its_study(_calibrate(table, request, catalogue, excluded), excluded)


def with_its_study(calibration: Calibration, excluded: Mapping[int, Reason]) -> StudyRun:
    return StudyRun(record([calibration], excluded), (calibration,))


def _refuse_only_columns(model: Model, table: Table) -> None:
    """As in V = a * b, where a and b were meant as coefficients, but the table has such columns."""
    has_numbers = any(node.op == "number" for node in model.right.postorder)
    if not (model.coefficients or model.formula or has_numbers):
        raise InputError(
            f"The equation has no coefficient to fit: {join_words(model.inputs)} are all columns of {table}.\n"
            f"Name the coefficients with {format_option('coef')}, or use `score`."
        )


_DEFAULT_DESIGN = "en1990"


@dataclass(frozen=True, eq=False)
class Compared:
    comparison: Comparison
    excluded: Mapping[str, Mapping[int, Reason]]  # for each equation, the rows that only others cannot use
    failures: Mapping[str, str]  # the equations that could not be fitted, and why
    warnings: tuple[Notice, ...]
    is_design_asked: bool


def compare(source: TableLike, equations: Sequence[str], request: Request, catalogue: Catalogue) -> Compared:
    texts = list(dict.fromkeys(equations))
    if len(texts) < 2:
        raise InputError('Give two equations or more to compare, such as "V = k * b * d" and "V = k * b * d^p".')
    table, request = table_for(source, texts, request, catalogue)
    shares = shared_out(table, texts, replace(request, design=request.design or (_DEFAULT_DESIGN,)), catalogue)
    plans, unusable = _on_common_rows(table, [_fitted_or_scored(*each) for each in shares], catalogue)
    forms, failures = [], {}
    for text, plan in track_progress(list(plans.items()), "Fitting the equations"):
        try:
            with naming(text):
                forms.append(run_stages(plan)[0])
        except FitError as error:
            failures[text] = f"{text} is not compared. {error}"
    if not forms:
        raise FitError("\n".join(failures.values()))
    comparison = compare_forms(forms)
    warnings = [serious("not-fitted", " ".join(text.split())) for text in failures.values()]
    if unusable:
        rows = table.row_list(unusable)
        warnings.append(serious("common-rows", f"Left out for all, since not every equation can use them: {rows}."))
    excluded = {text: plan.excluded for text, plan in plans.items()}
    return Compared(comparison, excluded, failures, (*warnings, *comparison.warnings), bool(request.design))


def _fitted_or_scored(request: Request, model: Model) -> Request:
    """A published equation stays as published, but for the coefficients that `coef` names."""
    if model.formula and request.coef:
        held = {name: value for name, value in model.formula.coefficients.items() if name in model.coefficients}
        request = replace(
            request, fix={name: held[name] for name in held if name not in request.coef} | dict(request.fix)
        )
    is_as_published = model.formula is not None and not request.coef
    has_free = not is_as_published and any(name not in request.fix for name in model.coefficients)
    return replace(request, fit=has_free, cv=has_free)


def _on_common_rows(table: Table, requests: list[Request], catalogue: Catalogue) -> tuple[dict[str, Plan], list[int]]:
    """Each equation's plan, and the rows that some can use and others cannot."""
    plans = {each.equation: Plan(table, (each,), catalogue) for each in requests}
    left_out = {}
    for text, plan in plans.items():
        with naming(text):
            left_out[text] = set_up_stage(plan, 0, {}).fit.sample.left_out
    by_any = {row: reason for each in left_out.values() for row, reason in each.items()}
    for text, own in left_out.items():
        theirs = {row: f"for another equation, {reason.text}" for row, reason in by_any.items() if row not in own}
        plans[text] = replace(plans[text], excluded={row: Reason("excluded", why) for row, why in theirs.items()})
    return plans, sorted({row for plan in plans.values() for row in plan.excluded})
