"""The rules that turn the scatter of test/calc into a factor. docs/methods.md gives their sources."""

from regression.design.derivation import Method, Settings
from regression.design.methods import aisi, en1990, fractiles, reliability
from regression.request import Request

METHODS: dict[str, Method] = {
    "2sigma": fractiles.TWO_SIGMA,
    "tolerance": fractiles.TOLERANCE,
    "en1990": en1990.METHOD,
    "aisi": aisi.METHOD,
    "reliability": reliability.METHOD,
}
# For every method's supported value. The floor is that of EN 14358.
_COMMON = {"fitted": 0.0, "least_scatter": 0.05}


def gather_defaults(name: str, request: Request) -> Settings:
    """Gather the default settings of a method, with those of the load model that the request chooses."""
    method = METHODS[name]
    loads = method.load_models.get(request.loads or "", {})
    return {**_COMMON, **method.settings, **loads}


def gather_settings(method: str, request: Request) -> Settings:
    """Gather the settings that a method runs with: its defaults, overridden by the user's."""
    return {**gather_defaults(method, request), **request.set}
