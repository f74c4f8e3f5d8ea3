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
    force: Floats  # kN
    slip: Floats  # mm
    strain: Floats  # millionths
    bond: Floats  # MPa


def _columns(bars: Mapping[str, Any], *more: Any) -> tuple[dict[str, Floats], list[Floats]]:
    arrays = [np.array(each, dtype=float).ravel() for each in np.broadcast_arrays(*(bars[name] for name in BAR), *more)]
    bar = dict(zip(BAR, arrays, strict=False))
    sizes = all(np.all(bar[name] > 0) for name in BAR if name != "perimeter") and all(
        np.all(each >= 0) for each in arrays
    )
    if not (sizes and np.all(bar["dh"] > bar["db"]) and np.all(np.pi * bar["dh"] ** 2 / 4 > bar["Ab"])):
        raise InputError("The anchorage model needs positive sizes, a head wider than its bar, and no compression.")
    return bar, arrays[len(BAR) :]


def state_at(bars: Mapping[str, Any], head_force: Any, distance: Any = 0.0) -> State:
    """At `distance` from the loaded face."""
    bar, (head, distance) = _columns(bars, head_force, distance)
    if np.any(distance > bar["Ld"]):
        raise InputError("Lb is measured from the loaded face, and cannot exceed Ld.")
    head_slip = np.where(bar["perimeter"] > 0, HEAD_SLIP({**bar, "TH": head}), HEAD_SLIP_SMOOTH({**bar, "TH": head}))
    length, stiffness = bar["Ld"] - distance, bar["E"] * bar["Ab"] / 1000

    def bond(slip: Floats, travelled: float) -> Floats:
        return np.where(
            bar["perimeter"] > 0, BOND({**bar, "S": np.maximum(slip, 0), "Lb": bar["Ld"] - travelled * length}), 0.0
        )

    def slopes(travelled: float, state: Floats) -> Floats:
        force, slip = state.reshape(2, -1)
        return np.concatenate([bond(slip, travelled) * bar["perimeter"] / 1000 * length, force / stiffness * length])

    # The floor lies above the rounding error of ln(1 + slip), which the integrator would otherwise chase.
    tolerance = np.repeat([1e-10, 1e-13], len(head))
    solution = solve_ivp(slopes, (0, 1), np.concatenate([head, head_slip]), "DOP853", [1.0], rtol=1e-8, atol=tolerance)
    if not solution.success:
        raise FitError(f"The anchorage model could not be integrated: {solution.message}")
    force, slip = solution.y[:, -1].reshape(2, -1)
    return State(force, slip, 1e6 * force / stiffness, bond(slip, 1.0))


def head_force(bars: Mapping[str, Any], load: Any) -> Floats:
    bar, (load,) = _columns(bars, load)

    def excess(share: Floats, load: Floats, *sizes: Floats) -> Floats:
        return state_at(dict(zip(BAR, sizes, strict=True)), share * load).force / load - 1

    shares = np.ones(len(load))
    bonded = (load > 0) & (bar["perimeter"] > 0)
    if bonded.any():
        args = (load[bonded], *(bar[name][bonded] for name in BAR))
        root = find_root(excess, (0.0, 1.0), args=args, tolerances={"xrtol": 1e-9, "fatol": 1e-8})
        if not root.success.all():
            raise FitError("The anchorage model found no head force for this load.")
        shares[bonded] = root.x
    return shares * load
