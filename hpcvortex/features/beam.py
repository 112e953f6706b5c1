"""A Gaussian beam along z: V(x, y) = height × exp(−2(x² + y²)/waist²)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from hpcvortex.dynamics.equation import Force
from hpcvortex.errors import InputError
from hpcvortex.field.basis import Basis
from hpcvortex.gas import hartree_fock
from hpcvortex.model.feature import Feature, holding
from hpcvortex.model.job import Job, Key
from hpcvortex.model.point import Point
from hpcvortex.model.values import number


@dataclass(frozen=True)
class Beam(Feature):
    KEYS = {
        "height_nk": Key("beam", number(0, 1e6)),
        "waist_um": Key("beam", number(0.01, 1e4, too_low="it looks like metres, but the unit is µm")),
    }

    beam_height: float = 0.0
    beam_waist: float = 0.0

    @classmethod
    def check(cls, job: Job) -> None:
        if (job.height_nk is None) != (job.waist_um is None):
            raise InputError("[beam] needs both height_nk and waist_um")
        if 0 < (job.height_nk or 0) < 1e-3:
            raise InputError(f"[beam] height_nk = {job.height_nk} looks like kelvin, but the unit is nK")

    @classmethod
    def estimate_arguments(cls, job: Job) -> dict[str, Any]:
        return {"beam_height_nk": job.height_nk, "beam_waist_um": job.waist_um} if job.height_nk else {}

    @classmethod
    def resolve(cls, job: Job, point: Point) -> Point:
        if not job.height_nk:
            return point
        return point.changed(
            beam_height=job.height_nk / point.energy_unit_nk, beam_waist=job.waist_um / point.length_unit_um
        )

    def largest_potential(self, point: Point) -> float:
        return self.beam_height

    def warnings(self, point: Point) -> list[str]:
        if not self.beam_height:
            return []
        # The beam's spectrum exp(−k²w²/8) is under 2% at the largest momentum transfer, 2√(2ε_cut), from this waist.
        smallest = 2.8 / math.sqrt(2 * point.cutoff)
        return holding(
            {
                f"thin beam: the basis cannot resolve a waist_um under {smallest * point.length_unit_um:.2g}, so the "
                "beam acts as a wider, weaker one. A lower n_cut resolves more": self.beam_waist < smallest,
                "high beam: it is higher than the cutoff, so the basis cannot resolve its top, and it displaces "
                "reservoir atoms that the estimate counts": self.beam_height > point.cutoff,
            }
        )

    def displaced_atoms(self, point: Point) -> float:
        gas = point.mu, point.g / (4 * math.pi), point.frequencies
        return hartree_fock.condensate_atoms(*gas) - hartree_fock.condensate_atoms(
            *gas, self.beam_height, self.beam_waist
        )

    def evaluation_work(self, point: Point) -> float:
        m_x, m_y, m_z = ((point.cutoff - sum(point.frequencies) / 2) / w + 1 for w in point.frequencies)
        return 9 * m_x * m_y * m_z * (m_x + m_y) if self.beam_height else 0.0

    def potential(self, point: Point, x: np.ndarray, y: np.ndarray) -> Any:
        return self.beam_height * np.exp(-2 * (x**2 + y**2) / self.beam_waist**2) if self.beam_height else 0.0

    def forces(self, point: Point, basis: Basis) -> tuple[Force, ...]:
        from hpcvortex.dynamics.beam import make_beam

        return (make_beam(basis, self.beam_height, self.beam_waist, point.precision),) if self.beam_height else ()
