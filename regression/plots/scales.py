"""An axis: its ends, its ticks, and where a value lies along it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from regression.arrays import Floats
from regression.plots.chart import Band, Panel

_X_MARGIN, _Y_MARGIN = 0.06, 0.1  # of the data's extent, on each side
_ONE_VALUE = 1e-9  # an extent below this share of the values is rounding
# The ticks within each decade, for an axis that spans more than so many decades. Shorter ones are ticked evenly.
_LOG_TICKS = ((3.2, (1,)), (1.7, (1, 3)), (0.9, (1, 2, 5)), (0.55, (1, 1.5, 2, 3, 5, 7)))
_MOST_TICKS = 6
_PLAIN_FROM, _PLAIN_BELOW = 1e-3, 1e5
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    is_log: bool

    def share(self, values: Any) -> Floats:
        """From 0 at the low end to 1 at the high end. Not finite for a value that has no place."""
        low, high = _straightened([self.low, self.high], self.is_log)
        return (_straightened(values, self.is_log) - low) / (high - low)

    def holds(self, values: Any) -> Any:
        return np.abs(self.share(values) - 0.5) <= 0.5 + _ONE_VALUE

    def ticks(self, at: Sequence[float] | None = None, labels: Sequence[str] | None = None) -> list[tuple[float, str]]:
        values = np.array(self._round_values() if at is None else at, float)
        is_plain = all(_PLAIN_FROM <= abs(value) < _PLAIN_BELOW for value in values[self.holds(values)] if value)
        texts = labels or [_tick_text(value, is_plain) for value in values]
        return [(value, text) for value, text in zip(values, texts, strict=True) if self.holds(value)]

    def _round_values(self) -> Sequence[float]:
        if self.is_log:
            low, high = np.log10(sorted([self.low, self.high]))
            stride = int((high - low) // _MOST_TICKS) + 1
            for least, within in _LOG_TICKS:
                if high - low > least:
                    powers = range(int(np.floor(low)), int(high) + 1, stride)
                    return [each * 10.0**power for power in powers for each in within]
        return MaxNLocator(_MOST_TICKS, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)


def _straightened(values: Any, is_log: bool) -> Floats:
    with np.errstate(all="ignore"):
        return np.log10(np.asarray(values, float)) if is_log else np.asarray(values, float)


def _tick_text(value: float, is_plain: bool) -> str:
    if is_plain or not value:
        return f"{value + 0.0:.10g}".replace("-", "−")
    mantissa, exponent = f"{value:.8e}".split("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if float(mantissa) == 1 else f"{float(mantissa):.9g}×{power}".replace("-", "−")


def scales_of(panel: Panel) -> tuple[Scale, Scale]:
    """Across and up."""
    across = [each.x for each in panel.series]
    up = [y for each in panel.series for y in ((each.low, each.high) if isinstance(each, Band) else (each.y,))]
    return (
        Scale(*(panel.x_range or _ends(across, panel.log_x, _X_MARGIN)), panel.log_x),
        Scale(*(panel.y_range or _ends(up, panel.log_y, _Y_MARGIN)), panel.log_y),
    )


def _ends(series: list[Any], is_log: bool, margin: float) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(_straightened(each, is_log).ravel() for each in series)])
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0.0, 1.0)
    size = max(abs(low), abs(high)) or 1.0
    pad = margin * (high - low if high - low > _ONE_VALUE * size else size)
    return (10 ** (low - pad), 10 ** (high + pad)) if is_log else (low - pad, high + pad)
