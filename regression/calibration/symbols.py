"""The symbols that a report explains."""

from collections.abc import Mapping, Sequence

from regression.calibration.result import Calibration
from regression.errors import OptionError
from regression.fitting.fit import Fit
from regression.wording import did_you_mean, join_words


def list_symbols(fit: Fit) -> list[str]:
    """List the names on both sides of an equation and in its definitions, with the coefficients last."""
    model = fit.model
    left = [*model.written.left.names, *model.left.names]
    names = dict.fromkeys([*left, *model.written.right.names, *model.definitions, *model.inputs, *fit.coefficients])
    return sorted(names, key=lambda name: name in fit.coefficients)


def check_meanings(calibrations: Sequence[Calibration], meanings: Mapping[str, str]) -> None:
    """Refuse a meaning for a name that is no symbol of any of these equations."""
    symbols: dict[str, None] = {}
    for calibration in calibrations:
        symbols |= dict.fromkeys(list_symbols(calibration.fit))
    for name in meanings:
        if name not in symbols:
            hint = did_you_mean(name, symbols) or f" The symbols are {join_words(symbols, len(symbols))}."
            raise OptionError("meaning", {name: ...}, f"there is no such symbol.{hint}")
