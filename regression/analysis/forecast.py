"""What a calibration says of new cases: calc, the limits for one new test, the design value, and the doubts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from regression.analysis.calibration import Calibration
from regression.analysis.new_cases import weights_of_new_tests
from regression.analysis.untested import untested
from regression.arrays import Floats, Mask, Values
from regression.fitting.bands import Bands
from regression.fitting.fit import Fit
from regression.notices import Notice, informative, serious
from regression.wording import counted, number

_MOST_OF_THE_STUDYS = 3  # warnings to pass on


class DesignValues(NamedTuple):
    kind: str  # "characteristic" or "design"
    values: Floats


@dataclass(frozen=True, eq=False)
class Forecast:
    bands: Bands
    designs: dict[str, DesignValues]  # by method, without those that give no value
    untested: dict[str, Mask]  # each tested range in words, and the cases outside it
    warnings: tuple[Notice, ...]

    @property
    def design(self) -> Floats:
        """The lowest by any method, or NaN."""
        values = [each.values for each in self.designs.values()]
        return np.min(values, axis=0) if values else np.full(len(self.bands.calc), np.nan)

    def only(self, cases: Mask) -> "Forecast":
        """With NaN for the others."""
        bands = Bands(*(np.where(cases, values, np.nan) for values in self.bands))
        designs = {
            method: DesignValues(kind, np.where(cases, values, np.nan))
            for method, (kind, values) in self.designs.items()
        }
        return replace(self, bands=bands, designs=designs)


def forecast(calibration: Calibration, inputs: Mapping[str, Values], count: int, weights: Floats | None) -> Forecast:
    fit = calibration.fit
    weights, about_weights = weights_of_new_tests(fit, weights, count)
    bands = fit.bands(inputs, count, weights)
    lines = {method: design.governing for method, design in calibration.designs.items()}
    designs = {method: DesignValues(line[0], line[1].at(bands.calc)) for method, line in lines.items() if line}
    designs, about_signs = _above_zero(fit, designs)
    return Forecast(
        bands=bands,
        designs=designs,
        untested=untested(fit, inputs, count),
        warnings=(*about_weights, *about_signs, *_about_the_calibration(calibration)),
    )


def _above_zero(fit: Fit, designs: Mapping[str, DesignValues]) -> tuple[dict[str, DesignValues], list[Notice]]:
    """A shift may take a strength below zero, and that is no value to design with."""
    if fit.errors == "log" or np.any(fit.sample.test <= 0):
        return dict(designs), []
    kept = {}
    warnings = []
    for method, (kind, values) in designs.items():
        is_void = values <= 0
        if not is_void.all():
            kept[method] = DesignValues(kind, np.where(is_void, np.nan, values))
        if is_void.any():
            cases = f" in {counted(int(is_void.sum()), 'row')}" if len(values) > 1 else ""
            text = f"No value by {method}{cases}: its shift leaves zero or less, which log errors avoid."
            warnings.append(serious("design-refused", text))
    return kept, warnings


def _about_the_calibration(calibration: Calibration) -> Iterator[Notice]:
    for method, design in calibration.designs.items():
        if not design.governing:
            yield serious("design-refused", f"No value by {method}. {design.refusal or design.supported.refusal}")
        elif design.lower and (nominal := design.lower.values.get("nominal_factor")):
            text = f"{method} takes the inputs as mean values. For nominal ones, multiply calc by {number(nominal)}."
            yield informative("mean-inputs", text)
        elif method == "aisi" or (method == "reliability" and calibration.fit.request.bias):
            text = f"{method} takes the inputs as nominal values. Given mean strengths, its value is too high."
            yield serious("nominal-inputs", text)
    if calibration.designs and calibration.fit.sample.weights is not None:
        yield informative("weights-ignored", "The design value is the same for any weight. Only the limits follow it.")
    doubts = [each.text for each in calibration.warnings if each.is_serious and each.kind != "design-refused"]
    if len(doubts) > _MOST_OF_THE_STUDYS + 1:
        doubts[_MOST_OF_THE_STUDYS:] = [f"{len(doubts) - _MOST_OF_THE_STUDYS} more warnings, which `refit` shows."]
    for text in doubts:
        yield serious("study-warning", text).about("From the study")
