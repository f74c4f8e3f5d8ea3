"""What `compare` does: each equation takes the one road, on the rows that all of them can use."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from regression.analysis.comparing import Comparison, compare_forms
from regression.binding.model import Model
from regression.equations.formula import Catalogue
from regression.errors import FitError, InputError
from regression.notices import Notice, Reason, serious
from regression.progress import tracked
from regression.request import Request
from regression.stages import Plan, run_stages, set_up_stage
from regression.tables.reader import TableLike
from regression.tables.table import Table
from regression.workflows.several import naming, shared_out, table_for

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
    for text, plan in tracked(list(plans.items()), "Fitting the equations"):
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
