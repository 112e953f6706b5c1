"""The kick of energy damping in a harmonic trap, as one compiled call. Importing this module loads the compiler.

`dynamics.energy_damping` has the equations, and is its plain twin. Here the field stays packed throughout, and each
octant goes to k and back while it is in cache. The densities have a grid of their own, which may be coarser than the
stepper's. ∂H/∂c* is still the stepper's, so the kick keeps the same equilibrium on any grid.
"""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from hpcvortex.compiler import team
from hpcvortex.compiler.arrays import flat, zeros
from hpcvortex.compiler.intrinsics import FLUSH_DENORMALS, Array, emitted, exchange_float_mode
from hpcvortex.compiler.jit import compiled, inner
from hpcvortex.compiler.pinned import Pinned
from hpcvortex.compiler.product import product
from hpcvortex.compiler.simd import Emitter, Value, aligned, lanes
from hpcvortex.compiler.team import Member, tasks
from hpcvortex.dynamics import noise
from hpcvortex.dynamics.energy_damping import EnergyDamping
from hpcvortex.dynamics.stepper import find_forces
from hpcvortex.field.modes import OnGrid
from hpcvortex.field.transform import ROWS, cube_strip, finish_group, groups_of, piece_of, start_groups
from hpcvortex.harmonic import grid
from hpcvortex.harmonic.basis import Basis
from hpcvortex.harmonic.transform import Hermite, make_transform


class _Fields(NamedTuple):
    """All packed. The transforms' own field holds the latest term of the series, and after the last a trial field."""

    start: np.ndarray
    change: np.ndarray  # The sum of the terms so far.
    gradient: np.ndarray  # 2 ∂H/∂c* of a trial field.
    forces: np.ndarray  # Their share of ∂H/∂c*.
    energies: np.ndarray  # ε_n, in the real part and in the imaginary.
    inside: np.ndarray  # One for the modes, and zero for the padding.
    g: np.ndarray


class _Spectra(NamedTuple):
    """Axis a is padded with zeros to whole vectors, except in the draws, which must be the same on every CPU."""

    root: np.ndarray  # [(b, c), a]: √ε̃(k).
    first: np.ndarray  # [octant, (b, c), a]: the first trial field's ∂ρ/∂t.
    draws: np.ndarray  # [octant, (b, c), a], with a row or more to spare.
    shares: np.ndarray  # [row of the rule]: those of the draws, and of each trial field's ∂ρ/∂t.


class _Octant(NamedTuple):
    """One thread's octant on its way to k and back. Each stage is there in the two shapes that its products need."""

    by_b: np.ndarray  # [0, b, (c, a)]
    rows_of_b: np.ndarray  # [0, (b, c), a]
    by_a: np.ndarray  # [0, (b, c), a]
    planes_of_a: np.ndarray  # [b, c, a]
    spectrum: np.ndarray  # [b, c, a]


class _Work(NamedTuple):
    stepping: Hermite  # On the stepper's grid.
    own: Hermite  # On the kick's. Both have the same `packing`.
    fields: _Fields
    spectra: _Spectra
    to_k: grid.Matrices
    to_x: grid.Matrices
    values: np.ndarray  # [octant, b, c, a]
    rows: np.ndarray  # The same, as [octant, b, (c, a)].
    octants: list[_Octant]
    chi: grid.Second  # Its field is the gradient.
    local: np.ndarray  # For `grid.weigh`.
    terms: np.ndarray  # For each row of the rule.
    unpacked: np.ndarray  # For the forces.
    key: np.ndarray
    stream: int
    refinement: int  # Zero without noise.


@emitted
def _to_phase(e: Emitter, spectra: Any, spectrum: Array, octant: Value, row: Value) -> None:
    """Turn the latest trial field's ∂ρ/∂t into the θ of this row of the rule. The first row has no such field."""
    b, (lines, width) = e.builder, spectra.root.shape

    def for_row(trials: int) -> None:
        of_noise, of_first, of_second = (e.spread(spectra.shares.at(trials, k)) for k in range(3))

        def one_vector(line: Value, vector: Value) -> None:
            starts = spectrum.at(), spectra.root.at(), spectra.first.at(octant)
            latest, root, first = (e.slot(e.at(start, line, width), vector) for start in starts)
            theta = b.fneg(e.mul(of_noise, e.load_single(e.slot(spectra.draws.at(octant, line), vector))))
            if trials == 1:
                e.store(first, e.load(latest))
            if trials:
                rate = e.mul(of_first, e.load(first))
                theta = e.fma(e.load(root), e.fma(of_second, e.load(latest), rate) if trials == 2 else rate, theta)
            e.store(latest, e.mul(e.load(root), theta))

        vectors = b.udiv(width, width.type(e.lanes))
        e.each(lines, lambda line: e.each(vectors, lambda vector: one_vector(line, vector)))

    e.cases(row, range(3), for_row)


@emitted
def _next_term(e: Emitter, fields: Any, packing: Any, block: Value, order: Value, terms: Value) -> None:
    """Add −i/order times the transform's result to the series."""
    b = e.builder
    first, last = b.icmp_signed("==", order, order.type(1)), b.icmp_signed("==", order, terms)
    size = b.insert_element(e.zeros(1)[0], b.sitofp(order, e.real), order.type(0))
    factor = b.fdiv(e.constant([1.0, -1.0]), e.pick(size, size, [0] * e.lanes))
    for row in range(ROWS):
        arrays = packing.result, packing.field, fields.change, fields.start, fields.inside
        result, field, change, start, inside = (array.at(block, row) for array in arrays)
        term = e.mul(e.mul(e.swap(e.load(result), 1), factor), e.load(inside))
        total = b.select(first, term, e.add(e.load(change), term))
        e.store(change, total)
        e.store(field, b.select(last, e.add(e.load(start), total), term))


@emitted
def _find_gradient(e: Emitter, fields: Any, packing: Any, block: Value) -> None:
    g = e.spread(fields.g.at(0))
    for row in range(ROWS):
        arrays = packing.result, packing.field, fields.energies, fields.forces, fields.inside
        cubic, field, energy, force, inside = (e.load(array.at(block, row)) for array in arrays)
        gradient = e.fma(e.mul(g, inside), cubic, e.fma(energy, field, force))
        e.store(fields.gradient.at(block, row), e.add(gradient, gradient))


@inner
def _draw(key: np.ndarray, stream: int, refinement: int, number: int, octant: int, count: int, out: Any) -> None:
    """Sum one octant's draws for this kick, at least `count` of them."""
    total = flat(out, np.float32)[: count + -count % 4]
    for i in range(refinement):
        part = zeros(total.size, np.float32) if i else total
        noise.draw(key, stream, 8 * (number * refinement + i) + octant, part)
        for n in range(total.size if i else 0):
            total[n] += part[n]


@inner
def _find_phase(member: Member, work: _Work, number: int, row: int) -> None:
    """A phase: replace ∂ρ/∂t on the grid by θ. Both are folded. Axis c has the most nodes to spare, so it is last."""
    spectra, to_k, to_x, own = work.spectra, work.to_k, work.to_x, work.octants[member.number]
    for octant in tasks(member, 8):
        a, b, c, in_x = octant % 2, octant // 2 % 2, octant // 4, work.rows[octant : octant + 1]
        if row:
            product(to_k.b[b], in_x, own.by_b)
            product(own.rows_of_b[0], to_k.a[a : a + 1], own.by_a)
            product(to_k.c[c], own.planes_of_a, own.spectrum)
        else:
            count = len(spectra.root) * spectra.draws.shape[2]
            _draw(work.key, work.stream, work.refinement, number, octant, count, spectra.draws[octant])
        _to_phase(spectra, own.spectrum, octant, row)
        product(to_x.c[c], own.spectrum, own.planes_of_a)
        product(own.by_a[0], to_x.a[a : a + 1], own.rows_of_b)
        product(to_x.b[b], own.by_b, in_x)


@compiled
def _kick(member: Member, work: _Work, forces: Any, c: np.ndarray, number: int, t: float) -> None:
    """Add (exp(−i PθP) − 1) c to the field."""
    mode = exchange_float_mode(-1, FLUSH_DENORMALS)
    stepping, own, fields, values, kind = work.stepping, work.own, work.fields, work.values, work.unpacked.dtype
    packing, places = own.packing, own.packing.places
    cubing, scratch = stepping.scratch[member.number], own.scratch[member.number]
    field, start = flat(packing.field, kind), flat(fields.start, kind)
    change, of_forces = flat(fields.change, kind), flat(fields.forces, kind)
    forced = min(len(forces), 1)
    for row in range(len(work.terms)):
        if row:
            start_groups(member, stepping, cubing)
            for task in tasks(member, forced + stepping.strips):
                if task < forced:
                    find_forces(forces, t, places, work.unpacked, field, of_forces)
                else:
                    cube_strip(stepping, cubing, task - forced)
            for piece in tasks(member, packing.pieces):
                for group in groups_of(packing, piece):
                    finish_group(stepping, cubing, group)
                    for block in range(packing.first_block[group], packing.first_block[group + 1]):
                        _find_gradient(fields, packing, block)
            grid.cross(member, own, work.chi, values)
            grid.weigh(member, values, work.local)
            grid.fold(member, own, values)
        _find_phase(member, work, number, row)
        grid.fold(member, own, values)
        grid.weigh(member, values, work.local)
        for piece in tasks(member, packing.pieces):
            for n in piece_of(packing, piece):
                field[places[n]] = start[places[n]] = c[n]
        for order in range(1, work.terms[row] + 1):
            grid.multiply_strips(member, own, scratch, values)
            for piece in tasks(member, packing.pieces):
                for group in groups_of(packing, piece):
                    finish_group(own, scratch, group)
                    for block in range(packing.first_block[group], packing.first_block[group + 1]):
                        _next_term(fields, packing, block, order, work.terms[row])
    for piece in tasks(member, packing.pieces):
        for n in piece_of(packing, piece):
            c[n] += change[places[n]]
    exchange_float_mode(0, mode)


def _padded(array: np.ndarray, real: np.dtype) -> np.ndarray:
    """With zeros along the last axis, up to whole vectors."""
    length = array.shape[-1]
    out = aligned((*array.shape[:-1], length + -length % lanes(real.itemsize)), real)
    out[..., :length] = array
    return out


def _octant(to_k: grid.Matrices, to_x: grid.Matrices) -> _Octant:
    (nodes_b, _), (nodes_c, points_c) = to_k.b.shape[1:], to_k.c.shape[1:]
    width_x, width_k, real = to_x.a.shape[2], to_k.a.shape[2], to_k.a.dtype
    in_x, in_k = (aligned((1, nodes_b * points_c, width), real) for width in (width_x, width_k))
    spectrum = aligned((nodes_b, nodes_c, width_k), real)
    return _Octant(in_x.reshape(1, nodes_b, -1), in_x, in_k, in_k.reshape(nodes_b, points_c, -1), spectrum)


class CompiledDamping(EnergyDamping):
    """It takes the arguments of `EnergyDamping`, for a harmonic basis."""

    def _prepare(self, rate: float, real: np.dtype) -> None:
        basis = cast(Basis, self._basis)
        stepping, own = (make_transform(basis, real, points) for points in (self._points, self._own_points))
        packing, axes = stepping.packing, grid.axes_of(basis, self._own_points, graded=True)

        def packed(values: Any = 0) -> np.ndarray:
            out = aligned(packing.field.shape, real)
            out.reshape(-1, 2)[packing.places] = np.reshape(values, (-1, 1))
            return out

        along_b, along_c, along_a = (axis.transforms.astype(real) for axis in axes)
        back_b, back_c, back_a = (matrices.transpose(0, 2, 1).copy() for matrices in (along_b, along_c, along_a))
        root = grid.kernel_root([axis.wavenumbers for axis in axes], rate)
        padded_root = _padded(root.reshape(-1, root.shape[2]), real)
        to_x = grid.Matrices(back_b, back_c, _padded(along_a, real))
        to_k = grid.Matrices(along_b, along_c, _padded(back_a, real))
        values = aligned((8, along_b.shape[2], along_c.shape[2], to_x.a.shape[2]), real)
        fields = _Fields(
            packed(), packed(), packed(), packed(), packed(basis.energies), packed(1), np.array([self._g], real)
        )
        work = _Work(
            stepping,
            own._replace(packing=packing),
            fields,
            _Spectra(
                padded_root,
                aligned((8, *padded_root.shape), real),
                np.zeros((8, len(padded_root) + 2, root.shape[2]), np.float32),
                np.zeros((len(self.rule), 3), real),
            ),
            to_k,
            to_x,
            values,
            values.reshape(*values.shape[:2], -1),
            [_octant(to_k, to_x) for _ in own.scratch],
            grid.second_beside(own, fields.gradient),
            np.zeros((0, 1, 1, 1), real),
            np.array([row[0] for row in self.rule], np.int64),
            np.empty((2, len(basis.energies)), self._complex),
            self._key,
            self._stream,
            self._draws,
        )
        self._work = Pinned(work)
        self._shares_for = math.nan  # The interval that the shares hold.

    def _weigh(self, weight: OnGrid) -> None:
        local = grid.weights_on(cast(Basis, self._basis), self._own_points, weight, self._work.members.values)
        self._work = Pinned(self._work.members._replace(local=local))

    def _add_change(self, c: np.ndarray, number: int, t: float, interval: float) -> None:
        if interval != self._shares_for:
            self._work.members.spectra.shares[:] = self._scales(interval) * np.array(self.rule)[:, 1:]
            self._shares_for = interval
        team.run(len(self._work.members.octants), _kick, self._work, self._forces, c, number, t)
