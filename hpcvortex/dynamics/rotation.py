"""Rotation about z at Ω, which adds −Ω L_z to K.

−Ω L_z turns a mode of angular momentum m at the rate Ωm, nearly as fast as the trap does, so as a plain force it needs
a short step. With ω_x = ω_y that is avoided: the basis, the trap, the cubic term and the noise all look the same from a
frame at rest. The steps are taken there, where the other forces go round and only the reservoir's drag ΓΩL_z is left.
`Modes.turn` then takes the field back to the rotating frame, exactly.

The force of rotation is the one with a `rate`, the ramp of Ω, and a `share` that multiplies it. A force that can go
round has a `turning`, the ramp of the rate at which it does.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcvortex.dynamics import ramp
from hpcvortex.field.modes import Force, Modes, Turn

AT_REST = ramp.ramp_of(0)


def _is_rotation(force: Force) -> bool:
    return hasattr(force, "share")


def frame_at_rest(basis: Modes, forces: Sequence[Any]) -> tuple[np.ndarray, Turn | None]:
    """The ramp of Ω and the exact turn, if there is rotation and the steps can be taken at rest. Else no turn."""
    rates = [force.rate for force in forces if _is_rotation(force)]
    if rates and all(_is_rotation(force) or hasattr(force, "turning") for force in forces) and (turn := basis.turn()):
        return rates[0], turn
    return AT_REST, None


def seen_at_rest(forces: Sequence[Any], rate: np.ndarray) -> tuple[Force, ...]:
    """The gradient of K in the frame at rest that is the rotating one at time zero."""
    return tuple(force if _is_rotation(force) else force._replace(turning=rate) for force in forces)


def with_drag_only(forces: Sequence[Any], gamma: float) -> tuple[Force, ...]:
    """For a stepper at rest. It multiplies its forces by −(i + Γ), of which only −Γ must act on −ΩL_z."""
    share = gamma / (1j + gamma)
    return tuple(force._replace(share=share) if _is_rotation(force) else force for force in forces)
