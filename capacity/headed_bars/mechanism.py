"""Bond along the bar and bearing at its head, Eqs. (8) and (9), for many bars at once.

Given the head's force, the head's slip follows, and force and slip integrate from there to the loaded face.
Given the load instead, the head's force is the root of that, bracketed by zero and the load.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize.elementwise import find_root

from capacity.headed_bars.laws import BOND, HEAD_SLIP, HEAD_SLIP_SMOOTH
from regression.arrays import Floats
from regression.errors import FitError, InputError

BAR = ("fc", "Ld", "dh", "db", "Ab", "perimeter", "E", "cD")


class State(NamedTuple):
    """The state of each bar at one section. Every array has the shape (bars,)."""

    force: Floats  # kN
    slip: Floats  # mm
    strain: Floats  # millionths
    bond: Floats  # MPa


def _broadcast_inputs(bars: Mapping[str, Any], *others: Any) -> tuple[dict[str, Floats], list[Floats]]:
    """Broadcast the bars' properties and any `others` to flat arrays of one length, and refuse impossible values."""
    broadcast = np.broadcast_arrays(*(bars[name] for name in BAR), *others)
    arrays = [np.array(values, dtype=float).ravel() for values in broadcast]
    bar = dict(zip(BAR, arrays, strict=False))
    is_valid = (
        all(np.all(bar[name] > 0) for name in BAR if name != "perimeter")  # that of a smooth bar is zero
        and all(np.all(values >= 0) for values in arrays)
        and np.all(bar["dh"] > bar["db"])
        and np.all(np.pi * bar["dh"] ** 2 / 4 > bar["Ab"])
    )
    if not is_valid:
        raise InputError("The anchorage model needs positive sizes, a head wider than its bar, and no compression.")
    return bar, arrays[len(BAR) :]


def integrate_bar(bars: Mapping[str, Any], head_force: Any, distance: Any = 0.0) -> State:
    """Integrate force and slip from the head, which bears `head_force` kN, to `distance` mm from the loaded face.

    Along the bar, d(force)/dx = bond stress × perimeter, and d(slip)/dx = force / (E·Ab). Each bar's length is scaled
    to run from 0 to 1, so that all bars are one system for the Runge–Kutta method DOP853.
    """
    bar, (head, distance) = _broadcast_inputs(bars, head_force, distance)
    if np.any(distance > bar["Ld"]):
        raise InputError("Lb is measured from the loaded face, and cannot exceed Ld.")
    head_slip = np.where(bar["perimeter"] > 0, HEAD_SLIP({**bar, "TH": head}), HEAD_SLIP_SMOOTH({**bar, "TH": head}))
    length = bar["Ld"] - distance
    stiffness = bar["E"] * bar["Ab"] / 1000

    def bond(slip: Floats, travelled: float) -> Floats:
        from_face = bar["Ld"] - travelled * length
        stress = BOND({**bar, "S": np.maximum(slip, 0), "Lb": from_face})
        return np.where(bar["perimeter"] > 0, stress, 0.0)

    def derivatives(travelled: float, state: Floats) -> Floats:
        force, slip = state.reshape(2, -1)
        return np.concatenate([bond(slip, travelled) * bar["perimeter"] / 1000 * length, force / stiffness * length])

    # The floor lies above the rounding error of ln(1 + slip), which the integrator would otherwise chase.
    tolerance = np.repeat([1e-10, 1e-13], len(head))
    at_head = np.concatenate([head, head_slip])
    solution = solve_ivp(derivatives, (0, 1), at_head, method="DOP853", t_eval=[1.0], rtol=1e-8, atol=tolerance)
    if not solution.success:
        raise FitError(f"The anchorage model could not be integrated: {solution.message}")
    force, slip = solution.y[:, -1].reshape(2, -1)
    return State(force, slip, strain=1e6 * force / stiffness, bond=bond(slip, 1.0))


def solve_head_force(bars: Mapping[str, Any], load: Any) -> Floats:
    """Solve for the force on each bar's head under `load` at the loaded face, both in kN."""
    bar, (load,) = _broadcast_inputs(bars, load)

    def excess(share: Floats, load: Floats, *sizes: Floats) -> Floats:
        return integrate_bar(dict(zip(BAR, sizes, strict=True)), share * load).force / load - 1

    shares = np.ones(len(load))
    bonded = (load > 0) & (bar["perimeter"] > 0)
    if bonded.any():
        args = (load[bonded], *(bar[name][bonded] for name in BAR))
        solution = find_root(excess, (0.0, 1.0), args=args, tolerances={"xrtol": 1e-9, "fatol": 1e-8})
        if not solution.success.all():
            raise FitError("The anchorage model found no head force for this load.")
        shares[bonded] = solution.x
    return shares * load
