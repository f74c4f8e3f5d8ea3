"""What a code prints: the design equation, and its factors by the method itself and as adjusted."""

import math

from regression.calibration.answers import UNANSWERABLE
from regression.calibration.digits import build_design_lines, build_printed_lines
from regression.calibration.result import Calibration
from regression.design.explanation import name_allowances
from regression.design.methods import METHODS
from regression.design.result import Design, DesignValue
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.wording import append_unit, format_number, pluralize
from strengthfit.report.document import Facts, Maths, OnScreen, Part, Pasteable, RoundedNumber, Tabulation

_ADJUSTED = "Adjusted"
_NOISE = 9  # decimals, beyond which a mean shift of zero shows as 2e-15
_DESIGN_ROWS = {"nominal_factor": "Design, at nominal inputs", "nominal_gamma_m": "γM*, on calc at nominal inputs"}


def lay_out_lead(calibration: Calibration, of: str = "") -> list[Part]:
    """Open a summary with each usable design equation and its factors, or else with the equation itself."""
    fit = calibration.fit
    parts: list[Part] = []
    for design in _list_usable(calibration):
        assert design.lower
        parts += [Maths(build_design_lines(fit, design.lower)), tabulate_factors(fit, design, of)]
    return parts or [Maths(build_printed_lines(fit))]


def lay_out_calc(calibration: Calibration) -> Part:
    """Give the terminal the equation itself, ready to paste, where a design equation has taken its place."""
    if not _list_usable(calibration):
        return None
    return OnScreen([Facts([("calc", Pasteable(as_text(build_printed_lines(calibration.fit)[0])))])])


def _list_usable(calibration: Calibration) -> list[Design]:
    usable = []
    for design in calibration.designs.values():
        if design.lower and not any(warning.kind in UNANSWERABLE for warning in design.warning_details):
            usable.append(design)
    return usable


def tabulate_factors(fit: Fit, design: Design, of: str = "") -> Tabulation:
    """Set a method's own factors beside the adjusted ones, and say which governs. `design.lower` must exist."""
    method = METHODS[design.method]
    adjusted = design.supported
    governing = method.label if design.lower is design else _ADJUSTED
    rows = []
    for kind, line in design.lines.items():
        label = "Design, φ" if kind == "design" and method.gives_phi else kind.capitalize()
        sizes = [_round_line(design, kind), _round_line(adjusted, kind)]
        governs = method.label if line < adjusted.lines[kind] else _ADJUSTED
        if sizes[0].text == sizes[1].text:
            governs = "both"
        rows.append([label, *sizes, "" if kind == "mean" else governs])
    if "gamma_m" in design.values:
        assert design.lower
        is_from_one_column = design.lower.characteristic == design.governing_characteristic
        mixed = f"{design.governing_characteristic / design.lower.factor:.3f}, from the two that govern"
        rows.append(["γM", *_round_steps(design, "gamma_m"), governing if is_from_one_column else mixed])
    for key, label in _DESIGN_ROWS.items():
        if key in design.values:
            rows.append([label, *_round_steps(design, key), governing])

    size = "shift" if design.is_shift else "factor"
    heading = append_unit("Added to calc", fit.model.unit) if design.is_shift else "Factor on calc"
    caption = (
        f"{size.capitalize()}s for the {design.result[0]} equation above{of}, from {pluralize(design.n, 'test')}. "
        f"calc is that equation without its {size}. The adjustment, for {name_allowances(fit)}, is not part of "
        f"{method.name}. The safer value governs"
    )
    return Tabulation(caption, (heading, method.label, _ADJUSTED, "Governs"), rows)


def _round_line(value: DesignValue, kind: str) -> RoundedNumber:
    line = value.lines[kind]
    return _round(round(line.shift, _NOISE) if value.is_shift else line.factor)


def _round_steps(design: Design, key: str) -> list[RoundedNumber]:
    return [_round(value.values.get(key, math.nan)) for value in (design, design.supported)]


def _round(value: float) -> RoundedNumber:
    """Round to the four digits that the design equation has, with the trailing zeros of an ordinary factor."""
    return RoundedNumber(float(value), f"{value:#.4g}" if 0.01 <= value < 100 else format_number(value))
