"""Rotation about z at Ω, which adds −Ω L_z to K.

−Ω L_z turns a mode of angular momentum m at the rate Ωm, nearly as fast as the trap does, so as a plain force it needs
a short step. With ω_x = ω_y that is avoided: the basis, the trap, the cubic term and the noise all look the same from a
frame at rest. The steps are taken there, where the other forces go round and only the reservoir's drag ΓΩL_z is left.
`Modes.turn` then takes the field back to the rotating frame, exactly.

Only a force that is a `Rotating` or a `GoingRound` can be seen from there.
"""

from abc import ABC
from collections.abc import Sequence
from typing import Any

import numpy as np

from hpcvortex.dynamics import ramp
from hpcvortex.field.modes import Force, Modes, Turn

AT_REST = ramp.ramp_of(0)


class Rotating(ABC):
    """−Ω L_z. It has a `rate`, the ramp of Ω, and a `share` that multiplies it.

    A force is a NamedTuple, which cannot inherit. So it names its kind with the decorator `Rotating.register`.
    """

    rate: np.ndarray


class GoingRound(ABC):
    """A force with a `turning`, the ramp of the rate at which it goes round the z axis."""

    turning: np.ndarray


def frame_at_rest(basis: Modes, forces: Sequence[Any]) -> tuple[np.ndarray, Turn | None]:
    """The ramp of Ω and the exact turn, if there is rotation and the steps can be taken at rest. Else no turn."""
    rates = [force.rate for force in forces if isinstance(force, Rotating)]
    if rates and all(isinstance(force, Rotating | GoingRound) for force in forces) and (turn := basis.turn()):
        return rates[0], turn
    return AT_REST, None


def _changed(force: Any, kind: type, **values: Any) -> Force:
    return force._replace(**values) if issubclass(type(force), kind) else force


def seen_at_rest(forces: Sequence[Any], rate: np.ndarray) -> tuple[Force, ...]:
    """The gradient of K in the frame at rest that is the rotating one at time zero."""
    return tuple(_changed(force, GoingRound, turning=rate) for force in forces)


def with_drag_only(forces: Sequence[Any], gamma: float) -> tuple[Force, ...]:
    """For a stepper at rest. It multiplies its forces by −(i + Γ), of which only −Γ must act on −ΩL_z."""
    share = gamma / (1j + gamma)
    return tuple(_changed(force, Rotating, share=share) for force in forces)
