"""What the user asks of a design value."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

from regression.errors import InputError
from regression.wording import did_you_mean, listing


@dataclass(frozen=True)
class DesignOptions:
    __pydantic_config__: ClassVar = {"extra": "forbid"}

    methods: tuple[str, ...] = ()
    cov: Mapping[str, float] = field(default_factory=dict)
    bias: Mapping[str, float] = field(default_factory=dict)  # mean over nominal
    settings: Mapping[str, float] = field(default_factory=dict)
    by: tuple[str, ...] = ()

    def check(self, inputs: Collection[str]) -> None:
        from regression.design.methods import METHODS

        for method in self.methods:
            if method not in METHODS:
                raise InputError(f"--design {method}: there is no such method. Choose from {listing(METHODS)}.")
        if (self.cov or self.bias) and "en1990" not in self.methods:
            raise InputError("--cov and --bias are used by --design en1990 alone. Add it, or leave them out.")
        if self.by and not self.methods:
            raise InputError("--by splits a design value into subsets. Add --design METHOD.")
        for option, given in (("--cov", self.cov), ("--bias", self.bias)):
            for name in given:
                if name not in inputs:
                    raise InputError(
                        f"{option} {name}: that is no input of the equation. Its inputs are {listing(inputs, 20)}."
                    )
        for name, value in self.cov.items():
            if not 0 <= value < 1:
                raise InputError(f"--cov {name}={value:g}: give a fraction from 0 to below 1, such as 0.15 for 15 %.")
        for name, value in self.bias.items():
            if not 0 < value < 10:
                raise InputError(f"--bias {name}={value:g}: give the mean over the nominal value, such as 1.2.")
        known = [key for method in self.methods for key in METHODS[method].settings]
        for key, value in self.settings.items():
            if key not in known:
                raise InputError(
                    f"--set {key}: the chosen methods have {listing(known) or 'no settings'}.{did_you_mean(key, known)}"
                )
            highest = {"fractile": 0.5, "confidence": 1.0}.get(key, 1.0 if key.startswith("v_") else math.inf)
            if not (0 < value < highest or (value == 0 and key.startswith("v_"))):
                raise InputError(f"--set {key}={value:g}: give a value between 0 and {highest:g}.")
