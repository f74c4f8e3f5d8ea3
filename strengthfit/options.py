"""The keyword options that several functions share, and their translation for the layers beneath."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, Literal, TypedDict

from regression.analysis.calibration import Analysis
from regression.binding.names import Naming
from regression.binding.sample import Selection
from regression.design.options import DesignOptions
from regression.errors import InputError
from regression.request import ReadOptions
from regression.wording import did_you_mean, normalise


class Reading(TypedDict, total=False):
    sheet: str | int | None
    encoding: str | None
    header_row: int | None
    decimal: Literal["point", "comma"] | None


class Columns(Reading, total=False):
    map: Mapping[str, str] | None
    unit: Mapping[str, str] | None
    skip_bad_rows: bool


class Rows(Columns, total=False):
    let: Mapping[str, str | float] | None
    where: str | None
    runout: str | None
    group: str | None
    label: str | None


class Designing(TypedDict, total=False):
    design: str | Sequence[str] | None
    cov: Mapping[str, float] | None
    bias: Mapping[str, float] | None
    set: Mapping[str, float] | None
    by: str | Sequence[str] | None


class RowsAndDesign(Rows, Designing, total=False):
    pass


class ColumnsAndDesign(Columns, Designing, total=False):
    pass


def several(value: Any) -> tuple[Any, ...]:
    """One thing or a list of them, as a tuple."""
    return () if value is None else tuple(value) if isinstance(value, list | tuple | set) else (value,)


def comma_separated(value: str | Sequence[str] | None) -> tuple[str, ...]:
    """Split at commas that stand outside brackets and backticks."""
    parts = []
    for text in several(value):
        depth, quoted, start = 0, False, 0
        for position, character in enumerate(text):
            quoted ^= character == "`"
            depth += 0 if quoted else (character == "(") - (character == ")")
            if character == "," and not depth and not quoted:
                parts.append(text[start:position])
                start = position + 1
        parts.append(text[start:])
    return tuple(part.strip() for part in parts if part.strip())


def as_number(value: Any, place: str) -> float:
    try:
        if not math.isnan(number := float(value)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{place}: '{value}' is not a number. Write one with a decimal point, such as 0.15.")


def numbers(given: Mapping[str, Any] | None, option: str) -> dict[str, float]:
    return {normalise(name): as_number(value, f"{option} {name}") for name, value in (given or {}).items()}


def limits(given: Mapping[str, Any] | None) -> dict[str, tuple[float, float]]:
    """Each as (low, high) or 'low:high'. None or nothing leaves that side open."""
    found = {}
    for name, pair in (given or {}).items():
        ends = pair.split(":") if isinstance(pair, str) else several(pair)
        if len(ends) != 2:
            raise InputError(f"--bounds {name}: give two limits, as in {name}=0:1, or {name}=0: for no upper one.")
        low, high = (
            side * math.inf if end in (None, "") else as_number(end, f"--bounds {name}")
            for side, end in zip((-1, 1), ends, strict=True)
        )
        found[normalise(name)] = low, high
    return found


def whole_number(value: Any, option: str) -> int:
    if not isinstance(value, Integral) or not 0 <= int(value) < 2**32:
        raise InputError(f"{option} takes a whole number from 0 to {2**32 - 1}, not {value}.")
    return int(value)


@dataclass(frozen=True)
class Options:
    given: Mapping[str, Any]

    @classmethod
    def checked(cls, given: Mapping[str, Any], allowed: type) -> "Options":
        for name in given.keys() - allowed.__annotations__.keys():
            raise TypeError(f"There is no option '{name}'.{did_you_mean(name, allowed.__annotations__)}")
        return cls({name: value for name, value in given.items() if value is not None})

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions.among(self.given)

    @property
    def naming(self) -> Naming:
        mapping, units, derived = (
            {normalise(name): str(text) for name, text in self.given.get(key, {}).items()}
            for key in ("map", "unit", "let")
        )
        return Naming(mapping, units, derived)

    @property
    def selection(self) -> Selection:
        return Selection(
            **{
                name: self.given[name]
                for name in ("where", "runout", "group", "label", "skip_bad_rows")
                if name in self.given
            }
        )

    def design(self, stored: DesignOptions | None = None) -> DesignOptions:
        """Added to those that a study has stored."""
        given, stored = self.given, stored or DesignOptions()
        return DesignOptions(
            methods=tuple(dict.fromkeys(stored.methods + comma_separated(given.get("design")))),
            cov={**stored.cov, **numbers(given.get("cov"), "--cov")},
            bias={**stored.bias, **numbers(given.get("bias"), "--bias")},
            settings={
                **stored.settings,
                **{key.lower(): value for key, value in numbers(given.get("set"), "--set").items()},
            },
            by=tuple(dict.fromkeys(stored.by + several(given.get("by")))),
        )

    def analysis(self, cv: bool = False, bootstrap: int | None = None, seed: int = 0) -> Analysis:
        refits = None if bootstrap is None else whole_number(bootstrap, "--bootstrap")
        return Analysis(bool(cv), refits, whole_number(seed, "--seed"), self.design())
