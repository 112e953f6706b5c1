"""The job keys of a flat-bottomed trap."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcvortex.errors import InputError
from hpcvortex.flat.map_file import Map, read_map
from hpcvortex.model.job import REQUIRED, Job, key
from hpcvortex.model.values import Mistake, nanokelvin, number

_WALL_KEYS = {"wall_nk", "wall_um"}
_NEEDED = {
    "cell": {"size_um"},
    "disc": {"radius_um"},
    "ring": {"radius_um", "inner_radius_um"},
    "rectangle": {"size_um"},
    "ellipse": {"size_um"},
    "map": {"size_um", "map"},
}
SHAPES = tuple(_NEEDED)
_length = number(0.01, 1e4, too_low="it looks like metres, but the unit is µm")


def _size(value: Any) -> list[float]:
    widths = value if isinstance(value, list) else [value, value]
    if len(widths) != 2:
        raise Mistake(f"needs the full widths along x and y, such as [12, 12], not {value!r}")
    return [_length(width) for width in widths]


@dataclass(frozen=True)
class FlatKeys:
    density_per_um2: float | None = key(
        "gas",
        number(1e-3, 1e7, too_high="it looks like per m², but the unit is per µm²"),
        meaning="In a flat trap, the atoms for each µm² of the bulk, thermal cloud included. It takes the place of "
        "`atoms`",
    )
    axial_hz: float = key(
        "trap",
        number(0.1, 1e7),
        REQUIRED,
        meaning="A flat trap's frequency along z",
        default_in_words="required if flat",
    )
    size_um: list[float] | None = key(
        "trap", _size, meaning="The full widths `[x, y]` of a cell, rectangle, ellipse or map, or one number for both"
    )
    radius_um: float | None = key("trap", _length, meaning="The radius of a disc, or the outer one of a ring")
    inner_radius_um: float | None = key("trap", _length, meaning="The radius of a ring's hole")
    wall_nk: float | None = key(
        "trap", nanokelvin, meaning="The height of a flat trap's walls", default_in_words="fitted to the gas"
    )
    wall_um: float | None = key(
        "trap",
        _length,
        meaning="The width of the walls' edge, as the standard deviation of the Gaussian that blurs it",
        default_in_words="fitted to the gas",
    )
    map: Map | None = key(
        "trap",
        read_map,
        meaning="[Your own potential](flat_traps.md#your-own-map), as the name of a file or, from Python, an array. "
        "In a harmonic trap it is [added](experiments.md#a-map-on-a-harmonic-trap)",
    )

    @property
    def widths_um(self) -> tuple[float, float]:
        """The outline's full widths along x and y."""
        along_x, along_y = self.size_um or [2 * (self.radius_um or 0)] * 2
        return along_x, along_y

    def _check_outline(self, shape: str) -> None:
        given = {name for name, value in vars(self).items() if value is not None} - {"density_per_um2", "axial_hz"}
        if missing := _NEEDED[shape] - given:
            raise InputError(f'[trap] shape = "{shape}" needs {" and ".join(sorted(missing))}: add it')
        if extra := given - _NEEDED[shape] - (set() if shape == "cell" else _WALL_KEYS):
            needed = " and ".join(sorted(_NEEDED[shape]))
            raise InputError(f'[trap] {min(extra)} does not go with shape = "{shape}", which takes {needed}: remove it')
        if (self.inner_radius_um or 0) >= self.widths_um[0] / 2:
            raise InputError("[trap] inner_radius_um must be smaller than radius_um")
        if self.map and self.wall_nk and not self.map.is_image:
            raise InputError("[trap] wall_nk scales an image, but this map is in nK already: remove wall_nk")

    def check(self, job: Job) -> None:
        self._check_outline(job.trap.shape)
        amounts = {"mu_nk": job.gas.mu_nk, "density_per_um2": self.density_per_um2, "atoms": job.gas.atoms}
        amounts["condensate_atoms"] = job.gas.condensate_atoms
        if len(given := [name for name, value in amounts.items() if value is not None]) != 1:
            has = f"it has {' and '.join(given)}" if given else "it has none"
            raise InputError(
                f"[gas] needs one of mu_nk, density_per_um2 and atoms in a flat trap, or condensate_atoms, but {has}"
            )
        if job.sweep.temperatures_tc:
            raise InputError(
                "[sweep] temperatures_tc has no meaning in a flat trap, where no T_c is defined: use temperatures_nk"
            )

    @staticmethod
    def defaults(given: Mapping[str, Any]) -> dict[str, Any]:
        """A cell can hold no single vortex, so it has none unless the job asks."""
        no_vortex = given.get("shape") == "cell" and not given.keys() & {"positions_um", "pair_um", "offset"}
        return {"rates": "mean-field"} | ({"winding": 0} if no_vortex else {})

    def traps(self, job: Job) -> list[tuple[str, str]]:
        return [(f'"{job.trap.shape}"', job.trap.shape)]

    def warnings(self) -> Iterator[str]:
        if self.map:
            along_x, along_y = np.divide(self.widths_um, self.map.pixels.values.shape)
            if not 0.8 < along_x / along_y < 1.25:
                yield (
                    f"the map's pixels are {along_x:.3g} by {along_y:.3g} µm. If they should be square, check size_um, "
                    "and that an array is indexed [x, y]"
                )
