"""A point's values under the flat names that users know from the results file."""

from typing import Any

from hpcvortex.job import codec
from hpcvortex.model.point import Point

_OF_GEOMETRY = ("trap_hz", "frequencies")


class Parameters:
    """Each attribute that docs/format.md lists, such as `mu`, `gamma` or `temperature_nk`. They cannot be changed.

    Values are in oscillator units (ħ = m = ω̄ = k_B = 1), unless the name carries another.
    There are also `label`, `frame_interval_s`, and in a harmonic trap `trap_hz` and `frequencies`, which are the
    three ω in oscillator units.
    """

    def __init__(self, point: Point) -> None:
        derived = {name: getattr(point.geometry, name) for name in _OF_GEOMETRY if hasattr(point.geometry, name)}
        derived |= {"label": point.label, "frame_interval_s": point.frame_interval_s}
        vars(self).update(codec.encode(point), **derived, evolving_grid=point.evolving_grid, _point=point)

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"a point has no parameter {name!r}: `.values()` lists them")

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a point's parameters cannot be changed; `.changed({name}=…)` makes a copy")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameters) and self._point == other._point

    def __hash__(self) -> int:
        return hash(self._point)

    def __repr__(self) -> str:
        return f"Parameters({', '.join(f'{name}={value!r}' for name, value in self.values().items())})"

    def values(self) -> dict[str, Any]:
        """The stored names and their values."""
        return codec.encode(self._point)

    def changed(self, **values: Any) -> "Parameters":
        """A copy with some of the stored values replaced."""
        return Parameters(codec.recoded(self._point, **values))
