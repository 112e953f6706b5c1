"""A Gaussian beam along z: V = height × exp(−2((x − x₀)² + (y − y₀)²)/waist²)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcvortex.caveat import Caveat, take_care
from hpcvortex.errors import InputError
from hpcvortex.field.modes import Force, Modes
from hpcvortex.gas import hartree_fock
from hpcvortex.model import protocol
from hpcvortex.model.feature import Feature
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import number, signed_nanokelvin


def _height(value: Any) -> float:
    return signed_nanokelvin(number(0, 1e6)(value))


def _position_um(job: Job) -> complex:
    return complex(job.x_um or 0, job.y_um or 0)


def _ever_on(point: Point) -> bool:
    return bool(protocol.ramp(point, "beam_height")[1].any())


@dataclass(frozen=True)
class Beam(Feature):
    KEYS = {
        "height_nk": Key("beam", _height),
        "waist_um": Key("beam", number(0.01, 1e4, too_low="it looks like metres, but the unit is µm")),
        "x_um": Key("beam", number(-1e4, 1e4)),
        "y_um": Key("beam", number(-1e4, 1e4)),
    }

    beam_height: float = 0.0
    beam_waist: float = 0.0
    beam_x: float = 0.0
    beam_y: float = 0.0

    @classmethod
    def check(cls, job: Job) -> None:
        given = {key for key in cls.KEYS if getattr(job, key) is not None}
        if given and not given >= {"height_nk", "waist_um"}:
            raise InputError("[beam] needs both height_nk and waist_um")

    @classmethod
    def estimate_arguments(cls, job: Job) -> dict[str, Any]:
        beam = {"beam_height_nk": job.height_nk, "beam_waist_um": job.waist_um, "beam_position_um": _position_um(job)}
        return beam if job.height_nk else {}

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        if job.height_nk is None:
            return point
        centre = _position_um(job) / point.length_unit_um
        return point.changed(
            beam_height=job.height_nk / point.energy_unit_nk,
            beam_waist=job.waist_um / point.length_unit_um,
            beam_x=centre.real,
            beam_y=centre.imag,
        )

    def largest_potential(self, point: Point) -> float:
        return self.beam_height

    def warnings(self, point: Point) -> Iterator[Caveat]:
        if not self.beam_height:
            return
        # The beam's spectrum exp(−k²w²/8) is under 2% at the largest momentum transfer, 2√(2ε_cut), from this waist.
        smallest = 2.8 / math.sqrt(2 * point.cutoff)
        if self.beam_waist < smallest:
            cause = (
                f"the basis cannot resolve a waist_um under {smallest * point.length_unit_um:.2g}, so the beam acts "
                "as a wider, weaker one"
            )
            yield take_care("thin beam", cause, "A lower n_cut resolves more")
        if self.beam_height > point.cutoff:
            cause = (
                "it is higher than the cutoff, so the basis cannot resolve its top, and it displaces reservoir atoms "
                "that the estimate counts"
            )
            yield take_care("high beam", cause, "Lower height_nk or n_cut")

    def displaced_atoms(self, point: Point) -> float:
        gas = point.mu - point.zero_point, point.g / (4 * math.pi), point.frequencies
        return hartree_fock.condensate_atoms(*gas) - hartree_fock.condensate_atoms(
            *gas, self.beam_height, self.beam_waist, complex(self.beam_x, self.beam_y)
        )

    def evaluation_work(self, point: Point) -> float:
        m_x, m_y, m_z = ((point.cutoff - sum(point.frequencies) / 2) / w + 1 for w in point.frequencies)
        return 4 * m_x * m_y * m_z * (m_x + m_y) if _ever_on(point) else 0.0

    def potential(self, point: Point, x: np.ndarray, y: np.ndarray) -> Any:
        if not self.beam_height:
            return 0.0
        return self.beam_height * np.exp(-2 * ((x - self.beam_x) ** 2 + (y - self.beam_y) ** 2) / self.beam_waist**2)

    def forces(self, point: Point, basis: Modes) -> tuple[Force, ...]:
        if not _ever_on(point):
            return ()

        height, waist, x, y = (protocol.ramp(point, f"beam_{name}") for name in ("height", "waist", "x", "y"))
        return (basis.beam(height, waist, point.precision, x, y),)
