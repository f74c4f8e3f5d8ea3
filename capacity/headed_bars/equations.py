"""The headed-bar paper's equations: its closed formulas, and the mechanism behind the same interface."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from capacity.headed_bars import laws
from capacity.headed_bars.mechanism import BAR, integrate_bar, solve_head_force
from regression.arrays import Floats
from regression.equations.formula import Formula

_LIMITS = (laws.CONCRETE, "9 <= Ld / db <= 14.1", "1.8 <= dh / db <= 2.5")
_ELASTIC = "1000 * T / Ab <= 814"  # the yield strength of the paper's bars
_POOR_BOND = "The bond model is rough: the paper's measured head forces are 0.55 to 1.70 times the model's."


def _wrap_as_formula(
    name: str, title: str, result: str, extra: tuple[str, ...], function: Callable[[dict[str, Any]], Floats]
) -> Formula:
    """Wrap a function of the anchorage model as a formula, whose inputs are `extra` and the bar's properties."""
    arguments = (*extra, *BAR)
    return Formula(
        f"headed-bars.{name}",
        title,
        f"{laws.PAPER}, Eqs. (3) to (9)",
        result,
        laws.VARIABLES,
        limits=(*_LIMITS, _ELASTIC) if "T" in extra else _LIMITS,
        caveat=_POOR_BOND,
        function=partial(_call_by_name, function, arguments),
        arguments=arguments,
    )


# These are no lambdas, so that a result that holds one can be pickled.
def _call_by_name(function: Callable[[dict[str, Any]], Floats], names: tuple[str, ...], *values: Any) -> Floats:
    return function(dict(zip(names, values, strict=True)))


def _compute_load(bars: dict[str, Any]) -> Floats:
    return integrate_bar(bars, bars["TH"]).force


def _compute_head_force(bars: dict[str, Any]) -> Floats:
    return solve_head_force(bars, bars["T"])


def _compute_blowout_load(bars: dict[str, Any]) -> Floats:
    return integrate_bar(bars, laws.HEAD_CAPACITY(bars)).force


def _compute_quantity_at(quantity: str, bars: dict[str, Any]) -> Floats:
    return getattr(integrate_bar(bars, _compute_head_force(bars), bars["Lb"]), quantity)


def _wrap_quantity_along_bar(quantity: str, result: str) -> Formula:
    return _wrap_as_formula(
        f"{quantity}_at",
        f"{quantity.title()} at Lb from the loaded face, under the load T",
        result,
        extra=("T", "Lb"),
        function=partial(_compute_quantity_at, quantity),
    )


LOAD = _wrap_as_formula("load", "Load that puts the force TH on the head", "T", extra=("TH",), function=_compute_load)
HEAD_FORCE = _wrap_as_formula(
    "head_force", "Force on the head under the load T", "TH", extra=("T",), function=_compute_head_force
)
BLOWOUT = replace(
    _wrap_as_formula(
        "blowout",
        "Load on one bar at side blowout",
        "T",
        extra=("Cs", "pw"),
        function=_compute_blowout_load,
    ),
    source=f"{laws.PAPER}, Eqs. (2) to (9)",
    limits=(*_LIMITS[1:], *laws.HEAD_CAPACITY.limits),
    caveat=f"{laws.HEAD_CAPACITY.caveat} The bar is taken as elastic; check its yield separately.",
    fitted_to=laws.HEAD_CAPACITY.fitted_to,
)

FORMULAS = (
    *(BLOWOUT, laws.HEAD_BASIC, laws.HEAD_CAPACITY, laws.BOND_STRENGTH, laws.PEAK_SLIP, laws.BOND),
    *(laws.HEAD_SLIP_SMOOTH, laws.HEAD_SLIP, LOAD, HEAD_FORCE),
    *(
        _wrap_quantity_along_bar("strain", "strain"),
        _wrap_quantity_along_bar("slip", "S"),
        _wrap_quantity_along_bar("bond", "tau"),
    ),
)
