"""The fit, and several forms side by side."""

from regression.analysis.calibration import Calibration
from regression.wording import counted
from strengthfit.report.document import fixed
from strengthfit.report.layouts import parts
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json, blocks_of, opening_of, sections_of, whole
from strengthfit.web.fields import unused_in_words
from strengthfit.web.specimens import specimens_in
from strengthfit.web.views.opening import can_be_unlocked


def fit(asked: Asked) -> Json:
    opening = opening_of(asked.runner.result(asked.calibration)._outline())
    final = asked.run.final
    return whole(opening) | {
        "figures": _key_figures(final),
        "coefficients": blocks_of(parts.coefficient_blocks(final)),
        "specimens": specimens_in(final.fit, opening.charts),
        "can_be_unlocked": can_be_unlocked(asked.run.opened),
        "unused": unused_in_words(asked.calibration.unused),
    }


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
    return [*figures, (f"of {counted(len(sample.table), 'row')} used", f"{len(sample):,}")]


def comparison(asked: Asked) -> Json:
    call = asked.comparison
    return whole(asked.runner.result(call)._report) | {"unused": unused_in_words(call.unused)}
