"""Recognise a fatigue fit, whichever way round it was fitted, and whether its life is known to be in cycles."""

import re
from dataclasses import dataclass

import numpy as np

from regression.arrays import Floats
from regression.diagnostics.trends import select_numeric_inputs
from regression.fitting.fit import Fit

_CYCLES = re.compile(r"cycle|lastspiel|schwingspiel|繰り?返し?回?数|循环次数", re.IGNORECASE)
_CYCLE_UNITS = ("cycle", "cycles", "回", "次")
_LIFE = re.compile(r"(?<![a-z])(?:life|endurance|n_?f(?:ail(?:ure)?)?|reversals)(?![a-z])|寿命", re.IGNORECASE)
_MULTIPLE = re.compile(r"thousand|million|kilo|mega|\b[km]_?cycle|10|1e\d|[千万]|log|\bl[gn]|reversals", re.IGNORECASE)
_OTHER_CYCLES = re.compile(r"freez|thaw|wet|dry|therm|凍結|冻融", re.IGNORECASE)
# The longest life, and the longest over the shortest, that show a life by values alone: of N, and of any other name.
_SHOWN_AS_N, _SHOWN_UNNAMED = (1e4, 10), (1e5, 100)
_LEAST_SLOPE = 2.5  # S-N lines have slopes of 3 and more, and Euler's curve has 2
_LEAST_CORRELATION = 0.5
_SURELY_CYCLES = 1e6  # no test lasts so many thousands of cycles


@dataclass(frozen=True)
class Fatigue:
    """The names that a fatigue fit gives to the life and to the stress or load."""

    life: str
    stress: str
    is_life_tested: bool  # as in N = k * S^p, and not in S = a * N^b
    is_in_cycles: bool  # False for thousands of cycles, and where nothing shows the unit


def name_censored_test(fit: Fit) -> str:
    """Name a test that did not fail: a run-out in fatigue, and elsewhere a lower bound."""
    return "run-out" if recognise_fatigue(fit) else "lower bound"


def recognise_fatigue(fit: Fit) -> Fatigue | None:
    """Know a fatigue fit by the unit, the name or the values of its life. Return None for others, and in doubt.

    Unless the fit rests on a published line, the life must be positive, and must fall as the stress rises.
    """
    tested = fit.model.tested
    if fit.pooled_tests and len(fit.model.inputs) == 1:  # a published line needs no tests to show what it is
        (life,) = fit.model.inputs
        words = _describe(fit, life)
        if _CYCLES.search(words) and not _OTHER_CYCLES.search(words):
            return Fatigue(life, tested, is_life_tested=False, is_in_cycles=not _MULTIPLE.search(words))
    if len(fit.sample) < 2 or fit.model.is_function:
        return None
    inputs = select_numeric_inputs(fit)
    columns = inputs | {tested: fit.sample.inputs[tested]}
    if columns[tested].dtype == object or not inputs:
        return None
    stress = min(inputs, key=lambda name: _correlate_logs(columns[tested], inputs[name]))
    for life, load in [(tested, stress), *((name, tested) for name in inputs)]:
        if life != load and _is_life(fit, life, columns[life], columns[load]):
            is_in_cycles = _is_in_cycles(fit, life, columns[life])
            return Fatigue(life, load, is_life_tested=life == tested, is_in_cycles=is_in_cycles)
    return None


def _describe(fit: Fit, name: str) -> str:
    """Join all that is written about a name: itself, its column's name and unit, and a published meaning."""
    words = [name, fit.model.units.get(name, "")]
    binding = fit.sample.columns.get(name)
    if binding and binding.column:
        words += [binding.column.name, binding.column.unit]
    if fit.model.formula and name in fit.model.formula.variables:
        words.append(fit.model.formula.variables[name].meaning)
    return " ".join(words)


def _is_life(fit: Fit, name: str, lives: Floats, stresses: Floats) -> bool:
    correlation = _correlate_logs(lives, stresses)
    words = _describe(fit, name)
    if correlation >= 0 or _OTHER_CYCLES.search(words) or re.search(r"log|\bl[gn]", words, re.IGNORECASE):
        return False
    unit = fit.model.units.get(name, "")
    if _CYCLES.search(words) or unit in _CYCLE_UNITS:
        # As an input, a few cycles may be those of a cyclic test of strength.
        return bool(name == fit.model.tested or lives.max() >= 1000 or _MULTIPLE.search(words))
    if unit not in ("", "-", "1"):
        return False
    if _LIFE.search(words) and lives.max() >= 1000:
        return True
    longest, spread = _SHOWN_AS_N if name in ("N", "n") else _SHOWN_UNNAMED
    is_steep = np.log(lives).std() > _LEAST_SLOPE * np.log(stresses).std()
    is_long = lives.max() >= max(longest, spread * lives.min())
    return bool(is_long and is_steep and correlation < -_LEAST_CORRELATION)


def _is_in_cycles(fit: Fit, name: str, lives: Floats) -> bool:
    words = _describe(fit, name)
    if _MULTIPLE.search(words):
        return False
    return bool(_CYCLES.search(words) or fit.model.units.get(name) in _CYCLE_UNITS or lives.max() >= _SURELY_CYCLES)


def _correlate_logs(one: Floats, other: Floats) -> float:
    """Return the correlation of the logarithms, or 0 where a value is not positive or a column does not vary."""
    with np.errstate(all="ignore"):
        return float(np.nan_to_num(np.corrcoef(np.log(one), np.log(other))[0, 1]))
