"""All that `hpcvortex image` writes: the arrays, the sheets and visible.csv."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

import hpcvortex
from hpcvortex.analysis.output import quantities
from hpcvortex.analysis.output.folder import Folder
from hpcvortex.analysis.output.view import Contents, Counted, Row
from hpcvortex.analysis.pictures import fingerprint, imaging, kept_fields, picture_sheet, visibility
from hpcvortex.analysis.pictures.imaging import Settings, Shot
from hpcvortex.analysis.pictures.kept_fields import Kept
from hpcvortex.analysis.point import PointResults
from hpcvortex.ensemble.share import Map
from hpcvortex.features.clouds import cloud_of
from hpcvortex.flight.camera import Camera
from hpcvortex.model import timeline
from hpcvortex.model.parts import Control
from hpcvortex.store import pictures

_OPAQUE, _CLEAR = 4.0, 2.0  # Optical depths.
_LEAST_IN_VIEW = 0.97
_MOST_FALSE = 0.2  # Of the pictures.
VISIBLE = Contents(
    "The [vortices that each picture shows](camera.md#which-vortices-are-visible), with a row for each "
    "picture along z.",
    {
        "point": "The point's number, as `status` gives it",
        "row": "The trajectory's row in the results file",
        "hold_s": "The time of the release",
        "flight_s": "The time of flight",
        "visible": "How many vortices the picture shows",
        "tracked": "How many the tracker had at the release",
        "depth": "The depth of the innermost of those",
        "x_um": "The x of each visible vortex, with spaces between them",
        "y_um": "Their y",
        "fingerprint": "A digest of the trajectory until the release, by which `compare` knows pictures of other data",
    },
)


@dataclass
class PointPictures:
    """One point's pictures. Only those of its sheet stay in memory."""

    number: int
    point: PointResults
    rows: list[list[Kept]]
    camera: Camera
    drawn: dict[Kept, Shot] = field(default_factory=dict)
    table: list[Row] = field(default_factory=list)
    sightings: list[visibility.Sighting] = field(default_factory=list)
    field_shares: list[float] = field(default_factory=list)
    least_in_view: float = 1.0
    densest: float = 0.0
    flight_warnings: list[str] = field(default_factory=list)

    @property
    def kept(self) -> list[Kept]:
        return [kept for own in self.rows for kept in own]

    def add(self, kept: Kept, shot: Shot, settings: Settings) -> None:
        if any(kept in own for own in picture_sheet.shown(self.rows)):
            self.drawn[kept] = shot
        atoms, density = shot.field_atoms + shot.reservoir_atoms, shot.picture.column_density
        in_view = density.sum(dtype=float) * self.camera.pixels[0].step * self.camera.pixels[1].step
        self.field_shares.append(shot.field_atoms / atoms)
        self.least_in_view, self.densest = min(self.least_in_view, in_view / atoms), max(self.densest, density.max())
        self.flight_warnings += shot.warnings
        if settings.axis == 2:
            depths = visibility.tracked_depths(self.point, kept)
            self.sightings.append(visibility.Sighting(len(shot.vortices_um), depths))
            self.table.append(
                {"point": self.number, "row": kept.row, "hold_s": kept.time_s, "flight_s": settings.flight_s}
                | {"visible": len(shot.vortices_um), "tracked": len(depths)}
                | {"depth": float(depths[0]) if len(depths) else np.nan}
                | {"x_um": _listed(shot.vortices_um.real), "y_um": _listed(shot.vortices_um.imag)}
                | {"fingerprint": fingerprint.of_trajectory(self.point, kept.row, kept.time_s)}
            )

    def cells(self) -> dict[str, str]:
        found = {
            "point": str(self.number),
            "pictures": str(len(self.field_shares)),
            "pixels": "×".join(str(axis.size) for axis in self.camera.pixels),
            "pixel (µm)": f"{self.camera.pixels[0].step:.3g}",
            "atoms in the field": f"{np.mean(self.field_shares):.0%}",
        }
        if self.sightings:
            found["with a vortex"] = str(sum(one.visible > 0 for one in self.sightings))
            found |= visibility.cells(self.sightings)
        return found

    def warnings(self) -> Iterator[str]:
        camera, p = self.camera, self.point.definition
        if codes := kept_fields.gas_warnings(self.point):
            yield f"its gas has the warnings {codes}, which `analyse` explains"
        if self.flight_warnings:
            yield f"in {len(self.flight_warnings)} of its pictures {self.flight_warnings[0]}"
        if self.least_in_view < _LEAST_IN_VIEW:
            yield f"a picture holds only {self.least_in_view:.0%} of the atoms: a larger --view-um shows the rest"
        if (depth := camera.cross_section * self.densest) > _OPAQUE and (camera.photons or camera.resolution):
            yield (
                f"the cloud is opaque, with σn up to {depth:.3g}, so the optical depth saturates. Fly longer, or "
                f"detune the light, as with --cross-section-um2 {_CLEAR / self.densest:.1g}"
            )
        if (false := sum(one.has_false_find for one in self.sightings)) > _MOST_FALSE * len(self.sightings):
            yield (
                f"{false} of {len(self.sightings)} pictures show more hollows than the tracker had vortices. The rule "
                "takes deep ripples for cores, so look at the sheet before you use `compare --pictures`"
            )
        if self.sightings and not p.theory.noise:
            yield "the DPGPE's field has no thermal atoms, so its pictures lack those under the cutoff"
        in_a_wall = (
            p.geometry.vortices.condensate_mu(p.gas) > 0 and cloud_of(p).plane_depth(np.zeros(1, complex))[0] >= 1
        )
        if self.sightings and (in_a_wall or timeline.is_ever_on(p, Control.BEAM_HEIGHT)):
            yield "the hole of a ring or a beam counts as a vortex, unless the flight is long enough to close it"


def _listed(values: np.ndarray) -> str:
    return " ".join(f"{value:.5g}" for value in values)


def _photograph(
    taken: PointPictures, settings: Settings, file: pictures.PictureFile, mapped: Map, counted: Counted
) -> None:
    camera, everything = taken.camera, taken.kept
    places = {f"{'xyz'[k]}_um": axis.points for k, axis in zip(settings.across, camera.pixels, strict=True)}
    file.add_point(f"point_{taken.number}", len(everything), places, {"label": taken.point.definition.label})
    shots = mapped(functools.partial(imaging.take, taken.point, taken.number, settings, camera), everything)
    for index, (kept, shot) in enumerate(zip(counted(everything, f"point {taken.number}"), shots, strict=True)):
        values = {"row": kept.row, "hold_s": kept.time_s, "column_density_per_um2": shot.picture.column_density}
        values |= {"field_atoms": shot.field_atoms, "reservoir_atoms": shot.reservoir_atoms}
        values["fingerprint"] = np.bytes_(fingerprint.of_trajectory(taken.point, kept.row, kept.time_s))
        if shot.picture.optical_depth is not None:
            values["optical_depth"] = shot.picture.optical_depth
        file.add_shot(index, values)
        taken.add(kept, shot, settings)


def _attributes(settings: Settings) -> dict[str, object]:
    """Only the options that apply. A flight of zero is one, and the seed is that of the photons' noise."""
    given = {name: value for name, value in settings._asdict().items() if value and name != "seed"}
    given |= {"seed": settings.seed} if settings.photons else {}
    return given | {"flight_s": settings.flight_s, "axis": "xyz"[settings.axis], "version": hpcvortex.__version__}


def write(points: Sequence[PointPictures], settings: Settings, path: Path, mapped: Map, counted: Counted) -> None:
    """Earlier pictures in the folder stay until all the new ones are taken."""
    folder, sheets = Folder(path, ".hpcvortex-pictures"), [f"pictures_{taken.number}" for taken in points]
    folder.check_free(["pictures.h5", *["visible.csv"] * (settings.axis == 2)], sheets)
    with pictures.writing(path / "pictures.h5", _attributes(settings)) as file:
        for taken in points:
            _photograph(taken, settings, file, mapped, counted)
    folder.clear(but="pictures.h5")
    folder.note("pictures.h5")
    if settings.axis == 2:
        folder.add_table("visible", (row for taken in points for row in taken.table))
    for taken, name in zip(counted(points, "sheets"), sheets, strict=True):
        label, rows = quantities.title(taken.point.definition), picture_sheet.shown(taken.rows)
        folder.add_figure(name, picture_sheet.draw(label, settings, taken.camera, rows, taken.drawn))
