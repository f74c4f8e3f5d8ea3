"""The validation of a request's design options."""

import math
from collections.abc import Collection

from regression.design.methods import METHODS, gather_defaults
from regression.errors import OptionError
from regression.request import Request
from regression.spelling import format_option
from regression.wording import did_you_mean, join_words

_HIGHEST = {"fractile": 0.5, "confidence": 1.0, "beta": 7.0, "check": 5.0}


def check_design(request: Request, inputs: Collection[str]) -> None:
    """Raise an OptionError for a design option that is unknown, out of range or unused. `inputs` are the equation's."""
    _check_methods(request)
    _check_inputs(request, inputs)
    _check_settings(request)


def _check_methods(request: Request) -> None:
    for method in request.design:
        if method not in METHODS:
            raise OptionError("design", method, f"there is no such method. Choose from {join_words(METHODS)}.")
    with_inputs = [name for name, method in METHODS.items() if method.uses_inputs]
    with_loads = [name for name, method in METHODS.items() if method.load_models]
    for option, users in (("cov", with_inputs), ("bias", with_inputs), ("loads", with_loads)):
        if getattr(request, option) and not set(users) & set(request.design):
            methods = " or ".join(format_option("design", name) for name in users)
            raise OptionError(option, None, f"it is for {methods}. Add that, or leave it out.")


def _check_inputs(request: Request, inputs: Collection[str]) -> None:
    for option in ("cov", "bias"):
        for name, value in getattr(request, option).items():
            if name not in inputs:
                problem = f"that is no input of the equation. Its inputs are {join_words(inputs, 20)}."
                raise OptionError(option, {name: value}, problem)
    for name, value in request.cov.items():
        if not 0 <= value < 1:
            raise OptionError("cov", {name: value}, "give a fraction from 0 to below 1, such as 0.15 for 15 %.")
    for name, value in request.bias.items():
        if not 0 < value < 10:
            raise OptionError("bias", {name: value}, "give the mean over the nominal value, such as 1.2.")


def _check_settings(request: Request) -> None:
    defaults: dict[str, float] = {}
    for method in request.design:
        defaults.update(gather_defaults(method, request))
    known = list(defaults)
    for key, value in request.set.items():
        if key == "fitted":  # it needs no method, since it also widens the limits for a new test
            if not (0 <= value < math.inf and value.is_integer()):
                raise OptionError("set", {key: value}, "give a number of coefficients, such as 2.")
            continue
        if key not in known:
            problem = f"the chosen methods have {join_words(known, 20) or 'no settings'}.{did_you_mean(key, known)}"
            raise OptionError("set", {key: value}, problem)
        is_a_cov = key.startswith("v_") or key.endswith("_cov") or key == "least_scatter"
        highest = _HIGHEST.get(key, 1.0 if is_a_cov else math.inf)
        if not (0 < value < highest or (value == 0 and is_a_cov)):
            raise OptionError("set", {key: value}, f"give a value between 0 and {highest:g}.")
