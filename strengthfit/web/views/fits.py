"""The fit, and several forms side by side."""

from itertools import dropwhile

from regression.calibration.digits import build_printed_lines
from regression.calibration.result import Calibration
from regression.options import as_tuple
from regression.request import DESIGN, FITTING, OPTIONS, ROWS, UNCERTAINTY
from regression.wording import join_words, pluralize
from strengthfit.report.document import Document, Maths, round_for_table
from strengthfit.report.layouts import parts
from strengthfit.results.internal import build_outline, get_report
from strengthfit.web.answers import take_fingerprint
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, blocks_of, opening_of, plot_of, sections_of, summary_of, warnings_in, whole
from strengthfit.web.fields import describe_unused, label
from strengthfit.web.specimens import specimens_in
from strengthfit.web.views.opening import can_be_unlocked
from strengthfit.web.work import Entry, format_entries

_HELD = (ROWS, FITTING, UNCERTAINTY, DESIGN)


def fit(asked: Asked) -> Json:
    """Show the fit's summary, key statistics and coefficients."""
    final = asked.run.final
    return {
        "summary": [*blocks_of([Maths(build_printed_lines(final.fit))]), *_from_conclusion(_opening(asked))],
        "figures": _key_figures(final),
        "coefficients": blocks_of(parts.lay_out_coefficients(final)),
        "held": list_study_choices(asked),
        "can_be_unlocked": can_be_unlocked(asked.run.opened),
        "unused": describe_unused(asked.calibration.unused),
    }


def _from_conclusion(document: Document) -> list[Json]:
    """Convert a summary without the design equation and factors that may lead it, which have a step of their own."""
    return list(dropwhile(lambda block: not block.get("is_conclusion"), summary_of(document)))


def plot(asked: Asked) -> Json:
    """Show the fit's first figure, with the specimen behind each point."""
    opening = _opening(asked)
    return {"plot": plot_of(opening), "specimens": specimens_in(asked.run.final.fit, opening.charts)}


def warnings(asked: Asked) -> Json:
    """Show the fit's warnings, with what to do about each."""
    return {
        "warnings": warnings_in(_opening(asked)),
        "fingerprint": take_fingerprint(asked.runner.result(asked.calibration)),
    }


def _opening(asked: Asked) -> Document:
    call = asked.calibration
    return asked.runner.cache(("opening", call), lambda: opening_of(build_outline(asked.runner.result(call))))


def list_study_choices(asked: Asked) -> list[tuple[str, str]]:
    """List, as labels and values, an opened study's choices that count although no field shows them."""
    if not asked.is_study:
        return []
    study = asked.study.study
    options = {name: getattr(study.request, name) for name, declared in OPTIONS.items() if declared.topic in _HELD}
    held = [(label(name), _in_words(entry)) for name, entry in format_entries(options).items()]
    for exclusion in study.exclude:
        which = join_words(exclusion.specimens, 20) if exclusion.specimens else f"row {exclusion.row}"
        held.append((label("exclude"), f"{which}: {exclusion.reason}"))
    return held


def _in_words(entry: Entry) -> str:
    if isinstance(entry, bool):
        return "yes"
    return ", ".join(" = ".join(as_tuple(item)) for item in as_tuple(entry))


def details(asked: Asked) -> Json:
    """Show every section of the fit's report."""
    report = get_report(asked.runner.result(asked.calibration))
    return {"sections": sections_of(report), "specimens": specimens_in(asked.run.final.fit, report.charts)}


def _key_figures(calibration: Calibration) -> list[tuple[str, str]]:
    sample, ratio = calibration.fit.sample, calibration.fit.ratio
    if not ratio.n:
        return []
    figures = [("mean test/calc", round_for_table(ratio.mean).text), ("CoV", round_for_table(ratio.cov).text)]
    validation = calibration.cross_validation
    if validation:
        figures.append(("cross-validated CoV", round_for_table(validation.ratio.cov).text))
    return [*figures, (f"of {pluralize(len(sample.table), 'row')} used", f"{len(sample):,}")]


def comparison(asked: Asked) -> Json:
    """Show the forms that the user kept, ranked by cross-validation."""
    call = asked.comparison
    result = asked.runner.result(call)
    kept = {asked.equation(form): form for form in asked.work.forms}
    forms = [
        {
            "form": kept.get(equation.request.equation, equation.request.equation),
            "name": equation.name,
            "cov": round_for_table(equation.cross_validation.cov).text,
            "is_preferred": equation is result.preferred,
        }
        for equation in result.equations
    ]
    return whole(get_report(result)) | {
        "summary": _from_conclusion(get_report(result)),
        "conclusion": result.conclusion,
        "forms": forms,
        "fingerprint": take_fingerprint(result),
        "unused": describe_unused(call.unused),
    }
