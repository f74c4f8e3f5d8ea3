"""The fit, and several forms side by side."""

from regression.calibration.result import Calibration
from regression.options import as_tuple
from regression.request import DESIGN, FITTING, OPTIONS, ROWS, UNCERTAINTY
from regression.wording import join_words, pluralize
from strengthfit.report.document import Document, fixed
from strengthfit.report.layouts import parts
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, blocks_of, opening_of, plot_of, sections_of, summary_of, warnings_in, whole
from strengthfit.web.fields import label, unused_in_words
from strengthfit.web.specimens import specimens_in
from strengthfit.web.views.opening import can_be_unlocked
from strengthfit.web.work import Entry, entries_from

_HELD = (ROWS, FITTING, UNCERTAINTY, DESIGN)


def fit(asked: Asked) -> Json:
    final = asked.run.final
    return {
        "summary": summary_of(_opening(asked)),
        "figures": _key_figures(final),
        "coefficients": blocks_of(parts.coefficient_blocks(final)),
        "held": held_by_the_study(asked),
        "can_be_unlocked": can_be_unlocked(asked.run.opened),
        "unused": unused_in_words(asked.calibration.unused),
    }


def plot(asked: Asked) -> Json:
    opening = _opening(asked)
    return {"plot": plot_of(opening), "specimens": specimens_in(asked.run.final.fit, opening.charts)}


def warnings(asked: Asked) -> Json:
    return {"warnings": warnings_in(_opening(asked))}


def _opening(asked: Asked) -> Document:
    call = asked.calibration
    return asked.runner.remembered(("opening", call), lambda: opening_of(asked.runner.result(call)._outline()))


def held_by_the_study(asked: Asked) -> list[tuple[str, str]]:
    """The choices that count although no field shows them."""
    if not asked.is_study:
        return []
    study = asked.study.study
    options = {name: getattr(study.request, name) for name, declared in OPTIONS.items() if declared.topic in _HELD}
    held = [(label(name), _in_words(entry)) for name, entry in entries_from(options).items()]
    return held + [
        (label("exclude"), f"{join_words(each.specimens, 20) if each.specimens else f'row {each.row}'}: {each.reason}")
        for each in study.exclude
    ]


def _in_words(entry: Entry) -> str:
    if isinstance(entry, bool):
        return "yes"
    return ", ".join(" = ".join(as_tuple(each)) for each in as_tuple(entry))


def details(asked: Asked) -> Json:
    report = asked.runner.result(asked.calibration)._report
    return {"sections": sections_of(report), "specimens": specimens_in(asked.run.final.fit, report.charts)}


def _key_figures(calibration: Calibration) -> list[tuple[str, str]]:
    sample, ratio = calibration.fit.sample, calibration.fit.ratio
    if not ratio.n:
        return []
    figures = [("mean test/calc", fixed(ratio.mean).text), ("CoV", fixed(ratio.cov).text)]
    if validation := calibration.cross_validation:
        figures.append(("cross-validated CoV", fixed(validation.ratio.cov).text))
    return [*figures, (f"of {pluralize(len(sample.table), 'row')} used", f"{len(sample):,}")]


def comparison(asked: Asked) -> Json:
    call = asked.comparison
    result = asked.runner.result(call)
    return whole(result._report) | {"conclusion": result.conclusion, "unused": unused_in_words(call.unused)}
