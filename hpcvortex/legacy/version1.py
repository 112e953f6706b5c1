"""What format version 1 did otherwise. These lists describe files that exist, so they never change."""

from collections.abc import Mapping
from typing import Any

SERIES = ("atoms", "energy", "angular_momentum", "winding", "vortex", "innermost_other", "line")
CHECKPOINT_NAME = (  # noqa: SIM905
    "theory variant fx_hz fy_hz fz_hz temperature atoms g mu cutoff gamma winding offset beam_height beam_waist "
    "precision thermalise_dt thermalise_steps dt steps_per_frame tail_frames fields field_trajectories vortex_lines"
).split()


def missing_attributes(job: Mapping[str, Any]) -> dict[str, Any]:
    """Those that its points lack and that have no default."""
    return {name: job[name] for name in ("n_cut", "step_scale")}
