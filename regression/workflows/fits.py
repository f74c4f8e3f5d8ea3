"""What `fit`, `score` and `suggest` do. Each result comes with the study that repeats it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from regression.analysis.calibration import Calibration
from regression.analysis.ranking import Ranking, rank
from regression.binding.model import Model
from regression.equations.formula import Catalogue
from regression.errors import InputError
from regression.notices import Reason
from regression.request import Request
from regression.spelling import spelled
from regression.stages import Plan, run_stages
from regression.studies.files import OpenStudy
from regression.studies.recording import record
from regression.studies.running import StudyRun
from regression.suggesting.searchable import Forms
from regression.suggesting.suggest import Suggestion, suggest_equations
from regression.tables.reader import TableLike, read_table
from regression.tables.table import Table
from regression.wording import listing
from regression.workflows.several import model_of, shared_out, table_for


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
            f"The equation has no coefficient to fit: {listing(model.inputs)} are all columns of {table}.\n"
            f"Name the coefficients with {spelled('coef')}, or use `score`."
        )
