"""The kick of energy damping in a flat trap, as one compiled call. Importing this module loads the compiler.

`dynamics.energy_damping` has the equations, and is its plain twin. Both use the kernels of `densities.py`.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, exchange_float_mode
from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.stepper import find_forces
from hpcvortex.field.transform import cube_strip, pack, piece_of, start_groups, unpack
from hpcvortex.flat import densities
from hpcvortex.flat.transform import Fourier


class _Work(NamedTuple):
    stepping: Fourier  # On the stepper's grid.
    energies: np.ndarray
    root: np.ndarray
    rates: np.ndarray  # The spectrum of each trial field's ∂ρ/∂t.
    draws: np.ndarray
    phase: np.ndarray
    shares: np.ndarray  # [row of the rule]: those of the draws, and of each trial field's ∂ρ/∂t.
    terms: np.ndarray  # For each row of the rule.
    factors: np.ndarray  # −i/order, from the first order on.
    fields: np.ndarray  # The latest term of the series or the trial field, what is made from it, and the series' sum.
    forces: np.ndarray  # Their share of ∂H/∂c*, packed.
    unpacked: np.ndarray  # For the forces.


@inner
def _find_gradient(member: Member, work: _Work, forces: Any, t: float) -> None:
    """2 ∂H/∂c* of the trial field."""
    stepping, trial, gradient, forced = work.stepping, work.fields[0], work.fields[1], min(len(forces), 1)
    packing, scratch = stepping.packing, stepping.scratch[member.number]
    pack(member, packing, trial, packing.field)
    start_groups(member, stepping, scratch)
    for task in tasks(member, forced + stepping.strips):
        if task < forced:
            find_forces(forces, t, packing.places, work.unpacked, flat(packing.field, trial.dtype), work.forces)
        else:
            cube_strip(stepping, scratch, task - forced)
    unpack(member, stepping, scratch, gradient)
    for piece in tasks(member, packing.pieces):
        for n in piece_of(packing, piece):
            half = work.energies[n] * trial[n] + gradient[n] + work.forces[packing.places[n]]
            gradient[n] = half + half


@compiled
def _kick(member: Member, work: _Work, grid: densities.Work, forces: Any, c: np.ndarray, t: float) -> None:
    """Add (exp(−i PθP) − 1) c to the field."""
    mode, packing, rates = exchange_float_mode(-1, FLUSH_DENORMALS), work.stepping.packing, work.rates
    term, product, change = work.fields[0], work.fields[1], work.fields[2]
    for row in range(len(work.terms)):
        if row:
            for piece in tasks(member, packing.pieces):
                for n in piece_of(packing, piece):
                    term[n] = c[n] + change[n]
            _find_gradient(member, work, forces, t)
            densities.cross_spectrum(member, grid, term, product, rates[row - 1])
        densities.to_phase(member, work.root, rates[:row], work.draws, work.shares[row], work.phase)
        densities.load(member, grid, work.phase)
        for piece in tasks(member, packing.pieces):
            for n in piece_of(packing, piece):
                term[n], change[n] = c[n], 0
        for factor in work.factors[: work.terms[row]]:
            densities.multiply(member, grid, term, product)
            for piece in tasks(member, packing.pieces):
                for n in piece_of(packing, piece):
                    term[n] = factor * product[n]
                    change[n] += term[n]
    for piece in tasks(member, packing.pieces):
        for n in piece_of(packing, piece):
            c[n] += change[n]
    exchange_float_mode(0, mode)


class FlatDamping(EnergyDamping):
    """It takes the arguments of `EnergyDamping`, for a flat basis."""

    def _prepare(self, rate: float, real: np.dtype) -> None:
        super()._prepare(rate, real)
        stepping, count = self._basis.transform(real, self._points, self._g), len(self._energies)
        terms = np.array([row[0] for row in self.rule], np.int64)
        work = _Work(
            stepping=stepping,
            energies=self._energies,
            root=self._root[0],
            rates=self._rates,
            draws=self._normals.reshape(-1),
            phase=self._phase,
            shares=np.zeros((len(terms), 3), real),
            terms=terms,
            factors=(-1j / np.arange(1, terms.max() + 1)).astype(self._complex),
            fields=np.empty((3, count), self._complex),
            forces=np.zeros(stepping.packing.field.size // 2, self._complex),
            unpacked=np.empty((2, count), self._complex),
        )
        self._work = Pinned(work)
        self._shares_for = math.nan  # The interval that the shares hold.

    def _add_change(self, c: np.ndarray, number: int, t: float, interval: float) -> None:
        work, grid = self._work.members, cast(densities.FlatDensities, self._grid)
        if interval != self._shares_for:
            work.shares[:] = self._scales(interval) * np.array(self.rule)[:, 1:] * self._root[1]
            self._shares_for = interval
        self._draw(number)
        team.run(len(work.stepping.scratch), _kick, self._work, grid.work, self._forces, c, t)
